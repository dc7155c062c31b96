"""What the tab Analyse asks, and what it shows."""

import pytest
from qgis.core import QgsPointXY
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.solver import api
from opus_water.solver.model.inputs.analyses import CRITICALITY
from opus_water.tests.helpers.qgis_support import column, legend
from opus_water.tests.helpers.support import EAST, NORTH
from opus_water.tests.helpers.surveys import drawn
from opus_water.tests.ui.analysis.analysing import (
    banner,
    enter,
    highlighted,
    is_on,
    layer_for,
    rows,
    run,
    run_criticality,
    run_fire_flow,
    settle,
    turn_to,
)
from opus_water.tests.ui.driving import card, change, choose, click_row, press, select, type_in, wait_until
from opus_water.ui.widgets.banner import FAILS, PASSES, WARNS


def test_only_a_pressure_that_is_lacking_is_asked_for_and_it_changes_no_design(dock, opus):
    press(dock, dock.design)
    dock.analyse[CRITICALITY].trigger()
    assert dock.tabs.currentWidget() is dock.analysis
    assert banner(dock).startswith("Enter the minimum pressure")
    assert not dock.session.is_busy
    enter(dock, OUTAGE_PRESSURE="10")
    run(dock)
    assert "The sizes of run 1 (opus" in banner(dock)
    assert "OUTAGE_PRESSURE" not in opus.store.values
    assert "Every limit is met" in card(dock)


def test_the_criteria_or_the_design_code_give_what_is_left_blank(dock, opus, write):
    type_in(dock, "OUTAGE_PRESSURE", "35")
    dock.analyse[CRITICALITY].trigger()
    settle(dock)
    assert dock.analysis.form.numbers["OUTAGE_PRESSURE"].placeholderText() == "35 (criteria)"
    assert dock.analyser.done[CRITICALITY].view.result.outage_pressure == 35
    opus.store.set(
        OUTAGE_PRESSURE="", CODE={"use": "file", "file": str(write("c.csv", "setting,value\noutage_pressure,7"))}
    )
    run(dock)
    assert dock.analyser.done[CRITICALITY].view.result.outage_pressure == 7


def test_a_pipe_of_the_list_shows_who_suffers(dock, layers, project, tmp_path, iface):
    page = run_criticality(dock)
    expected = api.criticality(tmp_path / "branched.gpkg", outage_pressure=35)
    assert page.banner.tone == FAILS
    assert "The existing diameters were analysed." in banner(dock)
    assert rows(page.worst) == [["1", "36.00", "0"], ["2", "0.00", "3"], ["5", "2.00", "0"]]
    ranks = column(layer_for(project, "criticality"), "opus_rank")
    assert sorted(ranks, key=ranks.get)[:3] == ["1", "2", "5"]
    assert "No one suffers" in legend(layer_for(project, "criticality"))

    click_row(page.worst, 1)
    short = sorted(expected.short_pressures(expected.pipes["2"]).items(), key=lambda entry: entry[1])
    demands = {"B": "10.00", "C": "4.00", "D<b>": "2.00"}
    assert rows(page.detail.groups[1].junctions) == [[node, f"{value:.2f}", demands[node]] for node, value in short]
    assert highlighted(project, "lines") == {"2": "out"}
    assert highlighted(project, "points") == dict.fromkeys(demands, "short")
    assert legend(layer_for(project, "highlighted points")) == ["Junctions short of pressure: 3"]

    click_row(page.worst, 2)
    assert highlighted(project, "points") == {"D<b>": "cut off"}
    assert iface.canvas.extent().contains(QgsPointXY(EAST + 1000, NORTH + 500))
    assert not iface.canvas.extent().contains(QgsPointXY(EAST - 500, NORTH))
    assert not any(layer.isEditable() or "opus_ok" in layer.fields().names() for layer in layers)


def test_a_selection_in_either_layer_of_pipes_chooses_the_worst_of_it(dock, layers, project):
    page = run_criticality(dock)
    select(layers[0], "3")
    assert "No one suffers." in page.detail.text.text()
    assert highlighted(project, "points") == {}
    select(layer_for(project, "criticality"), "5", "1")
    assert page.detail.title.text() == "With pipe 1 out"
    assert "the worst of the 2 that are selected" in page.detail.text.text()
    layer_for(project, "criticality").removeSelection()
    assert page.detail.isHidden()
    assert highlighted(project, "lines") == {}


def test_isolation_valves_make_it_a_segment_that_goes_out(dock, opus, layers, project):
    valves = drawn(((500, 250), {}), ((250, 250), {}), name="gates")
    opus.store.set(ISOLATION_VALVES={"use": "layer", "layer": valves.id()})
    page = run_criticality(dock)
    select(layers[0], "5")
    assert page.detail.title.text().startswith("With segment")
    assert set(highlighted(project, "lines")) == {"3", "4", "5"}
    assert highlighted(project, "points") == {"C": "cut off", "D<b>": "cut off"}
    select(layers[0], "3")
    assert "Pipe 3 lies in more than one segment" in page.detail.text.text()
    click_row(page.worst, 1)
    assert set(highlighted(project, "lines")) == {"3", "4", "5"}


