"""Opening a GeoPackage as the SQLite database that it is."""

from __future__ import annotations

import sqlite3
from pathlib import Path, PurePath

LOCK_SECONDS = 30.0
"""How long to wait for another program to let go of a file."""


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """Open a file in the mode `ro` or `rw`. No transaction begins by itself."""
    return sqlite3.connect(uri_of(path.resolve(), mode), LOCK_SECONDS, isolation_level=None, uri=True)


def open_read_only(path: Path) -> sqlite3.Connection:
    """Open a file to read it; or to write, if a killed program has left a journal, which only a writer can undo."""
    return connect(path, "rw" if Path(f"{path}-journal").exists() else "ro")


def quoted(name: str) -> str:
    """Quote the name of a table or a column for SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def uri_of(path: PurePath, mode: str = "ro") -> str:
    """Give a file's URI. SQLite refuses a host in it, so the server of a network drive goes into the path.

    >>> from pathlib import PureWindowsPath
    >>> uri_of(PureWindowsPath("//server/gis/town #2.gpkg")), uri_of(PureWindowsPath("C:/town.gpkg"))
    ('file:////server/gis/town%20%232.gpkg?mode=ro', 'file:///C:/town.gpkg?mode=ro')
    """
    place = path.as_uri().removeprefix("file:")
    return f"file:{place if place.startswith('///') else '//' + place}?mode={mode}"
