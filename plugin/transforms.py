"""Coordinates from one CRS to another, and to metres on the ground. No transform fails silently.

QGIS keeps each CRS that is made, for all threads, and empties it when the thread that made it ends. A transform to or
from such a CRS then leaves coordinates as they are, and raises nothing. So no task makes a CRS here.
"""

from __future__ import annotations

import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ..solver.model.errors import Fault, InputError
from ..solver.text import tr
from . import compat

if TYPE_CHECKING:
    from ..solver.model.arrays import Floats

_WKB_HEADER = 9  # bytes before a line's coordinates


@cache
def wgs84() -> QgsCoordinateReferenceSystem:
    """Longitude and latitude. The provider calls this as it loads, so that the main thread is the one to make it."""
    return QgsCoordinateReferenceSystem("EPSG:4326")


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    # A GeoPackage says that it has no CRS by naming one of two undefined ones.
    return crs.isValid() and bool(crs.toProj()) and "Undefined" not in crs.toWkt()[:30]


def refuse_emptied(crs: QgsCoordinateReferenceSystem, layer: str) -> None:
    """Another plugin's task may have made the layer's CRS."""
    if crs.isValid() and not crs.toWkt(compat.FULL_WKT):
        message = "QGIS has lost the definition of this layer's CRS. Save the project, and restart QGIS."
        raise InputError([Fault(tr(message), layer)])


def transform_between(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    layer: str,
) -> QgsCoordinateTransform:
    """Raises `InputError`, which names the `layer`, where QGIS has no way from the one to the other."""
    transform = QgsCoordinateTransform(source, target, context)
    if not transform.isValid():
        message = (
            "QGIS cannot transform from {source} to {target}. Check the layer's CRS, and the project's datum "
            "transformations. If both are right, restart QGIS."
        )
        problem = tr(message, source=source.userFriendlyIdentifier(), target=target.userFriendlyIdentifier())
        raise InputError([Fault(problem, layer)])
    return transform


def transformed(places: Floats, transform: QgsCoordinateTransform) -> Floats:
    """In one call, as the vertices of one line. Any that cannot be transformed are found by halving, and are NaN."""
    import numpy as np

    if not len(places):
        return places
    line = QgsLineString(*places.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(places) == 1:
            return np.full((1, 2), np.nan)
        return np.concatenate([transformed(half, transform) for half in np.array_split(places, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)


def projected(degrees: Floats, projection: str) -> Floats:
    """Longitudes and latitudes in the projection of this PROJ string, by GDAL."""
    import numpy as np
    from osgeo import osr

    systems: list[Any] = []
    for text in ("+proj=longlat +datum=WGS84", projection):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # of how GDAL tells of errors, and these places give none
            systems.append(osr.SpatialReference())
        systems[-1].ImportFromProj4(text)
    points = osr.CoordinateTransformation(*systems).TransformPoints(degrees.tolist())
    return np.array(points)[:, :2]
