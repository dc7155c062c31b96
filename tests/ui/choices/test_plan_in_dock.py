"""A renewal plan on the tab Choices."""

import pytest
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.reports import Page, sheets
from opus_water.tests.helpers.support import loop_frames, save_frames
from opus_water.tests.ui.driving import change, choose, click_row, has_results, type_in, wait_until


@pytest.fixture
def path(tmp_path):
    frames = loop_frames()
    frames["pipes"]["diameter"] = [125.0, 80.0, 80.0, 80.0]
    frames["pipes"]["action"] = "replace"
    return save_frames(frames, tmp_path / "loop.gpkg")


def press(dock, button):
    assert button.isEnabled()
    button.click()
    wait_until(lambda: dock.chooser.task is None)


def plan_with(dock, budgets):
    dock.session.store.set(EVALUATIONS="300")
    dock.tabs.setCurrentWidget(dock.choices)
    choose(dock.choices.kind, "Plan of works by phase")
    QTest.keyClicks(dock.plan.budgets, budgets)
    press(dock, dock.choices.run)


def banner(dock):
    return f"{dock.choices.banner.title.text()} {dock.choices.banner.detail.text()}"


def cells(listing, place):
    return [listing.topLevelItem(row).text(place) for row in range(listing.topLevelItemCount())]


def test_a_plan_is_listed_and_mapped_and_leaves_the_layers_alone(dock, layers, project, iface):
    dock.session.store.set(BUDGET="5")  # that of a design, which a plan ignores
    plan_with(dock, "21000 100000")
    assert banner(dock).startswith("✓ Passes Every limit is met after the last phase.")
    details = dock.plan.result
    assert cells(details.phases, 0) == ["1 ✗", "2 ✓"]
    (works,) = project.mapLayersByName("Works by phase")
    phases = column(works, "opus_phase")
    for number in (1, 2):
        click_row(details.phases, number - 1)
        assert details.story.text().startswith(f"Spends {cells(details.phases, 1)[number - 1]} of")
        assert cells(details.works, 1) == [pipe for pipe, phase in phases.items() if phase == number]
    click_row(details.works, 0)
    feature = next(feature for feature in works.getFeatures() if feature["id"] == cells(details.works, 1)[0])
    assert iface.canvas.center().distance(feature.geometry().boundingBox().center()) < 1
    assert not any(map(has_results, layers))

    type_in(dock, "BUDGET", "9")
    assert banner(dock).startswith("✓ Passes")
    type_in(dock, "MIN_PRESSURE", "30")
    dock.refresh()
    assert "out of date" in banner(dock)
    assert not project.mapLayersByName("Works by phase")
    assert project.layerTreeRoot().findLayer(layers[0]).itemVisibilityChecked()


def test_a_plan_that_falls_short_fails_and_is_saved(dock, layers, tmp_path, monkeypatch):
    change(layers[0], 1, "action", "parallel")
    plan_with(dock, "21000")
    (size,) = cells(dock.plan.result.works, 2)
    assert size.endswith(", parallel")
    assert banner(dock).startswith("✗ FAILS After the last phase the limits are still NOT met: Minimum pressure.")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "plan"), ""))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    details = dock.plan.result
    for button in (details.report, details.tables, details.save):
        press(dock, button)
    assert Page(tmp_path / "plan.html").table("Phases")["1"]["Spent"] == cells(details.phases, 1)[0]
    assert "Phase 1" in sheets(tmp_path / "plan.xlsx")
    for _ in range(3):  # until one of Qt's threads is used again, where pyproj would crash
        press(dock, details.save)
    wait_until(lambda: "plan.gpkg" in dock.note.text())
    assert open_layer(tmp_path / "plan.gpkg", "works").crs().authid() == "EPSG:32618"


def test_a_plan_asks_for_its_budgets_and_is_back_once_they_are(dock):
    plan_with(dock, "21000")
    dock.session.store.set_choices(BUDGETS="")
    press(dock, dock.choices.run)
    assert "A plan needs a budget for each phase" in banner(dock) + str(dock.choices.faults.findings)
    assert not dock.plan.result.isVisible()
    QTest.keyClicks(dock.plan.budgets, "2100")
    assert "The input has changed since." in banner(dock)
    QTest.keyClicks(dock.plan.budgets, "0")
    assert dock.plan.result.isVisible()
