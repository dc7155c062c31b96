"""What other plugins keep apart from their layers, copied on the main thread."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsFeature, QgsProject, QgsVectorLayer

from ...solver.gis.schema.layers import Records, qgisred_files
from ...solver.gis.tools.files import PLACE, project_record, qgisred_tables, template_places
from ...solver.model.errors import InputError
from ...solver.text import tr
from ..compat import plain
from .layer_sources import is_of_file, vector_layers


def kept_apart(pipes: Path | None, project: QgsProject | None) -> dict[str, Records]:
    """Gather `Layers.apart`. `pipes` is their file."""
    apart = qgisred_tables(pipes, lambda file: _records(file, project)) if pipes else {}
    if project is not None:
        variables = {name: plain(value) for name, value in project.customVariables().items()}
        apart["project"] = [project_record(variables, partial(_entry, project), _template_folders(project))]
    return apart


def files_kept_apart(pipes: Path | None, project: QgsProject) -> list[Path]:
    """List the files that `kept_apart` may read, so that they can be watched. They need not exist."""
    tables = list(qgisred_files(pipes).values()) if pipes else []
    cells = [file.with_suffix(".dbf") for file in tables if file.suffix == ".shp"]
    return [*tables, *cells, *template_places(partial(_entry, project), _template_folders(project))]


def _entry(project: QgsProject, scope: str, key: str) -> str:
    return str(project.readEntry(scope, key)[0])


def _template_folders(project: QgsProject) -> list[Path]:
    """List where QWater's template may be, since it names one that it ships without a folder."""
    installed = Path(QgsApplication.qgisSettingsDirPath(), "python", "plugins", "QWater", "etc")
    return [installed, Path(project.absolutePath())] if project.absolutePath() else [installed]


def _records(file: Path, project: QgsProject | None) -> Records:
    """Read a table of QGISRed's, with the place of each point if it is a shapefile."""
    layer = _being_edited(file, project)
    if layer is None:
        layer = QgsVectorLayer(str(file), file.stem, "ogr")
    if not layer.isValid():
        raise InputError(tr('"{file}" cannot be opened. Save the project in QGISRed again.', file=file.name))
    names = layer.fields().names()
    has_places = file.suffix.lower() == ".shp"
    records = []
    for feature in layer.getFeatures():
        record = dict(zip(names, map(plain, feature.attributes())))
        records.append({**record, PLACE: _place(feature)} if has_places else record)
    return records


def _being_edited(file: Path, project: QgsProject | None) -> QgsVectorLayer | None:
    """Find the project's layer of this file, if it has unsaved edits: those of the junctions are read too."""
    for layer in vector_layers(project):
        if layer.isModified() and not layer.subsetString() and is_of_file(layer, file):
            return layer
    return None


def _place(feature: QgsFeature) -> tuple[float, float] | None:
    geometry = feature.geometry()
    if geometry.isEmpty():
        return None
    point = geometry.vertexAt(0)
    return point.x(), point.y()
