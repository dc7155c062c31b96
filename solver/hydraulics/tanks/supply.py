"""How the tanks that are sized get their water: from where, and through which links."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Bools
from ...model.graph import NONE, junction_parts
from ...model.network import LinkKind, Network
from ...model.scenario import Load
from ...model.scheme.tanks import TankSizing
from ...model.state import State
from ..loads import NEARLY
from ..operation.inlets import links_at
from ..operation.zones import Zones, refilling, zones_of
from ..routes import route_lengths, routes_from
from ..simulator import solve_load


@dataclass(frozen=True, eq=False)
class Filling:
    """The network while its tanks fill."""

    load: Load
    state: State
    zones: Zones
    is_source_tank: Bools
    """The tanks whose supply is not in the model, such as a town's one tower. Only a sizing has any."""

    def feeder(self, tank: int) -> int:
        """Find the tank out of whose zone this one is filled, or `NONE`. A source that is too low still counts."""
        if self.is_source_tank[tank]:
            return NONE
        feeder = self._whatever_the_heads.feeder(tank)
        origin = int(self.zones.supply.origin[tank])
        return origin if feeder == NONE and origin != NONE and self.is_source_tank[origin] else feeder

    @cached_property
    def _whatever_the_heads(self) -> Zones:
        return replace(self.zones, is_filled=self.state.network.is_tank & self.zones.supply.reaches)

    def floating_with(self, tank: int) -> list[int]:
        """List the tanks that are filled from the same pipes as this one, itself among them."""
        is_alike = self.zones.inlet == self.zones.inlet[tank]
        return np.flatnonzero(self.state.network.is_tank & is_alike).tolist()

    def gates(self, tank: int) -> list[int]:
        """List the links that stop a tank's inflow, and leave every consumer with a source."""
        network = self.state.network
        if tank in network.float_valves:
            return [network.float_valves[tank].drop]
        is_inside = np.isin(self.zones.server, self.floating_with(tank))
        forwards = ~is_inside[network.start] & is_inside[network.end]
        backwards = is_inside[network.start] & ~is_inside[network.end] & ~network.is_one_way
        brings_water = (forwards & (self.state.flow > 0)) | (backwards & (self.state.flow < 0))
        is_running_pump = forwards & network.is_pump & (network.initially_open | network.is_controlled)
        return [_switchable(network, link) for link in np.flatnonzero(brings_water | is_running_pump).tolist()]

    def pumps_of(self, tanks: list[int]) -> list[int]:
        """List the pumps that lift to these tanks' float valves and to nothing else, and so stop with them."""
        network = self.state.network
        risers = [network.float_valves[tank].riser for tank in tanks if tank in network.float_valves]
        joins = ~network.is_pump & ~np.isin(np.arange(len(network.link_ids)), risers)
        main = junction_parts(network.is_junction, network.start[joins], network.end[joins])
        has_other_outlet = network.has_demand.copy()
        has_other_outlet[network.start[network.is_pump]] = True
        has_other_outlet |= network.ends_of(
            joins & ~(network.is_junction[network.start] & network.is_junction[network.end])
        )
        is_theirs = np.isin(main, main[network.start[risers]]) & ~np.isin(main, main[has_other_outlet])
        return np.flatnonzero(network.is_pump & network.initially_open & is_theirs[network.end]).tolist()


def filling_of(network: Network, sizing: TankSizing | None) -> Filling:
    """Solve the refill, and find the zones. `network` has a size for every pipe."""
    load = refilling(network)
    is_source_tank = np.zeros(len(network.node_ids), dtype=bool)
    if sizing is not None:
        is_source_tank = _source_tanks(network)
        # A sized tank must fill to the top each day, and one that is filled from below takes least when it is there.
        from_below = [
            tank for tank in np.flatnonzero(network.is_tank & ~is_source_tank) if tank not in network.float_valves
        ]
        nearly_full = {network.node_ids[tank]: float(network.max_level[tank] - NEARLY) for tank in from_below}
        load = replace(load, factor=sizing.day_factor, tank_levels={**load.tank_levels, **nearly_full})
    state = solve_load(network, load)
    return Filling(load, state, zones_of(load, state, is_source_tank), is_source_tank)


def _source_tanks(network: Network) -> Bools:
    """Mark the tanks with no float valve that no reservoir, well or pump leads to."""
    origins = network.is_reservoir.copy()
    origins[network.end[network.is_pump]] = True
    if network.has_wells:
        origins |= network.is_junction & (solve_load(network, Load(is_daily_mean=True)).demand < 0)
    is_source_tank = network.is_tank & ~routes_from(network, origins, route_lengths(network)).reaches
    is_source_tank[list(network.float_valves)] = False
    return is_source_tank


def _switchable(network: Network, link: int) -> int:
    """Give the link, or for a pipe with a check valve, which no control may name, the one before it on its main."""
    while network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE:
        node = int(network.start[link])
        before = [other for other in links_at(network, node) if other != link]
        if len(before) != 1 or network.has_demand[node] or not network.is_junction[node]:
            break
        link = before[0]
    return link
