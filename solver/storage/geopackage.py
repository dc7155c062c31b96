"""What a GeoPackage already holds, so that an output never takes the place of someone's data."""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from ..model.errors import InputError, OpusError
from ..text import listing, tr
from .sqlite import connect, open_read_only, quoted


def refuse_locked(path: Path, error: sqlite3.Error) -> None:
    """Raise `OpusError` if this error means that another program has locked the file."""
    if "locked" in str(error):
        message = '"{path}" is locked by another program, and is left as it was. Close it there, or save its edits.'
        raise OpusError(tr(message, path=path)) from error


def layers_in(path: Path) -> dict[str, bool]:
    """List the layers by name in lower case, each with whether it holds results.

    Styles are left out, and so are a model's tables, pumps and valves, which only serve the other layers.
    """
    if not path.is_file() or not path.stat().st_size:
        return {}
    try:
        with closing(open_read_only(path)) as database:
            database.execute("BEGIN")  # so that all the queries see one state of the file
            names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
            query = r"SELECT count(*) FROM pragma_table_info(?) WHERE name LIKE 'opus\_%' ESCAPE '\'"
            layers = {name.lower(): bool(database.execute(query, (name,)).fetchone()[0]) for name in names}
    except sqlite3.Error as error:
        refuse_locked(path, error)
        message = '"{path}" is there already, and cannot be read as a GeoPackage ({cause}). Choose another name.'
        raise InputError(tr(message, path=path, cause=error)) from error
    serving = {"layer_styles"}
    if "model_info" in layers:
        serving |= {"pumps", "valves", *(name for name in layers if name.startswith("model_"))}
    return {name: has_results for name, has_results in layers.items() if name not in serving}


def drawn_layers(path: Path) -> list[str]:
    """List the layers that have a geometry. A file that cannot be read has none, and is left to its reader."""
    with suppress(sqlite3.Error), closing(open_read_only(path)) as database:
        return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents WHERE data_type='features'")]
    return []


def refuse_replacing(path: Path, ours: tuple[str, ...] = ()) -> None:
    """Raise `InputError` unless the file holds nothing but results, and layers with the names in `ours`."""
    if others := [name for name, has_results in layers_in(path).items() if not has_results and name not in ours]:
        message = '"{path}" holds other data ({names}), which would be lost. Choose another name.'
        raise InputError(tr(message, path=path, names=listing(others)))


def require_rows(path: Path, layer: str, count: int) -> None:
    """Raise `OSError` if a layer has another count of rows: GDAL is silent on what it fails to write as it closes."""
    with closing(connect(path, "rw")) as database:
        if database.execute(f"SELECT count(*) FROM {quoted(layer)}").fetchone()[0] != count:  # nosec B608
            raise OSError(tr("some features are missing from it"))
