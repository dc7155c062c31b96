"""QGIS features to the solver's plain records."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsWkbTypes

from ...solver.gis.features.ground import local_metres, refuse_lost, sample_of
from ...solver.gis.schema.layers import Layers, Reading
from ...solver.model.arrays import Floats
from ...solver.model.records import Row, Table
from ..compat import plain
from ..transforms import is_on_earth, projected, refuse_emptied, transform_between, transformed, wgs84
from .snapshot import Inputs, Snapshot

_Move = Callable[[Floats], Floats]


def layers_of(inputs: Inputs, reading: Reading, context: QgsCoordinateTransformContext) -> Layers:
    return Layers(tables_of(inputs.snapshots, context), inputs.models, reading, inputs.apart)


def tables_of(
    snapshots: Mapping[str, Snapshot], context: QgsCoordinateTransformContext, keep_z: bool = False
) -> dict[str, Table]:
    """All are drawn in the CRS of the pipes. A layer that has no CRS is taken to be in that one."""
    for snapshot in snapshots.values():
        refuse_emptied(snapshot.crs, snapshot.name)
    pipes = snapshots["pipes"]
    drawn = {role: _on_map(snapshot, pipes, context, keep_z) for role, snapshot in snapshots.items()}
    to_ground = _way_to_ground(pipes, drawn["pipes"], context)
    tables = {}
    for role, snapshot in snapshots.items():
        shapes = [None] * len(drawn[role]) if to_ground is None else _moved(drawn[role], to_ground)
        names = snapshot.fields.names()
        rows = [
            Row(feature.id(), dict(zip(names, map(plain, feature.attributes()))), *geometry)
            for feature, *geometry in zip(snapshot.features, drawn[role], shapes)
        ]
        tables[role] = Table(snapshot.name, names, rows)
    return tables


def _on_map(layer: Snapshot, pipes: Snapshot, context: QgsCoordinateTransformContext, keep_z: bool) -> Any:
    """The layer's shapes, in the CRS of the pipes."""
    shapes = _to_shapely([feature.geometry() for feature in layer.features], keep_z)
    if not is_on_earth(layer.crs) or not is_on_earth(pipes.crs) or layer.crs == pipes.crs:
        return shapes
    transform = transform_between(layer.crs, pipes.crs, context, layer.name)
    moved = _moved(shapes, partial(transformed, transform=transform))
    lost = np.flatnonzero(shapely.is_missing(moved) & ~shapely.is_missing(shapes))
    refuse_lost(layer.name, [layer.features[place].id() for place in lost])
    return moved


def _way_to_ground(pipes: Snapshot, drawn: Any, context: QgsCoordinateTransformContext) -> _Move | None:
    """From the pipes' CRS to metres. None if they have no place on Earth."""
    if not is_on_earth(pipes.crs):
        return None
    to_degrees = transform_between(pipes.crs, wgs84(), context, pipes.name)
    projection = local_metres(transformed(sample_of(drawn), to_degrees))
    if projection is None:
        return None
    return lambda places: projected(transformed(places, to_degrees), projection)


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


def _moved(shapes: Any, move: _Move) -> Any:
    """Heights stay as they are."""
    vertices = shapely.get_coordinates(shapes, include_z=True)
    vertices[:, :2] = move(vertices[:, :2])
    lost = ~np.isfinite(vertices[:, :2]).all(axis=1)
    vertices[lost, :2] = 0  # GEOS takes no ring that is not closed, as one of NaNs is
    moved = shapely.set_coordinates(shapes.copy(), vertices)
    moved[shapely.get_coordinates(shapes, return_index=True)[1][lost]] = None
    return moved
