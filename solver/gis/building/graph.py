"""The network while it is being built."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.graph import parts
from ..features.paths import PLAN, TOUCH, places_at, stations_of


@dataclass(eq=False)
class Pipe:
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
    places: list[Floats] = field(default_factory=list)
    """Of the nodes, each like a vertex of a path."""
    pipes: list[Pipe] = field(default_factory=list)

    def add_node(self, place: Floats) -> int:
        self.places.append(place)
        return len(self.places) - 1

    def cut(self, pipe: Pipe, cuts: Sequence[tuple[float, int]]) -> list[Pipe]:
        """The pieces of a pipe, drawn to their nodes. `cuts` are pairs of a station and a node, in order."""
        if not cuts:
            pieces = [Pipe(pipe.line, pipe.start, pipe.end, pipe.path.copy(), pipe.share)]
        else:
            along = stations_of(pipe.path)
            stations = [0.0, *(station for station, _ in cuts), along[-1]]
            nodes = [pipe.start, *(node for _, node in cuts), pipe.end]
            ends, pieces = places_at(pipe.path, stations), []
            for rank, (low, high) in enumerate(zip(stations, stations[1:])):
                bends = pipe.path[bisect(along, low + TOUCH) : bisect(along, high - TOUCH)]
                path = np.concatenate([ends[rank : rank + 1], bends, ends[rank + 1 : rank + 2]])
                pieces.append(
                    Pipe(pipe.line, nodes[rank], nodes[rank + 1], path, pipe.share * (high - low) / along[-1])
                )
        pieces[0].spare = pipe.spare
        for piece in pieces:
            piece.path[0, PLAN], piece.path[-1, PLAN] = self.places[piece.start][PLAN], self.places[piece.end][PLAN]
        return pieces

    def cut_at(self, pipe: Pipe, station: float) -> list[Pipe]:
        """In two, at a new node."""
        return self.cut(pipe, [(station, self.add_node(places_at(pipe.path, station)))])

    def pipes_at(self) -> list[list[Pipe]]:
        """By node."""
        found: list[list[Pipe]] = [[] for _ in self.places]
        for pipe in self.pipes:
            found[pipe.start].append(pipe)
            found[pipe.end].append(pipe)
        return found

    def pieces(self, more: Sequence[Pipe] = ()) -> Ints:
        """For each node, the number of the connected piece that it is in. `more` are further links."""
        start, end = np.array([(link.start, link.end) for link in (*self.pipes, *more)]).T
        return parts(len(self.places), start, end)

    def drop_unused_nodes(self) -> None:
        """Number the rest in the order in which the pipes reach them."""
        used = dict.fromkeys(node for pipe in self.pipes for node in (pipe.start, pipe.end))
        number = {node: new for new, node in enumerate(used)}
        self.places = [self.places[node] for node in used]
        for pipe in self.pipes:
            pipe.start, pipe.end = number[pipe.start], number[pipe.end]
