"""Small networks whose heads are to be chosen, and the means to load and judge them."""

import geopandas
from shapely import LineString, Point

from opus_water.solver import api
from opus_water.solver.formulation.loading import load
from opus_water.solver.formulation.scheme.heads import with_heads
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.tests.helpers.support import EAST, NORTH

SIZES = "diameter_mm,cost_per_m\n50,10\n80,16\n100,22\n150,40\n200,65\n"
HEADS = "id,min_head_m,max_head_m,cost_per_m\nR,25,60,100\n"
HEIGHTS = "id,min_height_m,max_height_m,cost_per_m\nR,2,30,100\n"
LIFTS = "id,min_lift_m,max_lift_m,cost_per_m\nP,0,80,100\n"

GRAVITY = """\
[JUNCTIONS]
A 10 5
B 20 3
[RESERVOIRS]
R   25   ; the sump
[PIPES]
1 R A 500 150 130
2 A B 500 100 130
[OPTIONS]
Units LPS
[END]
"""
TOWER = GRAVITY.replace("[RESERVOIRS]\nR   25 ", "[TANKS]\nR   22 3 0 4 10 0")

BOOSTED = """\
[JUNCTIONS]
S 0 0
A 0 5
B 20 3
[RESERVOIRS]
R 15
[PIPES]
1 R S 50 150 130
2 A B 500 100 130
[PUMPS]
P S A HEAD C
[CURVES]
C 10 5
[OPTIONS]
Units LPS
[END]
"""

RISING_MAIN = """\
[JUNCTIONS]
A 0 0
B 30 2
[RESERVOIRS]
R 0
[TANKS]
T 50 2 0 4 10 0
[PIPES]
1 A T 1000 100 130
2 T B 500 100 130
[PUMPS]
P R A POWER 1
[OPTIONS]
Units LPS
[END]
"""


TANK = {"type": "tank", "elevation": 5.0, "init_level": 3.0, "min_level": 0.0, "max_level": 4.0, "tank_diam": 10.0}


def drawn(source, pump=None):
    """A source R, a link from it to A that may be a pump, and a pipe to B."""
    points = {name: Point(EAST + x, NORTH) for name, x in {"R": 0, "A": 20, "B": 520}.items()}
    junctions = [{"id": "A", "elevation": 0.0, "demand": 5.0}, {"id": "B", "elevation": 20.0, "demand": 3.0}]
    links = {"pipes": [{"id": "2", "roughness": 130.0, "geometry": LineString([points["A"], points["B"]])}]}
    first = LineString([points["R"], points["A"]])
    if pump is None:
        links["pipes"].append({"id": "1", "roughness": 130.0, "geometry": first})
    else:
        links["pumps"] = [{"id": "P", **pump, "geometry": first}]
    nodes = geopandas.GeoDataFrame([{"id": "R", **source}, *junctions], geometry=list(points.values()), crs=32618)
    return {"nodes": nodes, **{role: geopandas.GeoDataFrame(rows, crs=32618) for role, rows in links.items()}}


def inputs(folder, network, heads, **criteria):
    """Write the files, and give the network's path with the keywords of a design or a check."""
    files = {"catalogue": SIZES, "source_heads": heads, **criteria}
    keywords = {"min_pressure": 10}
    for name, value in files.items():
        keywords[name] = value
        if isinstance(value, str) and "\n" in value:
            keywords[name] = folder / f"{name}.csv"
            keywords[name].write_text(value, encoding="utf-8")
    path = folder / "network.inp"
    path.write_bytes(network if isinstance(network, bytes) else network.encode())
    return path, keywords


def problem_of(folder, network, heads, **criteria):
    path, keywords = inputs(folder, network, heads, **criteria)
    return load(path, Criteria(**keywords), designing=True).problem


def checked(folder, network, heads, **criteria):
    path, keywords = inputs(folder, network, heads, **criteria)
    return api.check(path, **keywords)


def checked_at(folder, network, heads, chosen, **criteria):
    """Check the file that has these heads."""
    changed = with_heads(problem_of(folder, network, heads, **criteria), chosen)
    return checked(folder, changed.network.original, heads, **criteria)