def test_a_hydrant_shows_the_junction_or_the_pipe_that_limits_it(dock, layers, project, tmp_path):
    page = run_fire_flow(dock, FIRE_FLOW="20")
    expected = api.fireflow(tmp_path / "branched.gpkg", fire_pressure=14, fire_flow=20).by_id
    flows = {name: f"{int(hydrant.available * 10_000) / 10}" for name, hydrant in expected.items()}  # rounded down
    assert rows(page.worst) == [["✗ D<b>", flows["D<b>"], "20.00"], ["✓ B", flows["B"], "20.00"]]
    change(layers[1], 5, "elevation", 30)
    click_row(run(dock).worst, 1)
    assert "junction D<b> falls below" in page.detail.text.text()
    assert highlighted(project, "points") == {"B": "hydrant", "D<b>": "limit"}
    layers[1].rollBack()

    type_in(dock, "FIRE_VELOCITY", "1.5")
    run(dock)
    select(layers[1], "D<b>")
    assert "pipe 5 passes the maximum velocity" in page.detail.text.text()
    assert "does NOT give the 20.00 L/s" in page.detail.text.text()
    assert highlighted(project, "lines") == {"5": "limit"}


def test_all_junctions_are_not_judged_until_a_flow_is_required(dock, opus):
    choose(dock.analysis.form.hydrants, "All junctions")
    page = run_fire_flow(dock)
    assert (page.banner.tone, len(rows(page.worst))) == (WARNS, 4)
    assert "HYDRANTS" not in opus.store.values
    assert run_fire_flow(dock, FIRE_FLOW="2").banner.tone == PASSES


def test_hydrants_may_be_a_layer_of_points(dock, project):
    points = drawn(((250, 5), {"id": "H1"}), ((750, 503), {"id": "A"}), name="posts")
    wait_until(lambda: dock.analysis.form.hydrants.findText("Layer: posts") >= 0)
    choose(dock.analysis.form.hydrants, "Layer: posts")
    page = run_fire_flow(dock)
    assert [row[0] for row in rows(page.worst)] == ["A", "H1"]
    select(points, "A")
    assert "joined to pipe 5, 3.00 m away" in page.detail.text.text()
    (star,) = layer_for(project, "highlighted points").getFeatures("\"effect\" = 'hydrant'")
    assert star.geometry().boundingBox().center() == QgsPointXY(EAST + 750, NORTH + 503)  # and not at the node A
    change(points, 1, "id", "H2")
    wait_until(lambda: "The hydrants have changed" in banner(dock))
    points.rollBack()
    project.removeMapLayer(points)
    run(dock)
    assert "no longer in the project" in page.faults.item(0).text()


def test_a_fault_leads_to_its_feature(dock, layers):
    change(layers[0], 3, "diameter", -4)
    page = run_criticality(dock)
    assert "Faults in the input" in banner(dock)
    click_row(page.faults, 0)
    assert layers[0].selectedFeatureIds() == [3]
    layers[0].rollBack()


@pytest.mark.parametrize("is_read_only", [False, True])
def test_it_is_of_the_design_that_is_shown_wherever_that_went(dock, layers, project, is_read_only):
    choose(dock.criteria.forms["pipes"].editors["DEFAULT_ACTION"], "parallel")
    type_in(dock, "MIN_PRESSURE", "47")
    layers[0].setReadOnly(is_read_only)
    press(dock, dock.design)
    assert dock.session.shown.cost > 0
    nodes = project.mapLayersByName("Node pressures")[0] if is_read_only else layers[1]
    run_fire_flow(dock)
    assert "The sizes of run 1" in banner(dock)
    for hydrant, pressure in column(layer_for(project, "fireflow"), "opus_pstat").items():
        assert pressure == pytest.approx(column(nodes, "opus_press")[hydrant], abs=0.01)


def test_it_says_when_it_is_of_sizes_that_no_run_has_or_of_the_existing_ones(dock, layers, project):
    press(dock, dock.design)
    change(layers[0], 1, "opus_diam", 361.8)
    run_criticality(dock)
    assert "The sizes in the field opus_diam" in banner(dock)
    press(dock, dock.check_existing)
    run_criticality(dock)
    assert layer_for(project, "criticality").name() == "Criticality, existing diameters"


def test_the_map_shows_the_result_only_while_its_tab_does(dock, layers, project):
    click_row(run_criticality(dock).worst, 0)
    result = layer_for(project, "criticality")
    assert [is_on(project, layer) for layer in (result, *layers)] == [True, False, False]
    assert set(column(layer_for(project, "source"), "id")) == {"R"}
    assert result.opacity() < 1
    dock.tabs.setCurrentWidget(dock.adjust)
    assert result.opacity() == 1
    assert [is_on(project, layer) for layer in (result, *layers)] == [False, True, True]
    assert len(project.mapLayers()) == 3
    run_fire_flow(dock)
    assert [is_on(project, layer) for layer in (result, *layers)] == [False, True, False]
    turn_to(dock, "Criticality of each pipe")
    assert [is_on(project, layer) for layer in (result, layer_for(project, "fireflow"))] == [True, False]


def test_the_report_and_the_tables_are_saved_but_never_over_a_layer(dock, tmp_path, monkeypatch, iface):
    page = run_criticality(dock)
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.fileName()))
    for control, name in ((page.report, "outages"), (page.tables, "outages"), (page.report, "branched.gpkg")):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        control.click()
        settle(dock)
    assert opened == ["outages.html", "outages.xlsx"]
    assert "The existing diameters were analysed." in (tmp_path / "outages.html").read_text(encoding="utf-8")
    assert "branched.gpkg" in iface.bar.currentItem().text()
