"""The models in a folder. Light to import."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from ..model.errors import InputError
from ..text import tr


def models_in(folder: Path) -> dict[str, Path]:
    """Find the EPANET files and GeoPackages, by name. A name has its suffix only where that tells two apart."""
    try:
        found = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".inp", ".gpkg") and path.is_file())
    except OSError as error:
        raise InputError(
            tr('The folder "{path}" cannot be read: {cause}.', path=folder, cause=error.strerror)
        ) from error
    # A `.model.gpkg` is no network: it holds the tables of one that lies beside it.
    files = [path for path in found if not path.name.startswith(".") and not path.name.endswith(".model.gpkg")]
    stems = Counter(path.stem for path in files)
    return {path.stem if stems[path.stem] == 1 else path.name: path for path in files}
