"""The network as a tree of edges: the links by which each junction is reached from the sources."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.arrays import Bools, Floats, Ints
from ....model.graph import NONE
from ....model.network import Network, NodeKind
from ....model.pipes.lines import Lines
from ...exact.preorder import Preorder


@dataclass(frozen=True, eq=False)
class Layout:
    """Arrays are by edge, and each edge is followed at once by all that it feeds.

    Of the links on a loop, all but one are edges. A tank that a link only fills is the end of that edge.
    """

    network: Network
    order: Preorder
    link: Ints
    is_reversed: Bools
    """Whether the link is drawn towards the sources."""
    is_branch: Bools
    """Whether all the water for what lies below it must pass it."""

    @classmethod
    def of(cls, network: Network, may_carry: Bools, fills_start: Bools, fills_end: Bools) -> Layout:
        """`fills_start` and `fills_end` mark the links that only ever fill a tank at that end."""
        opened = _with_inlets_as_junctions(network, fills_start, fills_end)
        lines = Lines(opened, may_carry)
        nodes, node_parent, node_link = lines.spanning_tree
        number = np.full(len(node_parent), NONE)
        number[nodes] = np.arange(len(nodes))
        order = Preorder(number[node_parent[nodes]])
        nodes = nodes[order.order]
        link = node_link[nodes]
        return cls(network, order, link, opened.start[link] == nodes, lines.fed_node[link] == nodes)

    @property
    def parent(self) -> Ints:
        return self.order.parent

    @cached_property
    def upper(self) -> Ints:
        """The node at the end that is nearer the sources."""
        return np.where(self.is_reversed, self.network.end[self.link], self.network.start[self.link])

    @cached_property
    def lower(self) -> Ints:
        return np.where(self.is_reversed, self.network.start[self.link], self.network.end[self.link])

    @cached_property
    def is_inlet(self) -> Bools:
        """The edges that end in a tank."""
        return ~self.network.is_junction[self.lower]

    @cached_property
    def fills_tank(self) -> Bools:
        """Those, and the edges on the way to them."""
        return self.order.from_here(self.is_inlet.astype(float)) > 0

    @cached_property
    def source(self) -> Ints:
        """The node from which each edge is reached."""
        roots = self.order.roots
        return self.upper[roots[np.searchsorted(roots, np.arange(len(self.link)), "right") - 1]]

    def downwards(self, by_link: Floats) -> Floats:
        """Turn flows or losses that are counted the way each link is drawn into those away from the sources."""
        return np.where(self.is_reversed, -by_link[self.link], by_link[self.link])

    def above(self, by_edge: np.ndarray, at_roots: np.ndarray | float) -> np.ndarray:
        """Give each edge the value of the one that feeds it."""
        return np.where(self.parent == NONE, at_roots, by_edge[self.parent])


def _with_inlets_as_junctions(network: Network, fills_start: Bools, fills_end: Bools) -> Network:
    """End each link that fills a tank at a junction of its own. Else its main would count as a way between sources."""
    count = len(network.node_ids)
    start = network.start.copy()
    end = network.end.copy()
    inlets = np.flatnonzero(fills_start | fills_end)
    added = count + np.arange(len(inlets))
    start[inlets] = np.where(fills_start[inlets], added, start[inlets])
    end[inlets] = np.where(fills_start[inlets], end[inlets], added)
    node_kind = np.append(network.node_kind, np.full(len(inlets), NodeKind.JUNCTION))
    node_ids = (*network.node_ids, *(network.link_ids[link] for link in inlets))
    return replace(network, node_ids=node_ids, node_kind=node_kind, start=start, end=end)
