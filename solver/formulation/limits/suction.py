"""The junctions on the suction side of pumps. They serve no one, and no size can give them a consumer's pressure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.pumping import filling
from ...hydraulics.routes import Routes, route_lengths, routes_from
from ...hydraulics.simulator import solve_load
from ...model.arrays import Bools, Floats
from ...model.constraints.scenario_constraints import Constraints
from ...model.graph import NONE, downstream_sum, junction_parts
from ...model.network import LinkKind, Network
from ...model.problem import Problem

_INTAKE_LOSS = 2.0  # metres: what the way to a pump may lose where that takes the pressure below 0
_LOW_PRESSURE = 10.0  # metres: the least that any design code asks for a consumer
_LEAST_SPARE = 0.001  # metres: a source with no more to spare than this cannot give the minimum once water flows
_VAPOUR = 0.3  # metres, in water of 25 °C


@dataclass(frozen=True, eq=False)
class Suction:
    """The suction sides of a network's pumps. Arrays are by node."""

    nodes: Bools
    at_rest: Floats
    """The pressure that the source gives with no flow, a tank being at its lowest, less what PRVs take off."""
    floor: Floats
    """The minimum that takes the place of one beyond reach: 0 or less, but never so low that water boils."""

    def eased(self, constraints: Constraints) -> Constraints:
        """Put the floor in place of each minimum that the source cannot give."""
        beyond_reach = self.nodes & (self.at_rest <= constraints.min_pressure + _LEAST_SPARE)
        if not beyond_reach.any():
            return constraints
        return constraints.with_min_pressure(np.where(beyond_reach, self.floor, constraints.min_pressure))


def suction_of(problem: Problem, existing: Existing) -> Suction:
    """Find the junctions that serve no one, and lead to a pump from a source too low for a consumer's pressure."""
    network = problem.network
    if not network.is_pump.any():
        nothing = np.zeros(len(network.node_ids))
        return Suction(np.zeros(len(nothing), dtype=bool), nothing, nothing)
    serves = _serving(problem)
    is_free = network.is_junction & ~serves
    links = ~network.is_pump
    cluster = junction_parts(is_free, network.start[links], network.end[links])
    leads_to_pump = is_free & np.isin(cluster, cluster[network.start[network.is_pump]])

    by_gravity = routes_from(network, ~network.is_junction, np.where(links, route_lengths(network), np.inf))
    lowest_head = network.elevation + network.min_level
    head = np.where(by_gravity.reaches, lowest_head[by_gravity.origin], np.inf)
    if (leads_to_pump[network.end] & (network.link_kind == LinkKind.PRV)).any():
        head = _reduced(head, existing.completed, by_gravity)
    at_rest = head - network.elevation

    # Between two pumps in a row there is no source to go by. If no one is served there, a pressure of 0 will do.
    zone = junction_parts(network.is_junction, network.start[links], network.end[links])
    between_pumps = ~by_gravity.reaches & ~np.isin(zone, zone[serves])
    is_low = at_rest <= max(problem.limits.min_pressure or 0.0, _LOW_PRESSURE) + _LEAST_SPARE
    floor = np.clip(at_rest - _INTAKE_LOSS, _VAPOUR - _atmosphere(network.elevation), 0.0)
    # A main that carries water on to consumers must keep its pressure, though a pump draws on it too.
    order = np.argsort(by_gravity.distance)[: by_gravity.reaches.sum()]  # each after its parent
    feeds_consumers = downstream_sum(order, by_gravity.parent, serves.astype(float)) > 0
    nodes = leads_to_pump & network.has_limits & (is_low | between_pumps) & ~feeds_consumers
    return Suction(nodes, np.where(between_pumps, 0.0, at_rest), floor)


def _reduced(head: Floats, network: Network, routes: Routes) -> Floats:
    """Lower the heads behind each PRV that regulates while the pumps run: no size gives more than it holds."""
    state = solve_load(network, filling(network))
    if not state.converged:
        return head
    is_reducing = state.is_reducing
    head = head.copy()
    nearest_first = np.argsort(routes.distance)
    for node in nearest_first[routes.parent[nearest_first] != NONE].tolist():
        held = state.head[node] if is_reducing[routes.link[node]] else np.inf
        head[node] = min(head[routes.parent[node]], held)
    return head


def _serving(problem: Problem) -> Bools:
    """Mark the junctions that draw water in some scenario, or for which the user has stated a minimum."""
    network = problem.network
    named = {*problem.limits.node_min_pressure, *problem.marked_hydrants}
    for case in problem.cases:
        named.update(case.load.demands, case.node_min_pressure)
    serves = network.has_demand.copy()
    serves[[network.node_index[name] for name in named]] = True
    return serves


def _atmosphere(elevation: Floats) -> Floats:
    """Compute the standard atmosphere's pressure, in metres of water, at no more than the highest ground."""
    return 10.33 * (1 - 2.2558e-5 * np.clip(elevation, 0, 9000)) ** 5.2559
