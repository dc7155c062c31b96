"""How the pipes follow one another: along lines, and down branches."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Bools, Ints
from ..graph import NONE
from ..network import Network


class Lines:
    """The layout of the links that are `present`. Any other, and any throttled inlet, is as if it were not there."""

    def __init__(self, network: Network, present: Bools) -> None:
        self._network = network
        self._links = np.flatnonzero(present & ~network.is_throttled_inlet)
        self._source = len(network.node_ids)
        # Every reservoir and tank counts as one more node, so that a way between two of them is a loop.
        merged = np.where(network.is_junction, np.arange(self._source), self._source)
        self._start = merged[network.start[self._links]]
        self._end = merged[network.end[self._links]]

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The junction and the link of each end of a link that lies at a junction, in the order of the junctions."""
        nodes = np.concatenate([self._start, self._end])
        links = np.concatenate([self._links, self._links])
        order = np.argsort(nodes, kind="stable")[: np.count_nonzero(nodes != self._source)]
        return nodes[order], links[order]

    @cached_property
    def joints(self) -> Ints:
        """A row for each junction at which two pipes meet and nothing else does: the junction, and the two pipes."""
        nodes, links = self.ends
        at_joint = np.bincount(nodes)[nodes] == 2
        joints = np.column_stack([nodes[at_joint][::2], links[at_joint].reshape(-1, 2)])
        return joints[self._network.is_pipe[joints[:, 1:]].all(axis=1)]

    @cached_property
    def fed_node(self) -> Ints:
        """By link, the junction at the far end of a branch; `NONE` for any other link.

        A branch is a link that alone joins some junctions to every reservoir and tank.
        """
        order, parent, link = self.spanning_tree
        is_in_tree = np.isin(self._links, link)
        on_loop = _on_loops(order, parent, self._start[~is_in_tree], self._end[~is_in_tree])
        nodes = order[~on_loop[order]]
        fed_node = np.full(len(self._network.link_ids), NONE)
        fed_node[link[nodes]] = nodes
        return fed_node

    @cached_property
    def feeder(self) -> Ints:
        """By link, for a branch, the branch that ends where it begins; else `NONE`."""
        _, parent, link = self.spanning_tree
        branches = np.flatnonzero(self.fed_node != NONE)
        above = link[parent[self.fed_node[branches]]]
        feeder = np.full(len(self.fed_node), NONE)
        feeder[branches] = np.where((above != NONE) & (self.fed_node[above] != NONE), above, NONE)
        return feeder

    @cached_property
    def spanning_tree(self) -> tuple[Ints, Ints, Ints]:
        """The junctions that the sources reach, each after its parent; and by node its parent, and the link from that.

        The last entry of those two stands for all the sources together.
        """
        size = self._source + 1
        graph = coo_matrix((np.ones(len(self._links)), (self._start, self._end)), shape=(size, size))
        order, parent = breadth_first_order(graph.tocsr(), self._source, directed=False)
        parent = np.maximum(parent, NONE).astype(np.int64)  # SciPy marks none with -9999
        link = np.full(size, NONE)
        for near, far in ((self._start, self._end), (self._end, self._start)):
            feeds = parent[far] == near
            link[far[feeds]] = self._links[feeds]
        return order[1:].astype(np.int64), parent, link


def _on_loops(order: Ints, parent: Ints, chord_start: Ints, chord_end: Ints) -> Bools:
    """Mark the nodes whose link in a spanning tree lies on a loop. A chord is a link that is not in the tree."""
    place = np.full(len(parent), NONE)
    place[order] = np.arange(len(order))
    places = place.tolist()
    parents = parent.tolist()
    # A node on a loop leads on to one nearer the sources, so that no link is climbed twice.
    leads_to = list(range(len(parent)))

    def top_of(node: int) -> int:
        while leads_to[node] != node:
            leads_to[node] = leads_to[leads_to[node]]
            node = leads_to[node]
        return node

    for start, end in zip(chord_start.tolist(), chord_end.tolist()):
        ends = [top_of(start), top_of(end)]
        # Climb from the further end until the two meet. In a part that no source reaches there is nothing to climb.
        while places[ends[0]] != places[ends[1]]:
            further = int(places[ends[1]] > places[ends[0]])
            leads_to[ends[further]] = parents[ends[further]]
            ends[further] = top_of(ends[further])
    return np.array(leads_to) != np.arange(len(parent))
