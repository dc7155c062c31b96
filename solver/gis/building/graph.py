"""The network while it is being built."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.graph import parts
from ...model.units import METRIC, Unit
from ..features.paths import PLAN, TOUCH, places_at, stations_of


@dataclass(eq=False)
class Pipe:
    """A stretch of a drawn line, between two nodes of the graph."""

    line: int
    """The row of the lines that it came from."""
    start: int
    end: int
    path: Floats
    share: float
    """Its part of that feature, as drawn."""
    spare: float = 0.0
    """Metres of it that are drawn as a pump or a valve."""

    @property
    def length(self) -> float:
        return stations_of(self.path)[-1] + self.spare

    def other_end(self, node: int) -> int:
        return self.start if node == self.end else self.end


@dataclass(eq=False)
class Graph:
    """Nodes, which are known by their numbers, and the pipes between them."""

    places: list[Floats] = field(default_factory=list)
    """The place of each node, in the columns of a path's vertex."""
    pipes: list[Pipe] = field(default_factory=list)
    unit: Unit = METRIC.length
    """That of the distances in messages about it. Its own are in metres."""

    def add_node(self, place: Floats) -> int:
        self.places.append(place)
        return len(self.places) - 1

    def cut(self, pipe: Pipe, cuts: Sequence[tuple[float, int]]) -> list[Pipe]:
        """Cut a pipe into pieces, and move their ends onto their nodes.

        `cuts` are pairs of a station and a node, in order. The graph's list of pipes is left to the caller.
        """
        pieces = _pieces(pipe, cuts) if cuts else [Pipe(pipe.line, pipe.start, pipe.end, pipe.path.copy(), pipe.share)]
        pieces[0].spare = pipe.spare
        for piece in pieces:
            piece.path[0, PLAN] = self.places[piece.start][PLAN]
            piece.path[-1, PLAN] = self.places[piece.end][PLAN]
        return pieces

    def cut_at(self, pipe: Pipe, station: float) -> list[Pipe]:
        """Cut a pipe in two, at a new node."""
        return self.cut(pipe, [(station, self.add_node(places_at(pipe.path, station)))])

    def pipes_at(self) -> list[list[Pipe]]:
        """List the pipes that start or end at each node."""
        found: list[list[Pipe]] = [[] for _ in self.places]
        for pipe in self.pipes:
            found[pipe.start].append(pipe)
            found[pipe.end].append(pipe)
        return found

    def pieces(self, other_links: Sequence[Pipe] = ()) -> Ints:
        """Find the number of the connected piece that each node is in."""
        start, end = np.array([(link.start, link.end) for link in (*self.pipes, *other_links)]).T
        return parts(len(self.places), start, end)

    def drop_unused_nodes(self) -> None:
        """Drop the nodes that have no pipe, and number the rest in the order in which the pipes reach them."""
        used = dict.fromkeys(node for pipe in self.pipes for node in (pipe.start, pipe.end))
        number = {node: new for new, node in enumerate(used)}
        self.places = [self.places[node] for node in used]
        for pipe in self.pipes:
            pipe.start = number[pipe.start]
            pipe.end = number[pipe.end]


def _pieces(pipe: Pipe, cuts: Sequence[tuple[float, int]]) -> list[Pipe]:
    vertex_stations = stations_of(pipe.path)
    length = vertex_stations[-1]
    stations = [0.0, *(station for station, _ in cuts), length]
    nodes = [pipe.start, *(node for _, node in cuts), pipe.end]
    ends = places_at(pipe.path, stations)
    pieces = []
    for index, (low, high) in enumerate(zip(stations, stations[1:])):
        # A vertex that touches a cut is left out, since it would make a segment of no length.
        bends = pipe.path[bisect(vertex_stations, low + TOUCH) : bisect(vertex_stations, high - TOUCH)]
        path = np.vstack([ends[index], bends, ends[index + 1]])
        share = pipe.share * (high - low) / length
        pieces.append(Pipe(pipe.line, nodes[index], nodes[index + 1], path, share))
    return pieces
