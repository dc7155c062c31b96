"""Small networks, and judges that owe nothing to the code under test."""

import csv
import json
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import geopandas
import pytest
import wntr
from shapely import LineString, Point

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_data"
AWKWARD = ROOT / "tests" / "data" / "awkward"
EAST, NORTH = 500_000, 4_510_000  # in UTM zone 18 N, on its central meridian
SIDE = 500 / 0.9996  # on the ground

REFUSED = {
    "duplicate-junction.inp": "line 8.*duplicate ID",
    "leakage-2-3.inp": "line 29.*leakage",
    "decimal-comma.inp": "line .*decimal point",
}
READABLE = sorted(path.name for path in AWKWARD.glob("*.inp") if path.name not in REFUSED)
PUBLIC = ["net3.inp", "ky4.inp", "c-town.inp", "l-town.inp", "micropolis.inp", "carelmapu.inp"]

LOOP = """\
[JUNCTIONS]
A 10 20
B 12 15
C 8 10
[RESERVOIRS]
R 60
[PIPES]
1 R A 500 200 130
2 A B 500 150 130
3 B C 500 100 130
4 C A 700 100 130
[OPTIONS]
Units LPS
Headloss H-W
[END]
"""


def loop_frames():
    """The network of `LOOP` as it would be drawn: no lengths, end nodes or diameters."""
    places = {"R": (-500, 0), "A": (0, 0), "B": (500, 0), "C": (500, 500)}
    points = {name: Point(EAST + x, NORTH + y) for name, (x, y) in places.items()}
    nodes = {
        "id": list(places),
        "elevation": [55.0, 10.0, 12.0, 8.0],
        "demand": [None, 20.0, 15.0, 10.0],
        "head": [60.0, None, None, None],
    }
    lines = [LineString([points[start], points[end]]) for start, end in ("RA", "AB", "BC", "CA")]
    return {
        "pipes": geopandas.GeoDataFrame({"id": list("1234"), "roughness": 130.0}, geometry=lines, crs=32618),
        "nodes": geopandas.GeoDataFrame(nodes, geometry=list(points.values()), crs=32618),
    }


def save_frames(frames, path):
    for role, frame in frames.items():
        frame.to_file(path, layer=role, dataset_options={"VERSION": "1.2"})
    return path


@contextmanager
def files_at_most(size):
    """The system refuses to write more, much as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def shared(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip("the public data files are not beside this checkout")
    return path


def expected_pressures(folder, name):
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        return {row["node"]: float(row["pressure_m"]) for row in csv.DictReader(file) if row["file"] == name}


def by_wntr(inp, diameters_mm=None):
    """The model and its results at the start, by way of wntr's own reader and EPANET's files."""
    model = wntr.network.WaterNetworkModel(str(inp))
    model.options.time.duration = 0
    model.options.hydraulic.accuracy = 1e-6
    for name, diameter in (diameters_mm or {}).items():
        model.get_link(name).diameter = diameter / 1000
    with tempfile.TemporaryDirectory() as folder:
        return model, wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder, "run")))


def pressures_by_wntr(inp, diameters_mm=None):
    model, results = by_wntr(inp, diameters_mm)
    return {name: results.node["head"].loc[0, name] - node.elevation for name, node in model.junctions()}


def referee(case, diameters_mm, folder):
    """The verdict of the independent referee, which runs EPANET 2.3 in a process of its own."""
    benchmarks = shared("benchmarks")
    if find_spec("epanet") is None:
        pytest.skip("the referee needs the package owa-epanet")
    design = folder / "for_referee.csv"
    design.write_text("id,diameter_mm\n" + "".join(f"{pipe},{size}\n" for pipe, size in diameters_mm.items()))
    command = [sys.executable, benchmarks / "referee.py", benchmarks / case, design]
    return json.loads(subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False).stdout)
