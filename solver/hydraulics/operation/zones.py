"""How the tanks are filled, and whom each serves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE, junction_parts
from ...model.network import Network
from ...model.scenario import Load
from ...model.state import State
from ..loads import NEARLY, open_in
from ..routes import DETOUR, Routes, routes_from
from .pumping import filling, levels_by_id


def refilling(network: Network) -> Load:
    """Make the load in which the refill is checked: the mean demand, with the pumps on.

    Each tank is as it starts, but at least half full, which is how it stands on average.
    """
    half_full = (network.min_level + network.max_level) / 2
    level = np.minimum(np.maximum(network.level, half_full), network.max_level - NEARLY)
    return replace(filling(network), tank_levels=levels_by_id(network, level), is_daily_mean=True)


@dataclass(frozen=True, eq=False)
class Zones:
    """Where each node's water comes from while the tanks fill. Arrays are by node."""

    supply: Routes
    """From the reservoirs and wells that give water."""
    is_filled: Bools
    """The tanks that one of those can fill."""
    server: Ints
    """The tank or reservoir that is nearest by gravity; or for want of one, by the fewest pumps."""
    demand: Floats
    """Of all the junctions that a tank serves."""
    inlet: Ints
    """A number that is the same for tanks that are filled from one set of pipes, and so compete for its water."""

    def feeder(self, tank: int) -> int:
        """Find the tank of another inlet out of whose zone this one is filled, or `NONE`."""
        for node in self.supply.nodes_to(tank):
            server = int(self.server[node])
            if self.is_filled[server] and self.inlet[server] != self.inlet[tank]:
                return server
        return NONE


def zones_of(load: Load, state: State, is_source_tank: Bools | bool = False) -> Zones:
    """Find the zones. `state` is the solved `load`, which shows the ways that the water takes.

    A source tank is taken for a reservoir, since its own supply is not in the model.
    """
    network = state.network
    # Gravity comes before a pump, and several pumps before a link that has closed by itself.
    length = network.length + np.where(network.is_pump, DETOUR, 0.0) + np.where(state.is_open, 0.0, 10 * DETOUR)
    length = np.where(open_in(network, load), length, np.inf)
    is_well = network.is_junction & (state.demand < 0)
    # A reservoir that takes water is no source; but where all do, it is the tanks that are too high.
    gives = is_well | (network.is_reservoir & (state.demand <= 0))
    supply = routes_from(network, (gives if gives.any() else network.is_reservoir) | is_source_tank, length)
    is_filled = network.is_tank & (supply.parent != NONE)
    for tank in np.flatnonzero(is_filled).tolist():
        source = supply.origin[tank]
        is_lifted = is_well[source] or network.is_pump[supply.links_to(tank)].any()
        is_filled[tank] = is_lifted or state.head[source] > state.head[tank]

    server = routes_from(network, ~network.is_junction, length).origin
    served = network.is_junction & (server != NONE)
    demand = np.bincount(server[served], np.maximum(state.demand[served], 0), len(server)).astype(float)

    joins = ~network.is_pump & ~network.is_regulator & np.isfinite(length)
    part = junction_parts(network.is_junction, network.start[joins], network.end[joins])
    has_pipes = (supply.parent != NONE) & network.is_junction[supply.parent]
    # A tank is a part by itself, so it takes the number of the junction that feeds it.
    inlet = np.where(has_pipes, part[supply.parent], part)
    return Zones(supply, is_filled, server, demand, inlet)
