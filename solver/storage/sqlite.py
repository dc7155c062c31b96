"""Opening a GeoPackage as the SQLite database that it is."""

from __future__ import annotations

import sqlite3
from pathlib import Path, PurePath

LOCK_SECONDS = 30.0
"""How long to wait for another program to let go of a file."""


def connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(uri_of(path.resolve(), mode), LOCK_SECONDS, isolation_level=None, uri=True)


def open_read_only(path: Path) -> sqlite3.Connection:
    """Unless a program was killed as it wrote: only a writer can undo what that has left half done."""
    return connect(path, "rw" if Path(f"{path}-journal").exists() else "ro")


def quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def uri_of(path: PurePath, mode: str = "ro") -> str:
    """SQLite refuses a host in a URI, so the server of a network drive goes into the path.

    >>> from pathlib import PureWindowsPath
    >>> uri_of(PureWindowsPath("//server/gis/town #2.gpkg")), uri_of(PureWindowsPath("C:/town.gpkg"))
    ('file:////server/gis/town%20%232.gpkg?mode=ro', 'file:///C:/town.gpkg?mode=ro')
    """
    place = path.as_uri().removeprefix("file:")
    return f"file:{place if place.startswith('///') else '//' + place}?mode={mode}"
