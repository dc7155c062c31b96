"""Carrying values over to a network in which some pipes are cut in two, so that nodes and links have other indices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..network import Network


@dataclass(frozen=True, eq=False)
class Renumbering:
    nodes: Ints
    """The new index of each node that there was."""
    links: Ints
    node_count: int
    link_source: Ints
    """For each link that there now is, the earlier one that it is, or is a piece of, or is a pressure break in."""

    @classmethod
    def between(cls, whole: Network, cut: Network) -> Renumbering:
        nodes = np.array([cut.node_index[name] for name in whole.node_ids], dtype=np.int64)
        links = np.array([cut.link_index[name] for name in whole.link_ids], dtype=np.int64)
        link_source = np.zeros(len(cut.link_ids), dtype=np.int64)
        link_source[links] = np.arange(len(links))
        for first, second in cut.pieces.items():
            if cut.link_ids[second] not in whole.link_index:
                link_source[second] = link_source[first]
        for valve in cut.breaks.valves:
            if cut.link_ids[valve.link] not in whole.link_index:
                link_source[[valve.link, *cut.breaks.pieces[valve.pipe]]] = link_source[valve.pipe]
        return cls(nodes, links, len(cut.node_ids), link_source)

    def of_nodes(self, nodes: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.nodes[list(nodes)].tolist())

    def of_links(self, links: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.links[list(links)].tolist())

    def by_node(self, values: np.ndarray, at_split_points: float) -> np.ndarray:
        carried = np.full(self.node_count, at_split_points, dtype=values.dtype)
        carried[self.nodes] = values
        return carried

    def by_link(self, values: np.ndarray) -> np.ndarray:
        """Give both pieces the value of their pipe."""
        return values[self.link_source]
