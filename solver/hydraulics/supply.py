"""The nodes that no water reaches in a solved state, and the links that keep it from them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.graph import parts, reached
from ..model.network import LinkKind, Network
from ..model.result import Obstacle
from ..model.state import LinkStatus, State
from ..model.units import shown
from ..text import listing, tr

_FORCED = -100.0
"""Behind a valve that passes less than is drawn, EPANET forces the rest through, at a pressure far below this."""

_MOST_OBSTACLES = 12


class Unsupplied(NamedTuple):
    cut_off: Bools
    """Those that draw water, and all that are joined to them."""
    idle: Bools
    """The others. Their pressures mean nothing, and they are held to no limit."""


def unsupplied(network: Network, state: State, excused: tuple[int, ...] = ()) -> Unsupplied:
    """The `excused` nodes count as drawing nothing."""
    passes = _passing(network, state)
    dry = ~network.supplied(passes)
    if not dry.any():
        return Unsupplied(dry, dry)
    draws = dry & (state.demand != 0)
    draws[list(excused)] = False
    if not draws.any():
        return Unsupplied(draws, dry)
    cut_off = reached(draws, network.start[passes], network.end[passes])
    return Unsupplied(cut_off, dry & ~cut_off)


def known_pressures(network: Network, state: State) -> Floats:
    """By node; NaN where no water reaches."""
    cut_off, idle = unsupplied(network, state)
    return np.where(cut_off | idle, np.nan, state.head - network.elevation)


def _passing(network: Network, state: State) -> Bools:
    """Find the open links, less the valves that hold back what is drawn behind them."""
    if not len(network.throttles):  # most networks have none, and a search then need not read the valves' statuses
        return state.is_open
    valves = network.throttles
    is_forced = state.is_active[valves] & (state.pressure[network.end[valves]] < _FORCED)
    passes = state.is_open.copy()
    passes[valves[is_forced]] = False
    return passes


def behind_closed_pipes(network: Network, state: State) -> Bools:
    """The nodes that no pump or valve could supply. The others are merely shut in, as by a pump and its check valve."""
    # EPANET closes a plain pipe by itself where it would drain an empty tank or fill a full one.
    at_tank = (network.is_tank[network.start] | network.is_tank[network.end]) & network.initially_open
    return ~network.supplied(state.is_open | (network.link_kind != LinkKind.PIPE) | at_tank)


def obstacles(network: Network, state: State, cut_off: Bools) -> list[Obstacle]:
    """Why each part that is cut off gets no water, or too little."""
    if not cut_off.any():
        return []
    passes = _passing(network, state)
    # What lies idle on the way, as between a stopped pump and its check valve, counts with the part behind it.
    dry = ~network.supplied(passes)
    within = dry[network.start] & dry[network.end]
    part = parts(len(dry), network.start[within], network.end[within])
    found = []
    for number in np.unique(part[cut_off])[:_MOST_OBSTACLES].tolist():
        inside = part == number
        border = inside[network.start] != inside[network.end]
        leads_out = border & network.is_one_way & inside[network.start]
        # A valve that feeds the next zone leads out too, so such links are blamed only if none leads in.
        blamed = border & ~leads_out if (border & ~leads_out).any() else leads_out
        found += [
            _obstacle(network, state, link, inside & cut_off, leads_out[link])
            for link in np.flatnonzero(blamed).tolist()
        ]
    return found[:_MOST_OBSTACLES]


def _obstacle(network: Network, state: State, link: int, starved: Bools, leads_out: bool) -> Obstacle:
    units = network.units
    kind = network.link_kind[link]
    demand = shown(state.demand[starved].sum(), units.flow)
    values = {"id": network.link_ids[link], "nodes": listing(network.nodes_named(starved), 4), "demand": demand}
    ends = [int(network.start[link]), int(network.end[link])]
    empty = [node for node in ends if network.is_tank[node] and _is_empty(network, state, node)]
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


def _is_empty(network: Network, state: State, tank: int) -> bool:
    return bool(state.head[tank] - network.elevation[tank] < network.min_level[tank] + 0.001)
