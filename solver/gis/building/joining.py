"""Nodes where lines meet: at their ends, at tees, and on request at crossings."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ...model.arrays import Floats, Ints
from ...model.units import METRIC, Unit
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.paths import GROUND, TOUCH, Feet, Segments, on_map
from ..schema.map_issues import MapIssue
from .graph import Graph, Pipe
from .meetings import meetings
from .reading import label

_SAME_SPOT = 3
"""A distance along a line, in tolerances. Only further on can a line come back to a place, and meet it again."""
_NOTICEABLE = 0.01  # m: to report smaller moves would list every end that was drawn without snapping


class Joiner:
    """Joins the lines into a graph.

    The anchors are the lines' ends, two for each line in turn, and then the crossings that are to be joined. Anchors
    are gathered in groups, each known by one of its members. A group becomes a node, unless it is merged with another
    that meets a line at much the same spot.
    """

    def __init__(
        self,
        lines: Cells,
        pipes: list[Pipe],
        segments: Segments,
        tolerance: float,
        join_crossings: bool,
        unit: Unit = METRIC.length,
    ) -> None:
        self._lines = lines
        self._pipes = pipes
        self._segments = segments
        self._tolerance = tolerance
        self._unit = unit
        self._anchors = np.array([pipe.path[end] for pipe in pipes for end in (0, -1)])
        if join_crossings:
            found, _ = meetings(segments, tolerance)
            places = [crossing.place for crossing in found]
            self._anchors = np.concatenate([self._anchors, _apart_from(self._anchors, places)])
        self._group = _groups(self._anchors[:, GROUND], tolerance)
        self._ends = self._group[: 2 * len(pipes)].reshape(-1, 2)
        self._places = self._anchors.copy()
        groups = np.unique(self._group).tolist()
        self._nodes = DisjointSet(groups)
        """The groups that are one node."""
        self._pieces = DisjointSet(groups)
        """The groups that lines connect."""
        for start, end in self._ends.tolist():
            self._pieces.merge(start, end)
        self._tees: dict[int, list[tuple[float, int]]] = defaultdict(list)
        """The tees on each line, as pairs of a station and a group."""

    def join(self, issues: list[MapIssue]) -> Graph:
        """Cut the lines at their tees, and move their ends onto the nodes."""
        self._choose_tees(self._feet(), issues)
        cuts = {path: self._merge_close_tees(path) for path in list(self._tees)}
        graph = Graph(list(self._places), unit=self._unit)
        for path, (pipe, (start, end)) in enumerate(zip(self._pipes, self._ends.tolist())):
            pipe.start = self._nodes[start]
            pipe.end = self._nodes[end]
            graph.pipes += graph.cut(pipe, [(station, self._nodes[group]) for station, group in cuts.get(path, ())])
        self._note_moves(issues)
        return graph

    def _feet(self) -> Feet:
        """Find the spots in reach of each anchor, other than at the ends of the lines that end in its group."""
        feet = self._segments.within(self._anchors, self._tolerance)
        from_ends = np.column_stack([feet.station, self._segments.path_length[feet.path] - feet.station])
        ends_in_group = self._ends[feet.path] == self._group[feet.place, None]
        near_end = from_ends <= _SAME_SPOT * self._tolerance
        return feet.only(~(ends_in_group & near_end).any(axis=1))

    def _choose_tees(self, feet: Feet, issues: list[MapIssue]) -> None:
        """Join each group to the nearest line, and to any that it touches.

        A group joins a further line only if nothing else connects the two. So a service pipe does not tie together two
        mains that share a trench.
        """
        seen: dict[tuple[int, int], list[float]] = defaultdict(list)
        nearest: dict[int, float] = {}
        further = []
        columns = (self._group[feet.place], feet.path, feet.station, feet.gap)
        for group, path, station, gap, spot in zip(*(column.tolist() for column in columns), feet.spot):
            if any(abs(station - earlier) <= _SAME_SPOT * self._tolerance for earlier in seen[group, path]):
                continue
            seen[group, path].append(station)
            # Ends that are in reach and yet in different groups: joining all such would shrink a chain of short lines.
            at_end = min(station, self._segments.path_length[path] - station) <= TOUCH
            if not at_end and group not in nearest:
                nearest[group] = gap
                self._places[group] = spot
            if not at_end and gap <= nearest[group] + TOUCH:
                self._add_tee(group, path, station)
            else:
                further.append((group, path, station, gap, at_end))
        for group, path, station, gap, at_end in further:
            if self._pieces.connected(group, self._ends[path, 0]):
                what = tr(
                    "It is {gap:.2f} from a tee on a nearer line, and is NOT joined there.", gap=self._unit.measure(gap)
                )
            else:
                self._add_tee(group, path, station)
                message = "It is {gap:.2f} from a tee on another line, and is joined too, or it would be cut off."
                what = tr(message, gap=self._unit.measure(gap))
            if not at_end:
                issues.append(MapIssue("ambiguous", on_map(self._places[group]), self._label(path), what, gap))

    def _add_tee(self, group: int, path: int, station: float) -> None:
        self._tees[path].append((station, group))
        self._pieces.merge(group, self._ends[path, 0])

    def _merge_close_tees(self, path: int) -> list[tuple[float, int]]:
        """Merge the tees within the tolerance of each other, or of the line's end. Return the cuts that remain."""
        start, end = self._ends[path].tolist()
        kept = [(0.0, start)]
        for station, group in sorted(self._tees[path]):
            to_last = station - kept[-1][0]
            to_end = self._segments.path_length[path] - station
            if min(to_last, to_end) > self._tolerance:
                kept.append((station, group))
            else:
                host = kept[-1][1] if to_last <= to_end else end
                # Either group may stand for the merged set, and the node is to stay at the host's place.
                place = self._places[self._nodes[host]].copy()
                self._nodes.merge(host, group)
                self._places[self._nodes[host]] = place
        return kept[1:]

    def _note_moves(self, issues: list[MapIssue]) -> None:
        """Report each node to which a line's end is moved."""
        nodes = np.array([self._nodes[group] for group in self._ends.ravel().tolist()])
        offsets = self._places[nodes] - self._anchors[: len(nodes)]
        moves = np.hypot(*offsets[:, GROUND].T)
        moved = defaultdict(list)
        for anchor in np.flatnonzero(moves > _NOTICEABLE).tolist():
            moved[nodes[anchor]].append(anchor)
        for node, anchors in moved.items():
            gap = float(moves[anchors].max())
            names = dict.fromkeys(self._label(anchor // 2) for anchor in anchors)
            what = tr("An end is moved {gap:.2f} to this node.", gap=self._unit.measure(gap))
            issues.append(MapIssue("snapped", on_map(self._places[node]), listing(names), what, gap))

    def _label(self, path: int) -> str:
        return label(self._lines, self._pipes[path].line)


def _apart_from(ends: Floats, crossings: list[Floats]) -> Floats:
    """Leave out the crossings at which a line merely ends, since these are anchors already."""
    places = np.array(crossings).reshape(-1, ends.shape[1])
    gaps, _ = KDTree(ends[:, GROUND]).query(places[:, GROUND])
    return places[gaps > TOUCH]


def _groups(places: Floats, tolerance: float) -> Ints:
    """Find, for each place, the one within the tolerance that it gathers at. Prefer those where most lines end.

    Groups do not chain, so a row of close ends cannot pull a distant one along.
    """
    tree = KDTree(places)
    stacked = tree.query_ball_point(places, TOUCH, return_length=True)
    near = tree.query_ball_point(places, tolerance)
    group = [-1] * len(places)
    # Ties go by coordinates, so that the order of the layer's rows does not decide where a node is.
    for place in np.lexsort((places[:, 1], places[:, 0], -stacked)).tolist():
        if group[place] < 0:
            for other in near[place]:
                if group[other] < 0:
                    group[other] = place
    return np.array(group)
