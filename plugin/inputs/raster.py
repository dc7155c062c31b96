"""A DEM, copied on the main thread so that a task can read it."""

from __future__ import annotations

import math
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
    QgsRasterLayer,
)

from ...solver.model.errors import Fault, Findings, InputError
from ...solver.text import tr
from ..passwords import name_of
from ..transforms import is_on_earth, refuse_emptied, transform_between
from .snapshot import file_of

if TYPE_CHECKING:
    from ...solver.api import Dem
    from ...solver.model.arrays import Floats


class RasterCopy:
    def __init__(self, layer: QgsRasterLayer) -> None:
        self.file: Path | None = file_of(layer)[0]
        self.name = self.file.name if self.file and self.file.stem in layer.name() else name_of(layer)
        self.crs: QgsCoordinateReferenceSystem = layer.crs()
        self._provider = layer.dataProvider().clone()
        self._middle, self._cell = layer.extent().center(), layer.rasterUnitsPerPixelY()
        self._unit = _stated_unit(layer)
        if layer.bandCount() != 1:
            message = "It has {count} bands, as a picture does, and a DEM has one. Give the band of heights alone."
            raise InputError([Fault(tr(message, count=layer.bandCount()), self.name)])

    def as_dem(
        self, map_crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext, findings: Findings
    ) -> Dem:
        import numpy as np

        from ...solver.api import Dem

        refuse_emptied(self.crs, self.name)
        crs = self.crs if is_on_earth(self.crs) else map_crs
        if crs is map_crs:
            findings.warn(tr('"{layer}" has no CRS, and is taken to be in that of the lines.', layer=self.name))
        transform = QgsCoordinateTransform() if crs is map_crs else transform_between(map_crs, crs, context, self.name)

        def sample(places: Floats) -> Floats:
            return np.array([self._value(QgsPointXY(x, y), transform) for x, y in places.tolist()])

        return Dem(self.name, self._cell_in_metres(crs, context), sample, self._unit)

    def _value(self, place: QgsPointXY, transform: QgsCoordinateTransform) -> float:
        """The provider applies the band's scale and offset, and knows the NoData that the user has declared."""
        try:
            value, known = self._provider.sample(transform.transform(place), 1)
        except QgsCsException:
            return math.nan
        return value if known else math.nan

    def _cell_in_metres(self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> float:
        ruler = QgsDistanceArea()
        ruler.setSourceCrs(crs, context)
        ruler.setEllipsoid("WGS84")
        try:
            metres = ruler.measureLine(self._middle, QgsPointXY(self._middle.x(), self._middle.y() + self._cell))
        except QgsCsException:
            return 0.0
        return metres if math.isfinite(metres) else 0.0


def _stated_unit(layer: QgsRasterLayer) -> str:
    """Of the band, or of the vertical CRS. QGIS tells neither."""
    from osgeo import gdal

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # it may raise or give None, and either will do
            dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
    except RuntimeError:
        return ""
    name = dataset.GetRasterBand(1).GetUnitType().lower() if dataset else ""
    return "ft" if re.search(r"f(oo|ee)?t", name) else "m" if re.fullmatch(r"m|met(er|re)s?", name) else ""
