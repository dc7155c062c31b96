"""A designed subdivision in State Plane feet, and reading back the sheets that are drawn of it."""

import re
import shutil
import subprocess

import pytest
import shapely
from osgeo import ogr

from opus_water.solver import api
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.support import save_frames


def subdivision_frames():
    """Give the 12 new mains, and the town's main that they tap, with a source at its south end."""
    import geopandas

    new = us_town.new_lines()
    south, north = sorted({point for line in new for point in line.coords})[:2]
    ends = [(south[0], south[1] - 900), south, north, (north[0], north[1] + 900)]
    existing = [shapely.LineString(pair) for pair in zip(ends, ends[1:])]
    points = list(dict.fromkeys([*ends, *(line.coords[end] for line in new for end in (0, -1))]))
    nodes = {
        "id": ["Tower", *(f"J-{number}" for number in range(1, len(points)))],
        "elevation": [430.0 + 0.01 * (x - south[0]) for x, _ in points],
        "demand": [None, *[12.0] * (len(points) - 1)],
        "head": [560.0, *[None] * (len(points) - 1)],
        "hydrant": [int(number > 2 and number % 2) for number in range(len(points))],
    }
    pipes = {
        "id": [*(f"E-{number}" for number in (1, 2, 3)), *(f"P-{number}" for number in range(1, 13))],
        "action": ["keep"] * 3 + ["size"] * 12,
        "diameter": [12.0] * 3 + [None] * 12,
        "roughness": 130.0,
    }
    return {
        "pipes": geopandas.GeoDataFrame(pipes, geometry=existing + new, crs=us_town.CRS),
        "nodes": geopandas.GeoDataFrame(nodes, geometry=shapely.points(points), crs=us_town.CRS),
    }


def design_subdivision(path, frames=None, method="opus", **more):
    """Design it for 1,000 gpm at 20 psi, and save the results. Returns the result."""
    fire = {"fire_flow": "1000 gpm", "fire_pressure": "20 psi"}
    reading = api.Reading(units=api.Units("GPM"))
    result = api.design(
        frames or subdivision_frames(), "pvc-us", "35 psi", method=method, reading=reading, **fire, **more
    )
    save_frames(result.to_frames(), path)
    return result


def pdf_pages(path):
    """Give the text of each page, with single spaces."""
    if not shutil.which("pdftotext"):
        pytest.skip("the machine lacks pdftotext (Debian's package poppler-utils)")
    text = subprocess.check_output(["pdftotext", "-raw", str(path), "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def dxf_entities(path):
    """List each entity's CAD layer, shape, text and height of text, as OGR reads them."""
    source = ogr.Open(str(path))
    entities = []
    for feature in source.GetLayer(0):
        height = re.search(r"LABEL\(.*\bs:([\d.e-]+)g", feature.GetStyleString() or "")
        shape = shapely.from_wkb(bytes(feature.GetGeometryRef().ExportToIsoWkb()))
        entities.append((feature["Layer"], shape, feature["Text"], height and float(height[1])))
    return entities
