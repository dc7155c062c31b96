"""The CRS of a task's outputs, made beforehand on the main thread. `transforms` says why no task may make one."""

from __future__ import annotations

import uuid
from collections.abc import Iterable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .. import compat


def make_output_crs(crs: QgsCoordinateReferenceSystem, suffixes: Iterable[str]) -> None:
    """Open a layer in this CRS, in memory and in a file of each kind.

    A task opens its outputs to style them, and each format words a CRS differently. QGIS makes a CRS of any
    wording that it has not met, and otherwise hands out the one that it made then.
    """
    from osgeo import gdal

    fields = QgsFields()
    fields.append(compat.new_field("number", int))
    QgsMemoryProviderUtils.createMemoryLayer("", fields, compat.POINT, crs)
    folder = f"/vsimem/{uuid.uuid4().hex}"
    for suffix in suffixes:
        path = f"{folder}/layer{suffix}"
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(suffix)
        writer = QgsVectorFileWriter.create(path, fields, compat.POINT, crs, QgsCoordinateTransformContext(), options)
        writer.addFeature(QgsFeature(fields))  # MapInfo stores no CRS without a field and a feature
        del writer  # this is what closes the file
        QgsVectorLayer(path, "", "ogr")
    gdal.RmdirRecursive(folder)
