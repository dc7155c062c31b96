"""A front in the dock: its search, the choice of a design, and when it is out of date."""

import csv

import numpy as np
import pytest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QTabBar

from opus_water.plugin.outputs.write_back import write_locks
from opus_water.solver.model.curve import Curve
from opus_water.tests.helpers.qgis_support import column, legend, open_layer
from opus_water.tests.helpers.reports import Page, sheets
from opus_water.tests.helpers.support import loop_frames, save_frames
from opus_water.tests.ui.analysis.analysing import is_on, rows, run_criticality
from opus_water.tests.ui.choices.fronting import click_design, find_front, front_of, go_to, hold, said, settle, stand_in
from opus_water.tests.ui.driving import change, choose, click_row, has_results, press, type_in, wait_until
from opus_water.ui.analysis.map_layers import own_layers
from opus_water.ui.widgets.banner import WARNS


def sizes_in(front, number):
    """By id, in mm, from the front's own table and not from what the dock makes of it."""
    diameter = front.problem.decisions.pipework(front.sizes[number - 1]).diameter
    return dict(zip(front.problem.network.link_ids, (1000 * diameter).round(3)))


@pytest.mark.usefixtures("same_front")
def test_a_design_that_is_clicked_is_on_the_map_with_its_differences_and_the_layers_are_untouched(
    dock, layers, project
):
    front = find_front(dock)
    details = dock.front.result
    assert said(details.design).startswith(f"Design {front.curve.knee}, the knee ✓ Every limit is met.")
    assert [int(row[0]) for row in rows(details.dozen)] == sorted(front.dozen)
    assert rows(details.dozen)[-1][3] == "3/4"  # all but the one pipe from the reservoir

    last = len(front.curve)
    click_design(dock, last)
    cheapest = sizes_in(front, 1)
    chosen = sizes_in(front, last)
    wider = {name for name in chosen if chosen[name] > cheapest[name]}
    assert column(stand_in(project, f"Sized pipes: design {last} "), "opus_diam") == chosen
    halos = stand_in(project, "Against the cheapest")
    assert column(halos, "change") == dict.fromkeys(wider, "wider")
    assert legend(halos) == [f"Wider ({len(wider)})"]
    assert {row[0] for row in rows(details.differences)} == wider
    extra = 100 * (front.curve.cost[-1] / front.curve.cost[0] - 1)
    assert f"{front.curve.cost[-1]:,.0f}, {extra:+,.1f} % on the cheapest" in said(details.design)
    assert not any(has_results(layer) or is_on(project, layer) for layer in layers)

    dock.tabs.setCurrentWidget(dock.result)
    assert own_layers(project) == []
    assert all(is_on(project, layer) for layer in layers)
    dock.tabs.setCurrentWidget(dock.choices)
    assert column(stand_in(project, "Sized pipes"), "opus_diam") == chosen


@pytest.mark.usefixtures("same_front")
def test_a_design_is_reached_by_its_margin_by_the_keys_and_in_the_list(dock, project, iface):
    front = find_front(dock)
    cost = front.curve.cost
    go_to(dock, "+30%")
    number = dock.front.preview.number
    assert cost[number - 1] <= 1.3 * cost[0] < cost[number]
    outside = next(number for number in range(2, len(cost)) if number not in front.dozen)
    go_to(dock, str(outside - 1))
    QTest.keyClick(dock.front.live, Qt.Key.Key_Right)
    assert not dock.front.result.adopt.isEnabled()  # it is not judged yet
    settle(dock)
    assert column(stand_in(project, "Sized pipes"), "opus_diam") == sizes_in(front, outside)
    click_row(dock.front.result.dozen, 0)
    QTest.keyClick(dock.front.live, Qt.Key.Key_Left)
    settle(dock)
    assert said(dock.front.result.design).startswith("Design 1, the cheapest")
    go_to(dock, "9999")
    assert "There is no design 9999" in iface.bar.currentItem().text()


