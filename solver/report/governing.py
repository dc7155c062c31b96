"""Which scenario governs each node and link, and how the results of a run over time are named and replayed.

A "case" here is an index into `Verdict.scenarios`. Those of the problem come first. A run over time adds two results
of the tightly converged run, and then one of the run at the file's accuracy if that fails.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.extended_period import PeriodSimulator
from ..model.arrays import Floats, Ints
from ..model.constraints.violation import Breach
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult
from ..model.scenario import Scenario
from ..model.scenario_names import hour_name
from ..model.units import HOUR
from ..text import tr
from ..verification.steady_state import judge_state
from .table import format_cell

_SOLVED_FIGURES = ("head", "pressure", "margin", "flow", "velocity", "head_loss")
"""The arrays of a `ScenarioResult` that mean nothing where EPANET did not converge."""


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
    """Find, for each link, the case in which it runs fastest; of those in which it fails, if there are any."""
    scenarios = result.verdict.scenarios
    velocity = np.nan_to_num([scenario.velocity for scenario in scenarios])
    is_ok = np.array([scenario.link_ok for scenario in scenarios])
    fails_only_elsewhere = is_ok & ~is_ok.all(axis=0)
    return np.where(fails_only_elsewhere, -1.0, velocity).argmax(axis=0)  # no velocity is negative


def in_cases(values_by_case: Sequence[Floats], cases: Ints) -> Floats:
    """Pick each node's or link's value from the case that `cases` names for it."""
    return np.array(values_by_case)[cases, np.arange(len(cases))]


def critical_node(result: Result, only_case: int | None = None) -> tuple[int, int] | None:
    """Find the junction that governs, and its case. Return None if no junction's pressure is known.

    It is the one that misses a limit by most; or else the nearest to its minimum; or else the lowest.
    """
    scenarios = result.verdict.scenarios
    # Each of these is by case and by node.
    failing_margin = np.array([np.where(scenario.node_ok, np.inf, scenario.margin) for scenario in scenarios])
    above_minimum = np.array([scenario.pressure - scenario.pressure_floor for scenario in scenarios])
    above_minimum[:, result.problem.is_suction] = np.nan  # a pump's suction side serves nobody
    service_pressure = np.array([result.service_pressures(scenario) for scenario in scenarios])
    is_case_wanted = [only_case in (None, case) for case in range(len(scenarios))]
    is_candidate = np.outer(is_case_wanted, result.problem.network.is_junction)
    for measure in (failing_margin, above_minimum, service_pressure):
        known = np.where(np.isfinite(measure) & is_candidate, measure, np.inf)
        case, node = divmod(int(known.argmin()), known.shape[1])
        if np.isfinite(known[case, node]):
            return node, case
    return None


def case_names(result: Result) -> list[str]:
    """Name each case for the user. Unlike `ScenarioResult.name`, these tell apart the results of a run over time."""
    problem = result.problem
    names = [problem.case_title(scenario.name) for scenario in problem.scenarios]
    if problem.period is not None:
        hours = format_cell(problem.period.seconds / HOUR.si)
        names += [
            tr("over {hours} h", hours=hours),
            tr("over {hours} h, when nearest to a limit", hours=hours),
            tr("over {hours} h, at the file's own accuracy", hours=hours),
        ]
    return names[: len(result.verdict.scenarios)]


def instants(result: Result, case: int) -> Generator[tuple[int, ScenarioResult], None, None]:
    """Run a case over time again, since its result keeps only each node's worst. Yield each instant with its time."""
    problem = result.problem
    if problem.period is None:
        return
    # The first two cases over time share the first limits.
    limits = problem.period.limits[max(case - len(problem.scenarios) - 1, 0)]
    network = designed_network(problem, result.pipework)
    with closing(PeriodSimulator(network, problem.period.seconds, limits.is_tight)) as simulator:
        for time_step, state in simulator.time_steps():
            seconds = time_step.load.seconds
            scenario = Scenario(hour_name(seconds), time_step.load)
            yield seconds, judge_state(scenario, limits.constraints, state)


def without_unsolved(result: Result) -> Result:
    """Blank the figures of each case in which EPANET did not converge, since they mean nothing."""
    scenarios = result.verdict.scenarios
    unsolved = [_is_unsolved(scenario) for scenario in scenarios]
    if result.problem.period is not None:
        first_over_time = len(result.problem.scenarios)
        unsolved[first_over_time + 1] = unsolved[first_over_time]  # both are of one run
    return result.with_scenarios(
        _blanked(scenario) if is_unsolved else scenario for scenario, is_unsolved in zip(scenarios, unsolved)
    )


def _is_unsolved(scenario: ScenarioResult) -> bool:
    return any(violation.breach is Breach.UNSOLVED for violation in scenario.violations)


def _blanked(scenario: ScenarioResult) -> ScenarioResult:
    unknown = {name: np.full_like(getattr(scenario, name), np.nan) for name in _SOLVED_FIGURES}
    return replace(
        scenario,
        node_ok=np.zeros_like(scenario.node_ok),
        link_ok=np.zeros_like(scenario.link_ok),
        resilience=np.nan,
        tightest=(),
        **unknown,
    )
