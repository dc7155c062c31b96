"""QGIS's fields and features as the columns and rows of a PostGIS table."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsField, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QMetaType, Qt, QTime

from .. import compat
from .writing import Content

_COLUMN_TYPES = {
    QMetaType.Type.Bool: "boolean",
    QMetaType.Type.Int: "integer",
    QMetaType.Type.UInt: "bigint",
    QMetaType.Type.LongLong: "bigint",
    QMetaType.Type.ULongLong: "numeric",
    QMetaType.Type.Double: "double precision",
    QMetaType.Type.QDate: "date",
    QMetaType.Type.QTime: "time",
    QMetaType.Type.QDateTime: "timestamp with time zone",
    QMetaType.Type.QByteArray: "bytea",
    QMetaType.Type.QVariantMap: "jsonb",
    QMetaType.Type.QVariantList: "jsonb",
    QMetaType.Type.QStringList: "jsonb",
}


def column_type(field: QgsField) -> str:
    """Choose a type with no length or precision, so that no value is cut or rounded."""
    return _COLUMN_TYPES.get(field.type(), "text")


def cell(value: Any, column: str) -> Any:
    """Convert an attribute to what psycopg2 takes for a column of that type."""
    value = compat.plain(value)
    if value is not None and column == "jsonb":
        return json.dumps(value, default=_json_value)
    if isinstance(value, QDateTime):
        return value.toUTC().toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, QgsGeometry):  # a second geometry column of the input
        return value.asWkt()
    return bytes(value) if isinstance(value, QByteArray) else value


def _json_value(value: Any) -> str | None:
    converted = cell(value, "text")
    return None if converted is None else str(converted)


def common_geometry_type(content: Content) -> Any:
    """Choose the one type that a column can hold. A single feature of several parts decides for all."""
    is_multipart = any(feature.geometry().isMultipart() for feature in content.features)
    return QgsWkbTypes.multiType(content.geometry_type) if is_multipart else content.geometry_type


def geometry_column_type(geometry_type: Any, srid: int) -> str:
    name = QgsWkbTypes.displayString(QgsWkbTypes.flatType(geometry_type))
    z = "Z" if QgsWkbTypes.hasZ(geometry_type) else ""
    m = "M" if QgsWkbTypes.hasM(geometry_type) else ""
    return f"geometry({name.replace('Unknown', 'Geometry')}{z}{m}, {srid})"


def geometry_cell(geometry: QgsGeometry, geometry_type: Any, srid: int) -> str | None:
    """Encode a geometry as PostGIS reads it, in the column's type."""
    if geometry.isEmpty():
        return None
    (coerced,) = geometry.coerceToType(geometry_type)
    return f"SRID={srid};{bytes(coerced.asWkb()).hex()}"
