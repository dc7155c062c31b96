"""A small model that is drawn to scale, and the edits that people make to its layers."""

import geopandas
import pandas as pd
from shapely import LineString, Point
from shapely.ops import substring

from opus_water.solver.api import check
from opus_water.tests.helpers.support import EAST, NORTH

PLACES = {"Well": (-200, 0), "West": (0, 0), "East": (1200, 0), "Farm": (900, 300), "Tee": (900, 0)}
GROUND = {"West": 20, "East": 32, "Farm": 25, "Tee": 29}
DEMANDS = {"East": 9, "Farm": 12}
WHOLE = {"Feed": ("Well", "West", 200), "Main": ("West", "East", 1200), "Lane": ("East", "Farm", 600)}
BRANCHED = {**WHOLE, "Main": ("West", "Tee", 900), "Main_2": ("Tee", "East", 300), "Spur": ("Tee", "Farm", 300)}


def at(x, y):
    """In UTM, whose metres are 0.9996 of true ones here."""
    return EAST + 0.9996 * x, NORTH + 0.9996 * y


def model(pipes, stretch=1):
    """The text of an EPANET file. `stretch` makes its lengths that many times those of its drawing."""
    nodes = [node for node in PLACES if any(node in pipe[:2] for pipe in pipes.values())]
    sections = {
        "JUNCTIONS": [(node, GROUND[node], DEMANDS.get(node, 0)) for node in nodes[1:]],
        "RESERVOIRS": [("Well", 80)],
        "PIPES": [(name, start, end, stretch * length, 125, 120) for name, (start, end, length) in pipes.items()],
        "OPTIONS": [("Units", "LPS")],
        "COORDINATES": [(node, *at(*PLACES[node])) for node in nodes],
        "VERTICES": [("Lane", *at(1200, 300))],
    }
    blocks = ("\n".join([f"[{name}]", *(" ".join(map(str, row)) for row in rows)]) for name, rows in sections.items())
    return "\n".join([*blocks, "[END]\n"])


class Map:
    """The layers of a model, which are edited as QGIS does it: a new piece or a copy has all of the old values."""

    def __init__(self, inp, crs=32618):
        self.path = inp.with_suffix(".gpkg")
        check(inp).save(self.path)
        for role in ("pipes", "nodes"):
            frame = geopandas.read_file(self.path, layer=role).set_crs(crs, allow_override=True)
            setattr(self, role, frame.drop(columns=[name for name in frame if name.startswith("opus_")]))

    def save(self):
        for role in ("pipes", "nodes"):
            getattr(self, role).to_file(self.path, layer=role)
        return self.path

    def row(self, name):
        return self.pipes.index[self.pipes["id"] == name][-1]

    def add(self, role, geometry, **values):
        frame = getattr(self, role)
        row = geopandas.GeoDataFrame([values], geometry=[geometry], crs=frame.crs)
        setattr(self, role, pd.concat([frame, row], ignore_index=True))

    def copy(self, name, line, **values):
        self.add("pipes", line, **{**self.pipes.drop(columns="geometry").loc[self.row(name)], **values})

    def split(self, name, place, **values):
        row = self.row(name)
        line = self.pipes.geometry[row]
        station = line.project(Point(at(*place)))
        self.copy(name, substring(line, station, line.length), **values)
        self.pipes.loc[row, "geometry"] = substring(line, 0, station)

    def redraw(self, name, *places):
        self.pipes.loc[self.row(name), "geometry"] = line_through(*places)

    def move(self, node, place):
        self.nodes.loc[self.nodes["id"] == node, "geometry"] = Point(at(*place))

    def add_tee(self, place=PLACES["Tee"]):
        self.add("nodes", Point(at(*place)), id="Tee", elevation=GROUND["Tee"], demand=0)

    def add_spur(self, start=PLACES["Tee"]):
        self.add("pipes", line_through(start, PLACES["Farm"]), id="Spur", diameter=125, roughness=120)


def line_through(*places):
    return LineString([at(*place) for place in places])
