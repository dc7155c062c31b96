"""GeoPackages that hold a model."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorFileWriter

from ..solver.errors import OpusError
from ..solver.files.atomic import replacing
from ..solver.files.table import Table
from ..solver.gis.layers import FIELDS, WholeModel
from ..solver.gis.model_tables import write_model_tables
from ..solver.text import tr
from . import compat
from .features import features_of, fields_of

ROLES = ("pipes", "nodes", "pumps", "valves")


def write_geopackage(path: Path, layers: WholeModel, crs: QgsCoordinateReferenceSystem) -> None:
    with replacing(path) as draft:
        for role in ROLES[:2]:
            _add_layer(draft, layers.tables[role], crs)
        add_model(draft, layers, crs)


def add_model(path: Path, layers: WholeModel, crs: QgsCoordinateReferenceSystem) -> None:
    """Put the pumps, the valves and the model's tables into a GeoPackage, which need not exist yet."""
    for role in ROLES[2:]:
        table = layers.tables.get(role, Table(role, FIELDS[role], []))
        _add_layer(path, Table(role, [name for name in table.fields if name.lower() != "fid"], table.rows), crs)
    if layers.model is not None:
        write_model_tables(path, layers.model)


def _add_layer(path: Path, table: Table, crs: QgsCoordinateReferenceSystem) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table.name, "UTF-8"
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    fields, shape = fields_of(table), compat.POINT if table.name == "nodes" else compat.LINE_STRING
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, QgsCoordinateTransformContext(), options)
    written = not writer.errorMessage() and writer.addFeatures(list(features_of(table, fields)))
    cause = writer.errorMessage()
    del writer  # this is what closes the file
    if not written:
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=path.name, cause=cause))
