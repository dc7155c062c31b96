"""The parts of an EPANET model that are not features, and their tables in a GeoPackage (see docs/formats.md)."""

from __future__ import annotations

import hashlib
import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...model.errors import Fault, InputError
from ...model.units import FLOW_UNITS, Formula, Units
from ...storage.sqlite import open_read_only
from ...text import tr

FORMAT = 1

_TEXT = "section TEXT, text TEXT"
_COLUMNS = {
    "model_info": "key TEXT, value TEXT",
    "model_options": _TEXT,
    "model_patterns": _TEXT,
    "model_curves": _TEXT,
    "model_controls": _TEXT,
    "model_other": _TEXT,
    "model_demands": "node TEXT, demand REAL, pattern TEXT, category TEXT",
}
FIELDS_OF_TABLES = {table: [field.split()[0] for field in fields.split(", ")] for table, fields in _COLUMNS.items()}
_TABLE_OF_SECTION = {
    "OPTIONS": "model_options",
    "TIMES": "model_options",
    "PATTERNS": "model_patterns",
    "CURVES": "model_curves",
    "CONTROLS": "model_controls",
    "RULES": "model_controls",
}


@dataclass(frozen=True)
class Demand:
    """One category of a junction's demand, in the model's flow unit."""

    base: float
    pattern: str = ""
    category: str = ""


