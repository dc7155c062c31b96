"""Patterns, curves and pumps' levels are edited in the dock, and EPANET then gives what they say."""

from pathlib import Path

import pytest
import wntr
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QInputDialog

from opus_water.solver import api
from opus_water.solver.gis.schema.model_tables import read_model_tables
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.support import EAST, NORTH, loop_frames, save_frames
from opus_water.tests.ui.driving import change, choose, press, type_in, wait_until

PUMPED = """[RESERVOIRS]\nWell 100\n[JUNCTIONS]\nA 100 0\nB 120 200 day\n[TANKS]\nTower 200 10 2 20 20 0
[PIPES]\n1 A B 1000 8 130\n2 B Tower 1000 8 130\n[PUMPS]\nLift Well A HEAD duty
[PATTERNS]\nday 1 1\n[CURVES]\nduty 600 130\n[TIMES]\nDuration 24:00\nHydraulic Timestep 0:05\nReport Timestep 0:05
[CONTROLS]\nLINK Lift OPEN IF NODE Tower BELOW 5\nLINK Lift CLOSED IF NODE Tower ABOVE 15\n[OPTIONS]\nUnits GPM
[COORDINATES]\nWell 0 0\nA 1 0\nB 2 0\nTower 3 1\n"""
GPM = 6.30902e-5  # m³/s
FOOT = 0.3048


@pytest.fixture
def pumped(opus, write):
    opus.action.trigger()
    opus.dock.welcome.opener.open(write("pumped.inp", PUMPED))
    wait_until(lambda: not opus.dock.welcome.opener.is_busy)
    return opus.dock


def opened(dock):
    dock.network.operation.click()
    return dock.network.operation.dialog


