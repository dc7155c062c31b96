"""Where the ends of new lines meet the model: at one of its nodes, or along a main."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...epanet.inp.read import FLOW_TEST
from ...model.arrays import Floats
from ...model.errors import Caveat, Findings
from ...text import listing, tr
from ..building.graph import Pipe
from ..features.drawing import is_drawn_backward, single_line
from ..features.elements import Link, Node
from ..features.paths import GROUND, TOUCH, Segments, split, vertices_of
from .lines import Line


@dataclass(frozen=True, eq=False)
class Tap:
    """A place at which the new works join the model."""

    place: Floats
    """In the columns of a path's vertex."""
    node: Node | None = None
    main: Link | None = None
    """The pipe to cut, if there is no node."""
    station: float = 0.0
    """Along that pipe's path."""

    @property
    def name(self) -> str:
        return next(element.id for element in (self.node, self.main) if element is not None)


class ExistingMains:
    """The model's pipes that are drawn, and the nodes that belong to it."""

    def __init__(self, nodes: Sequence[Node], links: Sequence[Link], snap: float, findings: Findings) -> None:
        self._snap = snap
        self._findings = findings
        joined = {node for link in links for node in (link.start, link.end)}
        # In a model that was imported, the static head of a flow test lies on its hydrant, and is no part of the town.
        static_heads = {link.start for link in links if FLOW_TEST in str(link.row.values.get("comment"))}
        placed = [node for node in nodes if node.row.shape is not None and node not in static_heads]
        self._nodes = [node for node in placed if node in joined or node.kind != "junction"]
        self.junctions = [node for node in nodes if node in joined and node.kind == "junction"]
        self.loose_junctions = [node for node in placed if node not in joined and node.kind == "junction"]
        """Those that no link reaches, as when they were drawn for the new works."""
        self._tree = shapely.STRtree([node.row.shape for node in self._nodes])
        self.pipes = [link for link in links if link.role == "pipes" and can_be_cut(link)]
        if not self.pipes:
            message = 'There is no existing main to tap. To make a network of lines alone, run "Build a network".'
            findings.fault(tr(message))
            findings.raise_faults()
        self.paths = dict(zip(self.pipes, paths_of(self.pipes)))
        self.segments = Segments(list(self.paths.values()))
        self._taps: list[Tap] = []

    def tap_for(self, end: Floats, line: Line) -> Tap | None:
        """Find where this end of a line joins the model. Ends that share a place get the very same tap."""
        tap = self._at_node(end, line) or self._on_main(end, line)
        if tap is None:
            return None
        for earlier in self._taps:
            is_alike = (earlier.node, earlier.main) == (tap.node, tap.main)
            if is_alike and abs(earlier.station - tap.station) <= self._snap:
                return earlier
        self._taps.append(tap)
        return tap

    def _at_node(self, end: Floats, line: Line) -> Tap | None:
        point = shapely.Point(end[GROUND])
        near = [self._nodes[index] for index in sorted(self._tree.query(point, "dwithin", self._snap))]
        if not near:
            return None
        gaps = [point.distance(node.row.shape) for node in near]
        nearest = [node for node, gap in zip(near, gaps) if gap <= min(gaps) + TOUCH]
        if len(nearest) > 1:  # as on the two sides of a valve, whose pressures differ
            message = "It ends equally near to the nodes {nodes}. Move them apart, or end it on a main beside them."
            line.fault(tr(message, nodes=listing(node.id for node in nearest)), self._findings)
        elif len(near) > 1 and min(gaps) > TOUCH:
            self._warn_of_rivals(line, nearest[0], near)
        return Tap(place_of(nearest[0]), node=nearest[0])

    def _on_main(self, end: Floats, line: Line) -> Tap | None:
        feet = self.segments.within(end[None], self._snap)
        if not len(feet.path):
            return None
        # Of mains that are drawn on one another, as parallel ones are, an open and large one is the likeliest meant.
        nearest = np.flatnonzero(feet.gap <= feet.gap[0] + TOUCH).tolist()
        foot = max(nearest, key=lambda foot: _preference(self.pipes[feet.path[foot]]))
        main = self.pipes[feet.path[foot]]
        station = float(feet.station[foot])
        to_ends = (station, self.segments.path_length[feet.path[foot]] - station)
        if min(to_ends) <= self._snap:
            node = ends_as_drawn(main)[int(to_ends[1] < to_ends[0])]
            if node.row.shape is not None:
                return Tap(place_of(node), node=node)
        in_doubt = nearest if feet.gap[0] <= TOUCH else range(len(feet.path))
        self._warn_of_rivals(line, main, [self.pipes[feet.path[foot]] for foot in in_doubt])
        return Tap(feet.spot[foot], main=main, station=station)

    def _warn_of_rivals(self, line: Line, chosen: Node | Link, near: Sequence[Node | Link]) -> None:
        if others := dict.fromkeys(other.id for other in near if other is not chosen):
            message = "The line {line} is joined to {chosen}, and NOT to {others}, which it ends at too. Check that."
            self._findings.warn(Caveat(tr(message, line=line.label, chosen=chosen.id, others=listing(others))))

    def covers(self, part: Pipe) -> bool:
        """Tell whether a line lies on the mains, as in a drawing that shows them too, or one that was added before."""
        line = shapely.LineString(part.path[:, GROUND])
        near = self.segments.lines[shapely.dwithin(self.segments.lines, line, self._snap)]
        if not len(near):
            return False
        clear = line.difference(shapely.multilinestrings(near).buffer(self._snap)).length
        # Each end may overshoot. But a stub that only just leaves a main is a pipe.
        return bool(clear <= min(2 * self._snap, line.length / 10))


def paths_of(pipes: Sequence[Link]) -> list[Floats]:
    """Give the path of each pipe, which must be one that `can_be_cut`."""
    rows = [replace(pipe.row, drawn=single_line(pipe.row.drawn), shape=single_line(pipe.row.shape)) for pipe in pipes]
    vertices, part, _ = vertices_of(rows)
    return split(vertices, part)


def ends_as_drawn(main: Link) -> list[Node]:
    """Give the nodes at the first and the last vertex of a main's line."""
    ends = [node for node in (main.start, main.end) if node is not None]
    return ends[::-1] if is_drawn_backward(main) else ends


def place_of(node: Node) -> Floats:
    """Give a node's place in the columns of a path's vertex, with no height."""
    ground, on_map = shapely.get_coordinates(shapely.centroid([node.row.shape, node.row.drawn]))
    return np.array([*ground, *on_map, math.nan])


def can_be_cut(pipe: Link) -> bool:
    """Tell whether a pipe has its two nodes, and one unbroken line."""
    line = single_line(pipe.row.shape)
    return line is not None and line.length > 0 and pipe.start is not None and pipe.end is not None


def _preference(main: Link) -> tuple[bool, float]:
    return main.status == "open", main.diameter or 0.0
