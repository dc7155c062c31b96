"""What results need, to be saved in a layer of a database. QGIS takes edits that it will fail to save."""

from __future__ import annotations

from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsExpression,
    QgsField,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...solver.gis.schema.result_fields import PREFIX
from ...solver.model.errors import OpusError
from ...solver.text import tr
from .. import compat
from ..passwords import name_of
from .reading import is_postgis

_SQL_TYPES = {float: "double precision", int: "integer", str: "text"}
# A table (r, or p if partitioned) does. A view must have the result fields already, and let all be updated.
_TAKES_RESULTS = """
    SELECT CASE WHEN relkind IN ('r', 'p') THEN true ELSE {has_fields} AND bool_and(
        pg_column_is_updatable(attrelid, attnum, true)) FILTER (WHERE strpos(attname, '{prefix}') = 1) END
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE attrelid = concat_ws('.', quote_ident(nullif({schema}, '')), quote_ident({table}))::regclass GROUP BY relkind
"""


def new_column(layer: QgsVectorLayer, name: str, kind: type) -> QgsField:
    """Make a field as the layer's provider will report it. If they differ, QGIS saves the column and no values."""
    field = compat.new_field(name, kind)
    field.setTypeName(_SQL_TYPES[kind])
    if layer.providerType() == "postgres":
        field.setLength(-1)
    return field


def server_takes_results(layer: QgsVectorLayer, has_fields: bool) -> bool:
    """Ask the server whether results can be saved in a layer. It is true of any layer that is not in PostGIS.

    QGIS goes by the user's rights alone, but a view takes no new column, and may not pass values on.
    """
    if layer.providerType() != "postgres":
        return not is_postgis(layer)  # GDAL does not even report the rights
    refuse_transaction(layer)  # its locks could hold up the query for ever
    uri = QgsDataSourceUri(layer.source())
    schema, table = (f"E{QgsExpression.quotedString(name)}" for name in (uri.schema(), uri.table()))
    query = _TAKES_RESULTS.format(has_fields=has_fields, prefix=PREFIX, schema=schema, table=table)
    try:
        connection = QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(layer.source(), {})
        return connection.executeSql(query) == [[True]]
    except (QgsProviderConnectionException, QgsException):  # QGIS 3.22 raises the second for a lost connection
        return False


def refuse_transaction(layer: QgsVectorLayer) -> None:
    """Raise `OpusError` for a layer that is edited in a database transaction.

    In one that loses its connection, QGIS connects again and saves the value that it was writing. One new size would
    then stand among the old ones. New columns would also lock all other users out of the table.
    """
    if layer.providerType() == "postgres" and layer.dataProvider().transaction() is not None:
        message = (
            '"{layer}" is edited in a database transaction, where a lost connection could save part of a design. '
            "To have results in it, turn off automatic transaction groups in Project > Properties > Data Sources."
        )
        raise OpusError(tr(message, layer=name_of(layer)))
