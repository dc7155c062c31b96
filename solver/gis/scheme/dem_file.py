"""Reading a DEM from its file, by GDAL's own Python package, which QGIS has and the rest of the solver does without."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj

from ...model.arrays import Floats
from ...model.errors import Fault, Findings, InputError
from ...model.inputs.raster import Raster
from ...text import tr
from ..building.heights import Dem, unit_named

_METRES_IN_A_DEGREE = 111_000.0  # of latitude; it only sets how closely the ground is sampled


def open_dem(raster: Raster, findings: Findings) -> Dem:
    """Open a DEM, to be sampled at places on the network's map. Raises `InputError`."""
    name = raster.path.name
    gdal = _gdal(name)
    dataset = _opened(gdal, raster)
    crs = _on_earth(raster.crs or dataset.GetProjection())
    map_crs = _on_earth(raster.map_crs)
    if crs is None or map_crs is None:
        message = 'The DEM "{dem}" or the network has no CRS, so both are taken to be in the same coordinates.'
        findings.assume(tr(message, dem=name))
    to_dem = _way_between(map_crs, crs)
    to_cells = gdal.InvGeoTransform(dataset.GetGeoTransform())
    band = dataset.GetRasterBand(1)

    def sample(places: Floats) -> Floats:
        x, y = to_dem(*places.T)
        columns = to_cells[0] + to_cells[1] * x + to_cells[2] * y
        rows = to_cells[3] + to_cells[4] * x + to_cells[5] * y
        values = np.array([_cell(gdal, dataset, *cell) for cell in zip(columns.tolist(), rows.tolist())])
        for low, high in _no_data(band, raster):
            values[(values >= low) & (values <= high)] = np.nan
        return values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)

    return Dem(name, _cell_in_metres(dataset, crs), sample, unit_named(band.GetUnitType()))


def _gdal(name: str) -> Any:
    try:
        from osgeo import gdal  # noqa: TID251 - it needs no QGIS, and only a run with a DEM needs it
    except ImportError as error:
        problem = tr("A DEM needs GDAL's Python package (osgeo). Run this with QGIS's Python, or install that.")
        raise InputError([Fault(problem, name)]) from error
    return gdal


def _opened(gdal: Any, raster: Raster) -> Any:
    name = raster.path.name
    if not raster.path.exists():
        raise InputError([Fault(tr("There is no such file."), str(raster.path))])
    # Whether GDAL raises is a setting of the whole process, which is not ours to change. This function never raises.
    driver = gdal.IdentifyDriverEx(str(raster.path), gdal.OF_RASTER)
    try:
        dataset = gdal.OpenEx(str(raster.path), gdal.OF_RASTER) if driver else None
    except RuntimeError:
        dataset = None
    if dataset is None or dataset.GetGeoTransform(can_return_null=True) is None:
        raise InputError([Fault(tr("This is no raster with a place on the map. Give a DEM, such as a GeoTIFF."), name)])
    if dataset.RasterCount != 1:
        message = "It has {count} bands, as a picture does, and a DEM has one. Give the band of heights alone."
        raise InputError([Fault(tr(message, count=dataset.RasterCount), name)])
    return dataset


def _on_earth(wkt: str) -> pyproj.CRS | None:
    crs = pyproj.CRS(wkt) if wkt else None
    return crs if crs is not None and (crs.is_geographic or crs.is_projected) else None


def _way_between(map_crs: pyproj.CRS | None, crs: pyproj.CRS | None) -> Callable[[Floats, Floats], Any]:
    if map_crs is None or crs is None:
        return lambda x, y: (x, y)
    return pyproj.Transformer.from_crs(map_crs, crs, always_xy=True).transform


def _cell(gdal: Any, dataset: Any, column: float, row: float) -> float:
    """Read one cell, so that a DEM of any size takes no memory. GDAL keeps the blocks that it has just read."""
    if not (0 <= column < dataset.RasterXSize and 0 <= row < dataset.RasterYSize):
        return math.nan
    try:
        data = dataset.ReadRaster(int(column), int(row), 1, 1, buf_type=gdal.GDT_Float64)
    except RuntimeError:  # the file is damaged there
        data = None
    return struct.unpack("d", data)[0] if data else math.nan


def _no_data(band: Any, raster: Raster) -> list[tuple[float, float]]:
    stated = band.GetNoDataValue()
    return [*raster.no_data, *([] if stated is None else [(stated, stated)])]


def _cell_in_metres(dataset: Any, crs: pyproj.CRS | None) -> float:
    size = math.hypot(*dataset.GetGeoTransform()[4:])
    if crs is None:
        return size
    return size * (_METRES_IN_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)