def test_the_options_reach_the_search_and_a_fault_in_them_is_named(dock):
    form = dock.front.form
    QTest.keyClicks(form.max_cost, "plenty")
    assert find_front(dock) is None
    assert "Greatest cost" in dock.choices.faults.item(0).text()
    form.max_cost.selectAll()
    QTest.keyClicks(form.max_cost, "5")
    assert find_front(dock) is None
    assert "Allow a greater cost" in dock.choices.faults.item(0).text()
    QTest.keyClicks(form.max_cost, "00000")
    choose(form.index, "Todini's index")
    QTest.keyClicks(form.numbers["SURVIVAL_PRESSURE"], "55")
    front = find_front(dock, "60")
    assert (front.curve.index, front.request.max_cost) == ("todini", 500_000)
    assert {row[3] for row in rows(dock.front.result.dozen)} == {"0/4"}  # no junction has so much even at rest
    dock.session.store.load()  # as when the project is opened again
    assert (front_of(dock), form.fold.head.text()) == (None, "Options (3 set)")


def test_a_search_that_finds_nothing_shows_the_features_at_fault(dock, layers):
    type_in(dock, "MIN_PRESSURE", "47.99")
    assert find_front(dock) is None
    assert "No design that meets the limits" in said(dock.choices.banner)
    assert dock.choices.faults.findings[0].spots
    assert "tick" not in dock.choices.remedies.text()
    change(layers[0], 2, "id", "1")
    assert find_front(dock) is None
    assert "press Check or Design first" in said(dock.choices.banner)


def test_a_parallel_pipe_is_told_apart_from_the_old_one_in_the_models_units(opus, project, catalogue, tmp_path):
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(diameter=[4.0, 6.0, 6.0, 6.0], action=["parallel", "keep", "keep", "keep"])
    path = save_frames(frames, tmp_path / "us.gpkg")
    project.addMapLayers([open_layer(path, name) for name in frames])
    opus.action.trigger()
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, MIN_PRESSURE="5 psi", UNITS="GPM", CURRENCY="$")
    opus.store.set_choices(INDEX="todini")  # by the other, a twin of another size costs more than it gains
    front = find_front(opus.dock, "60")
    go_to(opus.dock, "2")
    inches = max(size for name, size in sizes_in(front, 2).items() if name not in "1234") / 25.4
    assert rows(opus.dock.front.result.differences) == [["1", "4", f"4 + {inches:.4g}"]]
    assert f"+${front.curve.cost[1]:,.0f} on the cheapest" in said(opus.dock.front.result.design)
    assert " psi at " in said(opus.dock.front.result.design)


@pytest.mark.usefixtures("same_front")
def test_a_front_that_is_out_of_date_is_hidden_and_cannot_be_adopted_until_the_change_is_undone(dock, layers, project):
    pipes, nodes = layers
    store = dock.session.store
    press(dock, dock.design)
    find_front(dock)
    values = store.values
    changes = {
        "The layers": (lambda: change(nodes, 2, "demand", 90), nodes.undoStack().undo),
        "The locked pipes": (lambda: write_locks(dock.session.layers(), {1: True}, print), pipes.undoStack().undo),
        "The criteria": (lambda: type_in(dock, "MIN_PRESSURE", "30"), lambda: store.replace(values)),
        "Easy to build": (lambda: store.set(EASY_TO_BUILD=""), lambda: store.replace(values)),
        "entered above": (lambda: store.set_choices(MAX_COST="9"), lambda: store.set_choices(MAX_COST="")),
    }
    for reason, (make, undo) in changes.items():
        make()
        dock.front.result.adopt.click()  # before an edit of a layer is noticed
        assert dock.session.task is None
        assert "out of date" in said(dock.choices.banner)
        assert reason in said(dock.choices.banner)
        assert dock.front.result.isHidden()
        assert own_layers(project) == []
        undo()
        dock.session.refresh()
        assert dock.front.result.adopt.isEnabled()
        assert stand_in(project, "Sized pipes")


