"""Which scenario governs each node and link, and how a series or a run over time is named and replayed.

A "case" here is an index into `Verdict.scenarios`. Those of `Problem.cases` come first, where a whole series of fires
or outages is one. A run over time adds two results of the tightly converged run, and then one of the first year's if
demand grows, and one of the run at the file's accuracy if that fails.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.extended_period import PeriodSimulator
from ..hydraulics.simulator import solve_afresh
from ..model.arrays import Floats, Ints
from ..model.constraints.violation import Breach
from ..model.network import Network
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult
from ..model.scenario import Load, Scenario
from ..model.scenario_names import hour_name
from ..model.units import HOUR
from ..text import tr
from ..verification.steady_state import judge_state
from .table import format_cell

_SOLVED_FIGURES = ("head", "pressure", "margin", "flow", "velocity", "head_loss")
"""The arrays of a `ScenarioResult` that mean nothing where EPANET did not converge."""


def has_several_scenarios(result: Result) -> bool:
    """Tell whether a figure needs the name of its scenario."""
    scenarios = result.verdict.scenarios
    return len(scenarios) > 1 or scenarios[0].series is not None


def governing_cases(result: Result) -> Ints:
    """Find, for each node, the case in which it is cut off, or else nearest to a limit.

    For a node with no limit, it is the case in which its pressure is lowest.
    """
    scenarios = result.verdict.scenarios
    # A node that is cut off has NaN, which must count as the worst.
    margin = np.nan_to_num([scenario.margin for scenario in scenarios], nan=-np.inf, posinf=np.inf)
    in_service = [np.where(scenario.is_idle, np.inf, scenario.pressure) for scenario in scenarios]
    pressure = np.nan_to_num(in_service, nan=-np.inf)
    has_no_limit = margin.min(axis=0) == np.inf
    return np.where(has_no_limit, pressure.argmin(axis=0), margin.argmin(axis=0))


def governing_link_cases(result: Result) -> Ints:
    """Find, for each link, the case in which it runs fastest; of those in which it fails, if there are any.

    It is never an outage, in which no limit holds for a pipe.
    """
    scenarios = result.verdict.scenarios
    velocity = np.nan_to_num([scenario.velocity for scenario in scenarios])
    is_ok = np.array([scenario.link_ok | scenario.is_outage for scenario in scenarios])
    is_passed_over = is_ok & ~is_ok.all(axis=0)
    is_passed_over[[scenario.is_outage for scenario in scenarios]] = True
    return np.where(is_passed_over, -1.0, velocity).argmax(axis=0)  # no velocity is negative


def name_at_link(scenario: ScenarioResult, link: int) -> str:
    """Name the scenario from which this link's figures come."""
    series = scenario.series
    return scenario.name if series is None else series.turns[series.link_turn[link]].scenario.name


def lowest_case_title(result: Result, node: int) -> str:
    """Name the scenario in which a node has its lowest pressure in service."""
    scenarios = result.verdict.scenarios
    lowest = min(scenarios, key=lambda case: (not result.in_service(case)[node], case.lowest_pressure[node]))
    series = lowest.series
    name = lowest.name_at(node) if series is None else series.turns[series.lowest_turn[node]].scenario.name
    return result.problem.case_title(name)


def in_cases(values_by_case: Sequence[Floats], cases: Ints) -> Floats:
    """Pick each node's or link's value from the case that `cases` names for it."""
    return np.array(values_by_case)[cases, np.arange(len(cases))]


def critical_node(result: Result, only_case: int | None = None) -> tuple[int, int] | None:
    """Find the junction that governs, and its case. Return None if no junction's pressure is known.

    It is the one that misses a limit by most; or else the nearest to its minimum; or else the lowest. One
    outside a study area governs only if it fails.
    """
    scenarios = result.verdict.scenarios
    # Each of these is by case and by node.
    failing_margin = np.array([np.where(scenario.node_ok, np.inf, scenario.margin) for scenario in scenarios])
    above_minimum = np.array([scenario.pressure - scenario.pressure_floor for scenario in scenarios])
    above_minimum[:, result.problem.is_suction] = np.nan  # a pump's suction side serves nobody
    service_pressure = np.array([result.service_pressures(scenario) for scenario in scenarios])
    above_minimum[:, ~result.problem.in_study_area] = np.nan
    service_pressure[:, ~result.problem.in_study_area] = np.nan
    is_case_wanted = [only_case in (None, case) for case in range(len(scenarios))]
    is_candidate = np.outer(is_case_wanted, result.problem.network.has_limits)
    for measure in (failing_margin, above_minimum, service_pressure):
        known = np.where(np.isfinite(measure) & is_candidate, measure, np.inf)
        case, node = divmod(int(known.argmin()), known.shape[1])
        if np.isfinite(known[case, node]):
            return node, case
    return None


