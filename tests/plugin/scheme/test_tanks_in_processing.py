"""The tanks' volumes in Processing."""

import json

import geopandas
import pytest

from opus_water.solver import api, processes
from opus_water.tests.helpers.districts import statuses, summary
from opus_water.tests.helpers.qgis_support import Run, layers_in
from opus_water.tests.helpers.tanks import VILLAGE, layers_of

pytestmark = pytest.mark.usefixtures("plugin")


def test_a_design_writes_the_run_and_an_export_keeps_the_volume_and_the_float_valve(tmp_path, catalogue):
    layers = layers_in(layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float"}}))
    out = tmp_path / "out.gpkg"
    asked = {"DEFAULT_ACTION": "keep", "REFILL_HOURS": 9, "INFLOW_START": "06:00", "FIRE_RESERVE": 86}
    files = {"OUTPUT_PIPES": out, "OUTPUT_NODES": out, "OUTPUT_TANK_RUN": tmp_path / "run.inp"}
    run = Run("design", **layers, CATALOGUE=catalogue, MIN_PRESSURE=5, **asked, **files)
    assert json.loads(run["TANK_VOLUMES"])["T"]["needed_m3"] == 302
    assert "every tank keeps its reserves, and recovers" in run.log
    assert "LINK T_drop CLOSED AT CLOCKTIME 15:00" in (tmp_path / "run.inp").read_text()

    Run("exportinp", **layers_in(out), OUTPUT_INP=tmp_path / "exported.inp")
    exported = (tmp_path / "exported.inp").read_text()
    assert "9.81" in exported
    assert exported.count("opus:float") == 4


def test_accepting_names_a_resized_tank_and_the_existing_network_lacks_it(tmp_path, catalogue):
    layers = layers_in(layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float"}}))
    out = tmp_path / "out.gpkg"
    asked = {"CATALOGUE": catalogue, "MIN_PRESSURE": 5, "REFILL_HOURS": 9, "FIRE_RESERVE": 86}
    Run("design", **layers, **asked, METHOD="opus", OUTPUT_PIPES=out, OUTPUT_NODES=out)
    accept = Run("accept", PIPES=layers_in(out)["PIPES"], DIAMETER_FIELD="diameter", WRITE=True)
    assert accept.ok, accept.log
    assert "ONLY with the heads or volumes that were chosen for T." in accept.log

    existing = api.check(out, refill_hours=9, fire_reserve=86, reading=api.Reading(designed_sizes=False))
    assert not existing.feasible
    assert any('copy "opus_tdiam"' in warning for warning in existing.warnings)
    with_old_nodes = Run("check", PIPES=layers_in(out)["PIPES"], NODES=layers["NODES"], MIN_PRESSURE=5)
    assert "which these nodes do NOT hold" in with_old_nodes.log


def test_no_district_sizes_a_tank_that_it_shares(tmp_path, catalogue, monkeypatch):
    monkeypatch.setattr(processes, "interpreter", lambda: None)  # it spares the time that workers take to start
    path = layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float"}})
    pipes = geopandas.read_file(path, layer="pipes")
    pipes.assign(zone=["main", "main", "village", "village"]).to_file(path, layer="pipes")
    asked = {"CATALOGUE": catalogue, "MIN_PRESSURE": 5, "SIZE_TANKS": True, "DISTRICT_FIELD": "zone"}
    Run("designdistricts", **layers_in(path), **asked, OUTPUT_FOLDER=tmp_path / "out")
    assert statuses(tmp_path / "out") == {"main": "bad input", "village": "bad input"}
    for row in summary(tmp_path / "out").values():
        assert "The tanks T serve other districts too" in row["cause"]
