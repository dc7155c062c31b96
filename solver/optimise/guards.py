"""The problem as a search gets it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..hydraulics.simulator import solve_load
from ..hydraulics.stalls import possible_stalls
from ..hydraulics.supply import known_pressures
from ..model.limits import Bounds, no_bounds
from ..model.problem import Problem
from ..model.scenario import Scenario

_PUMPING = "pumping"
_STALLED = "stalled"


def guarded(problem: Problem) -> Problem:
    """With the further limits that keep a design clear of what the verdict, or another EPANET, would fail."""
    problem = _within_classes(problem)
    for case, bounds in list(_stalls_borne_today(problem)):
        problem = replace(problem, scenarios=(*problem.scenarios, case), settled_bounds=(*problem.bounds, bounds))
    return problem


def _stalls_borne_today(problem: Problem) -> Iterator[tuple[Scenario, Bounds]]:
    """Where today's consumers keep their least pressure though a pump stalls, they must with the design too."""
    network = problem.network
    for case, bounds in zip(problem.scenarios, problem.bounds):
        if case.fire or case.load.is_static or not np.isfinite(bounds.min_pressure).any():
            continue
        for load in possible_stalls(network, case.load):
            state = solve_load(network, load)
            served = network.is_junction & (state.demand > 0)
            if state.converged and np.all(known_pressures(network, state)[served] >= bounds.min_pressure[served]):
                least = np.where(served, bounds.min_pressure, -np.inf)
                yield Scenario(_STALLED, load), replace(no_bounds(network), min_pressure=least)


def _within_classes(problem: Problem) -> Problem:
    """With the pressure classes as limits on pressure, where the sizes bear on that."""
    guard = problem.class_guard
    if guard is None:
        return problem

    def capped(bounds: Bounds) -> Bounds:
        return replace(bounds, max_pressure=np.minimum(bounds.max_pressure, guard.max_pressure))

    cases = (*problem.scenarios, *(Scenario(_PUMPING, load) for load in guard.loads))
    bounds = (*problem.bounds, *[no_bounds(problem.network)] * len(guard.loads))
    period = problem.period
    if period is not None:
        standards = (replace(standard, bounds=capped(standard.bounds)) for standard in period.standards)
        period = replace(period, standards=tuple(standards))
    return replace(problem, scenarios=cases, settled_bounds=tuple(map(capped, bounds)), period=period)
