"""The lots and streets behind a plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import shapely
from qgis.core import QgsCoordinateTransformContext, QgsFeatureRequest, QgsRectangle, QgsVectorLayer

from ...solver.model.drawings.plan import WorksPlan
from ..compat import plain
from ..inputs.layer_sources import file_of
from ..inputs.records import tables_of
from ..inputs.snapshot import Snapshot
from ..passwords import name_of
from ..transforms import is_on_earth
from .ground import Ground


@dataclass(frozen=True, eq=False)
class Background:
    """What one of the user's layers has on the sheets."""

    name: str
    shapes: list[Any]
    """Lines and points. An area is its outline."""
    names: list[tuple[str, Any]]
    """The labels of its features, each with the line or the point that it goes by."""


def read_background(
    layer: QgsVectorLayer, plan: WorksPlan, ground: Ground, pipes: Snapshot, context: QgsCoordinateTransformContext
) -> Background:
    """Copy the features that lie on a plan's sheets. A layer with no CRS is taken to be in that of the pipes."""
    covered = shapely.union_all([shapely.box(*sheet.extent) for sheet in plan.sheets])
    request = QgsFeatureRequest()
    crs = layer.crs() if is_on_earth(layer.crs()) else pipes.crs
    if is_on_earth(layer.crs()) and ground.crs.isValid():
        request.setDestinationCrs(ground.crs, context)
        crs = ground.crs
    if not ground.is_local or crs == ground.crs:  # the sheets' bounds are then in the coordinates that are asked for
        request.setFilterRect(QgsRectangle(*covered.bounds))
    copy = Snapshot(_name_of(layer), layer.fields(), list(layer.getFeatures(request)), crs, layer.wkbType(), None, "")
    on_map = replace(copy, features=[], crs=ground.crs)
    rows = tables_of({"pipes": on_map, "background": copy}, context, roles=["background"])["background"].rows
    rows = [row for row in rows if row.drawn is not None]
    field = _label_field(layer)
    names = [(" ".join(str(text).split()), row.drawn) for row in rows if field and (text := plain(row.values[field]))]
    return Background(copy.name, _clipped((row.drawn for row in rows), covered), [_named(*pair) for pair in names])


def _name_of(layer: QgsVectorLayer) -> str:
    """Name a layer. Processing names one that it opens by its path after the file, which may have several."""
    file, in_file = file_of(layer)
    return in_file if file is not None and in_file and layer.name() == file.stem else name_of(layer)


def _label_field(layer: QgsVectorLayer) -> str:
    """Find the field that the user labels a layer by, if it is simply one."""
    labeling = layer.labeling()
    if not layer.labelsEnabled() or labeling is None or labeling.type() != "simple":
        return ""
    name = labeling.settings().fieldName.strip('"')
    return name if name in layer.fields().names() else ""


def _named(text: str, shape: Any) -> tuple[str, Any]:
    return text, shape if shapely.get_dimensions(shape) == 1 else shapely.centroid(shape)


def _clipped(shapes: Iterable[Any], covered: Any) -> list[Any]:
    parts = shapely.get_parts(list(shapes))
    outlines = [part.boundary if shapely.get_dimensions(part) == 2 else part for part in parts]
    inside = shapely.get_parts(shapely.intersection(outlines, covered))
    return [shape for shape in inside if not shape.is_empty and shape.geom_type in ("Point", "LineString")]
