"""Pumps and valves that are drawn as points become links, each in a short stretch taken from the end of a pipe."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.paths import GROUND, on_map
from ..reading.devices import VALVE_TYPES
from ..schema.map_issues import MapIssue
from .graph import Graph, Pipe
from .points import Point
from .reading import label

# The stub is only a drawing: the pipe keeps its whole length. It is long enough to see, and leaves most of the line.
_LONGEST_STUB = 1.0  # m
_GREATEST_SHARE = 0.1  # of the pipe
_AS_NEAR = 0.01  # m: a point that is no nearer than this to one pipe than to another does not choose between them
_TWO_WAY_VALVES = ("tcv", "gpv", "sov")  # they act alike in both directions, so theirs needs no check
SETTINGS = ("setting", "curve", "pressure_setting", "flow_setting", "throttle_setting")
"""The fields of which a valve needs one."""


@dataclass(frozen=True, eq=False)
class Device:
    """A pump or a valve: the point that it was drawn as, and the link that it becomes."""

    point: Point
    link: Pipe
    """Drawn the way that water is to pass."""
    new_node: int


class Fitter:
    """Fits the pumps and valves into the graph, which it changes."""

    def __init__(self, graph: Graph, points: Sequence[Point], lines: Cells, issues: list[MapIssue]) -> None:
        self._graph = graph
        self._lines = lines
        self._problems = issues
        self._sources = {point.node: point.kind for point in points if point.is_source}
        self._pipes_at = graph.pipes_at()
        self._from_source = _distances_from_sources(graph, self._sources)
        self._replaced: dict[Pipe, list[Pipe]] = {}
        self._pump_outlets: dict[int, int] = {}
        """For a node with a pump, the pump's outlet, which is where a valve of that node goes."""

    def fit(self, points: Sequence[Point]) -> list[Device]:
        """Make a link of each point. Those of one kind at one node are in parallel; a pump and a valve, in series."""
        groups = defaultdict(list)
        for point in sorted(points, key=lambda point: point.role):  # pumps first: a valve goes at a pump's outlet
            groups[point.role, point.node].append(point)
        devices = [device for group in groups.values() for device in self._fit_group(group)]
        self._graph.pipes = [piece for pipe in self._graph.pipes for piece in self._pieces_left(pipe)]
        return devices

    def _pieces_left(self, pipe: Pipe) -> list[Pipe]:
        """List what is left of a pipe, from which stubs may have been cut more than once."""
        if pipe not in self._replaced:
            return [pipe]
        return [piece for successor in self._replaced[pipe] for piece in self._pieces_left(successor)]

    def _fit_group(self, points: list[Point]) -> Iterator[Device]:
        """Cut one stub, and put on it these devices, which are of one kind and at one node."""
        first = points[0]
        node = self._pump_outlets.get(first.node, first.node)
        pipe = self._choose_pipe(first, node)
        forward = self._runs_forward(pipe)
        if first.role == "valves" and node in self._sources:  # EPANET takes no control valve right at a source
            _, pipe, node = self._shorten(pipe, node, keep_stub=True)
        stub, _, new_node = self._shorten(pipe, node, keep_stub=False)
        if len(points) > 1:
            names = listing(point.label for point in points)
            self._problems.append(MapIssue("twin_points", on_map(first.place), names, tr("They are put side by side.")))
        for point in points:
            stated = point.cells.keyword(point.row, "direction", ("along", "against"))
            along = stated == "along" if stated else forward is not False
            link = stub if along else Pipe(stub.line, stub.end, stub.start, stub.path[::-1], share=0.0)
            self._problems += _device_issues(point, stated, forward)
            yield Device(point, link, new_node)
        if first.role == "pumps":
            self._pump_outlets[node] = link.end if self._pipes_at[link.end] else link.start

    def _choose_pipe(self, point: Point, node: int) -> Pipe:
        """Choose the nearest of the node's pipes to take the device.

        Of pipes that are as near, prefer one of the valve's diameter, and then that by which water arrives. But a pump
        draws from a source that it lies on.
        """
        pipes = self._pipes_at[node]
        spot = shapely.Point(point.place[GROUND])
        gaps = np.array([shapely.LineString(pipe.path[:, GROUND]).distance(spot) for pipe in pipes])
        nearest = [pipe for pipe, gap in zip(pipes, gaps) if gap <= gaps.min() + _AS_NEAR]
        at_source = node in self._sources
        choose = max if at_source and point.role == "pumps" else min
        rows = self._lines.table.rows
        size = point.text("diameter")
        alike = [pipe for pipe in nearest if size and self._lines.text(rows[pipe.line], "diameter") == size]
        chosen = choose(alike or nearest, key=lambda pipe: self._distance_through(pipe, node))
        # Between two pipes in a row, either side comes to the same. At a source or a tee, it does not.
        if len(nearest) > (1 if at_source else 2):
            message = "{count} pipes meet here, and it is put on {line}. To choose, move it a little along its pipe."
            what = tr(message, count=len(nearest), line=label(self._lines, chosen.line))
            self._problems.append(MapIssue("ambiguous", on_map(point.place), point.label, what))
        return chosen

    def _distance_through(self, pipe: Pipe, node: int) -> float:
        """Measure how far water has to go to come to the node by this pipe."""
        return self._from_source[pipe.other_end(node)] + pipe.length

    def _runs_forward(self, pipe: Pipe) -> bool | None:
        """Tell whether the pipe is drawn away from the nearest source. Return None if it reaches none."""
        start = self._from_source[pipe.start]
        end = self._from_source[pipe.end]
        return start <= end if math.isfinite(start) else None

    def _shorten(self, pipe: Pipe, node: int, keep_stub: bool) -> tuple[Pipe, Pipe, int]:
        """Cut a stub from this end of the pipe. Return the stub, the rest, and the new node between them.

        The stub stays a pipe if it is kept. Otherwise a device takes its place, and the rest has the whole length.
        """
        drawn = pipe.length - pipe.spare
        far_node = pipe.other_end(node)
        length = min(_LONGEST_STUB, _GREATEST_SHARE * drawn)
        pieces = self._graph.cut_at(pipe, length if node == pipe.start else drawn - length)
        stub, rest = pieces if node == pipe.start else pieces[::-1]
        stub.spare = 0.0
        rest.spare = pipe.spare

        # The new node is the graph's last, so its entries are appended.
        near = self._from_source[node]
        far = self._from_source[far_node]
        self._from_source.append(near + (far - near) * length / drawn if math.isfinite(near) else near)
        self._pipes_at.append([rest])
        self._pipes_at[far_node] = [rest if other is pipe else other for other in self._pipes_at[far_node]]
        if keep_stub:
            self._pipes_at[node] = [stub if other is pipe else other for other in self._pipes_at[node]]
            self._replaced[pipe] = pieces
        else:
            self._pipes_at[node] = [other for other in self._pipes_at[node] if other is not pipe]
            self._replaced[pipe] = [rest]
            rest.share = pipe.share
            rest.spare = pipe.spare + length
        return stub, rest, stub.other_end(node)


