"""Lines as arrays, and the search for what lies near them.

A path has a row for each vertex: its place in metres on the ground, its place on the map, and its height. All five are
interpolated together, so measuring is in metres while the vertices keep the very coordinates that they were drawn with.
A station is a distance along a path from its start.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Floats, Ints
from ...model.records import Row

# The columns of a path. The plan is both places, without the height.
GROUND = slice(0, 2)
MAP = slice(2, 4)
PLAN = slice(0, 4)
HEIGHT = 4
TOUCH = 0.001
"""Places that are fewer metres apart are one place."""

# Lines are measured a little differently in QGIS and outside it, and a field may round to the centimetre.
_SAME_SHARE = 1e-3
_SAME_METRES = 0.02


def is_same_length(stored: float, measured: float) -> bool:
    """Tell whether a length that a field stores is still that of its pipe."""
    return math.isclose(stored, measured, rel_tol=_SAME_SHARE, abs_tol=_SAME_METRES)


def vertices_of(rows: Sequence[Row]) -> tuple[Floats, Ints, Ints]:
    """Return every vertex of these features, the part that each vertex is of, and the row that each part is of."""
    drawn, row = shapely.get_parts(np.array([row.drawn for row in rows], dtype=object), return_index=True)
    on_map, part = shapely.get_coordinates(drawn, include_z=True, return_index=True)
    return np.hstack([shapely.get_coordinates([row.shape for row in rows]), on_map]), part, row


def with_heights(rows: Sequence[Row], shapes: Any) -> list[Row]:
    """Give each row the Z values of its shape, where that has any. Its own geometry stays flat."""
    kept = list(rows)
    for place in np.flatnonzero(shapely.has_z(shapes)).tolist():
        heights = shapely.get_coordinates(shapes[place], include_z=True)[:, 2]
        kept[place] = replace(rows[place], heights=tuple(heights.tolist()))
    return kept


def split(vertices: Floats, part: Ints) -> list[Floats]:
    """Split the vertices into a path for each part."""
    return np.split(vertices, np.flatnonzero(np.diff(part)) + 1) if len(part) else []


def stations_of(path: Floats) -> list[float]:
    """Compute the station of each vertex. Paths are short, and for those plain Python is faster than numpy."""
    places = path[:, GROUND].tolist()
    return list(accumulate(map(math.dist, places, places[1:]), initial=0.0))


def places_at(path: Floats, stations: Any) -> Floats:
    """Interpolate the path's columns at these stations."""
    position = np.interp(stations, stations_of(path), np.arange(len(path)))  # 2.5 is halfway from vertex 2 to vertex 3
    before = path[np.floor(position).astype(int)]
    after = path[np.ceil(position).astype(int)]
    return before + (position % 1)[..., None] * (after - before)


def on_map(place: Floats) -> tuple[float, float]:
    """Return a place's x and y in the map's coordinates."""
    x, y = place[MAP].tolist()
    return x, y


def lines_of(paths: Sequence[Floats], columns: slice = GROUND) -> Any:
    """Turn paths into an array of shapely's lines."""
    owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    return shapely.linestrings(np.concatenate(paths)[:, columns], indices=owner)


@dataclass(frozen=True, eq=False)
class Feet:
    """The feet of perpendiculars: for pairs of a place and a segment, the segment's nearest spot to the place."""

    place: Ints
    path: Ints
    """The index of the path that the segment is of."""
    station: Floats
    gap: Floats
    """From the place to the spot, in metres."""
    spot: Floats

    def only(self, chosen: Any) -> Feet:
        """Select some of the pairs, by a mask or by their indices."""
        return Feet(self.place[chosen], self.path[chosen], self.station[chosen], self.gap[chosen], self.spot[chosen])


class Segments:
    """The straight pieces of some paths, in a spatial index."""

    def __init__(self, paths: Sequence[Floats]) -> None:
        vertices = np.concatenate(paths)
        owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        inner = owner[:-1] == owner[1:]  # no segment leads from the end of one path to the start of the next
        self.first = vertices[:-1][inner]
        self.last = vertices[1:][inner]
        self.path = owner[1:][inner]
        self.step = (self.last - self.first)[:, GROUND]
        self.length = np.hypot(*self.step.T)
        self.path_length = np.bincount(self.path, self.length, len(paths))
        before = self.length.cumsum() - self.length
        first_of_path = np.searchsorted(self.path, self.path)
        self.station = before - before[first_of_path]
        self.lines = shapely.linestrings(np.stack([self.first[:, GROUND], self.last[:, GROUND]], axis=1))
        self._tree = shapely.STRtree(self.lines)

    def within(self, places: Floats, reach: float | Floats) -> Feet:
        """Find the places' feet on every segment in reach, the nearest first."""
        feet = self.feet(places, *self._tree.query(shapely.points(places[:, GROUND]), "dwithin", reach))
        return feet.only(np.lexsort((feet.path, feet.gap)))

    def nearest(self, places: Floats) -> Feet:
        """Find the nearest foot of each place, in the order of the places."""
        place, segment = self._tree.query_nearest(shapely.points(places[:, GROUND]))
        order = np.lexsort((segment, place))  # of equals, the first drawn
        chosen = order[np.unique(place[order], return_index=True)[1]]
        return self.feet(places, place[chosen], segment[chosen])

    def pairs(self, reach: float) -> tuple[Ints, Ints]:
        """Find the pairs of segments in reach of each other, but for those that are so along their path."""
        one, other = self._tree.query(self.lines, "dwithin", reach)
        between = self.station[other] - self.station[one] - self.length[one]
        wanted = (one < other) & ((between > reach) | (self.path[one] != self.path[other]))
        return one[wanted], other[wanted]

    def feet(self, places: Floats, place: Ints, segment: Ints) -> Feet:
        """Drop a foot from each of the `places` that `place` indexes onto the matching `segment`."""
        first = self.first[segment]
        length = self.length[segment]
        ahead = ((places[place, GROUND] - first[:, GROUND]) * self.step[segment]).sum(axis=1)
        share = np.clip(ahead / np.maximum(length**2, 1e-18), 0, 1)  # the floor is for a segment of no length
        spot = first + share[:, None] * (self.last[segment] - first)
        gap = np.hypot(*(places[place, GROUND] - spot[:, GROUND]).T)
        return Feet(place, self.path[segment], self.station[segment] + share * length, gap, spot)
