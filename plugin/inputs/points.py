"""Layers of points, such as hydrants: copied on the main thread, and brought onto the pipes' map in the task."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
)

from ...solver.model.errors import InputError
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.points import PointLayer, unnamed_layer
from ...solver.storage.geopackage import drawn_layers
from ...solver.text import tr
from .. import compat
from ..transforms import is_on_earth
from .snapshot import Snapshot, take_layer
from .tables import READ_BY_US, stated_table


def take_points(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> Snapshot | None:
    """Copy the layer of a parameter, or give None if it is not set. Call it on the main thread."""
    if not compat.plain(parameters.get(name)):
        return None
    _refuse_unnamed(parameters[name])
    taken = take_layer(algorithm, parameters, name, context)
    if taken is None:
        raise InputError(tr("The layer of {role} cannot be opened. Check its path and its name.", role=name))
    return taken[0]


def take_criteria_points(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Snapshot]:
    """Copy, by parameter, the criteria that are given as layers with a geometry, and not as tables."""
    points = {}
    for name in (name.upper() for name, criterion in CRITERIA.items() if criterion.may_be_drawn):
        value = stated_table(algorithm, parameters, name, context)
        is_path = isinstance(value, (str, Path))
        is_table = is_path and Path(value).suffix.lower() in READ_BY_US
        if value is None or is_table or CRITERIA[name.lower()].is_keyword(value):
            continue
        stated = {name: str(value) if is_path else value}
        _refuse_unnamed(stated[name])
        layer = algorithm.parameterAsVectorLayer(stated, name, context)
        if layer is not None and layer.isSpatial() and (copy := take_points(algorithm, stated, name, context)):
            points[name] = copy
    return points


def _refuse_unnamed(value: object) -> None:
    """Refuse the bare path of a GeoPackage with several layers, of which QGIS would take the first."""
    is_whole = isinstance(value, str) and value.lower().endswith(".gpkg") and Path(value).is_file()
    if is_whole and len(layers := drawn_layers(Path(str(value)))) > 1:
        raise unnamed_layer(Path(str(value)), layers)


def point_layer(
    points: Snapshot, pipes: Snapshot | None, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> PointLayer:
    """Convert the points to the CRS of the `pipes`; or, for an EPANET file, to `crs` if the user has stated one."""
    from .records import tables_of

    on_map = pipes or replace(points, features=[], crs=crs)
    table = tables_of({"pipes": on_map, "points": points}, context, roles=["points"])["points"]
    return PointLayer(table, points.crs.toWkt() if is_on_earth(points.crs) else "", is_placed=True)
