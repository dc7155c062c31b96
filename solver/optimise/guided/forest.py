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
    """Trees whose roots are the nodes of fixed head: sources, and the outlets of pressure-reducing valves."""

    def __init__(self, network: Network, state: State, flow: Floats) -> None:
        node_count = len(network.node_ids)
        is_root = ~network.is_junction
        is_root[network.end[state.is_reducing]] = True
        # With all roots merged into one more node, the forest is a single spanning tree.
        merged_root = node_count
        merged = np.where(is_root, merged_root, np.arange(node_count))
        start = merged[network.start]
        end = merged[network.end]

        # A regulating valve's loss does not follow from its flow, as a throttle's does.
        has_loss_law = ~state.is_active | (network.link_kind == LinkKind.TCV)
        usable = np.flatnonzero(state.is_open & (start != end) & has_loss_law)
        ranked = usable[np.argsort(-np.abs(flow[usable]), kind="stable")]
        tree = _spanning_tree(start[ranked], end[ranked], node_count + 1)
        links = ranked[tree.data.astype(np.int64) - 1]

        order, above = breadth_first_order(tree, merged_root, directed=False)
        is_reached = (above[start[links]] >= 0) | (above[end[links]] >= 0)
        links = links[is_reached]
        runs_forward = above[end[links]] == start[links]
        fed = np.where(runs_forward, network.end[links], network.start[links])

        self.order: Ints = order[1:].astype(np.int64)
        """The nodes that are fed, each after its parent."""
        self.parent = np.full(node_count, NONE)
        """By node; `NONE` for a root, and for a node that no root reaches."""
        self.link = np.full(node_count, NONE)
        """By node, the link from its parent."""
        self.sign = np.zeros(node_count)
        """By node: 1 where that link is drawn from the parent, and else -1."""
        self.parent[fed] = np.where(runs_forward, network.start[links], network.end[links])
        self.link[fed] = links
        self.sign[fed] = np.where(runs_forward, 1.0, -1.0)

    def way_up(self, node: int) -> list[int]:
        """List the node and those above it, less the root."""
        way = []
        while self.parent[node] != NONE:
            way.append(node)
            node = int(self.parent[node])
        return way


def _spanning_tree(start: Ints, end: Ints, node_count: int) -> csr_matrix:
    """Span the nodes with the earliest of these links. An entry is a link's place plus 1, since 0 means no link."""
    low = np.minimum(start, end)
    high = np.maximum(start, end)
    # The matrix would add parallel links up, so only the first of them is entered.
    _, places = np.unique(low * node_count + high, return_index=True)
    graph = csr_matrix((places + 1.0, (low[places], high[places])), shape=(node_count, node_count))
    return minimum_spanning_tree(graph)
