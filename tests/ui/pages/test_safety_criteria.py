"""Hydrants, outages and isolation valves among the dock's criteria."""

import shlex

import geopandas
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from shapely import Point

from opus_water.tests.helpers.qgis_support import Run, column, open_layer
from opus_water.tests.helpers.support import EAST, NORTH
from opus_water.tests.helpers.surveys import drawn
from opus_water.tests.ui.driving import card, choose, editor, press, type_in, wait_until
from opus_water.ui.state import fingerprints
from opus_water.ui.state.command import command_for

MIDWAY = [(250, 0), (250, 250)]


def ask_for_safety(dock, valves):
    choose(editor(dock, "HYDRANTS"), "all")
    for name, text in {
        "FIRE_FLOW": "5",
        "FIRE_PRESSURE": "10",
        "OUTAGE_PRESSURE": "15",
        "OUTAGE_FACTOR": "0.8",
    }.items():
        type_in(dock, name, text)
    wait_until(lambda: editor(dock, "ISOLATION_VALVES").choice.findText(f"Layer: {valves.name()}") >= 0)
    choose(editor(dock, "ISOLATION_VALVES").choice, f"Layer: {valves.name()}")


def saved_valves(tmp_path, project):
    points = [Point(EAST + x, NORTH + y) for x, y in MIDWAY]
    geopandas.GeoDataFrame(geometry=points, crs=32618).to_file(tmp_path / "gates.gpkg", layer="gates")
    return project.addMapLayer(open_layer(tmp_path / "gates.gpkg", "gates"))


def test_a_design_has_them_and_is_out_of_date_when_a_valve_moves(dock):
    valves = drawn(*((place, {"valve_type": "gate", "setting": 1}) for place in MIDWAY), name="valves")
    ask_for_safety(dock, valves)
    assert editor(dock, "ISOLATION_VALVES").edit.isHidden()
    assert "valves" not in dock.session.layers()
    press(dock, dock.design)
    scenarios = dock.session.current.result.problem.scenarios
    assert [scenario.outage.name for scenario in scenarios if scenario.outage] == ["1", "3"]
    assert {scenario.load.factor for scenario in scenarios if scenario.outage} == {0.8}
    assert {node for scenario in scenarios for node in scenario.fire} == set("ABC")
    valves.startEditing()
    valves.changeGeometry(1, QgsGeometry.fromPointXY(QgsPointXY(EAST + 500, NORTH + 99)))
    wait_until(lambda: "out of date" in card(dock))
    valves.rollBack()
    wait_until(lambda: "out of date" not in card(dock))


def test_each_is_part_of_the_fingerprint_and_of_the_saved_project(dock, opus, project, tmp_path):
    valves = saved_valves(tmp_path, project)
    ask_for_safety(dock, valves)
    values = opus.store.values
    whole = fingerprints.of_criteria(values, project)
    for name in ("HYDRANTS", "OUTAGE_PRESSURE", "OUTAGE_FACTOR", "ISOLATION_VALVES"):
        assert fingerprints.of_criteria({**values, name: ""}, project) != whole
    assert project.write(str(tmp_path / "safe.qgs"))
    valves.setCrs(QgsCoordinateReferenceSystem("EPSG:32617"))
    assert fingerprints.of_criteria(values, project) != whole
    project.clear()
    assert project.read(str(tmp_path / "safe.qgs"))
    assert fingerprints.of_criteria(opus.store.values, project) == whole
    wait_until(lambda: editor(opus.dock, "ISOLATION_VALVES").choice.currentText() == "Layer: gates")
    assert editor(opus.dock, "HYDRANTS").currentText() == "all"


def test_the_copied_command_has_them_and_a_copy_of_valves_that_are_in_no_file(dock, opus, layers, project, tmp_path):
    project.setPresetHomePath(str(tmp_path))
    ask_for_safety(dock, saved_valves(tmp_path, project))
    command, _, copied = command_for(opus.store.values, project)
    assert f"--ISOLATION_VALVES={tmp_path / 'gates.gpkg'}|layername=gates" in shlex.split(command)
    assert not copied

    ask_for_safety(dock, drawn(*MIDWAY, crs="EPSG:4326", name="scratch"))
    press(dock, dock.design)
    command, _, copied = command_for(opus.store.values, project)
    assert copied == ["scratch"]
    run = Run("design", **dict(flag[2:].split("=", 1) for flag in shlex.split(command)[3:]))
    assert "Each segment (2) is taken out in turn, with 0.8 times the demand" in run.log
    assert column(run.layer("OUTPUT_PIPES"), "opus_diam") == column(layers[0], "opus_diam")
