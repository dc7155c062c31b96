"""A DEM, copied on the main thread so that a task can read it."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsRasterLayer,
)

from ...solver.model.errors import Fault, Findings, InputError
from ...solver.model.inputs.raster import Raster
from ...solver.text import tr
from .. import compat
from ..passwords import name_of
from ..transforms import ground_ruler, is_on_earth, refuse_emptied, transform_between
from .layer_sources import file_of

if TYPE_CHECKING:
    from ...solver.api import Dem
    from ...solver.model.arrays import Floats
    from .snapshot import Snapshot

_IN_FEET = re.compile(r"units=(us-)?ft|to_meter=0\.304")  # in a PROJ string; only some kinds of foot have a name


class RasterCopy:
    """What is needed of a raster layer, with a clone of its provider. Raises `InputError` unless it has one band."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.file: Path | None = file_of(layer)[0]
        self.name = self.file.name if self.file and self.file.stem in layer.name() else name_of(layer)
        self.crs: QgsCoordinateReferenceSystem = layer.crs()
        self._provider = layer.dataProvider().clone()
        self._middle = layer.extent().center()
        self._cell = layer.rasterUnitsPerPixelY()
        self._unit = _stated_unit(layer)
        if layer.bandCount() != 1:
            message = "It has {count} bands, as a picture does, and a DEM has one. Give the band of heights alone."
            raise InputError([Fault(tr(message, count=layer.bandCount()), self.name)])

    def as_dem(
        self, map_crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext, findings: Findings
    ) -> Dem:
        """Make the solver's DEM, which is sampled at places in the map's CRS."""
        import numpy as np

        from ...solver.api import Dem

        refuse_emptied(self.crs, self.name)
        if is_on_earth(self.crs):
            crs = self.crs
            transform = transform_between(map_crs, crs, context, self.name)
        else:
            findings.warn(tr('"{layer}" has no CRS, and is taken to be in that of the lines.', layer=self.name))
            crs = map_crs
            transform = QgsCoordinateTransform()

        def sample(places: Floats) -> Floats:
            return np.array([self._value(QgsPointXY(x, y), transform) for x, y in places.tolist()])

        return Dem(self.name, self._cell_in_metres(crs, context), sample, self._unit)

    def _value(self, place: QgsPointXY, transform: QgsCoordinateTransform) -> float:
        """Sample one place. The provider applies the band's scale and offset, and any NoData that the user declared."""
        try:
            value, known = self._provider.sample(transform.transform(place), 1)
        except QgsCsException:
            return math.nan
        return value if known else math.nan

    def _cell_in_metres(self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> float:
        """Measure the height of the middle cell on the ground, or give 0 if that cannot be done."""
        ruler = ground_ruler(crs, context)
        try:
            metres = ruler.measureLine(self._middle, QgsPointXY(self._middle.x(), self._middle.y() + self._cell))
        except QgsCsException:
            return 0.0
        return metres if math.isfinite(metres) else 0.0


def take_dem(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> RasterCopy | None:
    """Copy the layer of the parameter DEM, if it is set. Raises `InputError`."""
    if not parameters.get("DEM"):
        return None
    layer = algorithm.parameterAsRasterLayer(parameters, "DEM", context)
    if layer is None or not layer.isValid():
        problem = tr("The layer {name} cannot be opened. Check its path and its name.", name="DEM")
        raise InputError([Fault(problem, str(parameters["DEM"]))])
    return RasterCopy(layer)


def take_raster(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: QgsProcessingContext
) -> Raster | None:
    """Note the file of a criterion's raster, with the CRS and the NoData that its layer has. Raises `InputError`."""
    if not compat.plain(parameters.get(name)):
        return None
    layer = algorithm.parameterAsRasterLayer(parameters, name, context)
    if layer is None or not layer.isValid():
        problem = tr("The layer {name} cannot be opened. Check its path and its name.", name=name)
        raise InputError([Fault(problem, str(parameters[name]))])
    if layer.providerType() != "gdal" or not Path(layer.source()).exists():
        raise InputError([Fault(tr("A DEM must be a file. Export this layer as a GeoTIFF."), name_of(layer))])
    no_data = tuple((span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1))
    return Raster(Path(layer.source()), wkt_of(layer.crs()), no_data=no_data)


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(compat.FULL_WKT) if is_on_earth(crs) else ""


def is_any_in_feet(layers: Iterable[Snapshot], dem: RasterCopy | None) -> bool:
    """Tell whether the CRS of any layer, or of the DEM, is in feet."""
    systems = [layer.crs for layer in layers]
    if dem is not None:
        systems.append(dem.crs)
    return any(_IN_FEET.search(crs.toProj()) for crs in systems)


def _stated_unit(layer: QgsRasterLayer) -> str:
    """Ask GDAL for the unit of the band or of the vertical CRS, since QGIS gives neither."""
    from osgeo import gdal

    from ...solver.api import unit_named

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # it may raise or give None, and either will do
            dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
    except RuntimeError:
        return ""
    return unit_named(dataset.GetRasterBand(1).GetUnitType()) if dataset else ""
