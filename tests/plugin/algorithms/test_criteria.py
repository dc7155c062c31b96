"""Pipe actions, presets and hand-edited designs in Processing."""

import pytest
from qgis.core import edit

from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import LOOP, loop_frames, save_frames

pytestmark = pytest.mark.usefixtures("plugin")
ASKED = {"CATALOGUE_PRESET": "pvc-metric", "MIN_PRESSURE": 30}
IN_MEMORY = {"METHOD": "opus", "OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": "TEMPORARY_OUTPUT"}


@pytest.fixture
def layers(tmp_path, project):
    frames = loop_frames()
    frames["pipes"]["diameter"] = [200.0, 150.0, 100.0, 100.0]
    frames["nodes"]["hydrant"] = [0, 0, 0, 1]
    path = save_frames(frames, tmp_path / "loop.gpkg")
    return {role.upper(): project.addMapLayer(open_layer(path, role)) for role in frames}


@pytest.mark.parametrize("action", ["replace", "parallel"])
def test_the_selection_gets_its_action(layers, tmp_path, action):
    layers["PIPES"].selectByExpression("id = '1'")
    asked, out = {**ASKED, "MIN_PRESSURE": 42, "DEFAULT_ACTION": "keep"}, tmp_path / "out.inp"
    run = Run("design", **layers, **asked, **IN_MEMORY, SELECTED_ACTION=action, OUTPUT_INP=out)
    pipes, nodes = run.layer("OUTPUT_PIPES"), run.layer("OUTPUT_NODES")
    assert column(pipes, "opus_act") == {"1": action, "2": "keep", "3": "keep", "4": "keep"}
    assert column(pipes, "opus_item")["1"].startswith("PVC")
    assert Simulation(out.read_bytes()).lowest >= 41.998
    again = Run("check", PIPES=pipes.clone(), NODES=nodes.clone(), **asked)
    assert (again["FEASIBLE"], again["COST"]) == (True, pytest.approx(run["COST"]))


def test_an_action_for_an_empty_selection_is_refused(layers):
    run = Run("design", **layers, **ASKED, **IN_MEMORY, SELECTED_ACTION="keep")
    assert (run.ok, "none is selected" in run.log) == (False, True)


def test_presets_stand_for_the_catalogue_and_the_limits(layers, tmp_path):
    presets, out = {"CATALOGUE_PRESET": "iron-us", "CODE_PRESET": "us-ten-states"}, tmp_path / "out.inp"
    run = Run("design", **layers, **presets, **IN_MEMORY, OUTPUT_INP=out)
    assert column(run.layer("OUTPUT_NODES"), "opus_case")["C"] == "fire at C"
    assert Simulation(out.read_bytes(), fire={"C": 63.09}).lowest >= 14.05
    assert "EXAMPLES" in run.log


def test_a_file_and_a_preset_together_are_refused(layers, catalogue):
    run = Run("design", **layers, **ASKED, **IN_MEMORY, CATALOGUE=catalogue)
    assert (run.ok, "as a file and as a preset" in run.log) == (False, True)


def test_a_hand_edited_design_is_judged_and_priced(layers, tmp_path):
    path, out = tmp_path / "design.gpkg", tmp_path / "edited.inp"
    designed = Run("design", **layers, **ASKED, METHOD="opus", OUTPUT_PIPES=path, OUTPUT_NODES=path)
    pipes = open_layer(path, "pipes")
    first = next(pipes.getFeatures("id = '1'"))
    with edit(pipes):
        pipes.changeAttributeValue(first.id(), pipes.fields().indexOf("opus_diam"), 115.4)
    run = Run("check", **layers_in(path), **ASKED, OUTPUT_INP=out)
    assert run["FEASIBLE"] is False
    assert run["COST"] == pytest.approx(designed["COST"] - first["opus_cost"] + 42.7 * 500.2, rel=1e-4)
    assert run["LOWEST_PRESSURE"] == pytest.approx(Simulation(out.read_bytes()).lowest, abs=0.01)


def test_the_closest_design_is_given_only_on_request(write):
    asked = {"INP": write("in.inp", LOOP), **ASKED, "MIN_PRESSURE": 49, "METHOD": "opus"}
    refused = Run("designinp", **asked)
    assert (refused.ok, "node B" in refused.log) == (False, True)
    assert Run("designinp", **asked, CLOSEST=True)["FEASIBLE"] is False
