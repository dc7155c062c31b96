"""An analysis as the project changes, is saved and is closed."""

import json
import threading

import pytest
from qgis.PyQt.QtWidgets import QApplication

from opus_water.plugin.algorithms.analyses.criticality import PipeCriticality
from opus_water.tests.ui.analysis.analysing import (
    banner,
    enter,
    highlighted,
    is_on,
    layer_for,
    run,
    run_criticality,
    settle,
    turn_to,
)
from opus_water.tests.ui.driving import change, click_row, has_results, press, select, type_in, wait_until
from opus_water.ui.analysis.map_layers import own_layers
from opus_water.ui.state.runs import DESIGN


def test_an_edit_puts_it_out_of_date_and_an_undo_brings_it_back(dock, layers, project):
    page = run_criticality(dock)
    verdict = banner(dock)
    click_row(page.worst, 0)
    change(layers[1], 2, "demand", 99)
    wait_until(lambda: "out of date. Run it again. The layers have changed" in banner(dock))
    assert layer_for(project, "criticality").name().startswith("OUT OF DATE")
    assert not page.report.isVisible()
    assert highlighted(project, "points") == {}
    assert is_on(project, layers[0])
    layers[1].undoStack().undo()
    wait_until(lambda: banner(dock) == verdict)
    assert layer_for(project, "criticality").name() == "Criticality, existing diameters"


def test_a_pipe_that_is_moved_deleted_or_resized_in_the_design_puts_it_out_of_date(dock, layers):
    press(dock, dock.design)
    run_criticality(dock)
    verdict = banner(dock)
    pipes = layers[0]
    for edit in (
        lambda: pipes.translateFeature(5, 0.01, 0),
        lambda: pipes.deleteFeature(3),
        lambda: change(pipes, 1, "opus_diam", 57.0),
    ):
        edit()
        dock.session.refresh()
        assert "out of date" in banner(dock)
        pipes.undoStack().undo()
        dock.session.refresh()
        assert banner(dock) == verdict


def test_only_its_own_criteria_and_the_design_put_it_out_of_date(dock, opus, layers, write):
    limits = write("limits.csv", "id,min_pressure_m\nB,5\n")
    opus.store.set(NODE_LIMITS={"use": "file", "file": str(limits)})
    run_criticality(dock)
    verdict = banner(dock)
    type_in(dock, "MAX_VELOCITY", "3")
    enter(dock, FIRE_PRESSURE="3")
    assert banner(dock) == verdict
    enter(dock, OUTAGE_PRESSURE="9")
    assert "The criteria" in banner(dock)
    run(dock)
    write("limits.csv", "id,min_pressure_m\nB,6\n")
    wait_until(lambda: "The criteria" in banner(dock))
    run(dock)
    press(dock, dock.design)
    assert "The design has changed" in banner(dock)
    run(dock)
    assert all(layer.commitChanges() for layer in layers)
    dock.session.refresh()
    assert "The sizes of run 1" in banner(dock)


def test_a_choice_on_the_map_does_not_have_the_network_read_again(dock):
    page = run_criticality(dock)
    copy = dock.session.watch.current_copy()
    for row in (0, 1):
        click_row(page.worst, row)
    assert dock.session.watch.current_copy() is copy


@pytest.fixture
def gate(dock, monkeypatch):
    """Starts an analysis, and holds it after its first report of progress until this is set or it is cancelled."""
    gate = threading.Event()
    analyse = PipeCriticality.analyse

    def held(algorithm, job, watcher):
        def report(progress):
            watcher.progress(progress)
            while not (gate.wait(0.01) or watcher.cancelled()):
                pass

        return analyse(algorithm, job, type(watcher)(report, watcher.cancelled))

    monkeypatch.setattr(PipeCriticality, "analyse", held)
    turn_to(dock, "Criticality of each pipe")
    enter(dock, OUTAGE_PRESSURE="35")
    dock.analysis.run.click()
    wait_until(lambda: "Done so far" in banner(dock))
    yield gate
    gate.set()


def test_no_design_starts_meanwhile_and_stopping_leaves_nothing(dock, gate, layers, project):
    dock.session.start(DESIGN)
    assert (dock.session.task, dock.design.isEnabled(), dock.stop.text()) == (None, False, "Stop the analysis")
    dock.stop.click()
    settle(dock)
    assert "was stopped" in banner(dock)
    assert own_layers(project) == []
    dock.design.click()
    dock.analysis.start()
    assert dock.analyser.task is None
    settle(dock)
    assert has_results(layers[0])


def test_a_layer_that_is_removed_meanwhile_puts_it_out_of_date(dock, gate, layers, project):
    project.removeMapLayer(layers[0])
    gate.set()
    settle(dock)
    assert "out of date" in banner(dock)
    assert not is_on(project, layer_for(project, "criticality"))
    assert dock.session.layers().keys() == {"nodes"}


def test_a_closed_dock_still_tells(dock, gate, opus, iface):
    opus.action.trigger()
    gate.set()
    wait_until(iface.bar.currentItem)
    assert "FAILS" in iface.bar.currentItem().text()


@pytest.mark.parametrize("has_ended", [False, True])
@pytest.mark.parametrize("is_unloaded", [False, True])
def test_a_new_project_or_unloading_drops_it(dock, gate, opus, layers, project, has_ended, is_unloaded):
    if has_ended:
        gate.set()
        settle(dock)
        click_row(dock.analysis.worst, 0)
    (opus.unload if is_unloaded else project.clear)()
    QApplication.processEvents()
    assert (dock.analyser.task, dock.analyser.done, dock.session.is_busy) == (None, {}, False)
    if is_unloaded:
        select(layers[0], "1")
        assert all(is_on(project, layer) for layer in layers)
    else:
        assert banner(dock) == ""
    assert own_layers(project) == []


def test_the_user_may_remove_its_layers(dock, layers, project):
    page = run_criticality(dock)
    click_row(page.worst, 0)
    project.removeMapLayers([layer.id() for layer in own_layers(project)])
    assert all(is_on(project, layer) for layer in layers)
    select(layers[0], "5")
    assert highlighted(project, "points") == {"D<b>": "cut off"}


def test_a_saved_project_keeps_what_was_entered_and_shows_the_network_again(dock, project, tmp_path):
    assert "analysis" not in json.loads(project.readEntry("opus_water", "dock")[0])
    click_row(run_criticality(dock).worst, 0)
    assert project.write(str(tmp_path / "town.qgz"))
    assert project.read(str(tmp_path / "town.qgz"))
    wait_until(lambda: len(project.mapLayers()) == 2)
    assert all(is_on(project, layer) for layer in project.mapLayers().values())
    assert json.loads(project.readEntry("opus_water", "dock")[0])["format"] == 1
    assert dock.analysis.form.numbers["OUTAGE_PRESSURE"].text() == "35"
    assert banner(dock) == ""
