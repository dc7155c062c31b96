"""The made-up town in State Plane feet and gpm, and the subdivision that is to be fed from it."""

import geopandas

from opus_water.tests.helpers.support import ROOT

CRS = "EPSG:2264"
INP = ROOT / "sample_data" / "us_town.inp"
SUBDIVISION = ROOT / "sample_data" / "us_subdivision.gpkg"  # the layers `lines` and `lots`
DEM = ROOT / "sample_data" / "us_dem.tif"  # in feet


def new_lines():
    """Give the 12 new mains as shapely lines. Two of them begin on the town's mains, between junctions."""
    return list(geopandas.read_file(SUBDIVISION, layer="lines").geometry)