def _distances_from_sources(graph: Graph, sources: dict[int, str]) -> list[float]:
    """Measure each node's distance through the pipes from the nearest reservoir, or failing that the nearest tank."""
    shortest: dict[tuple[int, int], float] = {}  # a sparse matrix would add up the lengths of parallel pipes
    for pipe in graph.pipes:
        shortest[pipe.start, pipe.end] = min(pipe.length, shortest.get((pipe.start, pipe.end), math.inf))
    count = len(graph.places)
    lengths = coo_matrix((list(shortest.values()), tuple(zip(*shortest))), shape=(count, count)).tocsr()
    distances = np.full(count, math.inf)
    for kind in ("reservoir", "tank"):
        if origins := [node for node, source_kind in sources.items() if source_kind == kind]:
            found = dijkstra(lengths, directed=False, indices=origins, min_only=True)
            distances = np.where(np.isfinite(distances), distances, found)
    return distances.tolist()


def _device_issues(point: Point, stated: str, forward: bool | None) -> Iterator[MapIssue]:
    """Report a direction that had to be assumed, and the values that a design will need."""
    place = on_map(point.place)
    valve_type = point.text("valve_type").lower()
    if not stated and valve_type not in _TWO_WAY_VALVES:
        what = (
            tr("Water is taken to pass the way that the line is drawn.")
            if forward is None
            else tr("Water is taken to pass away from the nearest source.")
        )
        yield MapIssue("direction", place, point.label, what)
    if missing := _missing_values(point, valve_type):
        yield MapIssue("missing_value", place, point.label, tr("A design needs: {names}.", names=listing(missing)))


def _missing_values(point: Point, valve_type: str) -> list[str]:
    if point.role == "pumps":
        return [] if any(map(point.text, ("power", "curve", "properties"))) else ["power"]
    missing = []
    if valve_type not in (*VALVE_TYPES, "sov"):
        missing.append(f"valve_type ({', '.join(VALVE_TYPES).upper()})")
    if not point.cells.number(point.row, "diameter", "diameter"):
        missing.append("diameter")
    if not any(map(point.text, SETTINGS)):
        missing.append("curve" if valve_type == "gpv" else "setting")
    return missing
