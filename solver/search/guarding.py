"""The problem as a search gets it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.limits import Bounds, LoadCase, no_bounds
from ..model.problem import Problem

_PUMPING = "pumping"


def guarded(problem: Problem) -> Problem:
    """With the pressure classes as limits on pressure, where the sizes bear on that."""
    guard = problem.class_guard
    if guard is None:
        return problem

    def capped(bounds: Bounds) -> Bounds:
        return replace(bounds, max_pressure=np.minimum(bounds.max_pressure, guard.max_pressure))

    cases = (*problem.load_cases, *(LoadCase(_PUMPING, load) for load in guard.loads))
    bounds = (*problem.bounds, *[no_bounds(problem.network)] * len(guard.loads))
    period = problem.period
    if period is not None:
        standards = (replace(standard, bounds=capped(standard.bounds)) for standard in period.standards)
        period = replace(period, standards=tuple(standards))
    return replace(problem, load_cases=cases, settled_bounds=tuple(map(capped, bounds)), period=period)
