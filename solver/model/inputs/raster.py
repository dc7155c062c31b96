"""A digital elevation model as the user gives it. Light to import."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Raster:
    """A file that GDAL reads, with what a QGIS project knows of it besides."""

    path: Path
    crs: str = ""
    """As WKT, in place of the file's own."""
    map_crs: str = ""
    """That of the network's coordinates, where only the caller knows it."""
    no_data: tuple[tuple[float, float], ...] = ()
    """Further ranges of values that stand for no height."""
