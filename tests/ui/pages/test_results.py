"""What the dock shows after a run, and the engineer's last word."""

import shutil

import openpyxl
import pytest
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayerUtils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.plugin.compat import new_field
from opus_water.tests.helpers.qgis_support import column, legend
from opus_water.tests.helpers.support import EAST, NORTH
from opus_water.tests.ui.driving import (
    card,
    change,
    choose,
    click_row,
    editor,
    has_results,
    paste,
    press,
    select,
    type_in,
    wait_until,
)
from opus_water.ui.pages.card import PASSES


@pytest.fixture
def designed(dock):
    press(dock, dock.design)
    return dock


def set_size(dock, pipes, pipe, size):
    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, pipe)
    choose(dock.adjust.item, size)
    press(dock, dock.adjust.apply)


def test_the_figures_are_those_of_the_layers(designed, layers):
    cost, pressures = sum(column(layers[0], "opus_cost").values()), column(layers[1], "opus_press")
    node = min("ABC", key=pressures.get)
    assert f"Cost: {cost:,.0f}" in card(designed)
    assert designed.result.lowest.text() == f"{pressures[node]:.2f} m at {node}"
    bill = designed.result.quantities
    assert bill.topLevelItemCount() == len(set(column(layers[0], "opus_diam").values())) + 1
    assert bill.topLevelItem(bill.topLevelItemCount() - 1).text(3) == f"{cost:,.0f}"


