"""A scheme in the dock: its costs, its runs, and a project that is saved with it."""

import pytest

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.ui.driving import card, choose, click_row, editor, paste, press, type_in, wait_until

HEADS = "id\tmin_head_m\tmax_head_m\tcost_per_m\nR\t{lowest}\t{highest}\t500\n"


def design(dock, lowest, highest):
    paste(dock, "SOURCE_HEADS", HEADS.format(lowest=lowest, highest=highest))
    press(dock, dock.design)
    return dock.session.shown


@pytest.fixture
def dock(dock):
    choose(editor(dock, "METHOD"), "guided")
    type_in(dock, "EVALUATIONS", "200")
    type_in(dock, "GROWTH", "2")
    type_in(dock, "YEARS", "10")
    return dock


def test_the_costs_are_shown_and_a_saved_project_has_them(dock, layers, project, tmp_path):
    result = design(dock, 45, 90).outcome.result
    bill = dock.result.quantities
    *_, heads, total = (bill.topLevelItem(row) for row in range(bill.topLevelItemCount()))
    assert (heads.text(0), heads.text(3)) == ("Heads", f"{500 * (result.source_heads_m['R'] - 45):,.0f}")
    assert total.text(3) == f"{result.cost:,.0f}"
    assert "1.219 times today's demand" in dock.result.scheme.text()

    assert all(layer.commitChanges() for layer in layers)
    assert project.write(str(tmp_path / "scheme.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "scheme.qgs"))
    wait_until(lambda: dock.session.current or dock.session.stale_reason)
    assert dock.session.current.result.cost == pytest.approx(result.cost)
    assert f"Every limit is met. Cost: {result.cost:,.0f}" in card(dock)
    type_in(dock, "GROWTH", "3")
    wait_until(lambda: dock.session.stale_reason)


def test_restoring_a_run_restores_its_heads(dock, layers):
    press(dock, dock.design)
    plain = dock.session.shown
    raised = design(dock, 75, 90)
    high = column(layers[1], "opus_level")["R"]
    design(dock, 45, 55)
    assert column(layers[1], "opus_level")["R"] < high - 10

    dock.tabs.setCurrentWidget(dock.adjust)
    for row, record, level in ((1, raised, high), (2, plain, None)):
        click_row(dock.adjust.history.runs, row)
        press(dock, dock.adjust.history.restore)
        assert column(layers[1], "opus_level")["R"] == level
        assert dock.session.shown is record
    for layer in layers:
        layer.rollBack()
