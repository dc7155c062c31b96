"""What is entered in the dock, saved with the project, and copied as a command."""

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils
from qgis.PyQt.QtWidgets import QApplication, QFileDialog

from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.support import EAST, NORTH, ROOT
from opus_water.tests.ui.driving import (
    card,
    change,
    choose,
    click_row,
    editor,
    paste,
    press,
    select,
    type_in,
    wait_until,
)
from opus_water.ui.state.command import command_line

PRICES = (
    "Lista de precios\r\nDiámetro interior (mm)\tPrecio\r\n81,4\t1.200,50\r\n144,6\t2.000,00\r\n226,2\t3.500,00\r\n"
)


def faults(dock):
    return [finding.text for finding in dock.result.faults.findings]


def test_every_parameter_of_the_algorithm_can_be_reached(dock):
    parameters = QgsApplication.processingRegistry().algorithmById("opus:design").parameterDefinitions()
    names = {parameter.name().removesuffix("_PRESET") for parameter in parameters if not parameter.isDestination()}
    offered = {name for form in (*dock.criteria.forms.values(), *dock.network.forms) for name in form.editors}
    offered |= set(dock.result.hand_in.title_form.editors)
    with_controls_of_their_own = {"FIELDS", "COLUMNS", "SELECTED_ACTION", "REPAIR"}
    with_controls_of_their_own |= {"LOGO", "NEW_WORKS_ONLY", "PROFILES"}
    assert names - offered - set(map(str.upper, dock.network.layers)) == with_controls_of_their_own
    assert not dock.criteria.folds["method"].body.isVisibleTo(dock.criteria)
    assert "WORKERS" in dock.criteria.forms["method"].editors


def test_the_options_of_another_method_are_hidden_and_left_out(dock):
    type_in(dock, "POPULATION", "10")
    assert editor(dock, "POPULATION").isHidden()
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)


def test_fields_and_units_are_shown_and_can_be_changed(dock, layers):
    layers[1].startEditing()
    for old, new in (("elevation", "COTA"), ("demand", "xyz")):
        layers[1].renameAttribute(layers[1].fields().lookupField(old), new)
    wait_until(lambda: dock.network.fields["nodes", "elevation"].currentText() == "COTA (found)")
    assert dock.network.fields["nodes", "demand"].currentText() == "Not found"
    choose(dock.network.fields["nodes", "demand"], "xyz")
    choose(editor(dock, "UNITS"), "CMH")
    assert dock.network.fields["nodes", "demand"].accessibleName() == "demand (m³/h)"
    press(dock, dock.design)
    assert column(layers[0], "opus_flow")["1"] == pytest.approx(45, rel=1e-4)
    assert "m³/h" in layers[0].attributeAlias(layers[0].fields().lookupField("opus_flow"))


def test_pasted_cells_are_read_as_the_text_that_was_pasted(dock, layers):
    paste(dock, "CATALOGUE", PRICES)
    press(dock, dock.design)
    assert [item.price for item in dock.session.current.result.problem.catalogue.items] == [1200.5, 2000, 3500]
    paste(dock, "CATALOGUE", "diameter_mm\tcost_per_m\n150\t1.200\n")
    press(dock, dock.design)
    assert 'line 2: "1.200"' in faults(dock)[0]


def test_a_preset_is_edited_as_a_copy(dock):
    choose(editor(dock, "CODE").choice, "Preset: india-1-storey")
    paste(dock, "CODE", "max_velocity\t0,5\t")
    assert editor(dock, "CODE").choice.currentText().startswith("Edited here")
    press(dock, dock.design)
    assert dock.session.current.result.problem.limits.max_velocity == 0.5


def test_a_number_that_processing_would_misread_is_refused(dock, layers):
    type_in(dock, "EVALUATIONS", "1,000")
    press(dock, dock.design)
    assert faults(dock) == ['Maximum hydraulic solves: "1,000" must be a whole number, in digits alone.']
    assert not any(layer.isEditable() for layer in layers)


@pytest.mark.parametrize(
    ("place", "feature", "field", "value", "middle"),
    [(1, 3, "elevation", None, (500, 0)), (0, 3, "roughness", 0.001, (500, 250))],
)
def test_a_click_on_a_fault_shows_its_feature(dock, layers, iface, place, feature, field, value, middle):
    change(layers[place], feature, field, value)
    press(dock, dock.design)
    assert "Faults in the input: 1" in card(dock)
    click_row(dock.result.faults, 0)
    assert layers[place].selectedFeatureIds() == [feature]
    centre = iface.canvas.extent().center()
    assert (centre.x() - EAST, centre.y() - NORTH) == pytest.approx(middle, abs=1)


def test_the_action_of_the_selected_pipes_outlasts_the_selection(dock, layers):
    select(layers[0], "3")
    choose(dock.criteria.action, "keep")
    dock.criteria.add_action.click()
    layers[0].removeSelection()
    press(dock, dock.design)
    assert "pipe 3: A pipe that may be kept needs a diameter" in faults(dock)[0]
    click_row(dock.result.faults, 0)
    choose(dock.criteria.action, "optional")
    dock.criteria.add_action.click()
    press(dock, dock.design)
    assert column(layers[0], "opus_act")["3"] in ("omit", "add")


