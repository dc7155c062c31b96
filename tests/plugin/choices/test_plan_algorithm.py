"""The algorithm opus:plan."""

import json

import pytest

from opus_water.solver.gis.schema.plan_fields import phase_look
from opus_water.tests.helpers.old_town import ENOUGH, old_town
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer, picture
from opus_water.tests.helpers.reports import Page, sheets
from opus_water.tests.helpers.support import loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def asked(tmp_path):
    inp, catalogue, actions = old_town(tmp_path)
    budgets = " ".join(map(str, ENOUGH))
    tables = {"CATALOGUE": catalogue, "PIPE_ACTIONS": actions}
    return {"INP": inp, "CRS": "EPSG:32618", "MIN_PRESSURE": "25", "BUDGETS": budgets, "EVALUATIONS": 300, **tables}


@pytest.mark.parametrize("name", ["works.shp", None])
def test_the_works_are_drawn_by_phase(name, asked, tmp_path):
    run = Run("plan", **asked, OUTPUT_WORKS=tmp_path / name if name else "memory:")
    works = run.layer("OUTPUT_WORKS")
    assert [column(works, "opus_phase")[pipe] for pipe in ("1_par", "2", "5")] == [1, 3, None]
    assert legend(works)[:2] == [f"Phase 1: {column(works, 'opus_cost')['1_par']:,.0f}", "Phase 2: 0.00"]
    colours = set(picture([works]))
    assert [phase_look(number, 3)[0] in colours for number in (1, 2, 3)] == [True, False, True]
    assert works.attributeAlias(works.fields().lookupField("opus_gain")) == "Gain (m)"
    assert (run["FEASIBLE"], run["SHORTFALL_M"]) == (True, 0)
    assert run["COST"] == pytest.approx(sum(filter(None, column(works, "opus_cost").values())))
    assert "Phase 3: Spends" in run.log


def test_all_the_layers_share_a_geopackage_that_can_be_written_again(asked, tmp_path):
    path = tmp_path / "plan.gpkg"
    layers = {f"OUTPUT_{role}": path for role in ("WORKS", "PHASES", "PIPES", "NODES")}
    assert Run("plan", **asked, **layers)["FEASIBLE"]
    run = Run("plan", **{**asked, "BUDGETS": "21000"}, **layers)
    assert not run["FEASIBLE"]
    (phase,) = open_layer(path, "phases").getFeatures()
    assert [phase["opus_sfaft"]] == pytest.approx(json.loads(run["SHORTFALLS_M"]), abs=1e-5)
    checked = Run("check", **layers_in(path), CATALOGUE=asked["CATALOGUE"], MIN_PRESSURE="25")
    assert (checked["COST"], checked["SHORTFALL_M"]) == pytest.approx((run["COST"], run["SHORTFALL_M"]))


def test_a_plan_of_layers_with_growth_has_its_documents(asked, tmp_path):
    frames = loop_frames()
    frames["pipes"]["diameter"] = [125.0, 100.0, 100.0, 100.0]
    layers = layers_in(save_frames(frames, tmp_path / "loop.gpkg"))
    files = {"OUTPUT_REPORT": "plan.html", "OUTPUT_TABLES": "plan.xlsx", "OUTPUT_CSV": "plan.csv"}
    files = {name: tmp_path / file for name, file in files.items()}
    criteria = {"CATALOGUE": asked["CATALOGUE"], "MIN_PRESSURE": "40", "DEFAULT_ACTION": "replace", "GROWTH": "5"}
    run = Run("plan", **layers, **criteria, **files, BUDGETS="32000; 5000", EVALUATIONS=300, OUTPUT_WORKS="memory:")
    assert not run["FEASIBLE"]
    assert "FAILS. After the last phase the limits are still NOT met" in run.log
    works = run.layer("OUTPUT_WORKS")
    assert works.crs().authid() == "EPSG:32618"
    assert next(works.getFeatures()).geometry().asWkt() == "LineString (499500 4510000, 500000 4510000)"
    assert Page(files["OUTPUT_REPORT"]).table("Phases")["2"]["Year"] == "1"
    assert "Phase 1, year 0" in sheets(files["OUTPUT_TABLES"])
    assert files["OUTPUT_CSV"].read_text().splitlines()[1].startswith("1,200,1,")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"BUDGETS": "much"}, "Budgets"),
        ({"OUTPUT_CSV": "prices.csv"}, "is an input"),
        ({"OUTPUT_CSV": "plan.gpkg"}, ".csv"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(wrong, message, asked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = Run("plan", **{**asked, **wrong}, OUTPUT_WORKS=tmp_path / "works.gpkg")
    assert not run.ok
    assert message in run.log
    assert not (tmp_path / "works.gpkg").exists()
