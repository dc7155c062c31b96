"""Coordinates from one CRS to another, and to metres on the ground. No transform fails silently.

QGIS keeps each CRS that is made, for all threads, and empties it when the thread that made it ends. A transform to or
from such a CRS then leaves coordinates as they are, and raises nothing. So no task makes a CRS here.
"""

from __future__ import annotations

import warnings
from functools import cache
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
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
    """Give the CRS of longitude and latitude. The provider calls this as it loads, so the main thread makes it."""
    return QgsCoordinateReferenceSystem("EPSG:4326")


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """Tell whether a CRS places coordinates on Earth."""
    # A GeoPackage says that it has no CRS by naming one of two undefined ones.
    return crs.isValid() and bool(crs.toProj()) and "Undefined" not in crs.toWkt()[:30]


def refuse_emptied(crs: QgsCoordinateReferenceSystem, layer: str) -> None:
    """Raise `InputError` for an emptied CRS, as when another plugin's task made it."""
    if crs.isValid() and not crs.toWkt(compat.FULL_WKT):
        message = "QGIS has lost the definition of this layer's CRS. Save the project, and restart QGIS."
        raise InputError([Fault(tr(message), layer)])


def transform_between(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    layer: str,
) -> QgsCoordinateTransform:
    """Make a transform. Raises `InputError`, which names the `layer`, if QGIS has no way between the two."""
    transform = QgsCoordinateTransform(source, target, context)
    if not transform.isValid():
        message = (
            "QGIS cannot transform from {source} to {target}. Check the layer's CRS, and the project's datum "
            "transformations. If both are right, restart QGIS."
        )
        problem = tr(message, source=source.userFriendlyIdentifier(), target=target.userFriendlyIdentifier())
        raise InputError([Fault(problem, layer)])
    return transform


def ground_ruler(crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> QgsDistanceArea:
    """Make what measures in metres on the ellipsoid, from coordinates in this CRS."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(crs, context)
    ruler.setEllipsoid("WGS84")
    return ruler


def transformed(places: Floats, transform: QgsCoordinateTransform) -> Floats:
    """Transform places in one call, as the vertices of a line. Any that fail are found by halving, and are NaN."""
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
    """Project longitudes and latitudes by a PROJ string. GDAL does it, since QGIS would have to make a CRS."""
    import numpy as np
    from osgeo import osr

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # about how GDAL reports errors, and these places give none
        source = osr.SpatialReference()
        target = osr.SpatialReference()
    source.ImportFromProj4("+proj=longlat +datum=WGS84")
    target.ImportFromProj4(projection)
    points = osr.CoordinateTransformation(source, target).TransformPoints(degrees.tolist())
    return np.array(points)[:, :2]
