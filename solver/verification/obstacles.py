"""The links that keep water from nodes that draw it, each with its cause and a remedy."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..hydraulics.supply import passing_links
from ..model.arrays import Bools
from ..model.graph import parts
from ..model.network import LinkKind
from ..model.results.verdict import Obstacle
from ..model.state import LinkStatus, State
from ..model.units import shown
from ..text import listing, tr

_MOST_OBSTACLES = 12  # each becomes a warning, and a longer list would bury the others
_EMPTY_WITHIN = 0.001  # metres above a tank's lowest level: EPANET closes its outlet only within 0.15 mm of that


def obstacles(state: State, cut_off: Bools, out: Collection[str] = ()) -> list[Obstacle]:
    """Find why each part that is cut off gets no water, or too little. The links that are `out` are not blamed."""
    network = state.network
    if not cut_off.any():
        return []
    passes = passing_links(state)
    # What lies idle on the way, as between a stopped pump and its check valve, counts with the part behind it.
    dry = ~network.supplied(passes)
    within = dry[network.start] & dry[network.end]
    part = parts(len(dry), network.start[within], network.end[within])
    found = []
    for number in np.unique(part[cut_off])[:_MOST_OBSTACLES].tolist():
        inside = part == number
        border = inside[network.start] != inside[network.end]
        border[[network.link_index[name] for name in out]] = False
        leads_out = border & network.is_one_way & inside[network.start]
        # A valve that feeds the next zone leads out too, so such links are blamed only if none leads in.
        leads_in = border & ~leads_out
        blamed = leads_in if leads_in.any() else leads_out
        for link in np.flatnonzero(blamed).tolist():
            found.append(_obstacle(state, link, inside & cut_off, leads_out[link]))
    return found[:_MOST_OBSTACLES]


def _obstacle(state: State, link: int, starved: Bools, leads_out: bool) -> Obstacle:
    """Word the cause and the remedy for one link on the border of the `starved` nodes."""
    network = state.network
    units = network.units
    kind = network.link_kind[link]
    demand = shown(state.demand[starved].sum(), units.flow)
    values = {"id": network.link_ids[link], "nodes": listing(network.nodes_named(starved), 4), "demand": demand}
    ends = [int(network.start[link]), int(network.end[link])]
    empty = [node for node in ends if network.is_tank[node] and _is_empty(state, node)]
    if leads_out:
        cause = tr("{id} lets water pass one way only, and points against the flow to the nodes {nodes}.", **values)
        remedy = tr("Turn {id} round, by swapping its two nodes.", **values)
    elif kind == LinkKind.FCV and state.is_active[link]:
        flow = shown(state.setting[link], units.flow)
        cause = tr("Valve {id} passes {flow} to the nodes {nodes}, which draw {demand}.", flow=flow, **values)
        remedy = tr("A setting of more than {demand} for valve {id}, or another way to supply them.", **values)
    elif kind == LinkKind.PSV and (state.is_active[link] or network.initially_open[link]):
        cause = tr(
            "Valve {id} cannot hold its inlet's pressure and pass the {demand} that the nodes {nodes} draw.", **values
        )
        remedy = tr("A lower setting for valve {id}, or more head at its inlet.", **values)
    elif empty and (network.initially_open[link] or network.is_controlled[link]):
        tank = network.node_ids[empty[0]]
        cause = tr("Tank {tank} is empty, so the nodes {nodes} get nothing from it.", tank=tank, **values)
        remedy = tr("More water in tank {tank}: a higher level at the start, or more inflow.", tank=tank)
    elif state.status.get(link) in (LinkStatus.CANNOT_LIFT, LinkStatus.CLOSED_FOR_NOW) and kind == LinkKind.PUMP:
        cause = tr("Pump {id} delivers nothing to the nodes {nodes}.", **values)
        remedy = tr("A curve for pump {id} that delivers {demand}.", **values)
    else:
        cause = tr("{id} is closed, on the way to the nodes {nodes}.", **values)
        remedy = tr("Open {id}: check its status and its controls.", **values)
    return Obstacle(network.link_ids[link], cause, remedy)


def _is_empty(state: State, tank: int) -> bool:
    return bool(state.pressure[tank] < state.network.min_level[tank] + _EMPTY_WITHIN)
