"""The nodes that no water reaches in a solved state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.graph import reached
from ..model.network import LinkKind
from ..model.state import State

_FORCED_PRESSURE = -100.0
"""Behind a valve that passes less than is drawn, EPANET forces the rest through, at a pressure far below this."""


class Unsupplied(NamedTuple):
    """The nodes that no water reaches, in two kinds."""

    cut_off: Bools
    """Those that draw water, and all that are joined to them."""
    idle: Bools
    """The others. Their pressures mean nothing, and they are held to no limit."""


def unsupplied(state: State, excused: tuple[int, ...] = ()) -> Unsupplied:
    """Find the nodes that no open link joins to a source. The `excused` ones count as drawing nothing."""
    network = state.network
    passes = passing_links(state)
    dry = ~network.supplied(passes)
    # The usual case, in which a search need not read the demands. On a short array, counting is quicker than `any`.
    if not np.count_nonzero(dry):
        return Unsupplied(dry, dry)
    draws = dry.copy()
    draws[state.parted] = False
    draws[list(excused)] = False
    if draws.any():  # nor need the demands be read where an outage has parted all that is dry
        draws &= state.demand != 0
    if not draws.any():
        return Unsupplied(draws, dry)
    cut_off = reached(draws, network.start[passes], network.end[passes])
    return Unsupplied(cut_off, dry & ~cut_off)


def known_pressures(state: State) -> Floats:
    """Give each node's pressure, with NaN where no water reaches."""
    cut_off, idle = unsupplied(state)
    return np.where(cut_off | idle, np.nan, state.pressure)


def passing_links(state: State) -> Bools:
    """Find the open links, less the valves that hold back what is drawn behind them."""
    network = state.network
    if not len(network.throttles):  # most networks have none, and a search then need not read the valves' statuses
        return state.is_open
    valves = network.throttles
    is_forced = state.is_active[valves] & (state.pressure[network.end[valves]] < _FORCED_PRESSURE)
    passes = state.is_open.copy()
    passes[valves[is_forced]] = False
    return passes


def behind_closed_pipes(state: State) -> Bools:
    """Mark the nodes that no pump or valve could supply.

    Any other that is dry is merely shut in, as between a stopped pump and its check valve.
    """
    network = state.network
    # EPANET closes a plain pipe by itself where it would drain an empty tank or fill a full one.
    at_tank = (network.is_tank[network.start] | network.is_tank[network.end]) & network.initially_open
    return ~network.supplied(state.is_open | (network.link_kind != LinkKind.PIPE) | at_tank)
