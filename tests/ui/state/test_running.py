"""From the dock, through a real task, to the user's layers."""

import gc
import shutil

import pytest
from qgis.core import QgsDefaultValue
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from opus_water.plugin.compat import new_field
from opus_water.tests.helpers.qgis_support import column, legend, open_layer
from opus_water.tests.helpers.support import SAMPLES
from opus_water.tests.ui.driving import card, change, choose, editor, finish, has_results, press, type_in, wait_until


def test_three_clicks_design_a_copy_of_the_sample_town(opus, project, tmp_path):
    opus.action.trigger()
    opus.dock.welcome.sample.click()
    opus.store.set(METHOD="opus", OUTAGE_PRESSURE="")  # for the test's sake
    press(opus.dock, opus.dock.design)
    assert "Every limit is met" in card(opus.dock)
    nodes = project.mapLayersByName("nodes")[0]
    assert min(filter(None, column(nodes, "opus_press").values())) >= 14
    assert nodes.source().startswith(str(tmp_path))
    assert opus.store.values["CATALOGUE"]["file"].startswith(str(tmp_path))
    assert opus.dock.tabs.currentWidget() is opus.dock.result
    assert opus.dock.minimumSizeHint().height() < 400
    assert opus.dock.minimumSizeHint().width() < 1366 / 3


@pytest.mark.parametrize("undone_in", [0, 1])
def test_results_are_one_edit_that_is_undone_in_both_layers(dock, layers, undone_in):
    own_style = legend(layers[0])
    press(dock, dock.design)
    sizes = column(layers[0], "opus_diam")
    assert [layer.undoStack().count() for layer in layers] == [1, 1]
    assert f"{sizes['1']:g} mm" in legend(layers[0])
    gc.collect()
    layers[undone_in].undoStack().undo()
    assert not any(map(has_results, layers))
    assert legend(layers[0]) == own_style
    wait_until(lambda: card(dock) == "Run 1 is out of date The layers hold no results now.")
    layers[undone_in].undoStack().redo()
    assert column(layers[0], "opus_diam") == sizes
    wait_until(lambda: "Every limit is met" in card(dock))


def test_a_second_run_is_undone_to_the_first_and_saved(dock, layers, path):
    designs = []
    for pressure in ("25", "45"):
        type_in(dock, "MIN_PRESSURE", pressure)
        press(dock, dock.design)
        designs.append((column(layers[0], "opus_diam"), legend(layers[0]), column(layers[1], "opus_press")))
    assert designs[0][0] != designs[1][0]
    layers[0].undoStack().undo()
    assert (column(layers[0], "opus_diam"), legend(layers[0]), column(layers[1], "opus_press")) == designs[0]
    wait_until(lambda: "Run 1 is out of date The criteria" in card(dock))
    assert all(layer.commitChanges() for layer in layers)
    assert column(open_layer(path, "pipes"), "opus_diam") == designs[0][0]
    assert legend(layers[0]) == designs[0][1]
    type_in(dock, "MIN_PRESSURE", "25")
    assert "run 1 (opus" in card(dock)


def test_a_default_that_is_applied_on_update_does_not_change_the_users_field(dock, layers):
    layers[1].setDefaultValueDefinition(layers[1].fields().lookupField("demand"), QgsDefaultValue("0", True))
    before = column(layers[1], "demand")
    press(dock, dock.design)
    assert column(layers[1], "demand") == before
    assert "Every limit is met" in card(dock)


def test_discarding_the_edits_of_one_layer_takes_the_design_out_of_both(dock, layers):
    press(dock, dock.design)
    layers[1].rollBack()
    assert not any(map(has_results, layers))


def test_an_undo_that_cannot_take_both_layers_along_says_so(dock, layers, iface):
    press(dock, dock.design)
    change(layers[1], 2, "demand", 99)
    layers[0].undoStack().undo()
    assert "ANOTHER design" in iface.bar.currentItem().text()


def make_read_only(layers, _):
    layers[1].setReadOnly(True)


def add_integer_result_field(layers, _):
    layers[1].dataProvider().addAttributes([new_field("opus_press", int)])
    layers[1].updateFields()


@pytest.mark.parametrize(
    ("before", "during", "message"),
    [
        (make_read_only, None, "is read-only"),
        (add_integer_result_field, None, "cannot take"),
        (None, lambda layers, _: change(layers[1], 2, "demand", 99), "was changed during the run"),
        (None, lambda layers, project: project.removeMapLayer(layers[1]), "was removed during the run"),
    ],
)
def test_results_go_to_new_layers_where_the_users_cannot_take_them(dock, layers, project, before, during, message):
    if before:
        before(layers, project)
    dock.design.click()
    if during:
        during(layers, project)
    finish(dock)
    assert message in card(dock)
    assert not has_results(layers[0])
    assert not layers[0].isEditable()
    assert column(project.mapLayersByName("Node pressures")[0], "opus_press")["B"] >= 25
    assert legend(project.mapLayersByName("Sized pipes")[0])[0].endswith("mm")


def test_the_keyboard_starts_a_design_and_a_closed_dock_still_tells(dock, opus, iface):
    iface.window.activateWindow()
    dock.tabs.setFocus()
    wait_until(dock.tabs.hasFocus)
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    assert dock.session.task is not None
    opus.action.trigger()
    wait_until(iface.bar.currentItem)
    assert "Every limit is met" in iface.bar.currentItem().text()


@pytest.fixture
def long_run(opus, project, catalogue, tmp_path):
    """The sample town, in a search that would take a minute."""
    path = shutil.copy(SAMPLES / "town.gpkg", tmp_path)
    project.addMapLayers([open_layer(path, name) for name in ("pipes", "nodes")])
    opus.action.trigger()
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, MIN_PRESSURE="20", SECONDS="60")
    choose(editor(opus.dock, "METHOD"), "ga-window")
    opus.dock.design.click()
    wait_until(lambda: "Searching by ga-window Best so far" in card(opus.dock))
    return opus.dock


def test_the_plot_is_live_and_stopping_keeps_the_best_design(long_run, project):
    plot = long_run.result.plot
    wait_until(lambda: plot.figure and any(line.get_label().startswith("OPUS") for line in plot.figure.axes[0].lines))
    press(long_run, long_run.stop)
    assert "stopped" in card(long_run)
    assert "stopped early" in long_run.result.warnings.text()
    assert set(column(project.mapLayersByName("nodes")[0], "opus_ok").values()) == {1}


def test_closing_the_project_ends_the_run(long_run, project):
    project.clear()
    QApplication.processEvents()
    assert (long_run.session.task, long_run.session.records, project.mapLayers()) == (None, [], {})
    assert not long_run.card.isVisible()


def test_unloading_the_plugin_drops_the_run(long_run, opus, project):
    opus.unload()
    QApplication.processEvents()
    assert not any(map(has_results, project.mapLayers().values()))
    change(project.mapLayersByName("nodes")[0], 2, "demand", 1)  # nothing of the dock's is left to hear of it