def test_a_new_scheme_is_drawn_and_designed(opus, project, tmp_path, monkeypatch, iface):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "new"), ""))
    opus.action.trigger()
    dock = opus.dock
    dock.welcome.scheme.click()
    pipes, nodes = (project.mapLayersByName(name)[0] for name in ("pipes", "nodes"))
    for layer, shape, values in (
        (nodes, "POINT(0 0)", {"type": "reservoir", "head": 50}),
        (nodes, "POINT(0.01 0)", {"elevation": 10, "demand": 5}),
        (pipes, "LINESTRING(0 0, 0.01 0)", {"roughness": 140}),
    ):
        attributes = {layer.fields().lookupField(name): value for name, value in values.items()}
        layer.addFeature(
            QgsVectorLayerUtils.createFeature(
                layer, QgsGeometry.fromWkt(shape), attributes, layer.createExpressionContext()
            )
        )
    assert pipes.commitChanges()
    assert nodes.commitChanges()
    choose(editor(dock, "CATALOGUE").choice, "Preset: pvc-metric")
    type_in(dock, "MIN_PRESSURE", "20")
    press(dock, dock.design)
    assert 20 <= column(nodes, "opus_press")["N2"] < 40
    dock.welcome.start_scheme()
    assert "never overwritten" in iface.bar.currentItem().text()


def test_all_comes_back_with_the_project_even_in_another_folder(dock, opus, layers, project, catalogue, tmp_path):
    opus.store.set(CATALOGUE={"use": "file", "file": str(shutil.copy(catalogue, tmp_path))})
    paste(dock, "LOAD_CASES", "peak\t1,2\nnight\t0,3\n")
    press(dock, dock.design)
    before, moved = card(dock), tmp_path / "moved"
    assert all(layer.commitChanges() for layer in layers)
    assert project.write(str(tmp_path / "loop.qgz"))
    project.clear()
    assert editor(dock, "MIN_PRESSURE").text() == ""
    moved.mkdir()
    for file in [file for file in tmp_path.iterdir() if file.is_file()]:
        file.rename(moved / file.name)
    assert project.read(str(moved / "loop.qgz"))
    assert (card(dock), editor(dock, "MIN_PRESSURE").text()) == (before, "25")
    wait_until(lambda: dock.session.current)
    assert [case.name for case in dock.session.current.result.verdict.scenarios] == ["peak", "night"]
    assert not any(layer.isEditable() for layer in project.mapLayers().values())


def test_settings_of_a_later_format_are_left_alone(dock, opus, project):
    later = json.dumps({"format": 2, "values": {"MIN_PRESSURE": "9"}, "runs": []})
    project.writeEntry("opus_water", "dock", later)
    opus.store.load()
    type_in(dock, "MIN_PRESSURE", "30")
    assert "later version" in dock.note.text()
    assert project.readEntry("opus_water", "dock")[0] == later


def test_the_copied_command_gives_the_same_design(dock, layers, project, tmp_path):
    project.setFileName(str(tmp_path / "it's mine" / "loop.qgz"))
    paste(dock, "CATALOGUE", PRICES)
    paste(dock, "LOAD_CASES", "case\tfactor\npeak\t1,5\n")
    choose(editor(dock, "METHOD"), "annealing")
    type_in(dock, "EVALUATIONS", "200")
    press(dock, dock.design)
    dock.copy.trigger()
    assert "loop.gpkg" in QApplication.clipboard().text()
    assert "layers.gpkg" not in QApplication.clipboard().text()  # results that are not saved are no input

    select(layers[0], "3")
    dock.tabs.setCurrentWidget(dock.adjust)
    choose(dock.adjust.item, "226.2 mm")
    press(dock, dock.adjust.apply)
    change(layers[1], 3, "demand", 25)
    press(dock, dock.design)
    dock.copy.trigger()
    assert "copies of" in dock.note.text()
    command = QApplication.clipboard().text()
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "opus_water").symlink_to(ROOT)
    profile = {"QGIS_PLUGINPATH": str(tmp_path / "plugins"), "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile")}
    script = f"qgis_process plugins enable opus_water && {command}"
    done = subprocess.run(
        ["sh", "-c", script], env={**os.environ, **profile}, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    output = Path(shlex.split(command)[-1].partition("=")[2])
    assert column(open_layer(output, "pipes"), "opus_diam") == column(layers[0], "opus_diam")
    assert column(open_layer(output, "nodes"), "opus_press") == column(layers[1], "opus_press")


def test_a_table_that_is_a_layer_is_written_out_for_the_command(dock, opus, project, tmp_path):
    project.setFileName(str(tmp_path / "loop.qgz"))
    prices = QgsVectorLayer("None?field=diameter_mm:double&field=cost_per_m:double", "prices", "memory")
    prices.dataProvider().addFeature(QgsVectorLayerUtils.createFeature(prices, attributes={0: 144.6, 1: 20.5}))
    opus.store.set(CATALOGUE={"use": "layer", "layer": project.addMapLayer(prices).id()})
    dock.copy.trigger()
    (written,) = tmp_path.rglob("catalogue.tsv")
    assert str(written) in QApplication.clipboard().text()
    assert written.read_text("utf-8-sig").split() == ["diameter_mm", "cost_per_m", "144.6", "20.5"]


def test_the_command_is_quoted_for_windows():
    parameters = {"PIPES": 'C:\\R&D 1\\a.gpkg|subset="zone" = 1', "MODEL": "D:\\"}
    assert command_line(parameters, is_windows=True).endswith(
        ' run opus:design --PIPES="C:\\R&D 1\\a.gpkg|subset=""zone"" = 1" --MODEL="D:\\\\"'
    )
