"""An output to a PostGIS table, in one transaction.

Processing's sink is not used: it drops any table of that name, with its views, before it has written a row.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import psycopg2  # type: ignore[import-untyped]
from psycopg2.extras import execute_values  # type: ignore[import-untyped]
from psycopg2.sql import SQL, Identifier, Literal  # type: ignore[import-untyped]
from qgis.core import QgsCoordinateReferenceSystem, QgsCredentials, QgsDataSourceUri

from ...solver.model.errors import InputError
from ...solver.text import tr
from ..passwords import without_passwords
from ..transforms import is_on_earth
from .postgis_rows import cell, column_type, common_geometry_type, geometry_cell, geometry_column_type
from .reading import InputTable
from .writing import Changes, Content, unwritable

MARK = "Results of OPUS Water Design. A later run may replace this table."
"""The comment of the tables that we make. `opus_*` fields would not do: the dock adds them to the user's tables."""

WAIT_SECONDS = 30
"""For the server to answer, and for another user to let go of a table."""

_KEY = "opus_fid"
"""The column that numbers the rows, unless the address names another."""
# The time at which the server started identifies it, by whatever name it is reached.
_IDENTIFY = """
    SELECT extract(epoch FROM pg_postmaster_start_time()), current_database(),
        coalesce(nullif(%s, '')::name, current_schema(), 'public'), %s::name
"""
_EXISTING = """
    SELECT pg_class.oid, relkind = 'r' AND NOT relrowsecurity AND obj_description(pg_class.oid, 'pg_class') = %s
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = %s AND relname = %s
"""
_GRANTS = """
    SELECT format('GRANT %%s ON %%s TO %%s %%s', privilege_type, oid::regclass,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
    FROM pg_class, aclexplode(relacl) WHERE oid = %s
"""
_SRID = "SELECT min(srid) FROM spatial_ref_sys WHERE upper(auth_name) || ':' || auth_srid = upper(%s)"


class _Identity(NamedTuple):
    """A table as the server names it."""

    server: Any
    database: str
    schema: str
    table: str