@dataclass(frozen=True)
class ModelTables:
    """A model's options, patterns, curves, controls and demand categories, which go with its layers."""

    id: str
    """What the model's pipes have in `model_id`."""
    units: Units
    formula: Formula
    sections: Mapping[str, Sequence[str]]
    """The lines of the EPANET sections that no layer holds, as they were written."""
    demands: Mapping[str, Sequence[Demand]]
    """The categories of the junctions that have more than one, or a named one."""
    pumps: int = 0
    valves: int = 0
    odd_values: tuple[float, ...] = ()
    """Implausible diameters and roughnesses that a few links had in the file. Models use them on purpose."""
    encoding: str = "utf-8"
    """That of the file. It is a guess, and to export in it again undoes a wrong one."""
    is_drawn: bool = False
    """Whether it was made for layers that were drawn by hand. Their pipes need no `model_id`."""

    @staticmethod
    def id_for(inp: bytes) -> str:
        """Make a model's id from its content, so that the same file always gets the same one."""
        return "inp-" + hashlib.sha256(inp).hexdigest()[:8]

    @staticmethod
    def is_id(text: str) -> bool:
        """Return whether the text has the form of our ids, and is not a user's value in a field of that name."""
        return re.fullmatch(r"inp-[0-9a-f]{8}", text) is not None

    def names(self, section: str) -> list[str]:
        """List the ids of the `PATTERNS` or the `CURVES`, in their order."""
        from ...epanet.inp.text import InpText  # here, since it needs numpy and QGIS reads this module as it starts

        text = InpText.of({section: self.sections.get(section, ())})
        return list(dict.fromkeys(row.words[0] for row in text.rows(section)))

    def to_rows(self) -> dict[str, list[Sequence[Any]]]:
        """Lay the model out as rows, by the name of their table."""
        rows: dict[str, list[Sequence[Any]]] = {name: [] for name in _COLUMNS}
        info = {
            "format": FORMAT,
            "id": self.id,
            "units": self.units.flow_name,
            "headloss": self.formula.value,
            "pumps": self.pumps,
            "valves": self.valves,
            "odd_values": " ".join(map(repr, self.odd_values)),
            "encoding": self.encoding,
        }
        if self.is_drawn:
            info["drawn"] = "yes"
        rows["model_info"] = [(key, str(value)) for key, value in info.items()]
        for section, lines in self.sections.items():
            rows[_TABLE_OF_SECTION.get(section, "model_other")] += [(section, line) for line in lines]
        for node, demands in self.demands.items():
            rows["model_demands"] += [(node, demand.base, demand.pattern, demand.category) for demand in demands]
        return rows

    @classmethod
    def from_rows(cls, rows: Mapping[str, Sequence[Sequence[Any]]], name: str) -> ModelTables:
        """Read the rows that `to_rows` gave. Raises `InputError`, for the file `name`, if they are damaged."""
        try:
            info = {key: value for key, value in rows["model_info"]}  # noqa: C416 - rows need not be tuples
            if int(info["format"]) > FORMAT:
                problem = tr("A later version of OPUS Water Design wrote these model tables. Update the plugin.")
                raise InputError([Fault(problem, name)])
            sections = _sections_in(rows)
            demands = _demands_in(rows["model_demands"])
            units = Units(info["units"])
            if units.flow_name not in FLOW_UNITS:
                raise ValueError(units.flow_name)
            return cls(
                pumps=int(info["pumps"]),
                valves=int(info["valves"]),
                odd_values=tuple(map(float, info["odd_values"].split())),
                encoding=info.get("encoding") or "utf-8",
                is_drawn=info.get("drawn") == "yes",
                id=info["id"],
                units=units,
                formula=Formula(info["headloss"]),
                sections=sections,
                demands=demands,
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise _damaged(name, error) from error


def _sections_in(rows: Mapping[str, Sequence[Sequence[Any]]]) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    for table, columns in _COLUMNS.items():
        if columns == _TEXT:
            for section, text in rows[table]:
                lines = re.findall(r"[^\r\n]+", text or "")  # an edited cell may hold several lines, or be NULL
                sections.setdefault(section.upper(), []).extend(lines)
    return sections


def _demands_in(rows: Sequence[Sequence[Any]]) -> dict[str, list[Demand]]:
    demands: dict[str, list[Demand]] = {}
    for node, base, pattern, category in rows:
        demands.setdefault(node, []).append(Demand(float(base), pattern or "", category or ""))
    return demands


def model_for(ids: Collection[str], models: Iterable[ModelTables]) -> ModelTables | None:
    """Choose the model of pipes that have these values in `model_id`. Pipes that name none take a drawn one."""
    if any(map(ModelTables.is_id, ids)):
        return next((model for model in models if model.id in ids), None)
    return next((model for model in models if model.id in ids or model.is_drawn), None)


def sidecar_of(file: Path) -> Path:
    """Name the GeoPackage that takes a model's tables when its pipes are in a file that cannot hold them."""
    return file.with_name(f"{file.stem}.model.gpkg")


def read_model_tables(path: Path, edited: Mapping[str, Sequence[Sequence[Any]]] | None = None) -> ModelTables | None:
    """Read the model in a GeoPackage. Returns None for any other file, and for one that has no model.

    Rows that are `edited` replace those of their table.
    """
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        with closing(open_read_only(path)) as database:
            present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if not present & {"model_info", "model_options"}:
                return None
            rows = {table: database.execute(query).fetchall() for table, query in _queries()}
    except sqlite3.Error as error:
        raise _damaged(path.name, error) from error
    return ModelTables.from_rows({**rows, **(edited or {})}, path.name)


def write_model_tables(path: Path, model: ModelTables) -> None:
    """Put the tables into a GeoPackage, in place of any that it has."""
    with closing(sqlite3.connect(path)) as database, database:
        for table, rows in model.to_rows().items():
            names = FIELDS_OF_TABLES[table]
            database.execute(f"DROP TABLE IF EXISTS {table}")
            database.execute(f"CREATE TABLE {table} (fid INTEGER PRIMARY KEY AUTOINCREMENT, {_COLUMNS[table]})")
            marks = ", ".join("?" * len(names))
            insert = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})"  # nosec B608 # names from _COLUMNS
            database.executemany(insert, rows)
            database.execute(
                "INSERT OR REPLACE INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)",
                (table, table),
            )


def _queries() -> Iterator[tuple[str, str]]:
    for table, names in FIELDS_OF_TABLES.items():
        yield table, f"SELECT {', '.join(names)} FROM {table} ORDER BY fid"  # nosec B608 # names from _COLUMNS


def _damaged(name: str, cause: Exception) -> InputError:
    message = "The model's tables cannot be read ({cause}). Undo any edit to them, or import the EPANET file again."
    return InputError([Fault(tr(message, cause=cause), name)])
