"""The loads in which tanks that float on their zones supply those alone, outside their hours of inflow."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...epanet.codes import Time
from ...epanet.project import Epanet
from ...model.graph import junction_parts
from ...model.network import LinkKind
from ...model.scenario import Load
from ...model.scheme.tanks import TankNeed, TankSizing
from .mass_curves import tank_needs
from .supply import Filling


def pause_loads(filling: Filling, sizing: TankSizing, factor: float) -> list[Load]:
    """Make one for each set of hours, at the greatest demand outside them. `factor` is on every demand.

    A tank that all the water runs through needs none, since its zone never has any other source.
    """
    network = filling.state.network
    by_hours: dict[tuple[tuple[int, int], ...], list[TankNeed]] = {}
    for need in tank_needs(filling, sizing):
        if not need.rule.is_always_filled and _floats(filling, network.node_index[need.id]):
            by_hours.setdefault(tuple(need.rule.shifts), []).append(need)
    with Epanet(network.inp) as project:
        start_clock = project.time(Time.START_CLOCK)
    loads = []
    for needs in by_hours.values():
        gates = [gate for need in needs for gate in filling.gates(network.node_index[need.id])]
        closed = {
            network.link_ids[gate]: False for gate in gates if network.link_kind[gate] != LinkKind.CHECK_VALVE_PIPE
        }
        seconds = _busiest_pause(needs, start_clock)
        loads.append(Load(factor=factor, seconds=seconds, links_open=closed, has_low_tanks=True))
    return loads


def _floats(filling: Filling, tank: int) -> bool:
    """Tell whether some of a tank's consumers are on the pipes that fill it."""
    network = filling.state.network
    inlet = filling.zones.supply.parent[tank]
    if tank in network.float_valves or not filling.zones.is_filled[tank]:
        return False
    part = junction_parts(network.is_junction, network.start, network.end)
    return bool((network.has_demand & (filling.zones.server == tank) & (part == part[inlet])).any())


def _busiest_pause(needs: Sequence[TankNeed], start_clock: int) -> int:
    """Find the time in the run at which these tanks, which have the same hours, give most while they get nothing."""
    seconds = needs[0].curve.seconds
    outflow = np.diff(np.sum([need.curve.outflow for need in needs], axis=0)) / np.diff(seconds)
    is_filling = needs[0].rule.is_filling(seconds[:-1] + start_clock)
    return int(seconds[np.where(is_filling, -1.0, outflow).argmax()])
