"""The saving of a model's edited tables, in a GeoPackage that QGIS may have open."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from ...solver.gis.schema.model_tables import (
    FIELDS_OF_TABLES,
    ModelTables,
    read_model_tables,
    sidecar_of,
    write_model_tables,
)
from ...solver.model.errors import OpusError
from ...solver.storage.atomic import refuse_unwritable, replacing
from ...solver.text import tr
from ..inputs.layer_sources import file_of, is_of_file, vector_layers


def home_of(model: ModelTables, files: Iterable[Path]) -> Path:
    """Find the file that holds these very tables. Raises `OpusError` if none does any more."""
    for file in files:
        if read_model_tables(file) == model:
            return file
    raise OpusError(tr("The model's tables have changed since this window opened. Close it, and open it again."))


def new_home(pipes: QgsVectorLayer) -> Path | None:
    """Choose the file for the first tables of these pipes: their GeoPackage, or else one beside their file."""
    file, _ = file_of(pipes)
    if file is None:
        return None
    homes = [file, sidecar_of(file)] if file.suffix.lower() == ".gpkg" else [sidecar_of(file)]
    return next((home for home in homes if read_model_tables(home) is None), None)


def refuse_unsaved_tables(files: Iterable[Path], project: QgsProject) -> None:
    """Raise `OpusError` if a model's table is being edited as a layer: one edit would overwrite the other."""
    for layer in (layer for file in files for layer in _table_layers(file, project)):
        if layer.isModified():
            raise OpusError(tr('"{layer}" has unsaved edits. Save or discard them first.', layer=layer.name()))


def save_model(home: Path, model: ModelTables, project: QgsProject) -> None:
    """Write the tables, all or none, and leave the file's other layers as they are. Raises `OpusError`."""
    refuse_unwritable(home)
    with replacing(home, keep_layers=True) as draft:
        _make_empty_geopackage(draft)
        write_model_tables(draft, model)
    for layer in _table_layers(home, project):
        layer.reload()


def _make_empty_geopackage(path: Path) -> None:
    from osgeo import ogr

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # about how GDAL reports errors; the next write would fail too
        empty = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    del empty  # this is what closes the file


def _table_layers(file: Path, project: QgsProject) -> list[QgsVectorLayer]:
    tables = (layer for layer in vector_layers(project) if file_of(layer)[1] in FIELDS_OF_TABLES)
    return [layer for layer in tables if is_of_file(layer, file)]
