"""A project whose settings are of format 1, as version 0.1.0 saved it in QGIS 3.22. It is never written again.

Run 1 is a design. In run 2 the pipe Lane was set to 99.4 mm and locked.
"""

import json
import shutil

import pytest
from qgis.PyQt.QtCore import QDate

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.public_names import STORED, STORED_LATER
from opus_water.tests.ui.driving import card, change, click_row, editor, press, type_in, wait_until
from opus_water.ui.state.first_form import _digest


@pytest.fixture
def stored(opus, tmp_path):
    opus.action.trigger()
    return shutil.copytree(STORED, tmp_path / "stored") / "project.qgs"


def test_the_project_opens_with_its_settings_and_its_runs(stored, opus, project):
    assert project.read(str(stored))
    dock, (pipes,), (nodes,) = opus.dock, project.mapLayersByName("pipes"), project.mapLayersByName("nodes")
    assert [editor(dock, name).text() for name in ("MIN_PRESSURE", "EVALUATIONS", "SEED")] == ["20", "200", "7"]
    assert "Every limit is met. Cost: 75,925 · run 2 (changed by you)" in card(dock)
    wait_until(lambda: dock.session.current or dock.session.stale_reason)
    result = dock.session.current.result
    saved = column(nodes, "opus_press")
    assert [case.name for case in result.verdict.scenarios] == ["peak", "night"]
    assert any("CPHEEO" in line for line in result.problem.assumptions)
    assert result.pressures_m == pytest.approx({node: saved[node] for node in result.pressures_m}, abs=0.002)
    assert (column(pipes, "opus_diam")["Lane"], column(pipes, "opus_lock")["Lane"]) == (99.4, 1)

    dock.tabs.setCurrentWidget(dock.adjust)
    click_row(dock.adjust.history.runs, 1)
    press(dock, dock.adjust.history.restore)
    assert "Every limit is met. Cost: 73,175 · run 1 (guided, seed 7)" in card(dock)
    assert column(pipes, "opus_diam")["Lane"] == 81.4
    for layer in (pipes, nodes):
        layer.rollBack()


def test_the_same_project_in_a_later_format_is_refused_and_kept(stored, opus, project):
    stored.write_text(stored.read_text().replace('{"format": 1,', '{"format": 999,'))
    assert project.read(str(stored))
    assert "later version" in opus.dock.note.text()
    assert (opus.dock.session.records, editor(opus.dock, "MIN_PRESSURE").text()) == ([], "")
    type_in(opus.dock, "MIN_PRESSURE", "30")
    assert project.write()
    assert project.read(str(stored))
    kept = json.loads(project.readEntry("opus_water", "dock")[0])
    assert (kept["format"], kept["values"]["MIN_PRESSURE"], len(kept["runs"])) == (999, "20", 2)


def test_a_date_has_one_digest_in_qt_5_and_6():
    class Date:
        def __init__(self, version):
            self.text = f"PyQt{version}.QtCore.QDate(1998, 5, 17)"

        def __repr__(self):
            return self.text

    assert repr(QDate(1998, 5, 17)) in (Date(5).text, Date(6).text)
    assert _digest([Date(5), str(Date(5))]) == _digest([Date(6), str(Date(6))])


@pytest.fixture
def later(stored, opus, project):
    """The dock, on a project with dates, a model's demands, and criteria from a file, a preset, a layer and cells.

    Run 1 is a design. Run 2 is one with a higher pressure and a least diameter.
    """
    shutil.copytree(STORED_LATER, stored.parent, dirs_exist_ok=True)
    assert project.read(str(stored))
    yield opus.dock
    for layer in project.mapLayers().values():
        layer.rollBack()


def test_runs_with_digests_of_the_first_form_are_up_to_date_and_can_be_restored(later, opus):
    wait_until(lambda: later.session.current or later.session.stale_reason)
    assert "Cost: 88,775 · run 2" in card(later)
    assert later.session.current is not None

    later.tabs.setCurrentWidget(later.adjust)
    click_row(later.adjust.history.runs, 1)
    press(later, later.adjust.history.restore)
    assert "Cost: 73,175 · run 1" in card(later)
    assert (later.session.current is not None, len(later.session.records)) == (True, 2)


def test_a_run_with_digests_of_the_first_form_goes_out_of_date_with_an_edit(later, project):
    (pipes,) = project.mapLayersByName("pipes")
    change(pipes, 1, "built", QDate(1998, 5, 18))
    wait_until(lambda: "have changed" in card(later))
    pipes.rollBack()
    wait_until(lambda: later.session.current)
