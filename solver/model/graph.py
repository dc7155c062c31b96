"""Which nodes water can reach."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..text import listing, tr
from .arrays import Bools, Floats, Ints

NONE = -1
"""The parent, and the link, of a node that nothing feeds."""


def parts(node_count: int, start: Ints, end: Ints) -> Ints:
    """Number the connected parts, and give each node its part's number."""
    links = coo_matrix((np.ones(len(start)), (start, end)), shape=(node_count, node_count))
    return connected_components(links, directed=False)[1]


def reached(is_source: Bools, start: Ints, end: Ints) -> Bools:
    """Mark the nodes that these links join to a source."""
    part = parts(len(is_source), start, end)
    return np.isin(part, part[is_source])


class Reach:
    """Where water can get from the sources, by links that may pass it one way only, and with a few links out."""

    def __init__(self, is_source: Bools, start: Ints, end: Ints, forwards: Bools, backwards: Bools) -> None:
        """`forwards` are the links that may pass water from their start to their end, and `backwards` the reverse."""
        self._root = len(is_source)  # one more node, which feeds every source
        sources = np.flatnonzero(is_source)
        forward = np.flatnonzero(forwards)
        backward = np.flatnonzero(backwards)
        upstream = np.concatenate([start[forward], end[backward], np.full(len(sources), self._root)])
        downstream = np.concatenate([end[forward], start[backward], sources])
        links = np.concatenate([forward, backward, np.full(len(sources), NONE)])
        # The matrix is put together by hand, since SciPy would merge parallel links.
        order = np.argsort(upstream, kind="stable")
        first = np.searchsorted(upstream[order], np.arange(self._root + 2))
        size = self._root + 1
        self._arcs = csr_matrix((np.ones(len(order)), downstream[order], first), shape=(size, size))
        self._links = links[order]
        self._link_count = len(start)
        self.whole = self.by_way_of(np.ones(len(start), dtype=bool))
        """The nodes that water reaches with no link out."""

    def by_way_of(self, is_open: Bools) -> Bools:
        """Mark the nodes that water reaches through these links alone."""
        passes = np.append(is_open, True)[self._links]  # `NONE` picks the last, so the root always feeds the sources
        # To make a matrix takes longer than to search it. So each closed arc is bent back to the root, in a copy.
        arcs = copy(self._arcs)
        arcs.indices = np.where(passes, arcs.indices, self._root).astype(arcs.indices.dtype, copy=False)
        is_reached = np.zeros(self._root + 1, dtype=bool)
        is_reached[breadth_first_order(arcs, self._root, return_predecessors=False)] = True
        return is_reached[: self._root]

    def lost_without(self, links: Sequence[int]) -> Bools:
        """Mark the nodes that water reaches, but not without these links."""
        is_open = np.ones(self._link_count, dtype=bool)
        is_open[list(links)] = False
        return self.whole & ~self.by_way_of(is_open)


def junction_parts(is_junction: Bools, start: Ints, end: Ints) -> Ints:
    """Number the parts as `parts` does, but join nothing through a tank or a reservoir: each is a part by itself."""
    within = is_junction[start] & is_junction[end]
    return parts(len(is_junction), start[within], end[within])


def downstream_sum(order: Ints, parent: Ints, values: Floats) -> Floats:
    """Add up each node's value and those of all that it feeds in a forest. `order` has each after its parent."""
    # Lists, since single items are quicker to reach in them than in arrays.
    total = values.tolist()
    parents = parent.tolist()
    for node in order[::-1].tolist():
        if parents[node] != NONE:
            total[parents[node]] += total[node]
    return np.array(total)


def describe_islands(
    node_ids: Sequence[str], is_source: Bools, link_ids: Sequence[str], start: Ints, end: Ints
) -> dict[str, tuple[str, ...]]:
    """Word a fault for each part of the network that has no source. Return each message with its part's nodes."""
    part = parts(len(node_ids), start, end)
    dry = ~np.isin(part, part[is_source])
    nodes_in: dict[int, list[str]] = {}
    for node in np.flatnonzero(dry).tolist():
        nodes_in.setdefault(part[node], []).append(node_ids[node])
    links_in: dict[int, list[str]] = {island: [] for island in nodes_in}
    for link in np.flatnonzero(dry[start]).tolist():
        links_in[part[start[link]]].append(link_ids[link])
    return {_describe_island(nodes, links_in[island]): tuple(nodes) for island, nodes in nodes_in.items()}


def _describe_island(nodes: list[str], links: list[str]) -> str:
    if not links:
        return tr(
            "Node {node} is cut off from every source: no pipe ends there. End a pipe on it, or delete it.",
            node=nodes[0],
        )
    return tr(
        "Nodes {nodes} (with links {links}) are cut off from every source. "
        "Join this part to the rest, give it a reservoir, or delete it.",
        nodes=listing(nodes, 30),
        links=listing(links),
    )
