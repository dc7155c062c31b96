"""Files of format 1, as version 0.1.0 wrote them in QGIS 3.22. Every later release must open them whole.

They are never written again. All come from village.inp, whose own run in EPANET is the judge.
"""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import wntr

from opus_water.solver import api
from opus_water.tests.helpers import other_tools
from opus_water.tests.helpers.districts import summary
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, legend, open_layer
from opus_water.tests.helpers.support import pressures_by_wntr
from opus_water.tests.public_names import STORED, STORED_LATER
from opus_water.tests.ui.driving import change

SOURCES = [("imported.gpkg", "village.inp"), ("designed.gpkg", "designed.inp")]


@pytest.fixture
def folder(plugin, tmp_path):
    """A copy, since QGIS may write to a file that it opens."""
    return shutil.copytree(STORED, tmp_path / "stored")


def whole_model(inp):
    """What wntr reads in the file, and the heads through its day."""
    model = wntr.network.WaterNetworkModel(str(inp))
    held = {
        "nodes": {name: (node.node_type, node.tag, tuple(node.coordinates)) for name, node in model.nodes()},
        "links": {name: (link.link_type, link.tag, link.vertices) for name, link in model.links()},
        "categories": [
            (demand.category, demand.pattern_name) for demand in model.get_node("Square").demand_timeseries_list
        ],
        "curves": {name: curve.points for name, curve in model.curves()},
        "patterns": {name: list(pattern.multipliers) for name, pattern in model.patterns()},
        "controls": sorted(str(control) for _, control in model.controls()),
        "efficiency": model.options.energy.global_efficiency,
    }
    heads = wntr.sim.EpanetSimulator(model).run_sim(str(inp.with_suffix(".run"))).node["head"]
    return held, heads.stack().to_dict()


@pytest.mark.parametrize(("name", "source"), SOURCES)
def test_a_geopackage_gives_the_pressures_of_its_model(folder, name, source):
    expected = pytest.approx(pressures_by_wntr(folder / source), abs=0.002)
    assert api.check(folder / name).pressures_m == expected
    run = Run("check", **layers_in(folder / name), OUTPUT_NODES="memory:")
    pressures = column(run.layer("OUTPUT_NODES"), "opus_press")
    assert {node: pressure for node, pressure in pressures.items() if node not in ("Well", "Tower")} == expected


@pytest.mark.parametrize(("name", "source"), SOURCES)
def test_a_geopackage_is_exported_whole(folder, name, source):
    out = folder / "out.inp"
    assert Run("exportinp", **layers_in(folder / name), OUTPUT_INP=out).ok
    (held, heads), (expected, expected_heads) = whole_model(out), whole_model(folder / source)
    assert held == expected
    assert heads == pytest.approx(expected_heads, abs=0.002)
    assert all(text in out.read_text() for text in ("A made-up village", "By the fountain", "Laid in 1998"))


def test_a_design_keeps_its_cost_its_pressures_and_its_style(folder):
    path = folder / "designed.gpkg"
    result = api.check(path, folder / "prices.csv", 20)
    pipes, stored = open_layer(path, "pipes"), column(open_layer(path, "nodes"), "opus_press")
    assert (result.feasible, result.cost) == (True, pytest.approx(64_475))
    assert result.diameters_mm == pytest.approx(column(pipes, "opus_diam"))
    assert result.pressures_m == pytest.approx({node: stored[node] for node in result.pressures_m}, abs=0.002)
    assert "57 mm" in legend(pipes)


@pytest.mark.parametrize("name", ["imported.gpkg", "designed.gpkg"])
def test_a_geopackage_of_a_later_format_is_refused(folder, name):
    with closing(sqlite3.connect(folder / name)) as database, database:
        database.execute("UPDATE model_info SET value = '999' WHERE key = 'format'")
    with pytest.raises(api.InputError, match="later version"):
        api.check(folder / name)
    run = Run("check", **layers_in(folder / name))
    assert not run.ok
    assert "later version" in run.log


def next_night(folder, model="village.inp", name="village"):
    (folder / "models").mkdir()
    shutil.copy(folder / model, (folder / "models" / name).with_suffix(Path(model).suffix))
    criteria = {"CATALOGUE": folder / "prices.csv", "MIN_PRESSURE": "20", "LOAD_CASES": folder / "cases.csv"}
    out = folder / "out"
    run = Run(
        "designdistricts", FOLDER=folder / "models", **criteria, EVALUATIONS=200, LAST_RUN=folder, OUTPUT_FOLDER=out
    )
    assert run.ok, run.log
    return summary(out)[name], run.log


def test_a_district_keeps_the_design_of_its_stored_run(folder):
    row, _ = next_night(folder)
    assert (row["status"], row["start"], row["cost"]) == ("unchanged", "last run", "73175.00")
    stored = json.loads((folder / "village.opus.json").read_text())["pipes"]
    sizes = column(open_layer(folder / "out" / "village.gpkg", "pipes"), "opus_diam")
    assert sizes == pytest.approx({pipe: 1000 * metres for pipe, (metres, _) in stored.items()})


@pytest.mark.parametrize(("wear", "status"), [(0, "unchanged"), (5, "designed")])
def test_a_district_in_layers_is_held_against_the_order_that_its_run_had(folder, wear, status):
    pipes = open_layer(folder / "imported.gpkg", "pipes")
    change(pipes, 1, "roughness", pipes.getFeature(1)["roughness"] - wear)
    assert pipes.commitChanges()
    del pipes
    row, _ = next_night(folder, "imported.gpkg", "layers")
    assert (row["status"], row["start"]) == (status, "last run")


def test_a_last_run_of_a_later_format_is_not_used(folder):
    record = folder / "village.opus.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "format": 999}))
    (folder / "layers.opus.json").unlink()
    row, log = next_night(folder)
    assert (row["status"], row["start"]) == ("designed", "")
    assert "designed afresh" in log


def test_the_files_hold_no_path_of_the_machine_that_wrote_them():
    paths = re.compile(rb"/(?:tmp|home|root|usr|work|Users)/|\.\./|\b[A-Z]:\\[A-Z][a-z]+")
    assert [file.name for file in (*STORED.iterdir(), *STORED_LATER.iterdir()) if paths.search(file.read_bytes())] == []


@pytest.mark.parametrize(("model", "name"), [("village.inp", "village"), ("imported.gpkg", "layers")])
def test_a_record_with_sorted_layers_is_up_to_date_and_so_is_the_one_written_from_it(folder, model, name):
    shutil.copytree(STORED_LATER, folder, dirs_exist_ok=True)
    assert next_night(folder, model, name)[0]["status"] == "unchanged"
    record = Path(shutil.copy(folder / "out" / f"{name}.opus.json", folder))
    assert json.loads(record.read_text())["fingerprint"].startswith("v2:")
    shutil.rmtree(folder / "models")
    assert next_night(folder, model, name)[0]["status"] == "unchanged"


@pytest.mark.parametrize(("demands", "stored"), [([], "inp-1f060437"), ([("B", 20.0, None)], "inp-4ea2f7b3")])
def test_another_tools_model_has_the_id_that_saved_results_hold(tmp_path, demands, stored):
    if demands:
        other_tools.save_demands(tmp_path, demands)
    other_tools.save_qgisred(tmp_path)
    assert set(api.check(tmp_path).to_frames()["pipes"]["model_id"]) == {stored}
