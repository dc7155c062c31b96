"""QGIS geometries from shapely's, and new layers in a GeoPackage. Light to import."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsFields, QgsGeometry, QgsVectorFileWriter

from ..solver.model.errors import OpusError
from ..solver.storage.atomic import refuse_unwritable
from ..solver.text import tr


def geometry_of(shape: Any) -> QgsGeometry:
    """Convert a shapely geometry. None becomes an empty one."""
    return QgsGeometry() if shape is None else QgsGeometry.fromWkt(shape.wkt)


def write_layer(
    path: Path, name: str, fields: QgsFields, shape: Any, crs: Any, features: Iterable[QgsFeature], key: str = "fid"
) -> None:
    """Write a layer to a GeoPackage, which need not exist. Its other layers stay.

    `key` names the column that numbers the features.
    """
    refuse_unwritable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = name
    options.fileEncoding = "UTF-8"
    options.layerOptions = [f"FID={key}"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, QgsCoordinateTransformContext(), options)
    written = not writer.errorMessage() and writer.addFeatures(list(features))
    cause = writer.errorMessage()
    del writer  # this is what closes the file
    if not written:
        raise OpusError(tr('"{path}" cannot be written: {cause}.', path=path.name, cause=cause))
