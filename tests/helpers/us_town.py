"""The made-up town in State Plane feet and gpm, and the subdivision that is to be fed from it."""

import geopandas
import shapely

from opus_water.tests.helpers.support import ROOT

CRS = "EPSG:2264"
INP = ROOT / "sample_data" / "us_town.inp"
SUBDIVISION = ROOT / "sample_data" / "us_subdivision.gpkg"  # the layers `lines` and `lots`
PRICES = ROOT / "sample_data" / "us_prices.csv"
DEM = ROOT / "sample_data" / "us_dem.tif"  # in feet


def new_lines():
    """Give the 12 new mains as shapely lines. Two of them begin on the town's mains, between junctions."""
    return list(geopandas.read_file(SUBDIVISION, layer="lines").geometry)


def new_lines_from(main, chainage):
    """Move and turn those mains, so that they begin on another town's main: the first at this chainage in feet."""
    lines = new_lines()
    south, north = (complex(*lines[place].coords[0]) for place in (0, 5))
    first, second = (complex(*main.interpolate(chainage + along).coords[0]) for along in (0, abs(north - south)))
    turn = (second - first) / (north - south)
    moved = [[first + turn * (complex(*point) - south) for point in line.coords] for line in lines]
    return [shapely.LineString([(point.real, point.imag) for point in line]) for line in moved]
