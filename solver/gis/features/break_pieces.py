"""The drawing of pipes that are one feature each, and that pressure breaks have cut in the network."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from ...model.network import Network
from .drawing import is_drawn_backward, single_line
from .elements import Link
from .paths import MAP, places_at, stations_of


def spanned_pieces(network: Network, pipe: Link) -> list[int]:
    """List the pieces of a feature that has breaks within it. One that ends at a break's own junction has none."""
    link = network.link_index[pipe.id]
    pieces = network.breaks.pieces.get(link)
    if not pieces or pipe.start is None or pipe.end is None:
        return []
    ends = (network.node_ids[network.start[link]], network.node_ids[network.end[link]])
    return [] if ends == (pipe.start.id, pipe.end.id) else pieces


def part_of(pipe: Link, first: float, last: float) -> Any:
    """Give the line between two shares of a pipe's length from its start node. It is None if the pipe is not drawn."""
    row = pipe.row
    line = single_line(row.drawn)
    if line is None:
        return None
    on_map = shapely.get_coordinates(line)
    on_ground = on_map if row.shape is None else shapely.get_coordinates(single_line(row.shape))
    path = np.hstack([on_ground, on_map])
    if is_drawn_backward(pipe):
        path = path[::-1]
    stations = np.array(stations_of(path))
    ends = stations[-1] * np.array([first, last])
    between = stations[(stations > ends[0]) & (stations < ends[1])]
    return shapely.LineString(places_at(path, np.array([ends[0], *between, ends[1]]))[:, MAP])


def point_on(pipe: Link, share: float) -> Any:
    return shapely.get_point(part_of(pipe, share, share), 0)


def drawn_breaks(network: Network, links: Sequence[Link]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give by id the lines of those pieces and of their valves, and the points at the pieces' new ends."""
    lines = {}
    points = {}
    for pipe in links if network.breaks.pieces else ():
        pieces = spanned_pieces(network, pipe)
        lengths = network.length[pieces]
        shares = list(accumulate(lengths / lengths.sum(), initial=0.0))
        for piece, first, last in zip(pieces, shares, shares[1:]):
            line = part_of(pipe, first, last)
            lines[network.link_ids[piece]] = line
            for node, vertex in ((network.start[piece], 0), (network.end[piece], -1)):
                if network.breaks.is_added[node]:
                    points[network.node_ids[node]] = shapely.get_point(line, vertex)
    for valve in network.breaks.valves:
        sides = (network.node_ids[network.start[valve.link]], network.node_ids[network.end[valve.link]])
        point = points.get(sides[0]) or points.get(sides[1])
        if point is not None:
            lines[network.link_ids[valve.link]] = shapely.LineString([point, point])
    return lines, points