def case_names(result: Result) -> list[str]:
    """Name each case for the user. Unlike `ScenarioResult.name`, these tell apart the results of a run over time."""
    problem = result.problem
    names = [problem.case_title(scenario.series or scenario.name) for scenario in problem.cases]
    if problem.period is not None:
        hours = format_cell(problem.period.seconds / HOUR.si)
        over_time = tr("over {hours} h", hours=hours)
        names += [over_time, tr("over {hours} h, when nearest to a limit", hours=hours)]
        names += [tr("{case}, first year", case=over_time) for run in problem.period.limits if run.is_first_year]
        names.append(tr("over {hours} h, at the file's own accuracy", hours=hours))
    return names[: len(result.verdict.scenarios)]


def instants(result: Result, case: int) -> Generator[tuple[int, ScenarioResult], None, None]:
    """Run a case over time again, since its result keeps only each node's worst. Yield each instant with its time."""
    problem = result.problem
    if problem.period is None:
        return
    # The first two cases over time share the first limits.
    limits = problem.period.limits[max(case - len(problem.cases) - 1, 0)]
    network = designed_network(problem, result.pipework)
    start = Load(is_first_year=limits.is_first_year)
    with closing(PeriodSimulator(network, problem.period.seconds, limits.is_tight, start)) as simulator:
        for time_step, state in simulator.time_steps():
            seconds = time_step.load.seconds
            scenario = Scenario(hour_name(seconds, limits.is_first_year), time_step.load)
            yield seconds, judge_state(scenario, limits.constraints, state)


def judged_again(
    problem: Problem, network: Network, scenarios: Sequence[Scenario]
) -> Generator[ScenarioResult, None, None]:
    """Solve some of a problem's scenarios in this network, and judge each. They must be settled for it."""
    names = {scenario.name for scenario in scenarios}
    place_of = {scenario.name: place for place, scenario in enumerate(problem.scenarios) if scenario.name in names}
    for scenario, state in zip(scenarios, solve_afresh(network, scenarios)):
        yield judge_state(scenario, problem.constraints[place_of[scenario.name]], state)


def one_scenario(result: Result, case: ScenarioResult, name: str) -> ScenarioResult:
    """Give the state of the whole network in one scenario of a case.

    The result of a series has each node in a different scenario, so the one that is named is solved again.
    """
    if case.series is None:
        return case
    if name in unsolved_names(case):
        return replace(_blanked(case), name=name, series=None)
    scenario = next(turn.scenario for turn in case.series.turns if turn.scenario.name == name)
    (judged,) = judged_again(result.problem, designed_network(result.problem, result.pipework), [scenario])
    return judged


def first_scenario(result: Result) -> ScenarioResult:
    """Give the state in the first load case, or in the first fire of it."""
    return one_scenario(result, result.verdict.scenarios[0], result.problem.scenarios[0].name)


def unsolved_names(case: ScenarioResult) -> set[str]:
    """Name the scenarios of a series that have no solution."""
    names = {turn.scenario.name for turn in case.series.turns} if case.series else set()
    unsolved = {violation.load_case for violation in case.violations if violation.breach is Breach.UNSOLVED}
    # Any other name is that of an hour at which the run stopped, before the time of them all.
    return unsolved if unsolved <= names else names


def without_unsolved(result: Result) -> Result:
    """Blank the figures of each case in which EPANET did not converge, since they mean nothing."""
    scenarios = result.verdict.scenarios
    unsolved = [_is_unsolved(scenario) for scenario in scenarios]
    if result.problem.period is not None:
        first_over_time = len(result.problem.cases)
        unsolved[first_over_time + 1] = unsolved[first_over_time]  # both are of one run
    return result.with_scenarios(
        _blanked(scenario) if is_unsolved else scenario for scenario, is_unsolved in zip(scenarios, unsolved)
    )


def _is_unsolved(scenario: ScenarioResult) -> bool:
    return any(violation.breach is Breach.UNSOLVED for violation in scenario.violations)


def _blanked(scenario: ScenarioResult) -> ScenarioResult:
    unknown: dict[str, Any] = {name: np.full_like(getattr(scenario, name), np.nan) for name in _SOLVED_FIGURES}
    series = scenario.series
    if series is not None:
        # Any node or pipe may be at its worst in a scenario that has no solution, so that one governs them all.
        unsolved = unsolved_names(scenario)
        first = next(place for place, turn in enumerate(series.turns) if turn.scenario.name in unsolved)
        series = replace(
            series,
            node_turn=np.full_like(series.node_turn, first),
            link_turn=np.full_like(series.link_turn, first),
            lowest_pressure=unknown["pressure"],
            highest_pressure=unknown["pressure"],
            greatest_outflow=unknown["pressure"],
        )
    return replace(
        scenario,
        series=series,
        node_ok=np.zeros_like(scenario.node_ok),
        link_ok=np.zeros_like(scenario.link_ok),
        resilience=np.nan,
        tightest=(),
        **unknown,
    )
