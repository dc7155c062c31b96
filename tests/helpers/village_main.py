"""One main from a reservoir, with a short second pipe. As it exists, that pipe is wider than its neighbours."""

import geopandas
from shapely.geometry import LineString, Point

from opus_water.tests.helpers.support import EAST, NORTH


def main_frames():
    places = {"R": (0, 0), "A": (400, 0), "B": (440, 0), "C": (840, 0), "D": (840, 900)}
    points = {name: Point(EAST + x, NORTH + y) for name, (x, y) in places.items()}
    nodes = {
        "id": list(places),
        "elevation": [55.0, 10.0, 10.0, 10.0, 10.0],
        "demand": [None, 10.0, 5.0, 5.0, 8.0],
        "head": [60.0, None, None, None, None],
    }
    lines = [LineString([points[start], points[end]]) for start, end in ("RA", "AB", "BC", "CD")]
    pipes = {"id": list("1234"), "roughness": 130.0, "diameter": [180.8, 226.2, 180.8, 144.6]}
    return {
        "pipes": geopandas.GeoDataFrame(pipes, geometry=lines, crs=32618),
        "nodes": geopandas.GeoDataFrame(nodes, geometry=list(points.values()), crs=32618),
    }
