"""Makes nodes where lines meet: at their ends, at tees, and on request at crossings."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ...model.arrays import Floats, Ints
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.paths import GROUND, TOUCH, Feet, Segments, on_map
from ..schema.map_issues import MapIssue
from .graph import Graph, Pipe
from .meetings import meetings
from .reading import label

_SAME_SPOT = 3
"""In tolerances along a line. Only further on can a line come back to a place, and meet it a second time."""
_NOTICEABLE = 0.01  # m


class Joiner:
    """The anchors are the lines' ends, two for each line in turn, and then the crossings that are to be joined.

    Anchors are gathered in groups, each known by one of its members. A group becomes a node, unless it is merged with
    another that meets a line at much the same spot.
    """

    def __init__(self, lines: Cells, pipes: list[Pipe], segments: Segments, tolerance: float, crossings: bool) -> None:
        self._lines, self._pipes, self._segments, self._tolerance = lines, pipes, segments, tolerance
        self._anchors = np.array([pipe.path[end] for pipe in pipes for end in (0, -1)])
        if crossings:
            found = [meeting.place for meeting in meetings(segments, tolerance)[0]]
            self._anchors = np.concatenate([self._anchors, _apart_from(self._anchors, found)])
        self._group = _groups(self._anchors[:, GROUND], tolerance)
        self._ends = self._group[: 2 * len(pipes)].reshape(-1, 2)
        self._places = self._anchors.copy()
        groups = np.unique(self._group).tolist()
        self._nodes, self._pieces = DisjointSet(groups), DisjointSet(groups)
        for start, end in self._ends.tolist():
            self._pieces.merge(start, end)
        self._tees: dict[int, list[tuple[float, int]]] = defaultdict(list)
        """For a line, the station and the group of each."""

    def join(self, problems: list[MapIssue]) -> Graph:
        self._choose_tees(self._feet(), problems)
        cuts = {path: self._merge_close_tees(path) for path in list(self._tees)}
        graph = Graph(list(self._places))
        for path, (pipe, (start, end)) in enumerate(zip(self._pipes, self._ends.tolist())):
            pipe.start, pipe.end = self._nodes[start], self._nodes[end]
            graph.pipes += graph.cut(pipe, [(station, self._nodes[group]) for station, group in cuts.get(path, ())])
        self._note_moves(problems)
        return graph

    def _feet(self) -> Feet:
        """The spots in reach of each anchor, other than on the lines that end in its group."""
        feet = self._segments.within(self._anchors, self._tolerance)
        from_ends = np.column_stack([feet.station, self._segments.path_length[feet.path] - feet.station])
        own = (self._ends[feet.path] == self._group[feet.place, None]) & (from_ends <= _SAME_SPOT * self._tolerance)
        return feet.only(~own.any(axis=1))

    def _choose_tees(self, feet: Feet, problems: list[MapIssue]) -> None:
        """A group joins the nearest line, and any that it touches. It joins a further one only if nothing else does.

        So a service pipe does not tie together two mains that share a trench.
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
                nearest[group], self._places[group] = gap, spot
            if not at_end and gap <= nearest[group] + TOUCH:
                self._add_tee(group, path, station)
            else:
                further.append((group, path, station, gap, at_end))
        for group, path, station, gap, at_end in further:
            if joins := not self._pieces.connected(group, self._ends[path, 0]):
                self._add_tee(group, path, station)
            if not at_end:
                what = (
                    tr(
                        "It is {gap:.2f} m from a tee on another line, and is joined too, or it would be cut off.",
                        gap=gap,
                    )
                    if joins
                    else tr("It is {gap:.2f} m from a tee on a nearer line, and is NOT joined there.", gap=gap)
                )
                problems.append(MapIssue("ambiguous", on_map(self._places[group]), self._label(path), what, gap))

    def _add_tee(self, group: int, path: int, station: float) -> None:
        self._tees[path].append((station, group))
        self._pieces.merge(group, self._ends[path, 0])

    def _merge_close_tees(self, path: int) -> list[tuple[float, int]]:
        """Tees within the tolerance of each other, or of the line's end, are one node. Returns the cuts that remain."""
        start, end = self._ends[path].tolist()
        kept = [(0.0, start)]
        for station, group in sorted(self._tees[path]):
            to_last, to_end = station - kept[-1][0], self._segments.path_length[path] - station
            if min(to_last, to_end) > self._tolerance:
                kept.append((station, group))
            else:
                host = kept[-1][1] if to_last <= to_end else end
                place = self._places[self._nodes[host]].copy()
                self._nodes.merge(host, group)
                self._places[self._nodes[host]] = place
        return kept[1:]

    def _note_moves(self, problems: list[MapIssue]) -> None:
        nodes = np.array([self._nodes[group] for group in self._ends.ravel().tolist()])
        moves = np.hypot(*(self._places[nodes] - self._anchors[: len(nodes)])[:, GROUND].T)
        moved = defaultdict(list)
        for anchor in np.flatnonzero(moves > _NOTICEABLE).tolist():
            moved[nodes[anchor]].append(anchor)
        for node, anchors in moved.items():
            gap, names = float(moves[anchors].max()), dict.fromkeys(self._label(anchor // 2) for anchor in anchors)
            what = tr("An end is moved {gap:.2f} m to this node.", gap=gap)
            problems.append(MapIssue("snapped", on_map(self._places[node]), listing(names), what, gap))

    def _label(self, path: int) -> str:
        return label(self._lines, self._pipes[path].line)


def _apart_from(ends: Floats, crossings: list[Floats]) -> Floats:
    """Lines that merely end on each other are among the crossings, and are anchored already."""
    places = np.array(crossings).reshape(-1, ends.shape[1])
    return places[KDTree(ends[:, GROUND]).query(places[:, GROUND])[0] > TOUCH]


def _groups(places: Floats, tolerance: float) -> Ints:
    """For each place, the one within the tolerance that it gathers at: by preference, where most lines end already.

    Groups do not chain, so a row of close ends cannot pull a distant one along.
    """
    tree = KDTree(places)
    stacked = tree.query_ball_point(places, TOUCH, return_length=True)
    near = tree.query_ball_point(places, tolerance)
    group = [-1] * len(places)
    for place in np.lexsort((places[:, 1], places[:, 0], -stacked)).tolist():
        if group[place] < 0:
            for other in near[place]:
                if group[other] < 0:
                    group[other] = place
    return np.array(group)
