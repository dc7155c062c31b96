"""The tables of a GeoPackage to a `Sheet` each."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.inputs.sheet import Sheet
from ...storage.sqlite import open_read_only, quoted
from ...text import tr

SIGNATURE = b"SQLite format 3"


def read_tables(path: Path) -> list[Sheet]:
    """Read every table and vector layer. Raises `InputError`."""
    try:
        with closing(open_read_only(path)) as database:
            query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('attributes', 'aspatial', 'features')"
            return [_sheet(database, title, path.name) for (title,) in database.execute(query).fetchall()]
    except sqlite3.Error as error:
        problem = tr("The file cannot be read as a GeoPackage ({cause}). Check its path.", cause=error)
        raise InputError([Fault(problem, path.name)]) from error


def _sheet(database: sqlite3.Connection, title: str, name: str) -> Sheet:
    """Read one table, without its geometry and other binary columns. Rows are numbered by their key."""
    columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", (title,)).fetchall()
    key = next((column for column, _, is_key in columns if is_key), None)
    cursor = database.execute(f"SELECT * FROM {quoted(title)}")  # nosec B608 # it is quoted
    fields = [column[0] for column in cursor.description]
    records = cursor.fetchall()
    kept = [at for at in range(len(fields)) if not any(isinstance(record[at], bytes) for record in records)]
    lines = [(-1, [fields[at] for at in kept])]
    for number, record in enumerate(records, 1):
        feature_id = record[fields.index(key)] if key else number
        lines.append((feature_id, [record[at] for at in kept]))
    return Sheet(name, lines, title=title)
