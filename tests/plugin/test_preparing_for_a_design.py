"""What building and demands write is read rightly by a design, whatever the units and the names of the fields."""

import pytest

from opus_water.tests.qgis_support import Run, layers_in
from opus_water.tests.support import LOOP, SAMPLES
from opus_water.tests.surveys import dem, drawn, records

pytestmark = pytest.mark.usefixtures("plugin")
LINE, GPM = [(0, 0), (300, 0)], 0.0630902  # L/s


def build(folder, **given):
    file = folder / "built.gpkg"
    usual = {"LINES": drawn(LINE), "DEM": dem(folder / "dem.tif", unit="m")}
    outputs = {f"OUTPUT_{name}": file for name in ("PIPES", "NODES", "VALVES", "PROBLEMS")}
    run = Run("buildnetwork", **{**usual, **outputs, **given})
    assert run.ok, run.log
    return run, layers_in(file)


def allocate(folder, network, **given):
    nodes = folder / "demands.shp"
    return Run("allocatedemands", **network, TOTAL=10, MEASURE="LPS", OUTPUT_NODES=nodes, **given), nodes


def design(network, **given):
    usual = {"CATALOGUE": SAMPLES / "catalogue.csv", "MIN_PRESSURE": 15, "METHOD": "opus"}
    return Run("design", **{**network, **usual, "OUTPUT_PIPES": "memory:", "OUTPUT_NODES": "memory:", **given})


@pytest.mark.parametrize(
    ("building", "allocating", "head", "flow"),
    [("auto", "auto", 150, 10), ("auto", "CMH", 150, 36), ("GPM", "auto", 150 / 0.3048, 10 / GPM)],
)
def test_units_are_chosen_once(building, allocating, head, flow, tmp_path):
    _, network = build(tmp_path, SOURCES=drawn(((0, 0), {"head": float(head)})), UNITS=building)
    _, nodes = allocate(tmp_path, network, UNITS=allocating)
    run = design(network, NODES=nodes)
    (pipe,) = records(run.layer("OUTPUT_PIPES"))
    assert pipe["opus_flow"] == pytest.approx(flow, rel=1e-4)
    # By Hazen-Williams, 10 L/s lose the 4.9 m that there are to spare in a pipe of 101 mm.
    sizes = [float(line.split(",")[0]) for line in (SAMPLES / "catalogue.csv").read_text().splitlines()[1:]]
    assert pipe["opus_diam"] * (25.4 if building == "GPM" else 1) == pytest.approx(min(d for d in sizes if d > 101))
    assert "and would be read in MLD" in design(network, NODES=nodes, UNITS="MLD").log


def test_metres_are_never_read_as_feet(tmp_path):
    _, network = build(tmp_path, SOURCES=drawn(((0, 0), {"head": 150.0})))
    assert "written in m, and would be read in GPM" in allocate(tmp_path, network, UNITS="GPM")[0].log


def test_demands_for_an_imported_model_are_in_its_units(tmp_path, write):
    places = "[COORDINATES]\nR 500000 4510000\nA 500500 4510000\nB 501000 4510000\nC 501000 4510500\n[END]"
    inp, model = write("loop.inp", LOOP.replace("LPS", "CMH").replace("[END]", places)), tmp_path / "model.gpkg"
    imported = Run("importinp", INP=inp, CRS="EPSG:32618", OUTPUT=model)
    assert imported.ok, imported.log
    assert allocate(tmp_path, layers_in(model), EXISTING="add")[0]["TOTAL_DEMAND"] == pytest.approx(45 + 36)
    assert "The model is in CMH" in allocate(tmp_path, layers_in(model), EXISTING="add", UNITS="LPS")[0].log
