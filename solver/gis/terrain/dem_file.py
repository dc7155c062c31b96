"""Reading a DEM from its file, by GDAL's own Python package, which QGIS has and the rest of the solver does without.

Its transforms are GDAL's too: pyproj crashes QGIS when a second task calls it.
"""

from __future__ import annotations

import math
import struct
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Fault, Findings, InputError
from ...model.inputs.raster import Raster
from ...model.units import SUFFIXES
from ...text import tr
from ..building.heights import Dem, on_earth, unit_named, without_false_zeros

_METRES_IN_A_DEGREE = 111_000.0  # of latitude; it only sets how closely the ground is sampled


def open_dem(raster: Raster, findings: Findings) -> Dem:
    """Open a DEM, to be sampled at places on the network's map. Raises `InputError`."""
    name = raster.path.name
    gdal, osr = _packages(name)
    # Whether GDAL raises or gives None is a setting of the whole process, which is not ours to change.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        dataset = _opened(gdal, raster)
        crs = _on_earth(osr, raster.crs or dataset.GetProjection())
        map_crs = _on_earth(osr, raster.map_crs)
    if crs is None or map_crs is None:
        message = 'The DEM "{dem}" or the network has no CRS, so both are taken to be in the same coordinates.'
        findings.assume(tr(message, dem=name))
    to_cells = gdal.InvGeoTransform(dataset.GetGeoTransform())
    band = dataset.GetRasterBand(1)

    def heights_of(columns: Floats, rows: Floats) -> Floats:
        values = np.array([_cell(gdal, dataset, *cell) for cell in zip(columns.tolist(), rows.tolist())])
        for low, high in _no_data(band, raster):
            values[(values >= low) & (values <= high)] = np.nan
        return values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)

    def sample(places: Floats) -> Floats:
        x, y = (places if crs is None or map_crs is None else _moved(osr, places, map_crs, crs)).T
        columns = to_cells[0] + to_cells[1] * x + to_cells[2] * y
        rows = to_cells[3] + to_cells[4] * x + to_cells[5] * y
        return _between_cells(heights_of, columns, rows)

    return Dem(name, _cell_in_metres(dataset, crs), sample, unit_named(band.GetUnitType()))


def _between_cells(heights_of: Callable[[Floats, Floats], Floats], columns: Floats, rows: Floats) -> Floats:
    """Interpolate between the middles of the four nearest cells. Beside a gap or an edge, a place's own cell must do.

    On a steep slope, one cell's height is metres off at its rim, and a break would be put just where that flatters it.
    """
    with np.errstate(invalid="ignore"):  # a place that could not be transformed is infinite
        across = (columns - 0.5) % 1
        down = (rows - 0.5) % 1
    heights = np.zeros(len(columns))
    for column_step, column_weight in ((-0.5, 1 - across), (0.5, across)):
        for row_step, row_weight in ((-0.5, 1 - down), (0.5, down)):
            corner = without_false_zeros(heights_of(columns + column_step, rows + row_step))
            # The unit may not be known yet. What is no height even in feet stands for no data, and must not blend in.
            corner[np.isnan(on_earth(corner * SUFFIXES["length"]["ft"]))] = np.nan
            heights += column_weight * row_weight * corner
    is_beside_gap = np.isnan(heights)
    heights[is_beside_gap] = heights_of(columns[is_beside_gap], rows[is_beside_gap])
    return heights


def _packages(name: str) -> tuple[Any, Any]:
    try:
        from osgeo import gdal, osr  # noqa: TID251 - it needs no QGIS, and only a run with a DEM needs it
    except ImportError as error:
        problem = tr("A DEM needs GDAL's Python package (osgeo). Run this with QGIS's Python, or install that.")
        raise InputError([Fault(problem, name)]) from error
    return gdal, osr


def _opened(gdal: Any, raster: Raster) -> Any:
    name = raster.path.name
    if not raster.path.exists():
        raise InputError([Fault(tr("There is no such file."), str(raster.path))])
    try:
        dataset = gdal.OpenEx(str(raster.path), gdal.OF_RASTER)
    except RuntimeError:
        dataset = None
    if dataset is None or dataset.GetGeoTransform(can_return_null=True) is None:
        raise InputError([Fault(tr("This is no raster with a place on the map. Give a DEM, such as a GeoTIFF."), name)])
    if dataset.RasterCount != 1:
        message = "It has {count} bands, as a picture does, and a DEM has one. Give the band of heights alone."
        raise InputError([Fault(tr(message, count=dataset.RasterCount), name)])
    return dataset


def _on_earth(osr: Any, wkt: str) -> Any:
    """Make a CRS whose x comes first, as on a map. It is None for one that has no place on Earth."""
    if not wkt:
        return None
    crs = osr.SpatialReference(wkt)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs if crs.IsGeographic() or crs.IsProjected() else None


def _moved(osr: Any, places: Floats, source: Any, target: Any) -> Floats:
    """Transform places. Those that cannot be are not finite, and so lie off the DEM."""
    try:
        return np.array(osr.CoordinateTransformation(source, target).TransformPoints(places.tolist()))[:, :2]
    except (RuntimeError, TypeError):  # the second where GDAL does not raise, and has made no transform
        return np.full(places.shape, np.nan)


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


def _cell_in_metres(dataset: Any, crs: Any) -> float:
    size = math.hypot(*dataset.GetGeoTransform()[4:])
    if crs is None:
        return size
    return size * (_METRES_IN_A_DEGREE if crs.IsGeographic() else crs.GetLinearUnits())
