"""The steps of docs/tutorial.md, in the dock."""

import re

import pytest
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAbstractButton, QFileDialog, QLabel

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import ROOT
from opus_water.tests.ui.driving import card, choose, editor, press, select, wait_until


def test_the_tutorial(opus, project, tmp_path, monkeypatch):
    opus.action.trigger()
    dock = opus.dock
    dock.welcome.sample.click()
    (pipes,), (nodes,) = project.mapLayersByName("pipes"), project.mapLayersByName("nodes")
    assert (pipes.featureCount(), nodes.featureCount(), editor(dock, "MIN_PRESSURE").text()) == (272, 193, "20")

    press(dock, dock.design)
    first = card(dock)
    assert "Every limit is met." in first
    assert dock.session.shown.cost == pytest.approx(734_000, rel=0.005)
    assert 20 <= dock.session.shown.lowest[1] < 20.5

    dock.tabs.setCurrentWidget(dock.adjust)
    select(pipes, "P272")
    choose(dock.adjust.item, "144.6 mm")
    press(dock, dock.adjust.apply)
    assert "The limits are NOT met." in card(dock)
    pipes.undoStack().undo()
    wait_until(lambda: card(dock) == first)

    choose(dock.adjust.item, "361.8 mm")
    press(dock, dock.adjust.apply)
    assert "Every limit is met." in card(dock)
    choose(editor(dock, "METHOD"), "opus")  # a second search would only take time
    press(dock, dock.adjust.resize_rest)
    assert "Every limit is met." in card(dock)
    assert column(pipes, "opus_diam")["P272"] == 361.8
    assert len(dock.session.records) == 4

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "town.html"), ""))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    dock.result.hand_in.files.report.click()
    assert f"{dock.session.shown.cost:,.0f}" in (tmp_path / "town.html").read_text(encoding="utf-8")
    assert all(layer.commitChanges() for layer in (pipes, nodes))

    named = re.findall(r"\*\*(.+?)\*\*", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    shown = {widget.text() for kind in (QAbstractButton, QLabel) for widget in dock.findChildren(kind)}
    assert set(named) - shown == {opus.action.text()}
