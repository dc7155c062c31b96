"""The ground between the nodes of the pipes along which it is known. EPANET sees only the nodes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.network import Network
from ...model.problem import Problem
from .static import static_heads


class Surveyed(NamedTuple):
    """The known points between the ends of one piece of a pipe."""

    pipe: str
    link: int
    distance: Floats
    """From the first node of the whole pipe."""
    ground: Floats
    share: Floats
    """Of the way along the piece."""

    def pressures(self, network: Network, head: Floats) -> Floats:
        """Compute the pressure at each point from the heads at the nodes, between which the grade line is straight."""
        start = head[network.start[self.link]]
        return start + self.share * (head[network.end[self.link]] - start) - self.ground


def surveyed_pieces(problem: Problem) -> Iterator[Surveyed]:
    """Yield each piece that has such points. A pipe is in pieces where it is split, or cut by pressure breaks."""
    network = problem.network
    rules = problem.scheme.breaks
    for pipe, rows in rules.ground.items() if rules else ():
        distance, ground = rows[1:-1].T
        begins = 0.0
        piece = pipe if pipe in network.link_index else None
        while piece is not None:
            link = network.link_index[piece]
            share = (distance - begins) / network.length[link]
            is_within = (share > 0) & (share < 1)
            if is_within.any():
                yield Surveyed(pipe, link, distance[is_within], ground[is_within], share[is_within])
            begins += network.length[link]
            piece = network.next_piece_ids.get(piece)


def in_dips(problem: Problem, network: Network, pressure: Floats) -> Floats:
    """Raise each link's highest `pressure` to the static one in any known dip between its nodes."""
    pieces = list(surveyed_pieces(problem))
    if not pieces:
        return pressure
    head = static_heads(network)
    pressure = pressure.copy()
    for piece in pieces:
        pressure[piece.link] = np.fmax(pressure[piece.link], piece.pressures(network, head).max())
    return network.greatest_of_pieces(pressure)
