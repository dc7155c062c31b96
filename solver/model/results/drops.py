"""The pressure that junctions lose against today, where a problem has a study area."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .result import Result
from .verdict import ScenarioResult


class Drop(NamedTuple):
    """One junction's pressure in one case, in metres."""

    node: str
    case: str
    today: float
    now: float

    @property
    def amount(self) -> float:
        return self.today - self.now


def pressure_drops(result: Result) -> Floats:
    """Give each junction's greatest drop in the ordinary load cases and over time. A gain is negative, and none NaN."""
    unknown = np.full(len(result.problem.network.node_ids), np.nan)
    return np.fmax.reduce([unknown, *(drop for _, drop in drops_by_case(result))])


def greatest_drop_outside(result: Result) -> Drop | None:
    """Find the junction outside the study area that loses most. Give None if none has a pressure to compare."""
    problem = result.problem
    found = []
    for case, drop in drops_by_case(result):
        outside = np.where(problem.in_study_area, np.nan, drop)
        if not np.isnan(outside).all():
            node = int(np.nanargmax(outside))
            now = float(case.pressure[node])
            found.append(Drop(problem.network.node_ids[node], case.name_at(node), now + float(drop[node]), now))
    return max(found, key=lambda drop: drop.amount, default=None)


def drops_by_case(result: Result) -> list[tuple[ScenarioResult, Floats]]:
    """Pair each ordinary load case, and the run over time, with each junction's drop in it."""
    problem = result.problem
    today = {} if problem.study_area is None else problem.study_area.today
    cases: dict[str, ScenarioResult] = {}
    for case in result.verdict.scenarios:
        if case.name in today and today[case.name].is_ordinary:
            cases.setdefault(case.name, case)  # the first result of a run over time has the lowest pressures
    return [
        (case, np.where(problem.network.has_limits & ~case.is_idle, today[name].pressure - case.pressure, np.nan))
        for name, case in cases.items()
    ]
