"""The further limits that only a search is held to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...hydraulics.simulator import solve_load
from ...hydraulics.stalls import possible_stalls
from ...hydraulics.supply import known_pressures
from ...model.constraints.pressure import MaxPressure
from ...model.constraints.scenario_constraints import Constraints, no_constraints
from ...model.problem import Problem
from ...model.scenario import Scenario

_PUMPING = "pumping"
STALLED = "stalled"


def guarded(problem: Problem) -> Problem:
    """Add the limits that keep a design clear of what the verdict, or another EPANET, would fail."""
    problem = _within_classes(problem)
    for scenario, constraints in list(_stalls_withstood(problem)):
        problem = problem.constrained(chain(problem.constraints, [constraints]), [*problem.scenarios, scenario])
    return problem


def _stalls_withstood(problem: Problem) -> Iterator[tuple[Scenario, Constraints]]:
    """Yield the stalls in which the existing consumers keep their least pressure, as they must with the design too."""
    network = problem.network
    for scenario, constraints in zip(problem.scenarios, problem.constraints):
        is_ordinary = not (scenario.fire or scenario.outage or scenario.load.is_static)
        if not is_ordinary or not np.isfinite(constraints.pressure_floor).any():
            continue
        for load in possible_stalls(network, scenario.load):
            state = solve_load(network, load)
            served = network.is_junction & (state.demand > 0)
            keeps_pressure = known_pressures(state) >= constraints.pressure_floor
            if state.converged and keeps_pressure[served].all():
                least = np.where(served, constraints.pressure_floor, -np.inf)
                yield Scenario(STALLED, load), no_constraints(network).with_min_pressure(least)


def _within_classes(problem: Problem) -> Problem:
    """Turn the pressure classes into limits on pressure, where the sizes bear on that."""
    guard = problem.class_guard
    if guard is None:
        return problem

    def capped(constraints: Constraints) -> Constraints:
        return constraints.including(MaxPressure(np.minimum(constraints.pressure_ceiling, guard.max_pressure)))

    scenarios = (*problem.scenarios, *(Scenario(_PUMPING, load) for load in guard.loads))
    stated = chain(problem.constraints, (no_constraints(problem.network) for _ in guard.loads))
    constraints = (limits if scenario.outage else capped(limits) for scenario, limits in zip(scenarios, stated))
    period = problem.period
    if period is not None:
        capped_limits = (replace(limits, constraints=capped(limits.constraints)) for limits in period.limits)
        period = replace(period, limits=tuple(capped_limits))
    return replace(problem, period=period).constrained(constraints, scenarios)