def test_the_plot_fills_in_and_a_stop_keeps_the_designs_so_far(dock, monkeypatch):
    is_stopped = hold(monkeypatch, "run_front", lambda progress: progress.curve is not None)
    dock.session.store.set(EVALUATIONS="400")
    dock.tabs.setCurrentWidget(dock.choices)
    dock.choices.run.click()
    wait_until(lambda: "Designs so far" in said(dock.choices.banner))
    dock.front.live.grab()
    assert len(dock.front.live.places()) >= 1
    assert (dock.design.isVisible(), dock.analysis.run.isEnabled()) == (False, False)
    dock.stop.click()
    is_stopped.set()
    settle(dock)
    assert "The search was stopped." in said(dock.choices.banner)
    assert dock.front.result.adopt.isEnabled()
    assert dock.front.result.dozen.columnCount() == 3
    dock.front.result.count.click()
    settle(dock)
    assert "Survives outages" in said(dock.front.result.design)
    assert dock.front.result.count.isHidden()


def test_a_front_that_is_stopped_before_any_sizing_is_not_green(dock, monkeypatch):
    is_stopped = hold(monkeypatch, "run_front", lambda _: True)
    dock.tabs.setCurrentWidget(dock.choices)
    dock.choices.run.click()
    wait_until(lambda: dock.chooser.task.algorithm.trail)
    dock.stop.click()
    is_stopped.set()
    settle(dock)
    assert dock.choices.banner.tone == WARNS
    assert "Even design 1 may cost far more" in said(dock.choices.banner)


@pytest.mark.usefixtures("same_front")
def test_the_map_is_handed_to_an_analysis_and_back_and_is_not_saved_with_the_project(dock, layers, project, tmp_path):
    press(dock, dock.design)
    run_criticality(dock)
    find_front(dock)
    assert not any(is_on(project, layer) for layer in layers)
    dock.tabs.setCurrentWidget(dock.analysis)
    assert not any(is_on(project, layer) for layer in layers)
    dock.tabs.setCurrentWidget(dock.result)
    assert all(is_on(project, layer) for layer in layers)

    dock.tabs.setCurrentWidget(dock.choices)
    assert all(layer.commitChanges() for layer in layers)
    assert project.write(str(tmp_path / "loop.qgz"))
    assert project.read(str(tmp_path / "loop.qgz"))
    wait_until(lambda: not own_layers(project))
    assert [is_on(project, layer) for layer in project.mapLayers().values()] == [True, True]


@pytest.mark.usefixtures("same_front")
def test_the_front_is_saved_as_a_report_a_spreadsheet_and_designs(dock, tmp_path, path, iface, monkeypatch):
    front = find_front(dock)
    details = dock.front.result
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)

    def save(button, file):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(file), ""))
        button.click()
        settle(dock)

    save(details.report, tmp_path / "front")
    assert f"{front.curve.cost[-1]:,.0f}" in Page(tmp_path / "front.html").text
    save(details.tables, tmp_path / "front")
    assert sheets(tmp_path / "front.xlsx")
    save(details.designs, tmp_path / "front.csv")
    with (tmp_path / "front.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 4 * len(front.curve)
    save(details.designs, tmp_path / "front")
    assert open_layer(tmp_path / "front.gpkg", "designs").featureCount() == len(front.curve)
    save(details.designs, path)
    assert path.name in iface.bar.currentItem().text()
    assert open_layer(path, "pipes").featureCount() == 4


def test_the_sums_under_a_narrow_plot_do_not_touch(dock):
    plot = dock.front.live
    plot.show_curve(Curve("network", np.array([1e5, 5e6]), np.array([0.2, 0.9])), "")
    plot.resize(360, 200)
    plot.grab()
    boxes = [text.get_window_extent() for text in plot.figure.axes[0].get_xticklabels()]
    assert min(right.x0 - left.x1 for left, right in zip(boxes, boxes[1:])) > 10


def test_the_seventh_tab_takes_no_more_width_than_six_did(dock):
    six = QTabBar(dock)
    for place in range(6):
        six.addTab(dock.tabs.tabText(place))
    assert dock.tabs.tabBar().sizeHint().width() <= six.sizeHint().width()
