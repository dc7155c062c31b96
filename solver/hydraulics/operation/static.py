"""The highest pressure that each pipe must stand: at rest with full tanks, and in service."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.graph import junction_parts
from ...model.network import Network
from ...model.scenario import Load, Scenario
from ..simulator import solve_load
from ..supply import known_pressures
from .pumping import at_rest, with_flowing_pumps_stopped


def may_exceed_static(network: Network, scenarios: Sequence[Scenario]) -> bool:
    """Tell whether pumps or wells can raise a pressure in service above the static one."""
    adds_wells = any(demand < 0 for scenario in scenarios for demand in scenario.load.demands.values())
    return network.has_wells or adds_wells or bool(network.is_pump.any())


def in_links(network: Network, pressure: Floats) -> Floats:
    """Give each link the higher of the pressures at its two ends, or the one that is known. A split pipe is one."""
    at_ground = pressure + network.riser
    return network.greatest_of_pieces(np.fmax(at_ground[network.start], at_ground[network.end]))


def static_pressures(network: Network) -> Floats:
    """Compute the static pressure at the lower end of each link."""
    head = static_heads(network)
    highest = np.fmax(head[network.start], head[network.end])
    ground = network.elevation - network.riser
    lowest_ground = np.minimum(ground[network.start], ground[network.end])
    return network.greatest_of_pieces(np.nan_to_num(highest - lowest_ground))


def static_heads(network: Network) -> Floats:
    """Compute each node's head at rest.

    Between sources at different levels water runs even at rest, and the heads depend on the sizes. So each pressure
    zone is taken to stand at the highest head in it, which no choice of sizes can exceed. For the same reason a pump
    that lifts to a reservoir is stopped here, and left to the loads in which the pumps run.
    """
    static = at_rest(network, Load(factor=0))
    state = solve_load(network, with_flowing_pumps_stopped(network, static))
    if state.converged:
        head = known_pressures(state) + network.elevation
        joins = state.is_open & ~network.is_pump & ~state.is_reducing
    else:  # the safe side: every valve stands open, and the pumps are left to the loads in which they run
        head = np.where(network.is_junction, np.nan, network.elevation + network.max_level)
        joins = ~network.is_pump
    head = _highest_in_zones(network, head, joins)
    # What is shut off stands at the head outside it, as soon as it is opened.
    dry = np.isnan(head)
    beside = ~network.is_pump & (dry[network.start] | dry[network.end])
    return np.where(dry, _highest_in_zones(network, head, beside), head)


def _highest_in_zones(network: Network, head: Floats, joins: Bools) -> Floats:
    """Give each junction the highest head among the nodes that these links join it to, short of passing a source."""
    is_junction = network.is_junction
    zone = junction_parts(is_junction, network.start[joins], network.end[joins])
    highest = np.full(len(zone), np.nan)
    np.fmax.at(highest, zone, head)
    for near, far in ((network.start, network.end), (network.end, network.start)):
        to_source = joins & is_junction[near] & ~is_junction[far]
        np.fmax.at(highest, zone[near[to_source]], head[far[to_source]])
    return highest[zone]
