"""The tanks' volumes in Processing."""

import json

import pytest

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