def paste(page, text):
    QApplication.clipboard().setText(text)
    QTest.keyClick(page.grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def save(dialog):
    dialog.accept()
    assert not dialog.isVisible(), dialog.refusal.text()


def run_by_epanet(path):
    """Export the layers through Processing, and run the file."""
    inp = Run("exportinp", **layers_in(path), OUTPUT_INP=path.with_name("out.inp"))["OUTPUT_INP"]
    return wntr.sim.EpanetSimulator(wntr.network.WaterNetworkModel(inp)).run_sim(str(path.with_name("run")))


def offered(layer, field):
    entries = layer.editorWidgetSetup(layer.fields().lookupField(field)).config()["map"]
    return [shown for entry in entries[1:] for shown in entry]


def test_an_edited_pattern_curve_and_level_change_epanets_run(pumped, tmp_path):
    dialog = opened(pumped)
    paste(dialog.patterns, "Time\tFactor\r\n0:00\t0,5\r\n6:00\t1,5\r\n12:00\t1\r\n")
    dialog.patterns.times["pattern_step"].setText("6:00")
    assert dialog.curves.grid.horizontalHeaderItem(0).text() == "Flow (gpm)"
    paste(dialog.curves, "0\t180\n500\t150\n1,000\t60\n1,100\t20\n")
    lift = dialog.levels.pumps["Lift"]
    assert (lift.tank.currentText(), lift.start.text()) == ("Tower (2 to 20 ft)", "5")
    lift.start.setText("8")
    lift.stop.setText("3.6576 m")
    save(dialog)

    run = run_by_epanet(tmp_path / "pumped.gpkg")
    assert list(run.node["demand"]["B"][[0, 6 * 3600, 12 * 3600]] / GPM) == pytest.approx([100, 300, 200], rel=1e-3)
    level = run.node["pressure"]["Tower"] / FOOT
    assert (level.min(), level.max()) == pytest.approx((8, 12), abs=0.3)
    flow = run.link["flowrate"]["Lift"][0] / GPM
    assert run.node["head"]["A"][0] / FOOT - 100 == pytest.approx(150 - 90 * (flow - 500) / 500, abs=0.05)


def test_an_edit_puts_a_run_out_of_date_and_reaches_the_forms(pumped):
    type_in(pumped, "MIN_PRESSURE", "5")
    press(pumped, pumped.check_existing)
    save(opened(pumped))
    assert pumped.session.current is not None

    dialog = opened(pumped)
    dialog.patterns.add("night")
    paste(dialog.patterns, "1\t2\t3")
    save(dialog)
    assert "model's tables have changed" in pumped.session.stale_reason
    layers = pumped.session.layers()
    assert offered(layers["nodes"], "pattern") == ["day", "night"]
    assert layers["pipes"].commitChanges()  # the results were still unsaved as the file was written
    assert column(layers["pipes"], "opus_ok") == {"1": 1, "2": 1}


def test_a_refused_edit_saves_nothing_and_loses_nothing(pumped, tmp_path):
    before = read_model_tables(tmp_path / "pumped.gpkg")
    dialog = opened(pumped)
    paste(dialog.patterns, "2\n3\n")
    dialog.patterns.delete.click()
    assert "used by B" in dialog.patterns.note.text()
    dialog.patterns.add("two words")
    assert "cannot take the id" in dialog.patterns.note.text()
    dialog.levels.pumps["Lift"].stop.setText("215")
    dialog.accept()
    assert "never reaches 215 ft" in dialog.refusal.text()
    assert dialog.isVisible()
    assert dialog.patterns.grid.cells() == [["2"], ["3"]]
    assert read_model_tables(tmp_path / "pumped.gpkg") == before
    dialog.reject()


def test_a_cell_that_is_being_typed_in_is_saved_and_a_paste_is_undone(pumped, tmp_path):
    dialog = opened(pumped)
    grid = dialog.patterns.grid
    paste(dialog.patterns, "7\n8\n9")
    QTest.keyClick(grid, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(grid, "4")
    save(dialog)
    assert read_model_tables(tmp_path / "pumped.gpkg").sections["PATTERNS"] == ["day 4 1"]


def test_another_edit_of_the_tables_is_never_overwritten(pumped, project, tmp_path, iface):
    table = project.addMapLayer(open_layer(tmp_path / "pumped.gpkg", "model_patterns"))
    dialog = opened(pumped)
    paste(dialog.patterns, "2\n3\n")
    change(table, 1, "text", "day 9")
    dialog.accept()
    assert "unsaved edits" in dialog.refusal.text()
    assert table.commitChanges()
    dialog.accept()
    assert "changed since this window opened" in dialog.refusal.text()
    dialog.reject()

    dialog = opened(pumped)
    paste(dialog.patterns, "2\n3\n")
    save(dialog)
    assert [row["text"] for row in table.getFeatures()] == ["day 2", " day 3.0"]


def draw(layer, shape, **values):
    layer.startEditing()
    attributes = {layer.fields().lookupField(name): value for name, value in values.items()}
    geometry = QgsGeometry.fromWkt(shape)
    layer.addFeature(QgsVectorLayerUtils.createFeature(layer, geometry, attributes, layer.createExpressionContext()))


def test_a_drawn_scheme_gets_a_pattern_a_pump_and_its_levels(opus, project, tmp_path, monkeypatch):
    path = tmp_path / "new.gpkg"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), ""))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("duty", True))
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    opus.action.trigger()
    dock = opus.dock
    dock.welcome.scheme.click()
    opus.store.set(UNITS="GPM")
    layers = dock.session.layers()
    tank = {"init_level": 10, "min_level": 2, "max_level": 20, "tank_diam": 20}
    draw(layers["nodes"], "POINT(0 0)", type="reservoir", head=100)
    draw(layers["nodes"], "POINT(0.001 0)", elevation=100, demand=200)
    draw(layers["nodes"], "POINT(0.002 0)", type="tank", elevation=200, **tank)
    draw(layers["pumps"], "LINESTRING(0 0, 0.001 0)")
    draw(layers["pipes"], "LINESTRING(0.001 0, 0.002 0)", diameter=8, roughness=130)

    dialog = opened(dock)
    dialog.patterns.add("day")
    paste(dialog.patterns, "0.5\n1.5")
    dialog.patterns.times["hydraulic_step"].setText("0:05")
    dialog.curves.new.menu().actions()[0].trigger()
    paste(dialog.curves, "600\t130")
    pump = dialog.levels.pumps["PU1"]
    choose(pump.tank, "N3 (2 to 20 ft)")
    pump.start.setText("7")
    pump.stop.setText("13")
    save(dialog)
    assert offered(layers["pumps"], "curve") == ["duty"]
    change(layers["pumps"], next(layers["pumps"].getFeatures()).id(), "curve", "duty")
    for role in ("nodes", "pipes", "pumps"):
        assert layers[role].commitChanges()

    opus.store.set(UNITS="")
    assert dock.session.model_units().units.flow_name == "GPM"
    assert layers["nodes"].fields().field("demand").alias() == "Demand of a junction (gpm)"

    run = run_by_epanet(path)  # it is told neither the units nor the pumps
    assert list(run.node["demand"]["N2"][[0, 3600, 86400]] / GPM) == pytest.approx([100, 300, 100], rel=1e-3)
    level = run.node["pressure"]["N3"] / FOOT
    assert 7 - 0.1 < level.min() < level.max() < 13 + 0.1  # with no controls it would fill to 20
    result = api.check(path, min_pressure=1, at="peak")
    assert (result.problem.at, result.problem.network.units.flow_name) == ("01:00", "GPM")
    assert not [warning for warning in result.warnings if "no length" in warning or "NOT used" in warning]


