"""The cutting and stretching of a link's line.

Each function takes None, for a layer with no place on the ground, and then gives None.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely
from shapely.ops import substring

from ..features.drawing import single_line


def end_of(geometry: Any, vertex: int) -> Any:
    """Return the line's first (0) or last (-1) point."""
    return shapely.get_point(single_line(geometry), vertex)


def pieces_of(geometry: Any, points: Sequence[Any]) -> list[Any]:
    """Cut the line where it is nearest to each point. The points are in their order along it."""
    line = single_line(geometry)
    if line is None:
        return [None] * (len(points) + 1)
    stations = [0.0, *(line.project(point.centroid) for point in points), line.length]
    return [substring(line, start, end) for start, end in zip(stations, stations[1:])]


def stretched(geometry: Any, vertex: int, point: Any) -> Any:
    """Move the first (0) or the last (-1) vertex to the point."""
    line = single_line(geometry)
    if line is None:
        return None
    vertices = shapely.get_coordinates(line)
    vertices[vertex] = shapely.get_coordinates(point)[0]
    return shapely.LineString(vertices)
