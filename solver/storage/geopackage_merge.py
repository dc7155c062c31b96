"""The layers of one GeoPackage into another, in one transaction.

To swap the file would lose what others write to it meanwhile, and corrupt it if a program has it open. GDAL replaces a
layer in several transactions. Every name in the statements here is a constant, or is quoted.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .sqlite import connect, quoted, uri_of

_STYLES = "layer_styles"
_REGISTERS = ("gpkg_extensions", "gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_data_columns")
_SYSTEMS, _WKT2 = "gpkg_spatial_ref_sys", "definition_12_063"
_FIRST_OWN_SYSTEM = 100_000

Record = dict[str, Any]


def begin_merge(draft: Path, path: Path, keep_layers: bool) -> sqlite3.Connection:
    """Gives the locked file, with all done but the commit. To close it instead leaves the file as it was."""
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
    def __init__(self, database: sqlite3.Connection) -> None:
        self._execute = database.execute
        database.row_factory = sqlite3.Row
        database.create_function("in_system", 2, _in_system)

    def run(self, keep_layers: bool) -> None:
        for layer in [] if keep_layers else self._records("main", "gpkg_contents"):
            self._drop(layer["table_name"])
        for layer in self._records("draft", "gpkg_contents"):
            name = layer["table_name"]
            if name == _STYLES and self._columns("main", _STYLES):
                self._add_styles()
            else:
                self._drop(name)
                self._add(name, None if layer["srs_id"] is None else self._system(layer["srs_id"]))

    def _columns(self, schema: str, table: str) -> list[str]:
        return [column["name"] for column in self._execute(f"PRAGMA {schema}.table_info({quoted(table)})")]

    def _records(self, schema: str, table: str, layer: str | None = None) -> list[Record]:
        rows = self._execute(f"SELECT * FROM {schema}.{table}") if self._columns(schema, table) else ()  # nosec B608
        return [dict(row) for row in rows if layer is None or (row["table_name"] or "").lower() == layer.lower()]

    def _insert(self, table: str, record: Mapping[str, Any]) -> None:
        names = [name for name in self._columns("main", table) if name in record]
        statement = f"INSERT INTO main.{table} ({', '.join(map(quoted, names))}) VALUES (?{', ?' * (len(names) - 1)})"  # nosec B608
        self._execute(statement, [record[name] for name in names])

    def _create(self, table: str, kinds: str = "'table'") -> None:
        query = f"SELECT sql FROM draft.sqlite_master WHERE tbl_name = ? AND type IN ({kinds}) AND sql NOT NULL"  # nosec B608
        for (statement,) in self._execute(query, (table,)).fetchall():
            self._execute(statement)

    def _drop(self, name: str) -> None:
        for own in self._records("main", "gpkg_geometry_columns", name):
            self._execute(f"DROP TABLE IF EXISTS main.{quoted(_index(own))}")
        self._execute(f"DROP TABLE IF EXISTS main.{quoted(name)}")
        for register in ("gpkg_metadata_reference", *reversed(_REGISTERS)):
            if self._columns("main", register):
                self._execute(f"DELETE FROM main.{register} WHERE lower(table_name) = lower(?)", (name,))  # nosec B608

    def _add(self, name: str, system: int | None) -> None:
        shapes = self._records("draft", "gpkg_geometry_columns", name)
        moved = {own["column_name"] for own in shapes if own["srs_id"] != system}
        for table in (name, *map(_index, shapes)):
            if columns := self._columns("draft", table):
                self._create(table)
                values = (f"in_system({quoted(own)}, {system})" if own in moved else quoted(own) for own in columns)
                self._execute(f"INSERT INTO main.{quoted(table)} SELECT {', '.join(values)} FROM draft.{quoted(table)}")  # nosec B608
        self._create(name, "'index', 'trigger'")  # after the rows, since the triggers call functions of GDAL's
        for register in _REGISTERS:
            for record in self._records("draft", register, name):
                self._require(register)
                self._insert(register, {**record, "srs_id": system})

    def _require(self, register: str) -> None:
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
        """The file's number for a CRS of the draft. One that has no authority's code is numbered by each file."""
        wanted = next(own for own in self._records("draft", _SYSTEMS) if own["srs_id"] == number)
        present = {own["srs_id"]: _identity(own) for own in self._records("main", _SYSTEMS)}
        if same := [own for own, identity in present.items() if identity == _identity(wanted)]:
            return number if number in same else same[0]
        if number in present:
            number = max(_FIRST_OWN_SYSTEM, *present) + 1
        if wanted["definition"] == "undefined" and _WKT2 in wanted and _WKT2 not in self._columns("main", _SYSTEMS):
            self._execute(f"ALTER TABLE main.{_SYSTEMS} ADD COLUMN {_WKT2} TEXT NOT NULL DEFAULT 'undefined'")
            self._declare(_SYSTEMS)
        self._insert(_SYSTEMS, {_WKT2: "undefined", **wanted, "srs_id": number})
        return number

    def _add_styles(self) -> None:
        """The user's own styles stay, though none of a new layer's stays its default."""
        for style in self._records("draft", _STYLES):
            layer, name = style["f_table_name"], style["styleName"]
            self._execute("DELETE FROM main.layer_styles WHERE f_table_name = ? AND styleName = ?", (layer, name))
            self._execute("UPDATE main.layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (layer,))
            self._insert(_STYLES, {**style, "id": None})


def _index(shapes: Record) -> str:
    return f"rtree_{shapes['table_name']}_{shapes['column_name']}"


def _identity(system: Record) -> tuple[object, ...]:
    if system["organization"].upper() != "NONE" or system["srs_id"] <= 0:
        return system["organization"].upper(), system["organization_coordsys_id"]
    return (system["definition"],) if system["definition"] != "undefined" else (system.get(_WKT2),)


def _in_system(shape: bytes | None, number: int) -> bytes | None:
    """Each geometry's header has the number of its CRS, and a flag for the order of the bytes."""
    if shape is None:
        return None
    return shape[:4] + number.to_bytes(4, "little" if shape[3] & 1 else "big", signed=True) + shape[8:]
