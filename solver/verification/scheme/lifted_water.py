"""How much water each pump that fills tanks must lift in a day.

The demand sets that volume, and the pipes do not: a pump that a narrow main chokes has to run for longer. So each
junction's mean demand is traced back, against the flows while the tanks fill, to the sources.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, identity
from scipy.sparse.linalg import splu

from ...hydraulics.routes import DETOUR, Routes, routes_from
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


class DailyWater:
    """Links that feed one node share its need as they share its inflow. What a tank gives it must get again.

    The arrays are by arc: first each link along its flow, and then the trickles.
    """

    def __init__(self, state: State, is_open: Bools, stores: Bools) -> None:
        """`state` has the mean demand with the pumps on, and `stores` are the tanks and reservoirs that they fill."""
        network = state.network
        size = len(network.node_ids)
        flow = np.where(state.is_open, state.flow, 0.0)
        supply = _supply_routes(state, is_open, stores)
        on_route = np.flatnonzero(supply.link != NONE)

        self._link_count = len(flow)
        self._links = np.concatenate([np.arange(len(flow)), supply.link[on_route]])
        self._upstream = np.concatenate([np.where(flow > 0, network.start, network.end), supply.parent[on_route]])
        self._downstream = np.concatenate([np.where(flow > 0, network.end, network.start), on_route])
        self._direction = np.where(self._downstream == network.end[self._links], 1.0, -1.0)
        arc_flow = np.concatenate([np.abs(flow), np.full(len(on_route), _TRICKLE)])

        # A source meets its own need, and so does a node that no route reaches. A well meets its share.
        has_own_water = ~supply.reaches | (~network.is_junction & (supply.link == NONE))
        arc_flow[has_own_water[self._downstream]] = 0.0
        yields = np.where(network.is_junction, np.maximum(-state.demand, 0.0), 0.0)
        inflow = np.bincount(self._downstream, arc_flow, size) + yields
        self._per_inflow = np.divide(1.0, inflow[self._downstream], out=np.zeros(len(arc_flow)), where=arc_flow > 0)
        self._share = arc_flow * self._per_inflow

        passed_back = coo_matrix((self._share, (self._upstream, self._downstream)), (size, size))
        self._balance = splu((identity(size) - passed_back).tocsc())
        use = np.where(network.is_junction, np.maximum(state.demand, 0.0), 0.0)
        self._need = self._balance.solve(use * DAY)
        self.volumes = self._by_link(self._share * self._need[self._downstream])
        """By link, what it passes in a day from its start to its end."""

    def rates(self, price: Floats) -> Floats:
        """Compute what the bill gains by more flow in each link, as that shifts the shares of the sources.

        `price` is by link, for a unit of its `volumes`.
        """
        arc_price = price[self._links] * self._direction
        paid_on_arrival = np.bincount(self._downstream, self._share * arc_price, len(self._need)).astype(float)
        worth = self._balance.solve(paid_on_arrival, trans="T")  # of the water at each node, for all its lifting
        dearer_by = arc_price + worth[self._upstream] - worth[self._downstream]
        by_arc = dearer_by * self._need[self._downstream] * self._per_inflow
        by_arc[self._link_count :] = 0.0  # no size changes a trickle
        return self._by_link(by_arc)

    def _by_link(self, by_arc: Floats) -> Floats:
        return np.bincount(self._links, self._direction * by_arc, self._link_count).astype(float)


def _supply_routes(state: State, is_open: Bools, stores: Bools) -> Routes:
    """Find the routes from wells, from reservoirs that are not filled, and from tanks that get no pumped water."""
    network = state.network
    below_stores = Reach(stores, network.start, network.end, is_open, is_open & ~network.is_one_way).whole
    is_well = network.is_junction & (state.demand < 0)
    origins = is_well | (network.is_reservoir & ~stores) | (network.is_tank & ~below_stores)
    length = network.length + np.where(state.is_open, 0.0, DETOUR)  # links that are open now come first
    return routes_from(network, origins, np.where(is_open, length, np.inf))
