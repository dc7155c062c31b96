"""The steady states that stand for a problem while its splits are chosen."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain

from ...epanet.inp.write import designed_network
from ...formulation.limits.guards import guarded
from ...hydraulics.extended_period import PeriodSimulator
from ...hydraulics.operation.settling import settled_scenarios
from ...model.constraints.deliveries import Inflows, TankInflow
from ...model.constraints.scenario_constraints import Constraints
from ...model.network import Network
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.scenario import Load, Scenario
from ..refills import scenario_of

_TANK_LEEWAY = 0.02  # of a tank's flow at a time step, by which it may gain less or lose more


def steady_problem(one_size: Result, check: Callable[[], None]) -> Problem:
    """Add the search's guards and the steps of the period, with the tanks and controls of this design's run."""
    problem = guarded(one_size.problem)
    if problem.period is None and not problem.follows_run:
        return problem
    network = designed_network(one_size.problem, one_size.pipework)
    stated = settled_scenarios(network, one_size.problem.scenarios, check)
    steps = dict(_time_steps(problem, network, check))
    scenarios = [*stated, *problem.scenarios[len(stated) :], *steps]
    return replace(problem, period=None).constrained(chain(problem.constraints, steps.values()), scenarios)


def _time_steps(
    problem: Problem, network: Network, check: Callable[[], None]
) -> Iterator[tuple[Scenario, Constraints]]:
    """Yield each step with its limits. The tanks must go on much as they do, or the steps would no longer be true."""
    if problem.period is None:
        return
    limits = problem.period.limits[0]
    with closing(PeriodSimulator(network, problem.period.seconds, limits.is_tight, Load())) as simulator:
        for step, _ in simulator.time_steps():
            check()
            least: Inflows = {(tank,): flow - _TANK_LEEWAY * abs(flow) for tank, flow in step.inflow.items() if flow}
            yield scenario_of(step), limits.constraints.including(TankInflow.of(least))
