"""The layers of one GeoPackage into another, in one transaction.

To swap the file would lose what others write to it meanwhile, and corrupt it if a program has it open.

It is done in SQL because GDAL would lose guarantees that tests/plugin/outputs/test_safe_outputs.py holds:

- pyogrio, the only GDAL that the solver has outside QGIS, has no transaction over several layers. In 0.12, a kill
  between two layers leaves one new and one old, and an error within a layer deletes the old one. A file that another
  program has locked is replaced without a word, and its other layers are lost.
- QGIS's `osgeo` has such a transaction, but could serve only the plugin. GDAL 3.12 builds the spatial indexes after the
  commit, and GDAL 3.6 fails to overwrite a layer of GeoPackage 1.4, which pyogrio writes.

Every name in the statements here is a constant, or is quoted.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .sqlite import connect, quoted, uri_of

_STYLES = "layer_styles"
_REGISTERS = ("gpkg_extensions", "gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_data_columns")
"""The tables in which a GeoPackage has rows about each layer. A later one may refer to an earlier one."""
_SYSTEMS = "gpkg_spatial_ref_sys"
_WKT2 = "definition_12_063"  # the column of an extension, for a CRS that the older WKT cannot express
_FIRST_CUSTOM_SYSTEM = 100_000  # where GDAL begins to number a CRS that has no authority's code

Record = dict[str, Any]


def begin_merge(draft: Path, path: Path, keep_layers: bool) -> sqlite3.Connection:
    """Lock the file, and do all but the commit. To close the connection instead leaves the file as it was."""
    database = connect(path, "rw")
    try:
        database.execute("PRAGMA cache_spill = OFF")  # so that the file itself is touched only by the commit
        database.execute("ATTACH ? AS draft", (uri_of(draft.resolve()),))
        database.execute("BEGIN EXCLUSIVE")
        _Merge(database).run(keep_layers)
    except BaseException:
        database.close()
        raise
    return database


class _Merge:
    """The statements of a merge, from the schema `draft` into the schema `main`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._execute = database.execute
        database.row_factory = sqlite3.Row
        database.create_function("in_system", 2, _in_system)

    def run(self, keep_layers: bool) -> None:
        if not keep_layers:
            for layer in self._records("main", "gpkg_contents"):
                self._drop(layer["table_name"])
        for layer in self._records("draft", "gpkg_contents"):
            name = layer["table_name"]
            if name == _STYLES and self._columns("main", _STYLES):
                self._add_styles()
            else:
                self._drop(name)
                self._add(name, None if layer["srs_id"] is None else self._system(layer["srs_id"]))

    def _columns(self, schema: str, table: str) -> list[str]:
        """List a table's columns: none if there is no such table."""
        return [column["name"] for column in self._execute(f"PRAGMA {schema}.table_info({quoted(table)})")]

    def _records(self, schema: str, table: str, layer: str | None = None) -> list[Record]:
        """Read a table's rows, or only those about one layer."""
        rows = self._execute(f"SELECT * FROM {schema}.{table}") if self._columns(schema, table) else ()  # nosec B608
        return [dict(row) for row in rows if layer is None or (row["table_name"] or "").lower() == layer.lower()]

    def _insert(self, table: str, record: Mapping[str, Any]) -> None:
        """Insert those of a record's values for which the table has columns."""
        names = [name for name in self._columns("main", table) if name in record]
        columns = ", ".join(map(quoted, names))
        marks = ", ".join("?" for _ in names)
        statement = f"INSERT INTO main.{table} ({columns}) VALUES ({marks})"  # nosec B608
        self._execute(statement, [record[name] for name in names])

    def _create(self, table: str, kinds: str = "'table'") -> None:
        """Run the statements by which the draft made a table, or its indexes and triggers."""
        query = f"SELECT sql FROM draft.sqlite_master WHERE tbl_name = ? AND type IN ({kinds}) AND sql NOT NULL"  # nosec B608
        for (statement,) in self._execute(query, (table,)).fetchall():
            self._execute(statement)

    def _drop(self, name: str) -> None:
        for geometry in self._records("main", "gpkg_geometry_columns", name):
            self._execute(f"DROP TABLE IF EXISTS main.{quoted(_spatial_index(geometry))}")
        self._execute(f"DROP TABLE IF EXISTS main.{quoted(name)}")
        for register in ("gpkg_metadata_reference", *reversed(_REGISTERS)):
            if self._columns("main", register):
                self._execute(f"DELETE FROM main.{register} WHERE lower(table_name) = lower(?)", (name,))  # nosec B608

    def _add(self, name: str, system: int | None) -> None:
        """Copy a layer with its spatial index and its registers. `system` is the file's number for its CRS."""
        geometries = self._records("draft", "gpkg_geometry_columns", name)
        renumbered = {geometry["column_name"] for geometry in geometries if geometry["srs_id"] != system}
        for table in (name, *map(_spatial_index, geometries)):
            if columns := self._columns("draft", table):
                self._create(table)
                values = ", ".join(
                    f"in_system({quoted(column)}, {system})" if column in renumbered else quoted(column)
                    for column in columns
                )
                self._execute(f"INSERT INTO main.{quoted(table)} SELECT {values} FROM draft.{quoted(table)}")  # nosec B608
        self._create(name, "'index', 'trigger'")  # after the rows, since the triggers call functions of GDAL's
        for register in _REGISTERS:
            for record in self._records("draft", register, name):
                self._require(register)
                self._insert(register, {**record, "srs_id": system})

    def _require(self, register: str) -> None:
        """Make a register if the file lacks it."""
        if not self._columns("main", register):
            self._create(register)
            self._declare(register)
            if register == "gpkg_data_columns" and self._columns("draft", "gpkg_data_column_constraints"):
                self._require("gpkg_data_column_constraints")

    def _declare(self, register: str) -> None:
        """Name the extension that a register belongs to."""
        for record in self._records("draft", "gpkg_extensions", register):
            self._require("gpkg_extensions")
            self._insert("gpkg_extensions", record)

    def _system(self, number: int) -> int:
        """Find or add a CRS of the draft, and give the file's number for it.

        One that has no authority's code is numbered by each file, so the draft's number may be another's here.
        """
        wanted = next(system for system in self._records("draft", _SYSTEMS) if system["srs_id"] == number)
        present = {system["srs_id"]: _identity(system) for system in self._records("main", _SYSTEMS)}
        if same := [srs_id for srs_id, identity in present.items() if identity == _identity(wanted)]:
            return number if number in same else same[0]
        if number in present:
            number = max(_FIRST_CUSTOM_SYSTEM, *present) + 1
        if wanted["definition"] == "undefined" and _WKT2 in wanted and _WKT2 not in self._columns("main", _SYSTEMS):
            self._execute(f"ALTER TABLE main.{_SYSTEMS} ADD COLUMN {_WKT2} TEXT NOT NULL DEFAULT 'undefined'")
            self._declare(_SYSTEMS)
        self._insert(_SYSTEMS, {_WKT2: "undefined", **wanted, "srs_id": number})
        return number

    def _add_styles(self) -> None:
        """Add the draft's styles. The user's stay, though none of them stays the default of a new layer."""
        for style in self._records("draft", _STYLES):
            layer = style["f_table_name"]
            name = style["styleName"]
            self._execute("DELETE FROM main.layer_styles WHERE f_table_name = ? AND styleName = ?", (layer, name))
            self._execute("UPDATE main.layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (layer,))
            self._insert(_STYLES, {**style, "id": None})


def _spatial_index(geometry: Record) -> str:
    return f"rtree_{geometry['table_name']}_{geometry['column_name']}"


def _identity(system: Record) -> tuple[object, ...]:
    """Give what makes two rows the same CRS: the authority's code, or else the definition."""
    # The numbers 0 and -1 are the standard's two undefined systems, which only their codes tell apart.
    if system["organization"].upper() != "NONE" or system["srs_id"] <= 0:
        return system["organization"].upper(), system["organization_coordsys_id"]
    return (system["definition"],) if system["definition"] != "undefined" else (system.get(_WKT2),)


def _in_system(shape: bytes | None, number: int) -> bytes | None:
    """Put another CRS's number into a geometry's header: bytes 4 to 7, in the order that a flag in byte 3 gives."""
    if shape is None:
        return None
    is_little_endian = shape[3] & 1
    return shape[:4] + number.to_bytes(4, "little" if is_little_endian else "big", signed=True) + shape[8:]
