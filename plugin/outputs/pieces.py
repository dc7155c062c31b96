"""The geometry of a split pipe's features, with the heights and measures that the solver's records lack."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import shapely
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...solver.model.records import PieceRow
from .. import compat


def piece_geometry(row: PieceRow, originals: Mapping[int, QgsGeometry], geometry_type: Any) -> QgsGeometry:
    """Give a piece, or the point between two, its layer's kind of geometry. A curve becomes many short lines."""
    geometry = QgsGeometry()
    if row.drawn is None:
        return geometry
    geometry.fromWkb(shapely.to_wkb(row.drawn))
    has_z = QgsWkbTypes.hasZ(geometry_type)
    has_m = QgsWkbTypes.hasM(geometry_type)
    if has_z:
        geometry.get().addZValue(math.nan)
    if has_m:
        geometry.get().addMValue(math.nan)
    if has_z or has_m:
        _drape(geometry, _guide([originals[key] for key in row.along]))
    return geometry.coerceToType(geometry_type)[0]


def _guide(along: list[QgsGeometry]) -> QgsGeometry:
    """Make the line from which heights and measures are taken: the pipe's own, or one between its nodes."""
    if QgsWkbTypes.flatType(QgsWkbTypes.singleType(along[0].wkbType())) != compat.POINT:
        return QgsGeometry(along[0].constGet().segmentize())
    return QgsGeometry.fromPolyline([along[0].vertexAt(0), along[-1].vertexAt(0)])


def _drape(geometry: QgsGeometry, guide: QgsGeometry) -> None:
    """Give each vertex the height and the measure of the nearest place on the guide."""
    for index, vertex in enumerate(list(geometry.vertices())):
        _, nearest, next_index, _ = guide.closestSegmentWithContext(QgsPointXY(vertex))
        before = guide.vertexAt(max(next_index - 1, 0))
        after = guide.vertexAt(max(next_index, 0))
        span = before.distance(after)
        share = nearest.distance(QgsPointXY(before)) / span if span else 0.0
        vertex.setZ(before.z() + share * (after.z() - before.z()))
        vertex.setM(before.m() + share * (after.m() - before.m()))
        geometry.moveVertex(vertex, index)