def test_the_report_and_the_spreadsheet_are_saved(designed, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    designed.result.hand_in.files.report.click()
    designed.result.hand_in.files.tables.click()
    assert f"{designed.session.shown.cost:,.0f}" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames


@pytest.mark.parametrize("closest", [False, True])
def test_limits_that_are_missed_are_a_list_with_remedies(dock, layers, closest):
    type_in(dock, "MIN_PRESSURE", "49")
    if closest:
        editor(dock, "CLOSEST").click()
    press(dock, dock.design)
    assert card(dock).startswith("✗")
    assert "more head at source R" in dock.result.remedies.text()
    assert has_results(layers[1]) == closest
    click_row(dock.result.faults, 0)
    assert [feature["id"] for feature in layers[1].selectedFeatures()] == ["B"]


def test_a_failed_run_says_whose_results_the_map_shows(designed):
    before = card(designed)
    type_in(designed, "MIN_PRESSURE", "49")
    press(designed, designed.design)
    assert "The map still shows run 1" in card(designed)
    type_in(designed, "MIN_PRESSURE", "48")
    assert "The input has changed since" in card(designed)
    type_in(designed, "MIN_PRESSURE", "25")
    assert card(designed) == before


def test_a_check_with_no_catalogue_shows_no_cost(dock, layers):
    layers[0].dataProvider().addAttributes([new_field("diameter", float)])
    layers[0].updateFields()
    for feature in range(1, 5):
        change(layers[0], feature, "diameter", 200)
    choose(editor(dock, "CATALOGUE").choice, "None")
    choose(editor(dock, "DEFAULT_ACTION"), "keep")
    press(dock, dock.check_existing)
    assert "Every limit is met. Cost: not priced" in card(dock)


@pytest.mark.parametrize(("place", "field", "value"), [(1, "demand", 200), (0, "opus_diam", 57)])
def test_an_edit_makes_the_run_out_of_date_until_it_is_checked(designed, layers, place, field, value):
    change(layers[place], 1 + place, field, value)
    wait_until(lambda: "out of date" in card(designed))
    press(designed, designed.card.again)
    assert "NOT met" in card(designed)


def test_a_price_changed_in_its_file_makes_the_run_out_of_date(dock, opus, catalogue, tmp_path):
    copy = tmp_path / "prices.csv"
    opus.store.set(CATALOGUE={"use": "file", "file": str(shutil.copy(catalogue, copy))})
    press(dock, dock.design)
    copy.write_text(copy.read_text() + "500,900\n")
    wait_until(lambda: "out of date" in card(dock))


def test_sizes_in_millimetres_are_never_checked_as_inches(designed):
    choose(editor(designed, "UNITS"), "GPM")
    press(designed, designed.card.again)
    assert "designed in the units LPS, and would be misread in GPM" in designed.result.faults.findings[0].text


def test_what_another_tool_keeps_in_the_project_makes_the_run_out_of_date(designed, project):
    project.setCustomVariables({"gusnet_flow_units": "GPM"})
    wait_until(lambda: "out of date" in card(designed))
    project.setCustomVariables({})
    wait_until(lambda: "Every limit is met" in card(designed))


def test_the_results_of_a_run_over_time_have_names_of_their_own(dock, project):
    type_in(dock, "HOURS", "2")
    press(dock, dock.design)
    choose(dock.result.theme, "Pressure")
    choose(dock.result.case, "over 2 h, when nearest to a limit")
    assert project.mapLayersByName("Pressure: over 2 h, when nearest to a limit, run 1")


def test_a_theme_shows_one_load_case_and_goes_with_its_results(dock, layers, project):
    paste(dock, "LOAD_CASES", "case\tfactor\npeak\t1\nnight\t0,25\n")
    press(dock, dock.design)
    assert dock.result.lowest_case.text() == 'in the case "peak"'
    choose(dock.result.theme, "Velocity")
    choose(dock.result.case, "night")
    (theme,) = project.mapLayersByName("Velocity: night, run 1")
    assert column(theme, "value")["1"] == pytest.approx(column(layers[0], "opus_vel")["1"] / 4, rel=1e-4)
    select(theme, "2")
    assert layers[0].selectedFeatureIds() == [2]
    choose(dock.result.theme, "Head loss")
    (theme,) = project.mapLayersByName("Head loss: night, run 1")
    assert column(theme, "value")["1"] == pytest.approx(column(layers[0], "opus_hloss")["1"] / 0.5 / 4**1.852, rel=0.01)
    choose(dock.result.theme, "Pressure")
    (theme,) = project.mapLayersByName("Pressure: night, run 1")
    assert column(theme, "value")["B"] > column(layers[1], "opus_press")["B"] + 5
    assert [project.layerTreeRoot().findLayer(layer).isVisible() for layer in layers] == [True, False]
    type_in(dock, "MIN_PRESSURE", "30")
    assert len(project.mapLayers()) == 2
    assert project.layerTreeRoot().findLayer(layers[1]).isVisible()


def test_the_profile_goes_to_the_node_that_is_clicked(designed, layers, iface):
    iface.canvas.setDestinationCrs(layers[0].crs())
    iface.canvas.setExtent(layers[0].extent().buffered(100))
    designed.tabs.setCurrentWidget(designed.profile)
    designed.profile.pick.click()
    point = iface.canvas.getCoordinateTransform().transform(QgsPointXY(EAST + 20, NORTH + 10)).toQPointF().toPoint()
    QTest.mouseClick(iface.canvas.viewport(), Qt.MouseButton.LeftButton, pos=point)
    assert designed.profile.caption.text().startswith("From R to A")
    designed.profile.plot.grab()
    lines = {line.get_label(): line.get_ydata() for line in designed.profile.plot.figure.axes[0].lines}
    assert lines["Hydraulic grade line"][-1] == pytest.approx(column(layers[1], "opus_head")["A"])
    assert {"Ground", "Required head", "OPUS's target"} <= set(lines)
    designed.tabs.setCurrentWidget(designed.result)
    assert iface.canvas.mapTool() is None


def test_a_changed_size_is_judged_and_is_one_edit(designed, layers):
    before = column(layers[0], "opus_diam"), card(designed)
    set_size(designed, layers[0], "1", "57 mm")
    assert "NOT met" in card(designed)
    assert "Locked" in legend(layers[0])
    assert column(layers[1], "opus_ok")["B"] == 0
    layers[1].undoStack().undo()
    wait_until(lambda: (column(layers[0], "opus_diam"), card(designed)) == before)


def test_a_changed_size_leaves_no_stale_name_of_what_sets_a_size(designed, layers):
    named = [pipe for pipe, name in column(layers[0], "opus_why").items() if name == "design"]
    assert "1" in named
    set_size(designed, layers[0], "1", "361.8 mm")
    assert not column(layers[0], "opus_why")["1"]
    set_size(designed, layers[0], "1", "57 mm")
    assert not any(column(layers[0], "opus_why").values())


def test_a_locked_pipe_names_nothing_that_sets_its_size(designed, layers):
    before = column(layers[0], "opus_why")
    select(layers[0], "1")
    designed.tabs.setCurrentWidget(designed.adjust)
    designed.adjust.lock.click()
    press(designed, designed.check_design)
    assert before["1"] == "design"
    assert column(layers[0], "opus_why") == {**before, "1": None}


def test_the_rest_is_sized_around_locked_pipes_and_own_fields_stay(designed, layers):
    before = [[feature.attributes()[:3] for feature in layer.getFeatures()] for layer in layers]
    first = column(layers[0], "opus_diam")
    set_size(designed, layers[0], "1", "361.8 mm")
    select(layers[0], "4")
    designed.adjust.lock.click()
    press(designed, designed.adjust.resize_rest)
    sizes = column(layers[0], "opus_diam")
    assert (sizes["1"], sizes["4"]) == (361.8, first["4"])
    assert designed.session.shown.cost < designed.session.records[1].cost
    assert [[feature.attributes()[:3] for feature in layer.getFeatures()] for layer in layers] == before
    layers[0].removeSelection()
    designed.adjust.unlock.click()
    press(designed, designed.design)
    assert column(layers[0], "opus_diam") == first


def test_an_earlier_run_is_compared_and_restored(designed, layers):
    first = column(layers[0], "opus_diam"), card(designed)
    type_in(designed, "MIN_PRESSURE", "45")
    press(designed, designed.design)
    differing = sum(size != first[0][pipe] for pipe, size in column(layers[0], "opus_diam").items())
    designed.tabs.setCurrentWidget(designed.adjust)
    history = designed.adjust.history
    click_row(history.runs, 1)
    assert f"Pipes of another size: {differing}" in history.difference.text()
    assert "Minimum pressure (m) 25, against 45" in history.difference.text()
    history.show_pipes.click()
    assert layers[0].selectedFeatureCount() == differing
    for layer in layers:
        layer.rollBack()
    press(designed, history.restore)
    assert (column(layers[0], "opus_diam"), card(designed)) == first
    assert editor(designed, "MIN_PRESSURE").text() == "25"


def test_a_pass_that_means_less_than_it_seems_says_so(dock, layers):
    layers[0].dataProvider().addAttributes([new_field("diameter", float)])
    layers[0].updateFields()
    for feature in range(1, 5):
        change(layers[0], feature, "diameter", 100)
    choose(editor(dock, "DEFAULT_ACTION"), "keep")
    dock.session.store.set(NO_WORSE="0.5")
    press(dock, dock.check_existing)
    assert "Every limit is met. The pressure falls BELOW 0" in card(dock)
    assert dock.card.tone != PASSES
    dock.session.store.load()  # as when the project is opened again
    assert "BELOW 0" in card(dock)


def test_saving_features_that_were_drawn_keeps_the_run_current(dock, layers):
    press(dock, dock.design)
    assert all(layer.commitChanges(False) for layer in layers)  # QGIS 3.22 loses new features' new fields
    for layer, shape, values in (
        (layers[1], f"POINT({EAST} {NORTH + 300})", {"id": "D", "elevation": 9, "demand": 2}),
        (layers[0], f"LINESTRING({EAST} {NORTH}, {EAST} {NORTH + 300})", {"id": "5", "roughness": 130}),
    ):
        attributes = {layer.fields().lookupField(name): value for name, value in values.items()}
        assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(shape), attributes))
    press(dock, dock.design)
    before = card(dock)
    assert all(layer.commitChanges() for layer in layers)
    dock.session.refresh()
    wait_until(lambda: dock.session.current or dock.session.stale_reason)
    assert card(dock) == before
    set_size(dock, layers[0], "5", "226.2 mm")
    assert column(layers[0], "opus_diam")["5"] == 226.2
