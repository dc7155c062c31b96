"""Heads through Processing: the output layers, and a check, an export and an acceptance of those."""

import json

import pytest

from opus_water.tests.helpers.open_heads import SIZES, TANK, drawn
from opus_water.tests.helpers.qgis_support import Run, column, layers_in
from opus_water.tests.helpers.support import save_frames

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_the_outputs_keep_a_tower_and_a_pump(tmp_path, write, suffix):
    frames = drawn({**TANK, "min_height": 4.0, "max_height": 10.0, "head_cost": 100.0}, {})
    frames["pipes"]["diameter"] = 100.0
    model = save_frames(frames, tmp_path / "model.gpkg")
    given = {**layers_in(model), "PUMPS": f"{model}|layername=pumps"}
    heads = write("heads.csv", "id,max_lift_m,cost_per_m\nP,60,300\n")
    asked = {"CATALOGUE": write("sizes.csv", SIZES), "MIN_PRESSURE": 10, "SOURCE_HEADS": heads}
    pipes = tmp_path / f"pipes.{suffix}"
    nodes = tmp_path / f"nodes.{suffix}"
    design = Run("design", **given, **asked, EVALUATIONS=200, OUTPUT_PIPES=pipes, OUTPUT_NODES=nodes)
    assert design.ok, design.log
    assert "Tower R: 10.00 m high, with its floor at 15.00 m" in design.log
    duty = json.loads(column(design.layer("OUTPUT_NODES"), "opus_duty")["A"])["P"]
    assert duty["lift"] == pytest.approx(json.loads(design["SOURCE_HEADS_M"])["P"])

    designed = {**given, "PIPES": design["OUTPUT_PIPES"], "NODES": design["OUTPUT_NODES"]}
    check = Run("check", **designed, **asked)
    assert (check["FEASIBLE"], check["COST"]) == (True, pytest.approx(design["COST"]))
    export = Run("exportinp", **designed, OUTPUT_INP=tmp_path / "out.inp")
    assert export.ok, export.log
    assert b"opus:from=5" in (tmp_path / "out.inp").read_bytes()
    accept = Run("accept", PIPES=design["OUTPUT_PIPES"], DIAMETER_FIELD="diameter")
    assert "holds ONLY with the heads or volumes that were chosen for R, P" in accept.log
