"""Which pumps fill tanks, and how much water each of them must lift in a day.

The demand sets that volume, and the pipes do not: a pump that a narrow main chokes has to run for longer. So each
junction's mean demand is traced back, against the flows while the tanks fill, to the sources.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, identity
from scipy.sparse.linalg import spsolve

from ...hydraulics.routes import DETOUR, routes_from
from ...model.arrays import Bools, Floats
from ...model.graph import NONE, Reach
from ...model.network import Network
from ...model.state import State
from ...model.units import DAY

_TRICKLE = 1e-9  # m³/s: it is added along the way by which each node should be supplied, though nothing may flow there


def fed_from(network: Network, outlet: int, is_open: Bools, through_stores: bool = False) -> Bools:
    """Mark the nodes to which water can run from a pump's outlet or a source: as far as a tank or reservoir, or on."""
    is_outlet = np.arange(len(network.node_ids)) == outlet
    passes_on = network.is_junction | is_outlet | through_stores
    forwards = is_open & passes_on[network.start]
    backwards = is_open & passes_on[network.end] & ~network.is_one_way
    return Reach(is_outlet, network.start, network.end, forwards, backwards).whole


def stores_among(network: Network, fed: Bools) -> Bools:
    """Mark what a pump fills, of the nodes that it feeds: tanks, and reservoirs at the end of a bare main.

    A reservoir that shares consumers with the pump is another source.
    """
    has_consumers = (fed & network.has_demand).any()
    return fed & (network.is_tank if has_consumers else ~network.is_junction)


def daily_volumes(state: State, is_open: Bools, stores: Bools) -> Floats:
    """Compute the volume that each link passes in a day. `state` has the mean demand, with the pumps on.

    `stores` are the tanks and reservoirs that pumps fill. Where several links feed a node, they share what it needs as
    they share its inflow. What a tank gives it must get again, so the need runs on through it.
    """
    network = state.network
    size = len(network.node_ids)
    flow = np.where(state.is_open, state.flow, 0.0)
    supply = routes_from(network, _origins(state, is_open, stores), _lengths(state, is_open))
    on_route = np.flatnonzero(supply.link != NONE)

    links = np.concatenate([np.arange(len(flow)), supply.link[on_route]])
    upstream = np.concatenate([np.where(flow > 0, network.start, network.end), supply.parent[on_route]])
    downstream = np.concatenate([np.where(flow > 0, network.end, network.start), on_route])
    weight = np.concatenate([np.abs(flow), np.full(len(on_route), _TRICKLE)])

    # A source meets its own need, and so does a node that no route reaches. A well meets its share.
    has_own_water = ~supply.reaches | (~network.is_junction & (supply.link == NONE))
    weight[has_own_water[downstream]] = 0.0
    yields = np.where(network.is_junction, np.maximum(-state.demand, 0.0), 0.0)
    inflow = np.bincount(downstream, weight, size) + yields
    share = np.divide(weight, inflow[downstream], out=np.zeros(len(weight)), where=weight > 0)

    use = np.where(network.is_junction, np.maximum(state.demand, 0.0), 0.0)
    passed_back = coo_matrix((share, (upstream, downstream)), (size, size))
    need = spsolve((identity(size) - passed_back).tocsc(), use)
    return np.bincount(links, share * need[downstream], len(flow)) * DAY


def _origins(state: State, is_open: Bools, stores: Bools) -> Bools:
    """Mark where water comes from: wells, reservoirs that are not filled, and tanks that get no pumped water."""
    network = state.network
    below_stores = Reach(stores, network.start, network.end, is_open, is_open & ~network.is_one_way).whole
    is_well = network.is_junction & (state.demand < 0)
    return is_well | (network.is_reservoir & ~stores) | (network.is_tank & ~below_stores)


def _lengths(state: State, is_open: Bools) -> Floats:
    """Weigh the links so that a route keeps to those that are open now, where it can."""
    length = state.network.length + np.where(state.is_open, 0.0, DETOUR)
    return np.where(is_open, length, np.inf)
