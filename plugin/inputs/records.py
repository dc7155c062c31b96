"""The conversion of QGIS features to the solver's plain records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsWkbTypes

from ...solver import api
from ...solver.gis.schema.layers import Layers, Reading
from ...solver.model.records import Row, Table
from ..compat import plain
from ..transforms import is_on_earth, projected, refuse_emptied, transform_between, transformed, wgs84
from .snapshot import Inputs, Snapshot


def layers_of(inputs: Inputs, reading: Reading, context: QgsCoordinateTransformContext) -> Layers:
    return Layers(tables_of(inputs.snapshots, context), inputs.models, reading, inputs.apart)


def tables_of(
    snapshots: Mapping[str, Snapshot],
    context: QgsCoordinateTransformContext,
    keep_z: bool = False,
    roles: Sequence[str] = (),
) -> dict[str, Table]:
    """Convert the layers, or those of some `roles`, to the CRS of the pipes. One with no CRS is taken to be in it."""
    for snapshot in snapshots.values():
        refuse_emptied(snapshot.crs, snapshot.name)
    pipes = snapshots["pipes"]
    drawn = {role: _on_map(snapshot, pipes, context, keep_z) for role, snapshot in snapshots.items()}
    to_ground = _way_to_ground(pipes, drawn["pipes"], context)
    tables = {}
    for role in roles or snapshots:
        snapshot = snapshots[role]
        shapes = [None] * len(drawn[role]) if to_ground is None else api.move_shapes(drawn[role], to_ground)
        names = snapshot.fields.names()
        rows = [
            Row(feature.id(), dict(zip(names, map(plain, feature.attributes()))), on_map, shape)
            for feature, on_map, shape in zip(snapshot.features, drawn[role], shapes)
        ]
        if role == "pipes" and QgsWkbTypes.hasZ(snapshot.geometry_type):
            rows = api.with_heights(rows, _to_shapely([feature.geometry() for feature in snapshot.features], True))
        tables[role] = Table(snapshot.name, names, rows)
    return tables


def _on_map(layer: Snapshot, pipes: Snapshot, context: QgsCoordinateTransformContext, keep_z: bool) -> Any:
    """Give the layer's shapes in the CRS of the pipes."""
    shapes = _to_shapely([feature.geometry() for feature in layer.features], keep_z)
    if not is_on_earth(layer.crs) or not is_on_earth(pipes.crs) or layer.crs == pipes.crs:
        return shapes
    transform = transform_between(layer.crs, pipes.crs, context, layer.name)
    keys = [feature.id() for feature in layer.features]
    return api.move_to_map(shapes, partial(transformed, transform=transform), layer.name, keys)


def _way_to_ground(pipes: Snapshot, drawn: Any, context: QgsCoordinateTransformContext) -> api.Move | None:
    """Find the move from the pipes' CRS to metres, or None if they have no place on Earth."""
    if not is_on_earth(pipes.crs) or not len(drawn):
        return None
    to_degrees = transform_between(pipes.crs, wgs84(), context, pipes.name)
    return api.way_to_ground(drawn, partial(transformed, transform=to_degrees), projected)


def _to_shapely(geometries: Sequence[QgsGeometry], keep_z: bool) -> Any:
    """Convert all the geometries in one call, since shapely is slow to call for each."""
    shapes = shapely.from_wkb(np.array([_wkb(geometry) for geometry in geometries], dtype=object), on_invalid="ignore")
    # A coordinate that is NaN or infinite leaves the feature with no usable shape.
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    return shapes if keep_z else shapely.force_2d(shapes)


def _wkb(geometry: QgsGeometry) -> bytes | None:
    """Encode a geometry with its curves as many short lines, and without measures."""
    if geometry.isEmpty():
        return None
    kind = geometry.wkbType()
    if not QgsWkbTypes.isCurvedType(kind) and not QgsWkbTypes.hasM(kind):
        return bytes(geometry.asWkb())
    straight = geometry.constGet().segmentize()
    straight.dropMValue()
    return bytes(straight.asWkb())