def sized_loop():
    frames = loop_frames()
    frames["pipes"]["diameter"] = 300.0
    return frames


def greatest_demand(result):
    return result.verdict.scenarios[0].demand.max()


def double_the_demands(dock):
    dialog = opened(dock)
    dialog.patterns.add("double")
    paste(dialog.patterns, "2")
    save(dialog)


def test_shapefiles_keep_their_model_beside_them(opus, project, tmp_path):
    for role, frame in sized_loop().items():
        frame.to_file(tmp_path / f"{role}.shp")
        project.addMapLayer(QgsVectorLayer(str(tmp_path / f"{role}.shp"), role, "ogr"))
    before = greatest_demand(api.check(tmp_path, min_pressure=1))
    opus.action.trigger()
    double_the_demands(opus.dock)
    assert (tmp_path / "pipes.model.gpkg").is_file()
    assert greatest_demand(api.check(tmp_path, min_pressure=1)) == pytest.approx(2 * before)


def test_an_extension_of_drawn_layers_takes_their_model_along(opus, project, tmp_path):
    path = save_frames(sized_loop(), tmp_path / "loop.gpkg")
    project.addMapLayers([open_layer(path, role) for role in ("pipes", "nodes")])
    opus.action.trigger()
    double_the_demands(opus.dock)
    lines = QgsVectorLayer("LineString?crs=EPSG:32618", "lines", "memory")
    draw(lines, f"LINESTRING({EAST + 250} {NORTH}, {EAST + 250} {NORTH - 200})")
    assert lines.commitChanges()
    extended = Run("extend", **layers_in(path), LINES=lines, OUTPUT=tmp_path / "extended.gpkg")["OUTPUT"]
    assert read_model_tables(Path(extended)).names("PATTERNS") == ["double"]


def test_layers_in_memory_get_a_model_that_the_project_names(opus, project, tmp_path):
    path = save_frames(sized_loop(), tmp_path / "loop.gpkg")
    project.addMapLayers([open_layer(path, role).materialize(QgsFeatureRequest()) for role in ("pipes", "nodes")])
    opus.action.trigger()
    dock = opus.dock
    type_in(dock, "MIN_PRESSURE", "1")
    press(dock, dock.check_existing)
    before = greatest_demand(dock.session.current.result)
    double_the_demands(dock)
    press(dock, dock.check_existing)
    assert greatest_demand(dock.session.current.result) == pytest.approx(2 * before)
    assert opened(dock).patterns.ids == ["double"]
    dock.network.operation.dialog.reject()
