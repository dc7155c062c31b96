"""The algorithm opus:front."""

import pandas
import pytest

from opus_water.solver.storage.geopackage import layers_in as held_in
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer
from opus_water.tests.helpers.reports import Page, sheets
from opus_water.tests.helpers.small_models import model
from opus_water.tests.helpers.support import LOOP, loop_frames, pressures_by_wntr, save_frames
from opus_water.tests.helpers.surveys import records

pytestmark = pytest.mark.usefixtures("plugin")

PUMPED = model(
    "Units GPM",
    junctions="Outlet 20 0; A 40 200; B 38 300",
    reservoirs="River 18",
    pipes="1 Outlet A 3000 8 130; 2 A B 1500 6 130; 3 Outlet B 4000 6 130",
    pumps="Lift River Outlet HEAD C",
    curves="C 500 180",
    coordinates="River 0 0; Outlet 10 0; A 3000 0; B 3000 1500",
)


@pytest.fixture
def asked(write):
    prices = write("prices.csv", "diameter_mm,cost_per_m\n150,40\n250,90\n")
    return {"CATALOGUE": prices, "MIN_PRESSURE": "20", "EVALUATIONS": 200}


def test_a_front_of_layers(asked, tmp_path):
    network = layers_in(save_frames(loop_frames(), tmp_path / "net.gpkg"))
    files = {"OUTPUT": "f.gpkg", "OUTPUT_CSV": "f.csv", "OUTPUT_REPORT": "f.html", "OUTPUT_TABLES": "f.xlsx"}
    run = Run("front", **network, **asked, **{name: tmp_path / file for name, file in files.items()})
    designs = records(open_layer(run["OUTPUT"], "designs"))
    assert len(designs) == run["DESIGNS"] == pandas.read_csv(run["OUTPUT_CSV"])["design"].max() > 2
    knee = designs[run["KNEE"] - 1]
    assert (knee["opus_knee"], knee["opus_outs"], knee["opus_hyds"]) == (1, 4, 3)
    pipes = open_layer(run["OUTPUT"], knee["opus_layer"])
    assert pipes.crs().authid() == "EPSG:32618"
    assert sum(column(pipes, "opus_cost").values()) == pytest.approx(knee["opus_cost"])
    assert "250 mm" in legend(pipes)
    loaded = {details.name for details in run.context.layersToLoadOnCompletion().values()}
    assert loaded == {"designs", knee["opus_layer"], knee["opus_layer"].replace("pipes", "nodes")}
    assert "Designs to choose from" in Page(tmp_path / "f.html").rows
    assert "All designs" in sheets(tmp_path / "f.xlsx")

    # A shorter front leaves none of the first in the file.
    again = Run("front", **network, **asked, MAX_COST=str(designs[1]["opus_cost"] + 1), OUTPUT=run["OUTPUT"])
    assert len(held_in(tmp_path / "f.gpkg")) == 1 + 2 * again["DESIGNS"] == 5


def test_a_design_of_a_pumped_model_is_checked_from_the_fronts_file(asked, write, tmp_path):
    run = Run("front", INP=write("pumped.inp", PUMPED), **asked, INDEX="todini", OUTPUT=tmp_path / "f.gpkg")
    last = records(open_layer(run["OUTPUT"], "designs"))[-1]
    assert last["opus_index"] == "todini"
    pipes = f"{run['OUTPUT']}|layername={last['opus_layer']}"
    nodes = pipes.removesuffix("pipes") + "nodes"
    check = Run("check", PIPES=pipes, NODES=nodes, CATALOGUE=asked["CATALOGUE"], MIN_PRESSURE="20")
    assert check["FEASIBLE"]
    assert (check["COST"], check["RESILIENCE"]) == pytest.approx((last["opus_cost"], last["opus_resil"]), rel=1e-4)


def test_a_design_is_adopted(asked, write, tmp_path):
    files = {"OUTPUT_INP": tmp_path / "d.inp", "OUTPUT_REPORT": tmp_path / "d.html", "OUTPUT_PIPES": "memory:"}
    run = Run("front", INP=write("loop.inp", LOOP), **asked, ADOPT="knee", **files)
    assert run["ADOPTED"] == run["KNEE"] > 1
    assert sum(column(run.layer("OUTPUT_PIPES"), "opus_cost").values()) == run["COST"]
    assert min(pressures_by_wntr(run["OUTPUT_INP"]).values()) >= 20
    assert f"design {run['KNEE']}, cost" in Page(tmp_path / "d.html").text


def test_the_front_is_kept_if_the_design_to_adopt_is_not_on_it(asked, write, tmp_path):
    run = Run("front", INP=write("loop.inp", LOOP), **asked, ADOPT="999", OUTPUT_CSV=tmp_path / "f.csv")
    assert not run.ok
    assert "There is no design 999" in run.log
    assert (tmp_path / "f.csv").is_file()


def test_split_pipes_are_refused_and_not_passed_over(asked, write):
    run = Run("front", INP=write("loop.inp", LOOP), **asked, SPLIT=True)
    assert not run.ok
    assert "Turn off split pipes" in run.log


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"ADOPT": "best"}, "knee, cheapest"),
        ({"OUTPUT_PIPES": "memory:"}, "Say which is to be adopted"),
        ({"MAX_COST": "much"}, "Greatest cost"),
        ({"OUTPUT": "net.gpkg"}, "is an input"),
        ({"OUTPUT": "other.gpkg"}, "holds other data"),
        ({"OUTPUT": "front.csv"}, "must end in"),
    ],
)
def test_what_is_refused_before_the_run(asked, tmp_path, monkeypatch, parameters, said):
    monkeypatch.chdir(tmp_path)
    save_frames(loop_frames(), tmp_path / "other.gpkg")
    run = Run("front", **layers_in(save_frames(loop_frames(), tmp_path / "net.gpkg")), **asked, **parameters)
    assert not run.ok
    assert said in run.log
    assert "The minimum pressure is" not in run.log
