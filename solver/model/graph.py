"""Which nodes water can reach."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..text import listing, tr
from .arrays import Bools, Floats, Ints

NONE = -1
"""The parent, and the link, of a node that nothing feeds."""


def parts(node_count: int, start: Ints, end: Ints) -> Ints:
    """Number the connected parts, and give each node its part's number."""
    links = coo_matrix((np.ones(len(start)), (start, end)), shape=(node_count, node_count))
    return connected_components(links, directed=False)[1]


def reached(is_source: Bools, start: Ints, end: Ints) -> Bools:
    """The nodes that these links join to a source."""
    part = parts(len(is_source), start, end)
    return np.isin(part, part[is_source])


def junction_parts(is_junction: Bools, start: Ints, end: Ints) -> Ints:
    """Like `parts`, but nothing is joined through a tank or a reservoir: each is a part by itself."""
    within = is_junction[start] & is_junction[end]
    return parts(len(is_junction), start[within], end[within])


def downstream_sum(order: Ints, parent: Ints, values: Floats) -> Floats:
    """For each node of a forest, the sum over itself and all that it feeds. `order` has each after its parent."""
    total, parents = values.tolist(), parent.tolist()
    for node in order[::-1].tolist():
        if parents[node] != NONE:
            total[parents[node]] += total[node]
    return np.array(total)


def describe_islands(
    node_ids: Sequence[str], is_source: Bools, link_ids: Sequence[str], start: Ints, end: Ints
) -> dict[str, tuple[str, ...]]:
    """A message for each part of the network that has no source, with the part's nodes."""
    part = parts(len(node_ids), start, end)
    islands: dict[int, tuple[list[str], list[str]]] = {}
    dry = ~np.isin(part, part[is_source])
    for node in np.flatnonzero(dry).tolist():
        islands.setdefault(part[node], ([], []))[0].append(node_ids[node])
    for link in np.flatnonzero(dry[start]).tolist():
        islands[part[start[link]]][1].append(link_ids[link])
    return {_describe_island(nodes, links): tuple(nodes) for nodes, links in islands.values()}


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
