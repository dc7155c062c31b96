"""A new scheme whose source is a hydrant flow test, drawn and designed in the dock."""

import pytest
from qgis.core import QgsGeometry, QgsVectorLayerUtils
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.ui.driving import card, press


def draw(layer, shape, **values):
    attributes = {layer.fields().lookupField(name): value for name, value in values.items()}
    context = layer.createExpressionContext()
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(shape), attributes, context))


def test_the_map_shows_a_source_with_the_least_pressure_that_is_left(opus, project, tmp_path, monkeypatch, catalogue):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "new"), ""))
    opus.action.trigger()
    dock = opus.dock
    dock.welcome.scheme.click()
    (pipes,), (nodes,) = project.mapLayersByName("pipes"), project.mapLayersByName("nodes")
    draw(nodes, "POINT(0 0)", type="reservoir", elevation=10, static_p=50, resid_p=40, test_flow=20)
    draw(nodes, "POINT(0.002 0)", elevation=10, demand=5, fire_flow=15)
    draw(pipes, "LINESTRING(0 0, 0.002 0)", roughness=140)
    assert all(layer.commitChanges() for layer in (pipes, nodes))
    limits = {"MIN_PRESSURE": "25m", "FIRE_PRESSURE": "14m", "MAX_STATIC_PRESSURE": "52m"}
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, **limits)

    press(dock, dock.design)
    assert "Every limit is met" in card(dock)
    assert column(nodes, "opus_press")["N1"] == pytest.approx(40, abs=1e-3)
    assert not column(nodes, "opus_case")["N1"]  # by which the style knows a source
    dock.tabs.setCurrentWidget(dock.profile)
    assert dock.profile.caption.text().startswith("From N1 to N2")
