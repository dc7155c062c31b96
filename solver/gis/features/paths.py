"""Lines as arrays, and the search for what lies near them.

A path has a row for each vertex: its place in metres on the ground, its place on the map, and its height. All five are
interpolated together, so measuring is in metres while the vertices keep the very coordinates that they were drawn with.
A station is a distance along a path from its start.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Floats, Ints
from ...model.records import Row

GROUND, MAP, PLAN, HEIGHT = slice(0, 2), slice(2, 4), slice(0, 4), 4
TOUCH = 0.001
"""Places that are fewer metres apart are one place."""


def vertices_of(rows: Sequence[Row]) -> tuple[Floats, Ints, Ints]:
    """Every vertex of these features, the part that each is of, and the row that each part is of."""
    drawn, row = shapely.get_parts(np.array([row.drawn for row in rows], dtype=object), return_index=True)
    on_map, part = shapely.get_coordinates(drawn, include_z=True, return_index=True)
    return np.hstack([shapely.get_coordinates([row.shape for row in rows]), on_map]), part, row


def split(vertices: Floats, part: Ints) -> list[Floats]:
    """A path for each part."""
    return np.split(vertices, np.flatnonzero(np.diff(part)) + 1) if len(part) else []


def stations_of(path: Floats) -> list[float]:
    """Of each vertex. Paths are short, and for those this is some times faster than numpy."""
    places = path[:, GROUND].tolist()
    return list(accumulate(map(math.dist, places, places[1:]), initial=0.0))


def places_at(path: Floats, stations: Any) -> Floats:
    rank = np.interp(stations, stations_of(path), np.arange(len(path)))
    before, after = path[np.floor(rank).astype(int)], path[np.ceil(rank).astype(int)]
    return before + (rank % 1)[..., None] * (after - before)


def on_map(place: Floats) -> tuple[float, float]:
    x, y = place[MAP].tolist()
    return x, y


def lines_of(paths: Sequence[Floats], columns: slice = GROUND) -> Any:
    """As shapely's lines."""
    owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    return shapely.linestrings(np.concatenate(paths)[:, columns], indices=owner)


@dataclass(frozen=True, eq=False)
class Feet:
    """For pairs of a place and a segment, the spot on the segment that is nearest to the place."""

    place: Ints
    path: Ints
    station: Floats
    gap: Floats
    spot: Floats

    def only(self, chosen: Any) -> Feet:
        return Feet(self.place[chosen], self.path[chosen], self.station[chosen], self.gap[chosen], self.spot[chosen])


class Segments:
    """The straight pieces of some paths, in a spatial index."""

    def __init__(self, paths: Sequence[Floats]) -> None:
        vertices = np.concatenate(paths)
        owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        inner = owner[:-1] == owner[1:]
        self.first, self.last, self.path = vertices[:-1][inner], vertices[1:][inner], owner[1:][inner]
        self.step = (self.last - self.first)[:, GROUND]
        self.length = np.hypot(*self.step.T)
        self.path_length = np.bincount(self.path, self.length, len(paths))
        before = self.length.cumsum() - self.length
        self.station = before - before[np.searchsorted(self.path, self.path)]
        self.lines = shapely.linestrings(np.stack([self.first[:, GROUND], self.last[:, GROUND]], axis=1))
        self._tree = shapely.STRtree(self.lines)

    def within(self, places: Floats, reach: float) -> Feet:
        """On every segment in reach, the nearest first."""
        feet = self.feet(places, *self._tree.query(shapely.points(places[:, GROUND]), "dwithin", reach))
        return feet.only(np.lexsort((feet.path, feet.gap)))

    def nearest(self, places: Floats) -> Feet:
        """One for each place, in their order."""
        place, segment = self._tree.query_nearest(shapely.points(places[:, GROUND]))
        order = np.lexsort((segment, place))  # of equals, the first drawn
        chosen = order[np.unique(place[order], return_index=True)[1]]
        return self.feet(places, place[chosen], segment[chosen])

    def pairs(self, reach: float) -> tuple[Ints, Ints]:
        """The segments in reach of each other, but for those that are so along their own path."""
        one, other = self._tree.query(self.lines, "dwithin", reach)
        between = self.station[other] - self.station[one] - self.length[one]
        wanted = (one < other) & ((between > reach) | (self.path[one] != self.path[other]))
        return one[wanted], other[wanted]

    def feet(self, places: Floats, place: Ints, segment: Ints) -> Feet:
        first, length = self.first[segment], self.length[segment]
        ahead = ((places[place, GROUND] - first[:, GROUND]) * self.step[segment]).sum(axis=1)
        share = np.clip(ahead / np.maximum(length**2, 1e-18), 0, 1)
        spot = first + share[:, None] * (self.last[segment] - first)
        gap = np.hypot(*(places[place, GROUND] - spot[:, GROUND]).T)
        return Feet(place, self.path[segment], self.station[segment] + share * length, gap, spot)
