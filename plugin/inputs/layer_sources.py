"""The file behind a layer."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer

from ...solver.storage.atomic import same_file
from ..passwords import holds_password


def file_of(layer: QgsMapLayer) -> tuple[Path | None, str]:
    """Find a layer's file, if it has one, and its name within that file, if its source states one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    file = Path(path) if path and is_local(path) else None
    return file, parts.get("layerName") or ""


def is_local(path: str) -> bool:
    """Tell a path from a connection or an address, such as `PG:dbname=gis`.

    GDAL takes those for paths too, and they may hold a password.
    """
    return not re.match(r"\w{2,}:|.*://", path) and not holds_password(path)


def vector_layers(project: QgsProject | None) -> list[QgsVectorLayer]:
    layers = [] if project is None else project.mapLayers().values()
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer)]


def is_of_file(layer: QgsMapLayer, file: Path) -> bool:
    """Tell whether a layer shows this file, by whatever path. It looks at the disk, so ask it last."""
    source, _ = file_of(layer)
    return source is not None and same_file(source, file)
