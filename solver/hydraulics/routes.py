"""The shortest ways by which water can come from some nodes to all others, whatever the sizes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Bools, Floats, Ints
from ..model.graph import NONE
from ..model.network import Network

DETOUR = 1e7
"""A length, in metres, by which a link is taken only where there is no other way."""


@dataclass(frozen=True, eq=False)
class Routes:
    """The shortest route to each node. Arrays are by node, and have `NONE` where no route leads."""

    origin: Ints
    parent: Ints
    link: Ints
    """The one from the parent."""
    distance: Floats

    @property
    def reaches(self) -> Bools:
        return self.origin != NONE

    def nodes_to(self, node: int) -> list[int]:
        """List the nodes from this one back to its origin, which is left out. Each has the `link` that feeds it."""
        nodes = []
        while self.parent[node] != NONE:
            nodes.append(node)
            node = int(self.parent[node])
        return nodes

    def links_to(self, node: int) -> Ints:
        """List the links from this node back to its origin."""
        return self.link[self.nodes_to(node)]


def routes_from(network: Network, origins: Bools, length: Floats, upstream: bool = False) -> Routes:
    """Find the shortest routes from the nearest of these origins, or with `upstream` those that lead to one.

    Links of infinite `length` are not taken, nor one-way links against their way.
    """
    size = len(origins)
    if not origins.any():
        return Routes(np.full(size, NONE), np.full(size, NONE), np.full(size, NONE), np.full(size, np.inf))
    forward = np.flatnonzero(np.isfinite(length))
    backward = forward[~network.is_one_way[forward]]
    links = np.concatenate([forward, backward])
    inlets = np.concatenate([network.start[forward], network.end[backward]])
    outlets = np.concatenate([network.end[forward], network.start[backward]])
    from_nodes = outlets if upstream else inlets
    to_nodes = inlets if upstream else outlets
    # Of parallel links only the shortest is kept, since the matrix would add them up.
    shortest_first = np.argsort(length[links], kind="stable")
    pairs, first = np.unique((from_nodes * size + to_nodes)[shortest_first], return_index=True)
    arcs = shortest_first[first]
    arc_length = length[links[arcs]] + 1e-3  # pumps and valves have no length, and a 0 may be taken for no link
    graph = coo_matrix((arc_length, (from_nodes[arcs], to_nodes[arcs])), (size, size)).tocsr()
    distance, parent, origin = dijkstra(graph, indices=np.flatnonzero(origins), return_predecessors=True, min_only=True)
    parent = np.maximum(parent, NONE).astype(np.int64)  # SciPy marks none with -9999
    fed = np.flatnonzero(parent != NONE)
    link = np.full(size, NONE)
    link[fed] = links[arcs[np.searchsorted(pairs, parent[fed] * size + fed)]]
    return Routes(np.maximum(origin, NONE).astype(np.int64), parent, link, distance)


def route_lengths(network: Network) -> Floats:
    """Weigh the links so that water goes by gravity where it can, and never through one that is closed for good."""
    length = network.length + np.where(network.is_pump | ~network.initially_open, DETOUR, 0.0)
    return np.where(network.initially_open | network.is_controlled, length, np.inf)
