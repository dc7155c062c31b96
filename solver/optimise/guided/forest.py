"""The links that carry most, one way from a source to each node."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ...model.arrays import Floats, Ints
from ...model.graph import NONE
from ...model.network import LinkKind, Network
from ...model.state import State


class Forest:
    """Its roots are the nodes whose head is fixed: sources, and the outlets of pressure-reducing valves."""

    def __init__(self, network: Network, state: State, flow: Floats) -> None:
        count = len(network.node_ids)
        is_root = ~network.is_junction
        is_root[network.end[state.is_reducing]] = True
        merged = np.where(is_root, count, np.arange(count))
        start, end = merged[network.start], merged[network.end]
        low, high = np.minimum(start, end), np.maximum(start, end)
        usable = np.flatnonzero(
            state.is_open & (low != high) & (~state.is_active | (network.link_kind == LinkKind.TCV))
        )
        ranked = usable[np.argsort(-np.abs(flow[usable]), kind="stable")]
        rank = np.unique((low * (count + 1) + high)[ranked], return_index=True)[1]  # of parallel links, the first
        graph = csr_matrix((rank + 1.0, (low[ranked[rank]], high[ranked[rank]])), shape=(count + 1, count + 1))
        tree = minimum_spanning_tree(graph)
        order, above = breadth_first_order(tree, count, directed=False)
        links = ranked[tree.data.astype(np.int64) - 1]
        links = links[(above[start[links]] >= 0) | (above[end[links]] >= 0)]
        forward = above[end[links]] == start[links]
        fed = np.where(forward, network.end[links], network.start[links])

        self.order: Ints = order[1:].astype(np.int64)
        """The nodes that are fed, each after its parent."""
        self.parent, self.link, self.sign = np.full(count, NONE), np.full(count, NONE), np.zeros(count)
        """By node. The sign is 1 where the link is drawn from the parent, and else -1."""
        self.parent[fed] = network.start[links] + network.end[links] - fed
        self.link[fed], self.sign[fed] = links, np.where(forward, 1.0, -1.0)

    def way_up(self, node: int) -> list[int]:
        """The node and those above it, less the root."""
        way = []
        while self.parent[node] != NONE:
            way.append(node)
            node = int(self.parent[node])
        return way
