"""The steps of docs/tutorial.md, in the dock."""

import re

import pytest
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAbstractButton, QFileDialog, QLabel

from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.solver.model.units import METRIC
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import ROOT
from opus_water.tests.ui.driving import card, choose, editor, press, select, wait_until
from opus_water.ui.state.builder import box_rules


def test_the_demo_asks_for_what_the_sample_does(opus, project):
    opus.action.trigger()
    opus.dock.welcome.sample.click()
    values = opus.store.values
    in_dock = {name: value for name, value in values.items() if name.lower() in CRITERIA and isinstance(value, str)}
    in_demo = dict(re.findall(r"--([A-Z_]+)=(\w+)", (ROOT / "run").read_text(encoding="utf-8")))
    assert in_demo == {**in_dock, **box_rules(values, project, METRIC)}


def test_the_tutorial(opus, project, tmp_path, monkeypatch):
    opus.action.trigger()
    dock = opus.dock
    dock.welcome.sample.click()
    (pipes,), (nodes,) = project.mapLayersByName("pipes"), project.mapLayersByName("nodes")
    assert (pipes.featureCount(), nodes.featureCount(), editor(dock, "MIN_PRESSURE").text()) == (267, 172, "20")

    press(dock, dock.design)
    first = card(dock)
    assert "Every limit is met." in first
    assert not dock.session.shown.caveat  # so the card is green
    assert dock.session.shown.cost == pytest.approx(1_144_000, rel=0.015)
    assert 14 <= dock.session.shown.lowest[1] < 15

    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, "P267")
    choose(dock.adjust.item, "PVC 160")
    press(dock, dock.adjust.apply)
    assert "The limits are NOT met." in card(dock)
    pipes.undoStack().undo()
    wait_until(lambda: card(dock) == first)

    choose(dock.adjust.item, "PVC 315")
    press(dock, dock.adjust.apply)
    assert "Every limit is met." in card(dock)
    choose(editor(dock, "METHOD"), "opus")  # a second search would only take time
    press(dock, dock.adjust.resize_rest)
    assert "Every limit is met." in card(dock)
    assert column(pipes, "opus_diam")["P267"] == 285
    assert len(dock.session.records) == 4

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "town.html"), ""))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    dock.result.hand_in.files.report.click()
    assert f"{dock.session.shown.cost:,.0f}" in (tmp_path / "town.html").read_text(encoding="utf-8")
    assert all(layer.commitChanges() for layer in (pipes, nodes))

    named = re.findall(r"\*\*(.+?)\*\*", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    shown = {widget.text() for kind in (QAbstractButton, QLabel) for widget in dock.findChildren(kind)}
    assert set(named) - shown == {opus.action.text()}
