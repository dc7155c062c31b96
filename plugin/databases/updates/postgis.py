"""Updates of a PostGIS table or view."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import psycopg2  # type: ignore[import-untyped]
from psycopg2 import errorcodes
from psycopg2.sql import SQL, Identifier, Literal  # type: ignore[import-untyped]
from qgis.core import QgsDataSourceUri

from ....solver.model.errors import OpusError
from ....solver.text import tr
from ..postgis import connect
from ..postgis_rows import cell
from .updating import RefusedError, RowUpdate

_WITH_SHORT_DETAIL = (errorcodes.UNIQUE_VIOLATION, errorcodes.FOREIGN_KEY_VIOLATION, errorcodes.RAISE_EXCEPTION)
"""The detail of other errors may quote the whole row, with its geometry."""


class PostgisRows:
    """An `UpdatedTable` in PostGIS, on a connection of its own."""

    def __init__(self, uri: QgsDataSourceUri) -> None:
        self._uri = uri
        self._table = Identifier(*filter(None, (uri.schema(), uri.table())))
        self._cursor: Any = None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with _explained():
            connection = connect(self._uri)
        with closing(connection):
            self._cursor = connection.cursor()
            if role := self._uri.param("session_role"):  # QGIS takes this role too
                self._execute(SQL("SET LOCAL ROLE {}").format(Identifier(role)))
            yield

    def update(self, row: RowUpdate) -> int:
        values = SQL(", ").join(_equations(row.values))
        self._execute(SQL("UPDATE {} SET {} WHERE {}").format(self._table, values, _where(row)))
        return self._cursor.rowcount

    def read(self, row: RowUpdate) -> Sequence[Any] | None:
        columns = SQL(", ").join(map(Identifier, row.values))
        self._execute(SQL("SELECT {} FROM {} WHERE {}").format(columns, self._table, _where(row)))
        return self._cursor.fetchone()

    def check_deferred(self) -> None:
        self._execute(SQL("SET CONSTRAINTS ALL IMMEDIATE"))

    def commit(self) -> None:
        connection = self._cursor.connection
        try:
            with _explained():
                connection.commit()
        except RefusedError:
            if not connection.closed:
                raise
            message = "The connection was lost as the changes were saved. All are there or none is: preview again."
            raise OpusError(tr(message)) from None

    def _execute(self, statement: Any) -> None:
        with _explained():
            self._cursor.execute(statement)


def _equations(values: Mapping[str, Any]) -> list[Any]:
    return [SQL("{} = {}").format(Identifier(name), Literal(cell(value, "text"))) for name, value in values.items()]


def _where(row: RowUpdate) -> Any:
    return SQL(" AND ").join(_equations(row.key))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except psycopg2.Error as error:
        detail = error.diag.message_detail if error.pgcode in _WITH_SHORT_DETAIL else ""
        raise RefusedError(": ".join(filter(None, (error.diag.message_primary or str(error), detail)))) from None
