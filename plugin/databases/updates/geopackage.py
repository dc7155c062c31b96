"""Updates of a GeoPackage's table. They go through GDAL, since its triggers call functions that plain SQLite lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from osgeo import gdal, ogr  # type: ignore[import-not-found,import-untyped,unused-ignore]
from qgis.core import QgsProviderRegistry, QgsSqliteUtils

from .updating import RefusedError, RowUpdate

_NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"


class GeopackageRows:
    """An `UpdatedTable` in a GeoPackage, on a connection of its own."""

    def __init__(self, source: str) -> None:
        self._place = QgsProviderRegistry.instance().decodeUri("ogr", source)
        self._dataset: Any = None
        self._name = ""
        self._table = ""
        """The name, quoted."""
        self._orphans: set[tuple[Any, ...]] = set()
        """The rows that broke a foreign key before. Few programs have SQLite enforce those."""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            self._open()
            self._execute("PRAGMA foreign_keys = ON")
            _call(self._dataset.StartTransaction)
            self._orphans = self._broken_keys()
            yield
        finally:
            self._dataset = None  # closing it rolls back what is not committed

    def _open(self) -> None:
        with _explained(), _raising(gdal), _raising(ogr):
            self._dataset = gdal.OpenEx(self._place["path"], gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
            if self._dataset is not None:  # or the error is raised as this block ends
                number = self._place.get("layerId") or 0
                self._name = self._place.get("layerName") or self._dataset.GetLayer(number).GetName()
        self._table = QgsSqliteUtils.quotedIdentifier(self._name)

    # In these statements every name and every value is quoted.
    def update(self, row: RowUpdate) -> int:
        values = ", ".join(_equations(row.values))
        self._execute(f"UPDATE {self._table} SET {values} WHERE {_where(row)}")  # nosec B608
        return self._execute("SELECT changes()")[0][0]

    def read(self, row: RowUpdate) -> Sequence[Any] | None:
        columns = ", ".join(map(QgsSqliteUtils.quotedIdentifier, row.values))
        rows = self._execute(f"SELECT {columns} FROM {self._table} WHERE {_where(row)}")  # nosec B608
        return rows[0] if rows else None

    def check_deferred(self) -> None:
        if self._broken_keys() - self._orphans:
            raise RefusedError("FOREIGN KEY constraint failed")  # as SQLite would say at the commit

    def commit(self) -> None:
        where = f"table_name = {_literal(self._name)}"
        self._execute(f"UPDATE gpkg_contents SET last_change = {_NOW} WHERE {where}")  # nosec B608
        _call(self._dataset.CommitTransaction)

    def _broken_keys(self) -> set[tuple[Any, ...]]:
        return set(self._execute(f"PRAGMA foreign_key_check({self._table})"))

    def _execute(self, statement: str) -> list[tuple[Any, ...]]:
        with _explained():
            result = self._dataset.ExecuteSQL(statement)
            if result is None:
                return []
            rows = [tuple(map(feature.GetField, range(feature.GetFieldCount()))) for feature in result]
            self._dataset.ReleaseResultSet(result)
            return rows


def _equations(values: Mapping[str, Any]) -> list[str]:
    return [f"{QgsSqliteUtils.quotedIdentifier(name)} = {_literal(value)}" for name, value in values.items()]


def _where(row: RowUpdate) -> str:
    return " AND ".join(_equations(row.key))


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "NULL" if value is None else repr(value)


def _call(step: Callable[[], int]) -> None:
    """Take a step that tells of a failure by its result."""
    with _explained():
        code = step()
    if code:
        raise RefusedError(f"OGR error {code}")


def _raising(module: Any) -> Any:
    """Have a module of GDAL raise its errors for a while. From 3.7 it can, and warns unless it is told whether to."""
    return getattr(module, "ExceptionMgr", nullcontext)()


@contextmanager
def _explained() -> Iterator[None]:
    """Raise GDAL's errors as ours, whether or not some other plugin has had it raise exceptions."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        yield
        message = gdal.GetLastErrorMsg() if gdal.GetLastErrorType() >= gdal.CE_Failure else ""
    except RuntimeError as error:
        message = str(error)
    finally:
        gdal.PopErrorHandler()
    if message:
        raise RefusedError(message.rpartition("):")[2].strip())  # GDAL quotes the statement first
