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

_LONGEST = 1.0  # m
_GREATEST_SHARE = 0.1  # of the pipe
_AS_NEAR = 0.01  # m
_TWO_WAY_VALVES = ("tcv", "gpv", "sov")
_SETTINGS = ("setting", "curve", "pressure_setting", "flow_setting", "throttle_setting")


@dataclass(frozen=True, eq=False)
class Device:
    point: Point
    link: Pipe
    """Drawn the way that water is to pass."""
    new_node: int


class Fitter:
    def __init__(self, graph: Graph, points: Sequence[Point], lines: Cells, problems: list[MapIssue]) -> None:
        self._graph, self._lines, self._problems = graph, lines, problems
        self._sources = {point.node: point.kind for point in points if point.is_source}
        self._pipes_at = graph.pipes_at()
        self._from_source = _distances_from_sources(graph, self._sources)
        self._replaced: dict[Pipe, list[Pipe]] = {}
        self._pumped: dict[int, int] = {}
        """For a node with a pump, the pump's outlet, which is where a valve of that node goes."""

    def fit(self, points: Sequence[Point]) -> list[Device]:
        """Those of one kind at one node work side by side; a pump and a valve work in a row."""
        sets = defaultdict(list)
        for point in sorted(points, key=lambda point: point.role):
            sets[point.role, point.node].append(point)
        devices = [device for own in sets.values() for device in self._fit(own)]
        self._graph.pipes = [piece for pipe in self._graph.pipes for piece in self._current(pipe)]
        return devices

    def _current(self, pipe: Pipe) -> list[Pipe]:
        if pipe not in self._replaced:
            return [pipe]
        return [piece for own in self._replaced[pipe] for piece in self._current(own)]

    def _fit(self, points: list[Point]) -> Iterator[Device]:
        first = points[0]
        node = self._pumped.get(first.node, first.node)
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
            link = stub if along else Pipe(stub.line, stub.end, stub.start, stub.path[::-1], 0.0)
            self._problems += _doubts(point, stated, forward)
            yield Device(point, link, new_node)
        if first.role == "pumps":
            self._pumped[node] = link.end if self._pipes_at[link.end] else link.start

    def _choose_pipe(self, point: Point, node: int) -> Pipe:
        """The nearest. Of equals, one of the valve's own diameter, and then that by which water arrives.

        But a pump draws from a source that it lies on.
        """
        pipes, spot = self._pipes_at[node], shapely.Point(point.place[GROUND])
        gaps = np.array([shapely.LineString(pipe.path[:, GROUND]).distance(spot) for pipe in pipes])
        nearest = [pipe for pipe, gap in zip(pipes, gaps) if gap <= gaps.min() + _AS_NEAR]
        at_source = node in self._sources
        choose = max if at_source and point.role == "pumps" else min
        rows, size = self._lines.table.rows, point.text("diameter")
        alike = [pipe for pipe in nearest if size and self._lines.text(rows[pipe.line], "diameter") == size]
        chosen = choose(alike or nearest, key=lambda pipe: self._way_round(pipe, node))
        if len(nearest) > (1 if at_source else 2):
            message = "{count} pipes meet here, and it is put on {line}. To choose, move it a little along its pipe."
            what = tr(message, count=len(nearest), line=label(self._lines, chosen.line))
            self._problems.append(MapIssue("ambiguous", on_map(point.place), point.label, what))
        return chosen

    def _way_round(self, pipe: Pipe, node: int) -> float:
        """How far water has to go to come to the node by this pipe."""
        return self._from_source[pipe.other_end(node)] + pipe.length

    def _runs_forward(self, pipe: Pipe) -> bool | None:
        """Whether it is drawn away from the nearest source; None if it has none."""
        start, end = self._from_source[pipe.start], self._from_source[pipe.end]
        return start <= end if math.isfinite(start) else None

    def _shorten(self, pipe: Pipe, node: int, keep_stub: bool) -> tuple[Pipe, Pipe, int]:
        """Cut a stub from this end of the pipe. Returns the stub, the rest, and the new node between them."""
        drawn, far = pipe.length - pipe.spare, pipe.other_end(node)
        length = min(_LONGEST, _GREATEST_SHARE * drawn)
        pieces = self._graph.cut_at(pipe, length if node == pipe.start else drawn - length)
        stub, rest = pieces if node == pipe.start else pieces[::-1]
        stub.spare, rest.spare = 0.0, pipe.spare
        near, beyond = self._from_source[node], self._from_source[far]
        self._from_source.append(near + (beyond - near) * length / drawn if math.isfinite(near) else near)
        self._pipes_at.append([rest])
        self._pipes_at[far] = [rest if own is pipe else own for own in self._pipes_at[far]]
        self._pipes_at[node] = [
            stub if own is pipe else own for own in self._pipes_at[node] if keep_stub or own is not pipe
        ]
        if not keep_stub:
            rest.share, rest.spare = pipe.share, pipe.spare + length
        self._replaced[pipe] = pieces if keep_stub else [rest]
        return stub, rest, stub.other_end(node)


def _distances_from_sources(graph: Graph, sources: dict[int, str]) -> list[float]:
    """Through the pipes, from the nearest reservoir; or where there is none, from the nearest tank."""
    shortest: dict[tuple[int, int], float] = {}
    for pipe in graph.pipes:
        shortest[pipe.start, pipe.end] = min(pipe.length, shortest.get((pipe.start, pipe.end), math.inf))
    count = len(graph.places)
    lengths = coo_matrix((list(shortest.values()), tuple(zip(*shortest))), shape=(count, count)).tocsr()
    distances = np.full(count, math.inf)
    for kind in ("reservoir", "tank"):
        if origins := [node for node, own in sources.items() if own == kind]:
            found = dijkstra(lengths, directed=False, indices=origins, min_only=True)
            distances = np.where(np.isfinite(distances), distances, found)
    return distances.tolist()


def _doubts(point: Point, stated: str, forward: bool | None) -> Iterator[MapIssue]:
    place, valve_type = on_map(point.place), point.text("valve_type").lower()
    if not stated and valve_type not in _TWO_WAY_VALVES:
        what = (
            tr("Water is taken to pass the way that the line is drawn.")
            if forward is None
            else tr("Water is taken to pass away from the nearest source.")
        )
        yield MapIssue("direction", place, point.label, what)
    if point.role == "pumps":
        lacking = [] if any(map(point.text, ("power", "curve", "properties"))) else ["power"]
    else:
        lacking = [] if valve_type in (*VALVE_TYPES, "sov") else [f"valve_type ({', '.join(VALVE_TYPES).upper()})"]
        lacking += [] if point.cells.number(point.row, "diameter", "diameter") else ["diameter"]
        if not any(map(point.text, _SETTINGS)):
            lacking.append("curve" if valve_type == "gpv" else "setting")
    if lacking:
        yield MapIssue("missing_value", place, point.label, tr("A design needs: {names}.", names=listing(lacking)))
