"""GeoPackages that hold a model."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer, QgsWkbTypes

from ...solver.gis.schema.layers import FIELDS, WholeModel
from ...solver.gis.schema.model_tables import write_model_tables
from ...solver.gis.schema.recognition import recognise
from ...solver.model.records import Table
from ...solver.model.units import Units
from ...solver.storage.atomic import replacing
from ...solver.text import tr
from .. import compat
from ..layer_files import write_layer
from ..styles.design import style_name
from ..styles.model import style_model_layer
from .features import features_of, fields_of

ROLES = ("pipes", "nodes", "pumps", "valves")


def write_styled_model(path: Path, layers: WholeModel, crs: QgsCoordinateReferenceSystem) -> list[str]:
    """Write a model as a new GeoPackage, whole or not at all. Returns warnings of any styles that are not saved."""
    with replacing(path) as draft:
        for role in ("pipes", "nodes"):
            _add_layer(draft, layers.tables[role], crs)
        add_model(draft, layers, crs)
        return save_styles(draft, path, layers)


def save_styles(draft: Path, path: Path, layers: WholeModel, units: Units | None = None) -> list[str]:
    """Save the styles and forms of a model in the `draft` of a GeoPackage. Returns warnings of those not saved."""
    causes = [_save_style(draft, role, layers, units) for role in dict.fromkeys((*ROLES, *layers.tables))]
    return [tr('The style of "{path}" is not saved: {cause}', path=path, cause=cause) for cause in causes if cause]


def _save_style(path: Path, role: str, layers: WholeModel, units: Units | None) -> str:
    """Style a layer without reading its features: QGIS would then hold the file open, and Windows could not move it."""
    field = recognise("pipes", layers.tables["pipes"].fields).fields.get("diameter", "")
    diameters = {row.values.get(field) for row in layers.tables["pipes"].rows}
    layer = QgsVectorLayer(f"{path}|layername={role}", role, "ogr")
    try:
        style_model_layer(layer, role, layers.model, units, diameters)
        return compat.save_default_style(layer, style_name(role))
    finally:
        del layer  # an error's traceback would keep the file open


def add_model(path: Path, layers: WholeModel, crs: QgsCoordinateReferenceSystem) -> None:
    """Put the pumps, the valves and the model's tables into a GeoPackage, which need not exist yet."""
    for role in ("pumps", "valves"):
        table = layers.tables.get(role, Table(role, FIELDS[role], []))
        fields = [name for name in table.fields if name.lower() != "fid"]  # the new layer numbers its features afresh
        _add_layer(path, Table(role, fields, table.rows), crs)
    if layers.model is not None:
        write_model_tables(path, layers.model)


def _add_layer(path: Path, table: Table, crs: QgsCoordinateReferenceSystem) -> None:
    fields = fields_of(table)
    shape = compat.POINT if table.name == "nodes" else compat.LINE_STRING
    features = list(features_of(table, fields))
    if any(feature.geometry().isMultipart() for feature in features):  # a layer holds one kind, so all take this one
        shape = QgsWkbTypes.multiType(shape)
        for feature in features:
            geometry = feature.geometry()
            geometry.convertToMultiType()
            feature.setGeometry(geometry)
    write_layer(path, table.name, fields, shape, crs, features)
