"""GeoPackages that hold a model."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...solver.gis.schema.layers import FIELDS, WholeModel
from ...solver.gis.schema.model_tables import write_model_tables
from ...solver.model.records import Table
from ...solver.storage.atomic import replacing
from .. import compat
from ..layer_files import write_layer
from .features import features_of, fields_of

ROLES = ("pipes", "nodes", "pumps", "valves")


def write_geopackage(path: Path, layers: WholeModel, crs: QgsCoordinateReferenceSystem) -> None:
    """Write a model as a new GeoPackage, whole or not at all."""
    with replacing(path) as draft:
        for role in ("pipes", "nodes"):
            _add_layer(draft, layers.tables[role], crs)
        add_model(draft, layers, crs)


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
