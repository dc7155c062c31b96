"""Arrays of shapely geometries, moved between coordinate systems by the caller's transforms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..model.arrays import Floats

Move = Callable[[Floats], Floats]
"""Transforms rows of x and y. A place that cannot be transformed becomes NaN."""


def move_shapes(shapes: Any, move: Move) -> Any:
    """Move every vertex, and keep its height. A shape that loses a vertex becomes None."""
    import shapely

    vertices = shapely.get_coordinates(shapes, include_z=True)
    vertices[:, :2] = move(vertices[:, :2])
    is_lost = ~np.isfinite(vertices[:, :2]).all(axis=1)
    vertices[is_lost, :2] = 0  # GEOS takes no ring that is not closed, as one of NaNs is
    moved = shapely.set_coordinates(shapes.copy(), vertices)
    _, shape_of_vertex = shapely.get_coordinates(shapes, return_index=True)
    moved[shape_of_vertex[is_lost]] = None
    return moved


def move_to_map(shapes: Any, move: Move, layer: str, keys: Sequence[int]) -> Any:
    """Move a layer's shapes into the CRS of the pipes. Raises `InputError`, with the `keys` of any that are lost."""
    import shapely

    from ..gis.features.ground import refuse_lost

    moved = move_shapes(shapes, move)
    lost = np.flatnonzero(shapely.is_missing(moved) & ~shapely.is_missing(shapes))
    refuse_lost(layer, [keys[index] for index in lost.tolist()])
    return moved


def way_to_ground(pipes: Any, to_degrees: Move, project: Callable[[Floats, str], Floats]) -> Move | None:
    """Find the move from the map to metres on the ground, or None if the pipes have no place on Earth.

    `project` takes longitudes and latitudes to the projection of a PROJ string.
    """
    from ..gis.features.ground import are_on_earth, local_metres, sample_of

    projection = local_metres(to_degrees(sample_of(pipes)))
    if projection is None:
        return None

    def to_metres(places: Floats) -> Floats:
        degrees = to_degrees(places)
        on_earth = are_on_earth(degrees)
        metres = np.full_like(degrees, np.nan)
        if on_earth.any():
            metres[on_earth] = project(degrees[on_earth], projection)
        return metres

    return to_metres
