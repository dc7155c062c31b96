"""An extended model as a new GeoPackage, whose layers keep the fields and the kinds of geometry that they had."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsWkbTypes

from ....solver.gis.schema.layers import FIELDS, NODE_ROLES, WholeModel
from ....solver.gis.schema.model_tables import write_model_tables
from ....solver.model.records import Table
from ....solver.model.units import Units
from ....solver.storage.atomic import replacing
from ... import compat
from ...inputs.snapshot import Snapshot
from ...layer_files import write_layer
from ..features import features_of, fields_of
from ..field_limits import has_room
from ..geopackage import ROLES, save_styles

_KEY = "fid"


def write_extended_model(path: Path, model: WholeModel, sources: Mapping[str, Snapshot], units: Units) -> list[str]:
    """Write the GeoPackage, whole or not at all. It has all the `ROLES`. Returns warnings of styles not saved."""
    tables = {role: Table(role, FIELDS[role], []) for role in ROLES} | dict(model.tables)
    with replacing(path) as draft:
        for role, table in tables.items():
            _add_layer(draft, role, table, sources.get(role), sources["pipes"].crs)
        if model.model is not None:
            write_model_tables(draft, model.model)
        return save_styles(draft, path, model, units)


def _add_layer(path: Path, role: str, table: Table, source: Snapshot | None, crs: QgsCoordinateReferenceSystem) -> None:
    table = _numbered(table)
    fields = _widened(fields_of(table, [source] if source else []), table)
    shape = _kind_of_geometry(role, table)
    features = list(features_of(table, fields))
    for feature in features:
        if feature.hasGeometry() and feature.geometry().wkbType() != shape:
            feature.setGeometry(feature.geometry().coerceToType(shape)[0])
    write_layer(path, role, fields, shape, crs, features)


def _numbered(table: Table) -> Table:
    """Leave out the field that numbers the features, unless each has a number of its own there."""
    for name in [name for name in table.fields if name.lower() == _KEY]:
        keys = {key for row in table.rows if isinstance(key := row.values[name], int)}
        if len(keys) < len(table.rows):
            return replace(table, fields=[field for field in table.fields if field != name])
    return table


def _widened(fields: QgsFields, table: Table) -> QgsFields:
    """Copy the fields, and widen each that would cut short or round one of its new values."""
    widened = QgsFields()
    for field in fields:
        values: list[Any] = [row.values[field.name()] for row in table.rows]
        has_fractions = any(isinstance(value, float) and value % 1 for value in values)
        if field.isNumeric() and has_fractions and (not compat.is_of_kind(field, float) or field.length() > 0):
            widened.append(compat.new_field(field.name(), float))
        elif not all(has_room(field, value) for value in values if isinstance(value, str)):
            widened.append(compat.new_field(field.name(), str))
        else:
            widened.append(field)
    return widened


def _kind_of_geometry(role: str, table: Table) -> Any:
    """Choose the one kind that holds all the features' shapes."""
    shapes = [row.drawn for row in table.rows if row.drawn is not None]
    are_points = role in NODE_ROLES or any(shape.geom_type.endswith("Point") for shape in shapes)
    kind = compat.POINT if are_points else compat.LINE_STRING
    if any(shape.geom_type.startswith("Multi") for shape in shapes):
        kind = QgsWkbTypes.multiType(kind)
    return QgsWkbTypes.addZ(kind) if any(shape.has_z for shape in shapes) else kind
