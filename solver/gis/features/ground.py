"""The projection in which a network is measured, for QGIS and geopandas alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ...model.arrays import Bools, Floats
from ...model.errors import Fault, InputError
from ...text import tr

_SAMPLE = 200  # vertices; they only place the projection's centre, so transforming them all would be wasted


def sample_of(shapes: Any) -> Floats:
    """Pick some of the vertices, spread from west to east. The order of the shapes has no bearing on which."""
    vertices = np.unique(shapely.get_coordinates(shapes), axis=0)
    return vertices[:: len(vertices) // _SAMPLE + 1]


def are_on_earth(degrees: Floats) -> Bools:
    """Mark the pairs of longitude and latitude that are places. A layer in metres that claims degrees has none."""
    return (np.abs(degrees[:, 0]) <= 360) & (np.abs(degrees[:, 1]) <= 90)


def local_metres(degrees: Floats) -> str | None:
    """Make a PROJ string for a projection about the middle of these places. Returns None if none is on Earth.

    Lengths in it are true to 1 part in 10,000 within 150 km of that middle.
    """
    places = degrees[are_on_earth(degrees)]
    if not len(places):
        return None
    # The median, which a stray feature cannot move.
    longitude, latitude = np.sort(places, axis=0)[len(places) // 2]
    return f"+proj=aeqd +lon_0={longitude:.4f} +lat_0={latitude:.4f} +datum=WGS84 +units=m +no_defs"


def refuse_lost(layer: str, keys: Sequence[int]) -> None:
    """Raise `InputError` for any features that could not be brought into the CRS of the pipes."""
    problem = tr("It cannot be transformed to the CRS of the pipes. Check the CRS of both layers, or redraw it.")
    if keys:
        raise InputError([Fault(problem, layer, tr("feature {number}", number=key)) for key in keys])
