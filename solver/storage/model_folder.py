"""The models in a folder. Light to import."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from ..model.errors import InputError
from ..text import tr


def models_in(folder: Path) -> dict[str, Path]:
    """The EPANET files and GeoPackages, by their names; with their endings only where those tell two apart."""
    try:
        found = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".inp", ".gpkg") and path.is_file())
    except OSError as error:
        raise InputError(
            tr('The folder "{path}" cannot be read: {cause}.', path=folder, cause=error.strerror)
        ) from error
    files = [path for path in found if not path.name.startswith(".") and not path.name.endswith(".model.gpkg")]
    stems = Counter(path.stem for path in files)
    return {path.stem if stems[path.stem] == 1 else path.name: path for path in files}
