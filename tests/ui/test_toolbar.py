"""From the dialog, through a real task, to the user's layers."""

import shutil

import pytest
from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QPushButton

from opus_water.plugin.compat import new_field
from opus_water.tests.qgis_support import column, legend, open_layer
from opus_water.tests.support import SAMPLES, loop_frames, save_frames
from opus_water.ui.dialog import DesignDialog
from opus_water.ui.runner import Runner


@pytest.fixture
def bar():
    return QgsMessageBar()


@pytest.fixture
def runner(plugin, project, bar):
    runner = Runner(bar, project)
    yield runner
    runner.abandon()
    project.cleared.disconnect(runner.abandon)


@pytest.fixture
def path(tmp_path):
    return save_frames(loop_frames(), tmp_path / "loop.gpkg")


@pytest.fixture
def layers(path, project):
    return [project.addMapLayer(open_layer(path, name)) for name in ("pipes", "nodes")]


@pytest.fixture
def start(runner, layers, catalogue):
    def start(**more):
        asked = {"CATALOGUE": str(catalogue), "MIN_PRESSURE": "25", "METHOD": "opus"}
        runner.start({"PIPES": layers[0].id(), "NODES": layers[1].id(), **asked, **more})

    return start


def finish(runner):
    loop = QEventLoop()
    runner.busy.connect(loop.quit)
    QTimer.singleShot(120_000, loop.quit)
    if runner.task is not None:
        loop.exec()
    assert runner.task is None


def has_results(layer):
    return "opus_ok" in layer.fields().names()


def test_the_sample_project_is_ready_to_run(runner, project, bar, tmp_path):
    folder = shutil.copytree(SAMPLES, tmp_path / "Diseño 水")
    assert project.read(str(folder / "town.qgs"))
    dialog = DesignDialog(project)
    dialog.editors["METHOD"].setCurrentText("opus")
    dialog.accepted.connect(lambda: runner.start(dialog.parameters()))
    dialog.run_button.click()
    finish(runner)
    assert bar.currentItem().level() == Qgis.MessageLevel.Success
    assert min(filter(None, column(project.mapLayersByName("nodes")[0], "opus_press").values())) >= 20
    assert DesignDialog(project).parameters() == dialog.parameters()


def test_the_dialog_names_what_is_missing(plugin, project, layers):
    dialog = DesignDialog(project)
    dialog.editors["SEED"].setText("many")
    dialog.run_button.click()
    assert dialog.note.text() == "Fill in, or correct: Seed; Catalogue of sizes and prices; Minimum pressure (m)."
    assert dialog.parameters()["PIPES"] == layers[0].id()


@pytest.mark.parametrize("undone_in", [0, 1])
def test_results_are_one_edit_that_is_undone_in_both_layers(runner, start, layers, undone_in):
    own_style = legend(layers[0])
    start()
    finish(runner)
    sizes = column(layers[0], "opus_diam")
    assert [layer.undoStack().count() for layer in layers] == [1, 1]
    assert f"{sizes['1']:g} mm" in legend(layers[0])
    layers[undone_in].undoStack().undo()
    assert not any(map(has_results, layers))
    assert legend(layers[0]) == own_style
    layers[undone_in].undoStack().redo()
    assert column(layers[0], "opus_diam") == sizes
    assert column(layers[1], "opus_press")["B"] >= 25


def test_a_second_run_is_undone_to_the_first_and_saved(runner, start, layers, path):
    designs = []
    for pressure in ("25", "45"):
        start(MIN_PRESSURE=pressure)
        finish(runner)
        designs.append((column(layers[0], "opus_diam"), legend(layers[0]), column(layers[1], "opus_press")))
    assert designs[0][0] != designs[1][0]
    layers[0].undoStack().undo()
    assert (column(layers[0], "opus_diam"), legend(layers[0]), column(layers[1], "opus_press")) == designs[0]
    assert all(layer.commitChanges() for layer in layers)
    assert column(open_layer(path, "pipes"), "opus_diam") == designs[0][0]
    assert legend(layers[0]) == designs[0][1]


def test_discarding_the_edits_of_one_layer_takes_the_design_out_of_both(runner, start, layers):
    start()
    finish(runner)
    layers[1].rollBack()
    assert not any(map(has_results, layers))


def test_an_undo_that_cannot_take_both_layers_along_says_so(runner, start, layers, bar):
    start()
    finish(runner)
    layers[1].changeAttributeValue(2, layers[1].fields().lookupField("demand"), 99)
    layers[0].undoStack().undo()
    assert "ANOTHER design" in bar.currentItem().text()


def make_read_only(layers, _):
    layers[1].setReadOnly(True)


def add_integer_result_field(layers, _):
    layers[1].dataProvider().addAttributes([new_field("opus_press", int)])
    layers[1].updateFields()


def change_a_demand(layers, _):
    layers[1].startEditing()
    layers[1].changeAttributeValue(2, layers[1].fields().lookupField("demand"), 99)


def remove_the_nodes(layers, project):
    project.removeMapLayer(layers[1])


@pytest.mark.parametrize(
    ("before", "during", "message"),
    [
        (make_read_only, None, "is read-only"),
        (add_integer_result_field, None, "cannot take"),
        (None, change_a_demand, "was changed during the run"),
        (None, remove_the_nodes, "was removed during the run"),
    ],
)
def test_results_go_to_new_layers_where_the_users_cannot_take_them(
    runner, start, layers, project, bar, before, during, message
):
    if before:
        before(layers, project)
    start()
    if during:
        during(layers, project)
    finish(runner)
    assert message in bar.currentItem().text()
    assert not has_results(layers[0])
    assert not layers[0].isEditable()
    assert column(project.mapLayersByName("Node pressures")[0], "opus_press")["B"] >= 25
    assert legend(project.mapLayersByName("Sized pipes")[0])[0].endswith("mm")


def test_a_fault_is_shown_as_text_and_touches_nothing(runner, start, layers, bar):
    start(FIELDS="nodes.elevation=<b>cota</b>")
    finish(runner)
    assert bar.currentItem().level() == Qgis.MessageLevel.Critical
    assert "&lt;b&gt;cota" in bar.currentItem().text()
    assert not any(layer.isEditable() for layer in layers)


@pytest.fixture
def long_run(runner, project, catalogue, tmp_path):
    """The sample town, well into a search that would take a minute."""
    path = shutil.copy(SAMPLES / "town.gpkg", tmp_path)
    layers = {name.upper(): project.addMapLayer(open_layer(path, name)).id() for name in ("pipes", "nodes")}
    runner.start({**layers, "CATALOGUE": str(catalogue), "MIN_PRESSURE": "20", "SECONDS": "60", "METHOD": "ga-window"})
    while runner.task.progress() < 3:
        QCoreApplication.processEvents()
        QCoreApplication.instance().thread().msleep(20)


@pytest.mark.usefixtures("long_run")
def test_stopping_keeps_the_best_design(runner, project, bar):
    next(button for button in bar.currentItem().findChildren(QPushButton) if "Stop" in button.text()).click()
    finish(runner)
    assert "stopped" in bar.currentItem().text()
    assert set(column(project.mapLayersByName("nodes")[0], "opus_ok").values()) == {1}


@pytest.mark.usefixtures("long_run")
def test_closing_the_project_ends_the_run(runner, project):
    project.clear()
    QCoreApplication.processEvents()
    assert (runner.task, project.mapLayers()) == (None, {})
