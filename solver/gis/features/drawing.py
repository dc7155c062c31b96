"""The drawing of a network: where its nodes and links are, and what lies near what."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ...model.errors import Findings
from ...model.units import METRIC, Units, shown
from ...text import listing, tr
from .elements import Element, Link, Node
from .paths import TOUCH

XY = tuple[float, float]

_REACH = 5.0  # m: a line is often drawn to the wall of a tank or a chamber, and not to its point
# Where metres cannot be measured, these shares of the map's extent serve. On a map of 25 km they are 25 mm and 5 m.
_TOLERANCE_SHARE = 1e-6
_REACH_SHARE = 2e-4


class Drawing:
    """The elements' geometry: in metres where all have it, and otherwise in the map's units.

    Things within the `tolerance` of each other touch. Those within `reach` look as if they might. `units` are
    those of its messages.
    """

    def __init__(self, nodes: Sequence[Node], links: Sequence[Link], tolerance: float, units: Units = METRIC) -> None:
        self._unit = units.length
        drawn = [element.row for element in (*nodes, *links) if element.row.drawn is not None]
        self.in_metres = all(row.shape is not None for row in drawn)
        self.tolerance = max(tolerance, TOUCH)
        self.reach = max(_REACH, 2 * tolerance)
        if not self.in_metres:
            left, bottom, right, top = shapely.total_bounds([row.drawn for row in drawn])
            extent = max(right - left, top - bottom)
            self.tolerance = _TOLERANCE_SHARE * extent
            self.reach = _REACH_SHARE * extent

        self.nodes = [node for node in nodes if node.row.drawn is not None]
        points = np.array([self.of(node) for node in self.nodes], dtype=object)
        self.tree = shapely.STRtree(points)
        self.places = dict(zip(self.nodes, _coordinates(shapely.centroid(points))))

        self.lines = {link: line for link in links if (line := single_line(self.of(link))) is not None}
        """Of the links that are drawn as one unbroken line."""
        lines = np.array(list(self.lines.values()), dtype=object)
        firsts = _coordinates(shapely.get_point(lines, 0))
        lasts = _coordinates(shapely.get_point(lines, -1))
        self.tips = dict(zip(self.lines, zip(firsts, lasts)))
        """The first and the last vertex of each of those lines."""

    def of(self, element: Element) -> Any:
        """Return an element's geometry, in the drawing's units."""
        return element.row.shape if self.in_metres else element.row.drawn

    def distance(self, value: float) -> str:
        """Write a distance for a message: in the model's unit, or in the map's if the ground cannot be measured."""
        if self.in_metres:
            return shown(value, self._unit, ".3g")
        return tr("{value:.3g} map units", value=value)

    def nodes_within(self, place: XY, distance: float) -> list[Node]:
        found = self.tree.query(shapely.Point(place), "dwithin", distance)
        return [self.nodes[index] for index in sorted(found)]

    def pipes_within(self, place: XY, distance: float) -> list[Link]:
        found = self._pipe_tree.query(shapely.Point(place), "dwithin", distance)
        return [self.pipes[index] for index in sorted(found)]

    def pipes_through(self, place: XY) -> list[Link]:
        """List the pipes that touch this place and do not end there."""
        return [pipe for pipe in self.pipes_within(place, self.tolerance) if not self.ends_at(pipe, place)]

    def ends_at(self, link: Link, place: XY) -> bool:
        return any(math.dist(tip, place) <= self.tolerance for tip in self.tips[link])

    @cached_property
    def pipes(self) -> list[Link]:
        return [link for link in self.lines if link.role == "pipes"]

    @cached_property
    def _pipe_tree(self) -> Any:
        return shapely.STRtree([self.lines[pipe] for pipe in self.pipes])

    def is_backward(self, link: Link) -> bool:
        """Return whether a link is drawn from its end node to its start node. An end far from both has no say."""

        def fit(nodes: tuple[Node | None, Node | None]) -> tuple[int, float]:
            """Score an order of the nodes: by how many ends are in reach of theirs, and then by how near."""
            pairs = zip(self.tips[link], nodes)
            gaps = [math.dist(tip, self.places[node]) for tip, node in pairs if node in self.places]
            near = [gap for gap in gaps if gap <= self.reach]
            return len(near), -sum(near)

        return fit((link.end, link.start)) > fit((link.start, link.end))

    def is_astray(self, tip: XY, node: Node | None) -> bool:
        """Return whether a line's end is plainly not at this node: it is far from it, or on another."""
        if node is None or node not in self.places:
            return False
        gap = math.dist(tip, self.places[node])
        return gap > self.tolerance and (gap > self.reach or bool(self.nodes_within(tip, self.tolerance)))

    def has_stray_end(self, link: Link) -> bool:
        """Return whether either end of a link's line is astray from the node that the link has there."""
        if link not in self.tips:
            return isinstance(self.of(link), shapely.MultiLineString)  # it has loose ends at its break
        nodes = (link.end, link.start) if self.is_backward(link) else (link.start, link.end)
        return any(map(self.is_astray, self.tips[link], nodes))


def report_map_units(elements: Sequence[Element], drawing: Drawing, findings: Findings) -> None:
    """Note that distances are in the map's units, if the drawing cannot be measured on the ground."""
    if drawing.in_metres:
        return
    drawn = [element for element in elements if element.row.drawn is not None]
    lost = [element.id for element in drawn if element.row.shape is None]
    if len(lost) < len(drawn):
        message = (
            "These features cannot be located on the ground, so distances are in the map's units: {ids}. Check their "
            "CRS."
        )
        findings.warn(tr(message, ids=listing(lost)))
    else:
        findings.assume(tr("The layers have no CRS, or one that they do not fit, so distances are in the map's units."))


def is_drawn_backward(link: Link) -> bool:
    """Return whether a link's line fits its nodes better when reversed, however far from them it lies.

    A flow's sign and the order of exported bends need an answer for every line. `Drawing.is_backward` leads to warnings
    and edits, and so goes only by the ends that are in reach of a node.
    """
    line = single_line(link.row.drawn)
    if line is None or link.start is None or link.end is None:
        return False
    tips = shapely.get_point(line, [0, -1])
    nodes = [link.start.row.drawn, link.end.row.drawn]
    return bool(shapely.distance(tips, nodes[::-1]).sum() < shapely.distance(tips, nodes).sum())


def single_line(geometry: Any) -> Any:
    """Merge the parts of a line. Returns None if it is no line, or has a break."""
    if isinstance(geometry, shapely.MultiLineString):
        if len(geometry.geoms) == 1:  # a merge would drop a line of no length, as between two nodes at one place
            return geometry.geoms[0]
        merged = shapely.line_merge(geometry, directed=True)  # the way of a pump or a check valve matters
        geometry = merged if isinstance(merged, shapely.LineString) else shapely.line_merge(geometry)
    return geometry if isinstance(geometry, shapely.LineString) else None


def _coordinates(points: Any) -> list[XY]:
    return [(x, y) for x, y in shapely.get_coordinates(points).tolist()]
