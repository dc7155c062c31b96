"""Solving a design by EPANET, as it is or with one pipe smaller."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

import numpy as np

from ...epanet.inp.write import designed_network
from ...epanet.project import Epanet
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...hydraulics.pool import SimulatorPool
from ...hydraulics.simulator import solve_afresh
from ...hydraulics.supply import unsupplied
from ...model.constraints.base import TOLERANCE
from ...model.constraints.scenario_constraints import Constraints
from ...model.constraints.violation import Breach
from ...model.network import Network
from ...model.pipes.action import Action
from ...model.pipes.pipework import Pipework
from ...model.problem import Problem
from ...model.state import State
from ...verification.extended_period import judge_period

_LEAST_MISS = 2 * TOLERANCE  # metres, since a warm solve may differ from the verdict's by a fraction of a millimetre


class Trial:
    """The EPANET projects of one design. A scenario is given by its place among the problem's."""

    def __init__(self, problem: Problem, pipework: Pipework, check: Callable[[], None]) -> None:
        self._problem = problem
        self._pipework = pipework
        self._check = check
        network = problem.network
        self.network = network
        self._changes_in_time = bool(network.is_tank.any() or network.is_controlled.any())
        # The design's file takes long to make, and only these make a load depend on the sizes.
        if problem.follows_run or network.is_pump.any() or network.is_controlled.any():
            network = designed_network(problem, pipework)
        self.places = [place for place, scenario in enumerate(problem.scenarios) if not scenario.load.is_static]
        """Those of the scenarios in which water flows, and so in which sizes matter."""
        settled = settled_scenarios(network, [problem.scenarios[place] for place in self.places], check)
        self._scenarios = dict(zip(self.places, settled))
        self._pool = SimulatorPool(self.network, np.flatnonzero(problem.pipes_with(Action.OPTIONAL)).tolist())
        self._has_pressure_controls = _has_pressure_controls(network)

    def close(self) -> None:
        self._pool.close()

    def needs_run(self, place: int) -> bool:
        """Tell whether the scenario's tanks and controls depend on the sizes, by way of the run that leads to it."""
        scenario = self._scenarios[place]
        return bool(scenario.follows_run and scenario.load.seconds and self._changes_in_time)

    def is_smooth(self, place: int) -> bool:
        """Tell whether an estimate can be trusted: it cannot foresee a pump that a smaller pipe would switch."""
        return not (self._has_pressure_controls or self.needs_run(place))

    def solved(self, place: int) -> tuple[State, Constraints] | None:
        """Solve the design as it is. Give its state and the limits in force, unless EPANET finds no solution."""
        simulator = self._pool.prepared(self._scenarios[place])
        simulator.set_pipes(self._pipework.diameter, self._pipework.roughness)
        state = simulator.state(simulator.solve())
        constraints = self._problem.constraints[place]
        idle = unsupplied(state, constraints.excused).idle
        return (state, constraints.in_force(state, idle)) if state.converged else None

    def miss(self, place: int, smaller: Pipework) -> float:
        """Find by how many metres these pipes miss the scenario's worst limit; 0 if they miss none."""
        outage = self._scenarios[place].outage
        if outage is not None and not any(smaller.diameter[self.network.link_index[name]] for name in outage.pipes):
            return 0.0  # a pipe that is not built cannot burst
        state = self._after_run(place, smaller) if self.needs_run(place) else self._at_once(place, smaller)
        # Where EPANET finds no solution, no limit is known to be missed.
        return 0.0 if state is None or not state.converged else _worst_miss(state, self._problem.constraints[place])

    def failing_hour(self, smaller: Pipework) -> str | None:
        """Name the time at which these pipes first empty a tank, or else miss a limit by most, in the model's run."""
        period = self._problem.period
        if period is None:
            return None
        network = designed_network(self._problem, smaller)
        violations = judge_period(network, period.seconds, period.limits[0], self._check).lowest.violations
        missed = [violation for violation in violations if violation.breach is not Breach.UNSOLVED]
        # Amounts of different kinds cannot be compared. Empty tanks are listed first, and are the cause of the rest.
        of_first_kind = [violation for violation in missed if violation.breach is missed[0].breach]
        return max(of_first_kind, key=lambda violation: violation.amount).load_case if missed else None

    def _at_once(self, place: int, smaller: Pipework) -> State | None:
        simulator = self._pool.prepared(self._scenarios[place])
        simulator.set_pipes(smaller.diameter, smaller.roughness)
        head = simulator.solve()
        return None if head is None else simulator.glance(head)

    def _after_run(self, place: int, smaller: Pipework) -> State | None:
        network = designed_network(self._problem, smaller)
        try:
            scenarios = settled_scenarios(network, [self._problem.scenarios[place]], self._check)
        except UnreachedError:
            return None
        (state,) = solve_afresh(network, scenarios)
        return state


def _worst_miss(state: State, constraints: Constraints) -> float:
    cut_off, idle = unsupplied(state, constraints.excused)
    if cut_off.any():
        return np.inf
    misses = [-limit.slacks(state)[limit.missed(state)].min(initial=0) for limit in constraints.in_force(state, idle)]
    return float(max(misses)) if max(misses) > _LEAST_MISS else 0.0


def _has_pressure_controls(network: Network) -> bool:
    if not network.is_controlled.any():
        return False
    with closing(Epanet(network.inp)) as project:
        return any(node is not None and network.is_junction[node] for _, node in project.controls())
