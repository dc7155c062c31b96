"""QGIS features to the solver's plain records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsWkbTypes,
)

from ..solver.files.table import Row, Table
from ..solver.gis.layers import Layers, Reading, local_metres
from .compat import plain
from .snapshot import Inputs, Snapshot

_WKB_HEADER = 9  # bytes before a line's coordinates


def layers_of(inputs: Inputs, reading: Reading, context: QgsCoordinateTransformContext) -> Layers:
    return Layers(tables_of(inputs.snapshots, context), inputs.models, reading, inputs.apart)


def tables_of(
    snapshots: Mapping[str, Snapshot], context: QgsCoordinateTransformContext, keep_z: bool = False
) -> dict[str, Table]:
    """All are drawn in the CRS of the pipes. A layer that has no CRS is taken to be in that one."""
    pipes = snapshots["pipes"]
    metres = _projection(pipes, context)
    to_metres = QgsCoordinateTransform(pipes.crs, metres, context) if metres is not None else None
    tables = {}
    for role, snapshot in snapshots.items():
        differs = is_on_earth(snapshot.crs) and is_on_earth(pipes.crs) and snapshot.crs != pipes.crs
        to_map = QgsCoordinateTransform(snapshot.crs, pipes.crs, context) if differs else None
        drawn = _to_shapely([feature.geometry() for feature in snapshot.features], keep_z)
        drawn = drawn if to_map is None else _moved(drawn, to_map)
        shapes = [None] * len(drawn) if to_metres is None else _moved(drawn, to_metres)
        names = snapshot.fields.names()
        rows = [
            Row(feature.id(), dict(zip(names, map(plain, feature.attributes()))), *geometry)
            for feature, *geometry in zip(snapshot.features, drawn, shapes)
        ]
        tables[role] = Table(snapshot.name, names, rows)
    return tables


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    # A GeoPackage says that it has no CRS by naming one of two undefined ones.
    return crs.isValid() and bool(crs.toProj()) and "Undefined" not in crs.toWkt()[:30]


def _projection(pipes: Snapshot, context: QgsCoordinateTransformContext) -> QgsCoordinateReferenceSystem | None:
    drawn = [feature.geometry() for feature in pipes.features if not feature.geometry().isEmpty()]
    if not drawn or not is_on_earth(pipes.crs):
        return None
    to_degrees = QgsCoordinateTransform(pipes.crs, QgsCoordinateReferenceSystem("EPSG:4326"), context)
    # Not by QGIS's own box, which in 3.22 is anywhere at all for an arc whose three points are in line.
    left, bottom, right, top = shapely.bounds(_to_shapely([drawn[len(drawn) // 2]], keep_z=False))[0]
    try:
        middle = to_degrees.transform(QgsPointXY((left + right) / 2, (bottom + top) / 2))
    except QgsCsException:
        return None
    if not to_degrees.isValid() or not (abs(middle.x()) <= 360 and abs(middle.y()) <= 90):
        return None
    return QgsCoordinateReferenceSystem.fromProj(local_metres(middle.x(), middle.y()))


def _to_shapely(geometries: Sequence[QgsGeometry], keep_z: bool) -> Any:
    """All at once, since shapely is slow to call for each."""
    shapes = shapely.from_wkb(np.array([_wkb(geometry) for geometry in geometries], dtype=object), on_invalid="ignore")
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    return shapes if keep_z else shapely.force_2d(shapes)


def _wkb(geometry: QgsGeometry) -> bytes | None:
    """With curves as many short lines, and no measures."""
    if geometry.isEmpty():
        return None
    kind = geometry.wkbType()
    if not QgsWkbTypes.isCurvedType(kind) and not QgsWkbTypes.hasM(kind):
        return bytes(geometry.asWkb())
    straight = geometry.constGet().segmentize()
    straight.dropMValue()
    return bytes(straight.asWkb())


def _moved(shapes: Any, transform: QgsCoordinateTransform) -> Any:
    """Heights stay as they are."""
    vertices = shapely.get_coordinates(shapes, include_z=True)
    vertices[:, :2] = _transformed(vertices[:, :2], transform)
    lost = ~np.isfinite(vertices[:, :2]).all(axis=1)
    vertices[lost, :2] = 0  # GEOS takes no ring that is not closed, as one of NaNs is
    moved = shapely.set_coordinates(shapes.copy(), vertices)
    moved[shapely.get_coordinates(shapes, return_index=True)[1][lost]] = None
    return moved


def _transformed(places: Any, transform: QgsCoordinateTransform) -> Any:
    """In one call, as the vertices of one line. Any that cannot be transformed are found by halving, and are NaN."""
    if not len(places):
        return places
    line = QgsLineString(*places.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(places) == 1:
            return np.full((1, 2), np.nan)
        return np.concatenate([_transformed(half, transform) for half in np.array_split(places, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)
