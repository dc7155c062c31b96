"""A network's pipes as they are drawn, in layers or in an EPANET file, and the places of points along them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...epanet.inp.text import InpText
from ...epanet.inp.write import pipe_rows
from ...model.arrays import Bools, Floats
from ...model.errors import Caveat, Fault, Findings, InputError
from ...model.network import Network
from ...model.records import Row, Table
from ...model.units import Unit
from ...text import listing, tr
from ..features.drawing import is_drawn_backward, single_line
from ..features.ground import refuse_lost
from ..features.paths import TOUCH, Segments, split, vertices_of
from ..features.pieces import cut_pipes
from ..schema.layers import DEFAULT_TOLERANCE

if TYPE_CHECKING:
    from ..reading.convert import Converted


@dataclass(frozen=True)
class Spot:
    """The place on a pipe that is nearest to a point. All its distances are metres on the drawing."""

    link: int
    station: float
    """From the pipe's start node."""
    length: float
    """Of the whole pipe."""
    gap: float
    """From the point."""
    rivals: tuple[int, ...]
    """The other pipes that are just as near."""

    @property
    def to_end(self) -> float:
        """The distance to the pipe's nearer end."""
        return min(self.station, self.length - self.station)

    @property
    def is_nearer_start(self) -> bool:
        return self.station <= self.length / 2


def snapping_distance(converted: Converted | None) -> float:
    """Give the metres within which a point stands at a pipe's end."""
    return max(converted.tolerance if converted else DEFAULT_TOLERANCE, TOUCH)


def nearest_spots(
    points: Table, network: Network, converted: Converted | None, pipes: Bools, findings: Findings
) -> list[Spot]:
    """Find each point's spot on the nearest of these `pipes`. Raises `InputError` if none is drawn."""
    lines = pipe_lines(network, converted)
    drawn = [link for link in np.flatnonzero(pipes).tolist() if link in lines]
    if not drawn:
        problem = tr("The network has no pipe that is open and has coordinates, so no point can be joined to it.")
        raise InputError([Fault(problem, points.name)])
    if undrawn := [network.link_ids[link] for link in np.flatnonzero(pipes).tolist() if link not in lines]:
        message = 'No point of "{layer}" can be joined to these pipes, which are not drawn as one line: {ids}.'
        findings.warn(Caveat(tr(message, layer=points.name, ids=listing(undrawn))))

    rows = [lines[link] for link in drawn]
    places = list(points.rows)
    if any(row.shape is None for row in rows):
        scale = _metres_per_unit(rows, network.length[drawn])
        rows = _scaled(rows, scale)
        places = _scaled(places, scale)
    refuse_lost(points.name, [row.key for row in places if row.shape is None])
    return _spots(vertices_of(places)[0], Segments(split(*vertices_of(rows)[:2])), drawn)


def pipe_lines(network: Network, converted: Converted | None) -> dict[int, Row]:
    """Give by link the line of each pipe that is drawn, from its start node to its end node."""
    return _lines_of_layers(network, converted) if converted else _lines_of_file(network)


def _spots(places: Floats, segments: Segments, links: list[int]) -> list[Spot]:
    feet = segments.nearest(places)
    ties = segments.within(places, feet.gap + TOUCH)
    rivals: list[set[int]] = [set() for _ in places]
    for place, path in zip(ties.place.tolist(), ties.path.tolist()):
        rivals[place].add(links[path])
    lengths = segments.path_length[feet.path].tolist()
    return [
        Spot(links[path], station, length, gap, tuple(sorted(others - {links[path]})))
        for path, station, length, gap, others in zip(
            feet.path.tolist(), feet.station.tolist(), lengths, feet.gap.tolist(), rivals
        )
    ]


def _lines_of_layers(network: Network, converted: Converted) -> dict[int, Row]:
    """Give each pipe's line from its start node to its end node, by link."""
    lines = {}
    for pipe in converted.links:
        drawn = single_line(pipe.row.drawn)
        if pipe.role != "pipes" or drawn is None or pipe.id not in network.link_index:
            continue
        shape = single_line(pipe.row.shape)
        if is_drawn_backward(pipe):
            drawn = shapely.reverse(drawn)
            shape = shapely.reverse(shape)
        lines[network.link_index[pipe.id]] = Row(pipe.row.key, {}, drawn, shape)
    for cut in cut_pipes(network, converted.links):
        for link, line in zip(cut.links, cut.lines) if cut.links[0] in lines else ():
            onward = (shapely.reverse(single_line(part)) if cut.is_backward else single_line(part) for part in line)
            lines[link] = Row(cut.pipe.row.key, {}, *onward)
    return lines


def _lines_of_file(network: Network) -> dict[int, Row]:
    """Give the line of each pipe whose two nodes have coordinates, by link."""
    text = InpText.of_network(network)
    places = dict(text.points("COORDINATES"))
    bends = text.bends()
    lines = {}
    for link, row in pipe_rows(text, network).items():
        name, start, end = row.words[:3]
        if start in places and end in places:
            lines[link] = Row(link, {}, shapely.LineString([places[start], *bends.get(name, ()), places[end]]))
    return lines


def _metres_per_unit(lines: list[Row], lengths: Floats) -> float:
    """Work out the scale of a map that has no CRS. The median is not moved by a few pipes that are out of scale."""
    on_map = shapely.length([row.drawn for row in lines])
    return float(np.median(lengths[on_map > 0] / on_map[on_map > 0])) if on_map.any() else 1.0


def _scaled(rows: list[Row], scale: float) -> list[Row]:
    shapes: Any = shapely.transform([row.drawn for row in rows], lambda places: places * scale)
    return [Row(row.key, row.values, row.drawn, shape) for row, shape in zip(rows, shapes)]


def refuse_elsewhere(points: Table, gaps: list[float], reach: float, unit: Unit) -> None:
    """Raise `InputError` if no point is within `reach` of a pipe. One fault then serves for them all."""
    nearest = min(gaps)
    if nearest > reach:
        message = (
            "None of its points is within {reach:g} of a pipe; the nearest is {gap:,.0f} away. Check its CRS. With "
            "an EPANET file, the points must be in that file's coordinates."
        )
        raise InputError([Fault(tr(message, reach=unit.measure(reach), gap=unit.measure(nearest)), points.name)])
