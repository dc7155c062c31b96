"""Opening a GeoPackage as the SQLite database that it is."""

from __future__ import annotations

import sqlite3
from pathlib import Path, PurePath


def open_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(_uri(path.resolve()), uri=True)


def _uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a network drive goes into the path.

    >>> from pathlib import PureWindowsPath
    >>> _uri(PureWindowsPath("//server/gis/town #2.gpkg")), _uri(PureWindowsPath("C:/town.gpkg"))
    ('file:////server/gis/town%20%232.gpkg?mode=ro', 'file:///C:/town.gpkg?mode=ro')
    """
    place = path.as_uri().removeprefix("file:")
    return f"file:{place if place.startswith('///') else '//' + place}?mode=ro"
