"""Layers of points, such as hydrants: copied on the main thread, and brought onto the pipes' map in the task."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
)

from ...solver.model.errors import InputError
from ...solver.model.inputs.points import PointLayer
from ...solver.text import tr
from .. import compat
from ..transforms import is_on_earth
from .snapshot import Snapshot, take_layer


def take_points(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> Snapshot | None:
    """Copy the layer of a parameter, or give None if it is not set. Call it on the main thread."""
    if not compat.plain(parameters.get(name)):
        return None
    taken = take_layer(algorithm, parameters, name, context)
    if taken is None:
        raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))
    return taken[0]


def point_layer(
    points: Snapshot, pipes: Snapshot | None, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> PointLayer:
    """Convert the points to the CRS of the `pipes`; or, for an EPANET file, to `crs` if the user has stated one."""
    from .records import tables_of

    on_map = pipes or replace(points, features=[], crs=crs)
    table = tables_of({"pipes": on_map, "points": points}, context, roles=["points"])["points"]
    return PointLayer(table, points.crs.toWkt() if is_on_earth(points.crs) else "", is_placed=True)
