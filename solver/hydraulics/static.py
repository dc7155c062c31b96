"""The pressure that each pipe must stand when no water is drawn and the tanks are full."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.graph import parts
from ..model.network import LinkKind, Network
from .simulator import State


def static_pressures(network: Network, state: State) -> Floats:
    """At the lower end of each link, given the static state with any sizes.

    Between sources at different levels water runs even then, and the heads depend on the sizes. So each pressure
    zone is taken to stand at the highest head in it, which no choice of sizes can exceed.
    """
    holds_back = (network.link_kind == LinkKind.PUMP) | state.is_reducing(network)
    joins = state.is_open & ~holds_back
    start, end, is_junction = network.start, network.end, network.is_junction
    within = joins & is_junction[start] & is_junction[end]
    zone = parts(len(is_junction), start[within], end[within])
    highest = np.full(len(zone), -np.inf)
    np.maximum.at(highest, zone, state.head)
    for near, far in ((start, end), (end, start)):
        to_source = joins & is_junction[near] & ~is_junction[far]
        np.maximum.at(highest, zone[near[to_source]], state.head[far[to_source]])
    head = np.maximum(highest[zone[start]], highest[zone[end]])
    return head - np.minimum(network.elevation[start], network.elevation[end])