class PostgisTable:
    """An `OutputTable` in PostGIS. Only a table that has our `MARK` is ever replaced."""

    provider = "postgres"

    def __init__(self, uri: QgsDataSourceUri) -> None:
        self._uri = uri
        self._schema = uri.schema()
        self._geometry_column = uri.geometryColumn() or "geom"
        self._key = uri.keyColumn().strip('"') or _KEY

    @property
    def label(self) -> str:
        return ".".join(filter(None, (self._schema, self._uri.table())))

    @property
    def source(self) -> str:
        uri = _address(self._uri)
        uri.setDataSource(self._schema, self._uri.table(), self._geometry_column, "", self._key)
        return uri.uri(False)

    def check(self, inputs: Sequence[InputTable]) -> Hashable:
        with self._explained(), closing(connect(self._uri)) as connection, connection.cursor() as cursor:
            identity = self._identify(cursor)
            databases = ("", self._uri.database(), identity.database)
            is_input = any(table.database in databases and self._is_named_by(table) for table in inputs)
            # A trial that is never committed has the server itself say what would fail after a long run.
            self._drop_earlier_result(cursor, identity.table, is_input)
            cursor.execute(SQL("CREATE TABLE {} (geom geometry)").format(self._identifier()))
        return identity

    def write(self, content: Content, changes: Changes) -> None:
        address = _address(self._uri).connectionInfo(False)
        with self._explained():
            if address not in changes.connections:
                changes.connections[address] = changes.rollback.enter_context(closing(connect(self._uri)))
            connection = changes.connections[address]
            with connection.cursor() as cursor:
                grants = self._drop_earlier_result(cursor, self._identify(cursor).table, is_input=False)
                self._create(cursor, content)
                for grant in grants:
                    cursor.execute(grant)

        def commit() -> None:
            with self._explained():
                connection.commit()

        changes.commits[self.label] = commit

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Raise the driver's errors as ours, without passwords."""
        try:
            yield
        except psycopg2.Error as error:
            parts = (error.diag.message_primary or str(error), error.diag.message_detail)
            raise unwritable(self.label, without_passwords(": ".join(filter(None, parts)))) from None

    def _identify(self, cursor: Any) -> _Identity:
        """Ask the server what it calls the table, and settle the schema."""
        cursor.execute(_IDENTIFY, [self._schema, self._uri.table()])
        identity = _Identity(*cursor.fetchone())
        self._schema = identity.schema
        return identity

    def _identifier(self) -> Any:
        return Identifier(self._schema, self._uri.table())

    def _is_named_by(self, table: InputTable) -> bool:
        """Tell whether an input is this table, or has a query that may read it."""
        if table.schema:
            return (table.schema, table.name) == (self._schema, self._uri.table())
        return bool(re.search(rf"(?<!\w){re.escape(self._uri.table())}(?!\w)", table.name, re.IGNORECASE))

    def _drop_earlier_result(self, cursor: Any, name: str, is_input: bool) -> list[str]:
        """Drop an earlier output of this name, and return the statements that restore its grants.

        Raises `InputError` if anything else has the name.
        """
        cursor.execute(_EXISTING, [MARK, self._schema, name])
        if (existing := cursor.fetchone()) is None:
            return []
        oid, is_result = existing
        if is_input:
            message = '"{path}" is an input, and is never overwritten. Choose another name.'
            raise InputError(tr(message, path=self.label))
        if not is_result:
            message = '"{path}" is not an earlier output of this plugin, and is never overwritten. Choose another name.'
            raise InputError(tr(message, path=self.label))
        cursor.execute(_GRANTS, [oid])
        grants = [grant for (grant,) in cursor.fetchall()]
        cursor.execute(SQL("DROP TABLE {} RESTRICT").format(self._identifier()))  # fails if a view rests on it
        return grants

    def _create(self, cursor: Any, content: Content) -> None:
        srid = self._srid(cursor, content.crs)
        geometry_type = common_geometry_type(content)
        # Where the input is itself an earlier output, its rows are numbered afresh.
        types = {field.name(): column_type(field) for field in content.fields if field.name() != _KEY}
        columns = [*types.items(), (self._geometry_column, geometry_column_type(geometry_type, srid))]
        numbering = [] if self._key in types else [(self._key, "integer GENERATED BY DEFAULT AS IDENTITY")]
        definitions = SQL(", ").join(Identifier(name) + SQL(f" {kind}") for name, kind in [*numbering, *columns])
        table = self._identifier()
        cursor.execute(SQL("CREATE TABLE {} ({}, PRIMARY KEY ({}))").format(table, definitions, Identifier(self._key)))
        cursor.execute(SQL("COMMENT ON TABLE {} IS {}").format(table, Literal(MARK)))
        rows = (
            [
                *(cell(feature[name], kind) for name, kind in types.items()),
                geometry_cell(feature.geometry(), geometry_type, srid),
            ]
            for feature in content.features
        )
        names = SQL(", ").join(Identifier(name) for name, _ in columns)
        insert = SQL("INSERT INTO {} ({})").format(table, names).as_string(cursor)
        # A percent sign in a name would be taken for a placeholder.
        execute_values(cursor, insert.replace("%", "%%") + " VALUES %s", rows, page_size=1000)
        cursor.execute(SQL("CREATE INDEX ON {} USING gist ({})").format(table, Identifier(self._geometry_column)))

    def _srid(self, cursor: Any, crs: QgsCoordinateReferenceSystem) -> int:
        if not is_on_earth(crs):
            return 0
        cursor.execute(_SRID, [crs.authid()])
        (srid,) = cursor.fetchone()
        if srid is None:  # without its CRS, a layer in feet would later be read as metres
            raise unwritable(self.label, tr("the database does not know the layers' CRS. Write to a GeoPackage"))
        return srid


def connect(uri: QgsDataSourceUri) -> Any:
    """Connect and begin a transaction. A password that QGIS supplies is put into `uri`. Raises `psycopg2.Error`."""
    realm = _address(uri).connectionInfo(False)
    credentials = QgsCredentials.instance()
    try:
        connection = psycopg2.connect(uri.connectionInfo(True), connect_timeout=WAIT_SECONDS)
    except psycopg2.OperationalError as error:
        # As for a layer: QGIS remembers a password that was typed in, or asks for it.
        is_known, user, password = credentials.get(realm, uri.username(), "", str(error))
        if not is_known:
            raise
        uri.setUsername(user)
        uri.setPassword(password)
        connection = psycopg2.connect(uri.connectionInfo(True), connect_timeout=WAIT_SECONDS)
    if uri.password():  # so that a table's `source` opens for as long as QGIS runs
        for name in (realm, _address(uri).connectionInfo(False)):
            credentials.put(name, uri.username(), uri.password())
    connection.set_client_encoding("UTF8")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL lock_timeout = %s", [f"{WAIT_SECONDS}s"])
    return connection


def _address(uri: QgsDataSourceUri) -> QgsDataSourceUri:
    """Give the server, the database and the user, without the password."""
    address = QgsDataSourceUri(uri.connectionInfo(False))
    address.setPassword("")
    return address
