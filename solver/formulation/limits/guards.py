"""The problem as a search gets it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...hydraulics.simulator import solve_load
from ...hydraulics.stalls import possible_stalls
from ...hydraulics.supply import known_pressures
from ...model.constraints.pressure import MaxPressure
from ...model.constraints.scenario_constraints import Constraints, no_constraints
from ...model.problem import Problem
from ...model.scenario import Scenario

_PUMPING = "pumping"
_STALLED = "stalled"


def guarded(problem: Problem) -> Problem:
    """With the further limits that keep a design clear of what the verdict, or another EPANET, would fail."""
    problem = _within_classes(problem)
    for case, constraints in list(_stalls_borne_today(problem)):
        problem = problem.constrained([*problem.constraints, constraints], [*problem.scenarios, case])
    return problem


def _stalls_borne_today(problem: Problem) -> Iterator[tuple[Scenario, Constraints]]:
    """Where today's consumers keep their least pressure though a pump stalls, they must with the design too."""
    network = problem.network
    for case, constraints in zip(problem.scenarios, problem.constraints):
        if case.fire or case.load.is_static or not np.isfinite(constraints.pressure_floor).any():
            continue
        for load in possible_stalls(network, case.load):
            state = solve_load(network, load)
            served = network.is_junction & (state.demand > 0)
            if state.converged and np.all(known_pressures(state)[served] >= constraints.pressure_floor[served]):
                least = np.where(served, constraints.pressure_floor, -np.inf)
                yield Scenario(_STALLED, load), no_constraints(network).with_min_pressure(least)


def _within_classes(problem: Problem) -> Problem:
    """With the pressure classes as limits on pressure, where the sizes bear on that."""
    guard = problem.class_guard
    if guard is None:
        return problem

    def capped(constraints: Constraints) -> Constraints:
        return constraints.including(MaxPressure(np.minimum(constraints.pressure_ceiling, guard.max_pressure)))

    cases = (*problem.scenarios, *(Scenario(_PUMPING, load) for load in guard.loads))
    constraints = (*problem.constraints, *[no_constraints(problem.network)] * len(guard.loads))
    period = problem.period
    if period is not None:
        standards = (replace(standard, constraints=capped(standard.constraints)) for standard in period.limits)
        period = replace(period, limits=tuple(standards))
    return replace(problem, period=period).constrained(map(capped, constraints), cases)
