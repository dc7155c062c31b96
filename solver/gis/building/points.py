"""The input's points, which are junctions, sources, tanks, pumps and valves, and the nodes that they are put on."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.records import Row
from ...model.units import Unit, Units
from ...text import listing, tr
from ..features.layer_cells import LayerCells
from ..features.paths import HEIGHT, TOUCH, Segments, on_map, vertices_of
from ..reading.nodes import kind_of, report_untyped_sources
from ..schema.layers import FIELDS, FLOW_TEST_FIELDS, KINDS, NODE_ROLES, TEXT_FIELDS
from ..schema.map_issues import MapIssue
from ..schema.recognition import QUANTITIES
from .graph import Graph
from .heights import without_false_zeros
from .reading import label


@dataclass(eq=False)
class Point:
    """A feature of one of the layers of points."""

    role: str
    cells: LayerCells
    row: Row
    place: Floats
    kind: str
    """One of `KINDS`; "" for a pump or a valve."""
    numbers: dict[str, float]
    """Those of a node's fields that are filled in, in the network's units."""
    node: int = -1
    """The node of the graph that it is put on; -1 until then."""

    @property
    def label(self) -> str:
        return self.cells.labels[self.row.key]

    @property
    def is_source(self) -> bool:
        return self.kind in ("reservoir", "tank")

    @property
    def is_tested(self) -> bool:
        """Whether it is a source that has a flow test in place of a head."""
        has_test = any(map(self.numbers.get, FLOW_TEST_FIELDS))
        return self.kind == "reservoir" and has_test and not self.numbers.get("head")

    def text(self, name: str) -> str:
        return self.cells.text(self.row, name)

    def fault(self, field: str, message: str) -> None:
        self.cells.fault(self.row, field, message)


def read_points(layers: Mapping[str, LayerCells], units: Units) -> list[Point]:
    """Read the features of every layer but the lines."""
    points = []
    for role, cells in layers.items():
        rows = cells.table.rows
        if role == "pipes" or not rows:
            continue
        places = vertices_of(rows)[0]
        places[:, HEIGHT] = without_false_zeros(places[:, HEIGHT])
        names = [name for name in FIELDS[role] if name not in TEXT_FIELDS] if role in NODE_ROLES else ["elevation"]
        names = list(filter(cells.field, names))
        for row, place in zip(rows, places):
            numbers = _numbers(cells, row, names, units)
            kind = kind_of(cells, row) if role in NODE_ROLES else ""
            if kind == "junction" and cells.tool:  # other tools leave it blank for none
                numbers.setdefault("demand", 0.0)
            points.append(Point(role, cells, row, place, kind, numbers))
        if role == "nodes":
            _note_unstated_kinds(cells, points[-len(rows) :])
    return points


def _numbers(cells: LayerCells, row: Row, names: Sequence[str], units: Units) -> dict[str, float]:
    numbers = {}
    for name in names:
        quantity = QUANTITIES.get(name, "")
        unit: Unit = units.of(quantity)
        if (value := cells.number(row, name, quantity, unit)) is not None:
            numbers[name] = round(value / unit.si, 12)  # without the noise of going to SI and back
    return numbers


def _note_unstated_kinds(cells: LayerCells, points: Sequence[Point]) -> None:
    """Report the points whose kind is taken from their having a head, since no known type is stated."""
    unstated = [point for point in points if point.text("type").lower() not in KINDS]
    if words := sorted({point.text("type") for point in unstated} - {""}):
        message = 'The types {words} of "{layer}" are not known. Such points are junctions, unless they have a head.'
        cells.findings.warn(tr(message, words=listing(words), layer=cells.table.name))
    sources = [point for point in unstated if point.is_source]
    report_untyped_sources(cells, [point.label for point in sources])
    for point in (point for point in sources if point.numbers.get("demand")):
        message = 'A node with a head is a source, and this one has a demand too. Clear one, or add a "type" field.'
        point.fault("head", tr(message))


class Attacher:
    """Puts each point on the nearest pipe, which is cut there unless a node is within the tolerance already."""

    def __init__(self, graph: Graph, segments: Segments, lines: LayerCells, tolerance: float) -> None:
        self._graph = graph
        self._segments = segments
        self._lines = lines
        self._tolerance = tolerance

    def attach(self, points: Sequence[Point], drawn: Segments, reach: float, issues: list[MapIssue]) -> None:
        """Give each point its node.

        `drawn` are the lines before any end was moved, which is what the user put the points on.
        """
        if not points:
            return
        places = np.array([point.place for point in points])
        feet = self._segments.nearest(places)
        gaps = np.minimum(feet.gap, drawn.nearest(places).gap)
        on_pipe = defaultdict(list)
        for index in np.argsort(feet.station, kind="stable").tolist():
            if gaps[index] <= reach:
                on_pipe[int(feet.path[index])].append((points[index], float(feet.station[index]), feet.spot[index]))
        for index in np.flatnonzero(gaps > reach).tolist():
            self._leave_unjoined(points[index], int(feet.path[index]), float(gaps[index]), issues)
        cuts = {path: self._cuts(path, attached) for path, attached in on_pipe.items()}
        attached_gaps = np.where(gaps <= reach, feet.gap, -math.inf)  # no pipe is a rival for a point that has none
        self._note_ambiguous(points, places, feet.path.tolist(), attached_gaps, issues)
        graph = self._graph
        graph.pipes = [
            piece
            for path, pipe in enumerate(graph.pipes)
            for piece in (graph.cut(pipe, cuts[path]) if cuts.get(path) else [pipe])
        ]

    def _cuts(self, path: int, points: list[tuple[Point, float, Floats]]) -> list[tuple[float, int]]:
        """Put these points, which are in order along the pipe, on nodes. Return the cuts for the new nodes."""
        pipe = self._graph.pipes[path]
        cuts = [(0.0, pipe.start)]
        for point, station, spot in points:
            to_last = station - cuts[-1][0]
            to_end = self._segments.path_length[path] - station
            if min(to_last, to_end) > self._tolerance:
                cuts.append((station, self._graph.add_node(spot)))
                to_last = 0.0
            point.node = cuts[-1][1] if to_last <= to_end else pipe.end
        return cuts[1:]

    def _leave_unjoined(self, point: Point, path: int, gap: float, issues: list[MapIssue]) -> None:
        """Make the point a node with no pipe, which a design refuses. To drop it would lose its demand unseen."""
        values = {"gap": self._graph.unit.measure(gap), "line": label(self._lines, self._graph.pipes[path].line)}
        if point.kind:
            point.node = self._graph.add_node(point.place)
            what = tr("It is {gap:,.2f} from the nearest line, {line}, and is not joined.", **values)
            issues.append(MapIssue("stray_point", on_map(point.place), point.label, what, gap))
        else:
            message = "It is {gap:,.2f} from the nearest line, {line}. Move it onto a line, or raise POINT_DISTANCE."
            point.fault("", tr(message, **values))

    def _note_ambiguous(
        self, points: Sequence[Point], places: Floats, chosen: list[int], gaps: Floats, issues: list[MapIssue]
    ) -> None:
        """Report the points to which another pipe is about as near as the chosen one."""
        # A junction with no demand changes no flow, whichever pipe it is on.
        relevant = [
            index for index, point in enumerate(points) if point.kind != "junction" or point.numbers.get("demand")
        ]
        if not relevant or gaps[relevant].max() < 0:
            return
        feet = self._segments.within(places[relevant], gaps[relevant].max() + self._tolerance)
        reported = set()
        for index, path, gap in zip(np.array(relevant)[feet.place].tolist(), feet.path.tolist(), feet.gap.tolist()):
            pipe = self._graph.pipes[chosen[index]]
            other = self._graph.pipes[path]
            adjoins = points[index].node in (other.start, other.end) or pipe is other
            if not adjoins and index not in reported and gap <= gaps[index] + self._tolerance + TOUCH:
                reported.add(index)
                names = {"chosen": label(self._lines, pipe.line), "other": label(self._lines, other.line)}
                message = "It is put on {chosen}, and NOT on {other}, which is {gap:.2f} away."
                what = tr(message, gap=self._graph.unit.measure(gap), **names)
                issues.append(MapIssue("ambiguous", on_map(places[index]), points[index].label, what, gap))
