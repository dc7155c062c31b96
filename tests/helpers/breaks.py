"""A line down a steep slope, and designs of it with pressure breaks in given places."""

import warnings

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of, settings_of
from opus_water.solver.formulation.loading import load
from opus_water.solver.formulation.scheme.breaks import with_breaks
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.scheme.breaks import Break, BreakPlace
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.scheme.pipes import PipeDesigner
from opus_water.tests.helpers.small_models import model
from opus_water.tests.helpers.support import EAST, NORTH

# Pipe 2 falls 180 m by itself, and pipe 3 is drawn against the flow.
SLOPE = model(
    junctions="A 280 1; B 100 3; C 80 2",
    reservoirs="R 300",
    pipes="1 R A 500 100 130; 2 A B 1000 100 130; 3 C B 400 100 130",
    coordinates="R 0 0; A 500 0; B 1000 500; C 1400 500",
    vertices="2 500 500",
)
_SIZES = (32, 40, 50, 63, 90, 110)
CLASSES = [
    {"name": f"{size} PN{bar}", "inner_diameter_mm": size, "cost_per_m": size * bar / 50, "pressure_class_m": bar * 10}
    for size in _SIZES
    for bar in (6, 10, 25)
]
CRITERIA = {"catalogue": CLASSES, "min_pressure": 10, "max_static_pressure": 90, "break_cost": 500}


def a_break(pipe, distance, elevation, setting, is_reversed=False):
    return Break(BreakPlace(pipe, distance), elevation, setting, is_reversed)


def slope_file(folder, text=SLOPE):
    path = folder / "slope.inp"
    path.write_text(text)
    return path


def loaded(folder, text=SLOPE, **criteria):
    return load(slope_file(folder, text), criteria_of({**CRITERIA, **criteria}), designing=True).problem


def designed(folder, breaks, **criteria):
    """The pipes are designed, and the breaks are not."""
    designer = PipeDesigner(settings_of(api.DEFAULT_METHOD, 1, 300, None, None))
    return designer(with_breaks(loaded(folder, **criteria), breaks), Budget(300, None, Watcher()))


def slope_frames(is_reversed=False, heights=None):
    """`SLOPE` as it would be drawn. `heights` are the Z values of the three vertices of pipe 2."""
    places = {"R": (0, 0), "A": (500, 0), "B": (1000, 500), "C": (1400, 500)}
    nodes = {"id": list(places), "elevation": [300.0, 280, 100, 80], "demand": [None, 1.0, 3, 2]}
    nodes["head"] = [300.0, None, None, None]
    points = [shapely.Point(EAST + x, NORTH + y) for x, y in places.values()]
    bent = np.add([(500, 0), (500, 500), (1000, 500)], (EAST, NORTH))
    steep = shapely.LineString(bent if heights is None else np.column_stack([bent, heights]))
    lines = [shapely.LineString(points[:2]), steep, shapely.LineString([points[3], points[2]])]
    pipes = {"id": list("123"), "roughness": 130.0, "length": [500.0, 1000, 400]}
    pipes.update(from_node=list("RAC"), to_node=list("ABB"))
    return {
        "pipes": geopandas.GeoDataFrame(pipes, geometry=shapely.reverse(lines) if is_reversed else lines, crs=32618),
        "nodes": geopandas.GeoDataFrame(nodes, geometry=points, crs=32618),
    }


def slope_ground(x, y):
    """Ground that fits the nodes of `SLOPE`, with a shelf: pipe 2 falls only 20 m in its first half."""
    along = np.where(y < 1, x, y + x)
    return np.interp(along, [0, 500, 1000, 1500, 1900], [298, 280, 260, 100, 80])


def write_dem(path, heights=slope_ground, origin=(EAST, NORTH), epsg=32618, unit="", no_data=None):
    """Write cells of 10 m over the slope, with their middles on its nodes."""
    gdal = pytest.importorskip("osgeo.gdal")
    x, y = np.meshgrid(np.arange(-20, 1430, 10.0), np.arange(520, -30, -10.0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # of how GDAL 4 will report errors
        dataset = gdal.GetDriverByName("GTiff").Create(str(path), x.shape[1], x.shape[0], 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((origin[0] - 25, 10, 0, origin[1] + 525, 0, -10))
    if epsg:
        dataset.SetProjection(pyproj.CRS(epsg).to_wkt())
    band = dataset.GetRasterBand(1)
    band.WriteRaster(0, 0, x.shape[1], x.shape[0], heights(x, y).astype("float32").tobytes())
    band.SetUnitType(unit)
    if no_data is not None:
        band.SetNoDataValue(no_data)
    dataset.FlushCache()
    return path


def catalogue_file(folder):
    path = folder / "classes.csv"
    pandas.DataFrame(CLASSES).to_csv(path, index=False)
    return path
