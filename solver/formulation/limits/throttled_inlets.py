"""The pressure that a throttled inlet needs to pass its flow."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools
from ...model.constraints.scenario_constraints import Constraints
from ...model.errors import Caveat, Findings
from ...model.graph import junction_parts
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...text import listing, tr


def with_inlet_heads(problem: Problem, findings: Findings) -> Problem:
    """Hold each throttled inlet to the pressure that lifts the water to it. With less it would not pass its flow."""
    network = problem.network
    if not network.is_throttled_inlet.any():
        return problem
    needed = np.full(len(network.node_ids), -np.inf)
    for tank, valve in network.float_valves.items():
        if network.is_throttled_inlet[valve.riser]:
            needed[valve.foot] = network.inlet_level(tank)
    is_switched = _shares_pipes_with(network, network.ends_of(network.is_controlled))
    _warn_of_backflow(network, np.isfinite(needed) & is_switched, findings)

    def held(scenario: Scenario, constraints: Constraints) -> Constraints:
        load = scenario.load
        if load.is_static or load.has_outage:
            return constraints
        # Only in the refill is every pump sure to be on, and every way open.
        floor = needed if load.is_daily_mean else np.where(is_switched, -np.inf, needed)
        return constraints.with_min_pressure(np.maximum(constraints.min_pressure, floor))

    return problem.constrained(map(held, problem.scenarios, problem.constraints))


def _warn_of_backflow(network: Network, switched_feet: Bools, findings: Findings) -> None:
    """Warn where a throttle may supply consumers backwards. EPANET's flow-control valve lets water pass either way."""
    at_risk = np.flatnonzero(switched_feet & _shares_pipes_with(network, network.has_demand)).tolist()
    if at_risk:
        message = (
            "Consumers draw from the mains of the tanks {tanks}, which controls may shut off. EPANET then supplies "
            "them backwards through the throttled inlet, as no float valve would. Check how they are supplied."
        )
        findings.warn(Caveat(tr(message, tanks=listing(map(network.drawn_id, at_risk)))))


def _shares_pipes_with(network: Network, nodes: Bools) -> Bools:
    """Mark the junctions that are joined to one of these, short of a reservoir, a tank or a throttled inlet."""
    joins = ~network.is_throttled_inlet
    part = junction_parts(network.is_junction, network.start[joins], network.end[joins])
    return network.is_junction & np.isin(part, part[nodes & network.is_junction])
