"""What other plugins keep apart from their layers, copied on the main thread."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from ..solver.errors import InputError
from ..solver.gis.layers import Records, qgisred_files
from ..solver.text import tr
from .compat import plain


def kept_apart(pipes: Path | None, project: QgsProject | None) -> dict[str, Records]:
    """As `Layers.apart`. `pipes` is their file."""
    apart = {name: _records(file) for name, file in (qgisred_files(pipes) if pipes else {}).items()}
    if project is not None:
        own = {name: plain(value) for name, value in project.customVariables().items() if name.startswith("gusnet_")}
        apart["project"] = [{**own, "qwater_curves": project.readEntry("QWater", "CURVES")[0]}]
    return apart


def _records(file: Path) -> Records:
    layer = QgsVectorLayer(str(file), file.stem, "ogr")
    if not layer.isValid():
        raise InputError(tr('"{file}" cannot be opened. Save the project in QGISRed again.', file=file.name))
    return [dict(zip(layer.fields().names(), map(plain, feature.attributes()))) for feature in layer.getFeatures()]
