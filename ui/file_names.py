"""The names of the files and folders that the dock makes without asking. None replaces anything."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

from qgis.PyQt.QtCore import QStandardPaths

from ..solver.text import numbered_names


def documents() -> Path:
    place = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(place) if place and Path(place).is_dir() else Path.home()


def new_geopackage(folder: Path, stem: str) -> Path:
    """Name a GeoPackage that does not exist yet: in this folder, or in Documents if that is read-only."""
    folder = folder if _takes_files(folder) else documents()
    stem = stem.replace("|", "_")  # QGIS would take the rest for the options of a layer
    paths = (folder / f"{name}.gpkg" for name in numbered_names(stem, "{name}_{number}"))
    return next(path for path in paths if not os.path.lexists(path))


def new_folder(parent: Path, name: str) -> Path:
    """Name a folder that does not exist yet."""
    folders = (parent / numbered for numbered in numbered_names(name, "{name} ({number})"))
    return next(folder for folder in folders if not folder.exists())


def _takes_files(folder: Path) -> bool:
    """Try to write there, since on Windows `os.access` knows nothing of a folder's permissions."""
    trial = folder / f".opus_{uuid.uuid4().hex}"
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True
