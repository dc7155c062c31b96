"""A design that is adopted from a front is a run of the dock like any other."""

import pytest
from shapely import LineString

from opus_water.tests.helpers.accepting import PVC, town_frames
from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.reports import Page
from opus_water.tests.helpers.support import EAST, NORTH, save_frames
from opus_water.tests.ui.analysis.analysing import is_on, rows
from opus_water.tests.ui.choices.fronting import adopt, find_front, go_to, said, stand_in
from opus_water.tests.ui.driving import card, click_row, draw, press, wait_until
from opus_water.ui.analysis.map_layers import own_layers


def report_of(dock, folder):
    dock.result.hand_in.files.save_report(folder / "design.html")
    return Page(folder / "design.html").text


@pytest.mark.usefixtures("same_front")
def test_it_is_written_listed_undone_and_restored(dock, layers, project):
    pipes = layers[0]
    press(dock, dock.design)
    designed = column(pipes, "opus_diam")
    front = find_front(dock)
    number = next(number for number in range(len(front.curve), 1, -1) if number not in front.dozen)
    go_to(dock, str(number))
    seen = column(stand_in(project, "Sized pipes"), "opus_diam")
    adopt(dock)
    assert column(pipes, "opus_diam") == seen != designed
    assert f"Every limit is met. Cost: {front.curve.cost[number - 1]:,.0f} · run 2 (design {number} of a" in card(dock)
    assert dock.session.shown.rules  # the method on the tab Criteria keeps none, but a front does
    assert f"Adopted from a front of {len(front.curve)} designs" in dock.result.buildability.text()
    assert (dock.tabs.currentWidget(), own_layers(project), is_on(project, pipes)) == (dock.result, [], True)
    dock.tabs.setCurrentWidget(dock.adjust)
    press(dock, dock.check_design)
    assert [row[1] for row in rows(dock.adjust.history.runs)] == [f"design {number} of a front", "opus, seed 1"]

    press(dock, dock.design)
    dock.tabs.setCurrentWidget(dock.adjust)
    click_row(dock.adjust.history.runs, 1)
    press(dock, dock.adjust.history.restore)
    assert (column(pipes, "opus_diam"), dock.session.shown.number) == (seen, 2)
    pipes.undoStack().undo()
    wait_until(lambda: column(pipes, "opus_diam") == designed and dock.session.shown.number != 2)

    dock.tabs.setCurrentWidget(dock.choices)  # none of that has put the front out of date
    assert said(dock.front.result.design).startswith(f"Design {number}")
    assert dock.front.result.adopt.isEnabled()


def test_it_outlasts_saving_and_its_report_shows_the_front_once_the_project_is_opened_again(
    dock, layers, project, tmp_path
):
    pipes = layers[0]
    draw(pipes, LineString([(EAST - 500, NORTH), (EAST + 500, NORTH + 500)]), id="new", roughness=130)
    front = find_front(dock)
    seen = column(stand_in(project, "Sized pipes"), "opus_diam")
    assert pipes.commitChanges()  # which gives the new pipe another number than the search knew
    adopt(dock)
    assert column(pipes, "opus_diam") == seen
    place = f"Adopted from a front of {len(front.curve)} designs (Network resilience): design {front.curve.knee},"
    assert place in report_of(dock, tmp_path)
    assert all(layer.commitChanges() for layer in layers)
    assert project.write(str(tmp_path / "loop.qgz"))
    assert project.read(str(tmp_path / "loop.qgz"))
    wait_until(lambda: dock.session.current is not None)
    assert place in report_of(dock, tmp_path)
    curve = dock.session.current.result.place.curve
    assert curve.resilience == pytest.approx(front.curve.resilience)
    assert curve.cost == pytest.approx(front.curve.cost)


def test_it_is_accepted_into_the_pipes_own_fields(opus, project, tmp_path):
    path = save_frames(town_frames(), tmp_path / "town.gpkg")
    pipes, _ = [project.addMapLayer(open_layer(path, name)) for name in ("pipes", "nodes")]
    opus.action.trigger()
    opus.store.set(CATALOGUE={"use": "file", "file": str(PVC)}, MIN_PRESSURE="25")
    dock = opus.dock
    front = find_front(dock, "60")
    go_to(dock, str(len(front.curve)))
    adopt(dock)
    accepting = dock.result.hand_in.accepting
    press(dock, accepting.button)
    press(dock, accepting.dialog.confirm)
    assert "Accepted" in card(dock)
    assert column(pipes, "diameter") == pytest.approx(column(pipes, "opus_diam"))
