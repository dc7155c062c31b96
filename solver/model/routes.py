"""The shortest ways by which water can come from some nodes to all others, whatever the sizes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from .arrays import Bools, Floats, Ints
from .graph import NONE
from .network import Network

DETOUR = 1e7
"""A length, in metres, by which a link is taken only where there is no other way."""


@dataclass(frozen=True, eq=False)
class Routes:
    """By node. `NONE` where there is none."""

    origin: Ints
    parent: Ints
    link: Ints
    """The one from the parent."""
    distance: Floats

    @property
    def reaches(self) -> Bools:
        return self.origin != NONE

    def nodes_to(self, node: int) -> list[int]:
        """From this node back to its origin, which is left out. Each has the `link` by which it is fed."""
        nodes = []
        while self.parent[node] != NONE:
            nodes.append(node)
            node = int(self.parent[node])
        return nodes

    def links_to(self, node: int) -> Ints:
        """From this node back to its origin."""
        return self.link[self.nodes_to(node)]


def routes_from(network: Network, origins: Bools, length: Floats, upstream: bool = False) -> Routes:
    """Links of infinite `length` are not taken, nor one-way links against their way. `upstream` turns all round."""
    size = len(origins)
    if not origins.any():
        return Routes(np.full(size, NONE), np.full(size, NONE), np.full(size, NONE), np.full(size, np.inf))
    forward = np.flatnonzero(np.isfinite(length))
    backward = forward[~network.is_one_way[forward]]
    links = np.concatenate([forward, backward])
    tails = np.concatenate([network.start[forward], network.end[backward]])
    heads = np.concatenate([network.end[forward], network.start[backward]])
    if upstream:
        tails, heads = heads, tails
    # Of parallel links only the shortest is kept, since the matrix would add them up.
    shortest_first = np.argsort(length[links], kind="stable")
    pairs, first = np.unique((tails * size + heads)[shortest_first], return_index=True)
    arcs = shortest_first[first]
    graph = coo_matrix((length[links[arcs]] + 1e-3, (tails[arcs], heads[arcs])), (size, size)).tocsr()
    distance, parent, origin = dijkstra(graph, indices=np.flatnonzero(origins), return_predecessors=True, min_only=True)
    parent = np.maximum(parent, NONE).astype(np.int64)
    fed = np.flatnonzero(parent != NONE)
    link = np.full(size, NONE)
    link[fed] = links[arcs[np.searchsorted(pairs, parent[fed] * size + fed)]]
    return Routes(np.maximum(origin, NONE).astype(np.int64), parent, link, distance)


def route_lengths(network: Network) -> Floats:
    """Lengths by which water goes by gravity where it can, and never through a link that is closed for good."""
    length = network.length + DETOUR * (network.is_pump | ~network.initially_open)
    return np.where(network.initially_open | network.is_controlled, length, np.inf)
