"""The drawing of split pipes that are one feature each: the lines of their pieces, and the points between those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.arrays import Floats
from ...model.network import Network
from .break_pieces import drawn_breaks
from .drawing import single_line
from .elements import Link
from .paths import GROUND, MAP, places_at, stations_of


class Drawn(NamedTuple):
    """As a `Row` has them."""

    drawn: Any = None
    shape: Any = None


@dataclass(frozen=True, eq=False)
class CutPipe:
    """A feature that is two pieces in a network. Their lines run the way that its own does."""

    pipe: Link
    links: tuple[int, int]
    point: int
    lines: tuple[Drawn, Drawn]
    place: Drawn
    is_backward: bool
    """Whether it is drawn from its end node."""


def cut_pipes(network: Network, links: Sequence[Link]) -> list[CutPipe]:
    """Cut the line of each split pipe whose second piece is none of these `links`.

    The first piece has the same share of the line on the ground as of the pipe's length.
    """
    by_id = {link.id: link for link in links} if network.pieces else {}
    cuts = []
    for first, second in network.pieces.items():
        if network.link_ids[second] not in by_id:
            pipe = by_id[network.link_ids[first]]
            share = network.length[first] / network.length[[first, second]].sum()
            cuts.append(CutPipe(pipe, (first, second), int(network.end[first]), *_cut(pipe, share)))
    return cuts


def _cut(pipe: Link, share: float) -> tuple[tuple[Drawn, Drawn], Drawn, bool]:
    row = pipe.row
    if row.drawn is None:
        return (Drawn(), Drawn()), Drawn(), False
    on_map = _vertices(row.drawn)
    path = np.hstack([on_map if row.shape is None else _vertices(row.shape), on_map])
    tips = shapely.points(on_map[[0, -1]])
    nodes = [node and node.row.drawn for node in (pipe.start, pipe.end)]
    is_backward = bool(shapely.distance(tips, nodes[::-1]).sum() < shapely.distance(tips, nodes).sum())
    stations = np.array(stations_of(path))
    station = stations[-1] * (1 - share if is_backward else share)
    place = places_at(path, station)
    is_before = stations[1:-1] < station
    is_after = stations[1:-1] > station
    before = np.vstack([path[0], path[1:-1][is_before], place])
    after = np.vstack([place, path[1:-1][is_after], path[-1]])

    def line(vertices: Floats) -> Any:
        return shapely.MultiLineString([vertices]) if hasattr(row.drawn, "geoms") else shapely.LineString(vertices)

    def both(make: Any, columns: Floats) -> Drawn:
        return Drawn(make(columns[..., MAP]), None if row.shape is None else make(columns[..., GROUND]))

    lines = (both(line, after), both(line, before)) if is_backward else (both(line, before), both(line, after))
    return lines, both(shapely.Point, place), is_backward


def _vertices(geometry: Any) -> Floats:
    """List a line's vertices. The parts of one that has a break are taken in their order."""
    line = single_line(geometry)
    return shapely.get_coordinates(geometry if line is None else line)


def drawn_pieces(network: Network, links: Sequence[Link]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give by id the lines of the pieces that are no features, and the points between them, in the map's units."""
    cuts = cut_pipes(network, links)
    lines, points = drawn_breaks(network, links)
    lines.update({network.link_ids[link]: line.drawn for cut in cuts for link, line in zip(cut.links, cut.lines)})
    points.update({network.node_ids[cut.point]: cut.place.drawn for cut in cuts})
    return lines, points
