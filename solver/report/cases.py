"""Which of a design's results govern, and the limits that each was held to."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.extended_period import PeriodSimulator
from ..model.arrays import Floats, Ints
from ..model.extended_period import PeriodLimits
from ..model.result import Result, ScenarioResult
from ..model.scenario import Scenario
from ..model.scenario_names import hour_name
from ..model.units import HOUR
from ..model.violation import Breach
from ..text import tr
from ..verification.steady_state import judge_state
from .table import written

_FIGURES = ("head", "pressure", "margin", "flow", "velocity", "head_loss")


def governing_cases(design: Result) -> Ints:
    """For each node, the place in the verdict's scenarios where it is cut off, or else nearest to a limit.

    For a node with no limit, it is where its pressure is lowest.
    """
    margin = np.nan_to_num([case.margin for case in design.verdict.scenarios], nan=-np.inf, posinf=np.inf)
    in_service = [np.where(case.is_idle, np.inf, case.pressure) for case in design.verdict.scenarios]
    pressure = np.nan_to_num(in_service, nan=-np.inf)
    return np.where(margin.min(axis=0) == np.inf, pressure.argmin(axis=0), margin.argmin(axis=0))


def governing_link_cases(design: Result) -> Ints:
    """For each link, the scenario in which it runs fastest; of those where it fails, if it does."""
    velocity = np.nan_to_num([case.velocity for case in design.verdict.scenarios])
    is_ok = np.array([case.link_ok for case in design.verdict.scenarios])
    return np.where(is_ok & ~is_ok.all(axis=0), -1.0, velocity).argmax(axis=0)


def picked(values: Sequence[Floats], cases: Ints) -> Floats:
    """From an array for each case, every node's or link's value in its own case."""
    return np.array(values)[cases, np.arange(len(cases))]


def critical_node(design: Result, only_case: int | None = None) -> tuple[int, int] | None:
    """The junction that governs, and the place of its case. None if no junction's pressure is known.

    It is the one that misses a limit by most; or else the nearest to its minimum; or else the lowest.
    """
    pressure = np.array([case.pressure for case in design.verdict.scenarios])
    missed = np.array([np.where(case.node_ok, np.inf, case.margin) for case in design.verdict.scenarios])
    spare = pressure - [case.pressure_floor for case in design.verdict.scenarios]
    counts = np.outer([only_case in (None, case) for case in range(len(pressure))], design.problem.network.is_junction)
    lowest = np.array([design.service_pressures(case) for case in design.verdict.scenarios])
    for measure in (missed, np.where(design.problem.is_suction, np.nan, spare), lowest):
        known = np.where(np.isfinite(measure) & counts, measure, np.inf)
        case, node = divmod(int(known.argmin()), known.shape[1])
        if np.isfinite(known[case, node]):
            return node, case
    return None


def _standard_of(design: Result, case: int) -> PeriodLimits:
    """Of a run over time. After the load cases come two results of the tight run, then the other run if it fails."""
    if design.problem.period is None:
        raise ValueError("only a run over time has standards")
    return design.problem.period.limits[max(case - len(design.problem.scenarios) - 1, 0)]


def case_names(design: Result) -> list[str]:
    """Unlike the cases' own names, these tell apart the results of a run over time."""
    names = [design.problem.case_title(own.name) for own in design.problem.scenarios]
    if design.problem.period is not None:
        hours = written(design.problem.period.seconds / HOUR.si)
        names += [
            tr("over {hours} h", hours=hours),
            tr("over {hours} h, when nearest to a limit", hours=hours),
            tr("over {hours} h, at the file's own accuracy", hours=hours),
        ]
    return names[: len(design.verdict.scenarios)]


def instants(design: Result, case: int) -> Generator[tuple[int, ScenarioResult], None, None]:
    """A run over time once more, since its results keep only each node's worst. Each instant comes with its time."""
    if design.problem.period is None:
        return
    network, standard = designed_network(design.problem, design.pipework), _standard_of(design, case)
    with closing(PeriodSimulator(network, design.problem.period.seconds, standard.is_tight)) as run:
        for moment, state in run.time_steps():
            now = moment.load.seconds
            yield now, judge_state(Scenario(hour_name(now), moment.load), standard.constraints, state)


def without_unsolved(design: Result) -> Result:
    """With no figures from a case in which EPANET did not converge, since they mean nothing."""
    unsolved = [any(each.breach is Breach.UNSOLVED for each in case.violations) for case in design.verdict.scenarios]
    if design.problem.period is not None:
        first = len(design.problem.scenarios)
        unsolved[first + 1] = unsolved[first]
    return design.with_scenarios(
        (_blank(case) if bad else case for case, bad in zip(design.verdict.scenarios, unsolved))
    )


def _blank(case: ScenarioResult) -> ScenarioResult:
    unknown = {name: getattr(case, name) * np.nan for name in _FIGURES}
    return replace(
        case, node_ok=case.node_ok & False, link_ok=case.link_ok & False, resilience=np.nan, tightest=(), **unknown
    )
