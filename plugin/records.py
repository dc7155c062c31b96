"""QGIS features to the solver's plain records."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsWkbTypes,
)

from ..solver.files.table import Row, Table
from ..solver.gis.layers import Layers, Reading, local_metres
from .compat import plain
from .snapshot import Inputs, Snapshot


def layers_of(inputs: Inputs, reading: Reading, context: QgsCoordinateTransformContext) -> Layers:
    return Layers(tables_of(inputs.snapshots, context), inputs.models, reading)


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
        names = snapshot.fields.names()
        rows = []
        for feature in snapshot.features:
            drawn = _straight(feature.geometry(), keep_z)
            drawn = drawn if to_map is None else _moved(drawn, to_map)
            shape = None if to_metres is None else _moved(drawn, to_metres)
            values = dict(zip(names, map(plain, feature.attributes())))
            rows.append(Row(feature.id(), values, _to_shapely(drawn), _to_shapely(shape)))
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
    try:
        middle = to_degrees.transform(drawn[len(drawn) // 2].boundingBox().center())
    except QgsCsException:
        return None
    if not to_degrees.isValid() or not (abs(middle.x()) <= 360 and abs(middle.y()) <= 90):
        return None
    return QgsCoordinateReferenceSystem.fromProj(local_metres(middle.x(), middle.y()))


def _straight(geometry: QgsGeometry, keep_z: bool) -> QgsGeometry | None:
    """With curves as many short lines, and no measures."""
    if geometry.isEmpty():
        return None
    shape = geometry.constGet()
    flat = shape.segmentize() if QgsWkbTypes.isCurvedType(shape.wkbType()) else shape.clone()
    if not keep_z:
        flat.dropZValue()
    flat.dropMValue()
    return QgsGeometry(flat)


def _moved(geometry: QgsGeometry | None, transform: QgsCoordinateTransform) -> QgsGeometry | None:
    if geometry is None:
        return None
    moved = QgsGeometry(geometry)
    try:
        moved.transform(transform)
    except QgsCsException:
        return None
    return moved


def _to_shapely(geometry: QgsGeometry | None) -> Any:
    shape = None if geometry is None else shapely.from_wkb(bytes(geometry.asWkb()), on_invalid="ignore")
    return shape if shape is not None and np.isfinite(shape.bounds).all() else None
