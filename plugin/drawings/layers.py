"""The layers that a plan's maps show. They are copies, in a GeoPackage that is saved within the project."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely
from qgis.core import QgsFeature, QgsFields, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...solver.model.drawings.plan import Label, MapSheet, WorksPlan
from ...solver.text import tr
from .. import compat
from ..layer_files import geometry_of, write_layer
from ..styles.symbols import line_symbol
from . import DRAWING_PROPERTY, styles
from .drawing import PlanDrawing

Record = tuple[Any, Mapping[str, Any]]
"""A shape, and its values by field."""

ON_MAP = ("labels", "marks", "mains", "match_lines", "background_points", "background")
"""The layers of a sheet's map, from the top down."""
ON_KEY_PLAN = ("sheets", "key_mains")


def features_of(records: Sequence[Record]) -> tuple[QgsFields, list[QgsFeature]]:
    """Make features of records, which all have the fields of the first."""
    fields = QgsFields()
    for name, value in records[0][1].items():
        fields.append(compat.new_field(name, type(value)))
    features = []
    for shape, values in records:
        feature = QgsFeature(fields)
        feature.setAttributes(list(values.values()))
        feature.setGeometry(geometry_of(shape))
        features.append(feature)
    return fields, features


def add_layers(project: QgsProject, drawing: PlanDrawing, name: str) -> dict[str, QgsVectorLayer]:
    """Add the plan's layers to a project, in a group of this name that is switched off. Empty ones are left out."""
    path = Path(project.createAttachedFile("plan.gpkg"))
    path.unlink()  # GDAL takes an empty file for a damaged one
    tables = {table: records for table, records in _tables(drawing).items() if records}
    for table, records in tables.items():
        fields, features = features_of(records)
        shape = QgsWkbTypes.flatType(features[0].geometry().wkbType())
        write_layer(path, table, fields, shape, drawing.ground.crs, features)
    layers = {table: _open(path, table, drawing) for table in tables}
    group = project.layerTreeRoot().addGroup(name)
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    for layer in layers.values():
        project.addMapLayer(layer, addToLegend=False)
        group.addLayer(layer)
    return layers


def _open(path: Path, table: str, drawing: PlanDrawing) -> QgsVectorLayer:
    titles = {
        "labels": tr("Labels"),
        "marks": tr("Symbols"),
        "mains": tr("Mains"),
        "match_lines": tr("Match line"),
        "background_points": tr("Background points"),
        "background": tr("Background"),
        "sheets": tr("Sheets"),
        "key_mains": tr("Key plan"),
    }
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True  # or the desktop would ask for the CRS that the user's layers lack
    layer = QgsVectorLayer(f"{path}|layername={table}", titles[table], "ogr", options)
    layer.setCrs(drawing.ground.crs)
    layer.setCustomProperty(DRAWING_PROPERTY, table)
    _style(layer, table, drawing.plan.paper.zoom)
    return layer


def _style(layer: QgsVectorLayer, table: str, zoom: float) -> None:
    plain = {
        "match_lines": styles.match_line_symbol(zoom),
        "background_points": styles.marker("circle", 0.6, styles.PALE, styles.PALE, zoom),
        "background": line_symbol(styles.PALE, 0.13 * zoom),
        "key_mains": line_symbol(styles.GREY, 0.15 * zoom),
    }
    if table in plain:
        styles.draw_plainly(layer, plain[table])
    elif table == "labels":
        styles.draw_labels(layer, zoom)
    elif table == "sheets":
        styles.draw_sheets(layer, zoom)
    else:
        styles.draw_by_kind(layer, styles.main_symbols(zoom) if table == "mains" else styles.mark_symbols(zoom))


def _tables(drawing: PlanDrawing) -> dict[str, list[Record]]:
    plan = drawing.plan
    behind = [(shape, {"layer": layer.name}) for layer in drawing.backgrounds for shape in layer.shapes]
    has_key_plan = len(plan.sheets) > 1
    framed = [main for main in plan.works.mains if main.is_new or plan.is_whole]
    return {
        "labels": list(map(_label_record, plan.labels)),
        "marks": [(place.point, {"kind": mark.value, "name": place.id}) for mark, place in plan.marks()],
        "mains": [
            (main.line, {"kind": main.stroke.value, "name": main.id, "size": main.size})
            for main in sorted(plan.shown_mains(), key=lambda main: main.is_new)  # the new ones are drawn on top
        ],
        "match_lines": _match_lines(plan),
        "background_points": [record for record in behind if record[0].geom_type == "Point"],
        "background": [record for record in behind if record[0].geom_type != "Point"],
        "sheets": [_outline(sheet) for sheet in plan.sheets if has_key_plan],
        "key_mains": [(main.line, {"name": main.id}) for main in framed if has_key_plan],
    }


def pinned(text: str, centre: tuple[float, float], angle: float = 0.0) -> dict[str, Any]:
    """Give the values that `styles.pinned_labels` reads. QGIS turns labels clockwise."""
    return {"text": text, "x": float(centre[0]), "y": float(centre[1]), "rotation": -angle % 360}


def _label_record(label: Label) -> Record:
    """Give a label at the point that it labels, with how far it reaches from its middle."""
    _, _, east, north = label.box.bounds
    x, y = label.centre
    reach = {"reach_x": 0.99 * (east - x), "reach_y": 0.99 * (north - y)}  # round-off must not hide it on its own sheet
    return shapely.Point(label.anchor), {**pinned(label.text, label.centre, label.angle), "kind": label.kind, **reach}


def _outline(sheet: MapSheet) -> Record:
    core = shapely.box(*sheet.core)
    return core, pinned(str(sheet.number), core.centroid.coords[0])


def _match_lines(plan: WorksPlan) -> list[Record]:
    return [
        (shapely.LineString(ends), {"sheet": sheet.number}) for sheet in plan.sheets for ends in sheet.match_lines()
    ]
