"""The job of docs/subdivision.md, through the dock: from the town's .inp to the documents and an accepted design."""

import shutil

import geopandas
import openpyxl
import pytest
import shapely
import wntr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.solver.model.inputs.analyses import FIRE_FLOW
from opus_water.solver.model.units import FLOW_UNITS, FOOT
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.qgis_support import column, open_layer
from opus_water.tests.helpers.support import shared
from opus_water.tests.ui.driving import card, choose, draw, editor, press, type_in, wait_until

GPM = FLOW_UNITS["GPM"].si
PSI = FOOT / 0.4333  # metres, as EPANET has it


@pytest.fixture
def dock(opus, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
    opus.action.trigger()
    return opus.dock


def open_model(dock, inp, crs, tmp_path, monkeypatch):
    copy = shutil.copy(inp, tmp_path)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (copy, ""))
    opener = dock.welcome.opener
    dock.welcome.model.click()
    wait_until(lambda: opener.dialog is not None)
    opener.dialog.choice.setCrs(QgsCoordinateReferenceSystem(crs))
    opener.dialog.accept()
    wait_until(lambda: not opener.is_busy)
    return dock.session.layers()["pipes"]


def design_for_fire(dock):
    dock.session.store.set(CATALOGUE={"use": "file", "file": str(us_town.PRICES)})
    press(dock, dock.design)
    assert "Every limit is met" in card(dock)


def hand_in(dock, tmp_path):
    """Write the documents, and give them by suffix."""
    dock.result.hand_in.submittal.button.click()
    (folder,) = (path for path in tmp_path.glob("opus_*") if path.is_dir())
    return {path.suffix: path for path in folder.iterdir()}


def accept(dock):
    dock.result.hand_in.accepting.button.click()
    dock.result.hand_in.accepting.dialog.confirm.click()
    assert dock.result.hand_in.accepting.dialog is None


def reported_hydrants(workbook):
    header, *rows = openpyxl.load_workbook(workbook)["Hydrants"].values
    return [dict(zip(header, row)) for row in rows]


def pressures_in_epanet(inp, hour, hydrant, folder):
    """Run the file to an hour, open a hydrant just then, and give the junctions' pressures in psi."""
    model = wntr.network.WaterNetworkModel(str(inp))
    model.options.time.duration = hour * 3600
    model.options.time.report_timestep = 3600
    model.options.hydraulic.accuracy = 1e-6
    model.add_pattern("the-fire", [0] * hour + [1])
    model.get_node(hydrant).add_demand(1000 * GPM, "the-fire")
    heads = wntr.sim.EpanetSimulator(model).run_sim(str(folder / "referee")).node["head"].loc[hour * 3600]
    return {name: (heads[name] - junction.elevation) / PSI for name, junction in model.junctions()}


def confirm_hydrants(files, hour, folder):
    rows = reported_hydrants(files[".xlsx"])
    assert len(rows) == 10
    for row in rows:
        pressures = pressures_in_epanet(files[".inp"], hour, row["Hydrant"], folder)
        assert row["Residual pressure (psi)"] == pytest.approx(pressures[row["Hydrant"]], abs=0.05)
        assert row["Lowest pressure (psi)"] == pytest.approx(pressures[row["At node"]], abs=0.05)
        assert min(psi for name, psi in pressures.items() if name.startswith("NJ")) > 19.99


def test_a_subdivision_is_fed_from_the_made_up_town(dock, iface, project, tmp_path, monkeypatch):
    pipes = open_model(dock, us_town.INP, us_town.CRS, tmp_path, monkeypatch)
    existing = column(pipes, "diameter")
    project.addMapLayers([open_layer(us_town.SUBDIVISION, "lots"), QgsRasterLayer(str(us_town.DEM), "ground")])
    dock.network.new_works.draw.click()
    assert (pipes.isEditable(), iface.canvas.currentLayer(), iface.add_feature.isChecked()) == (True, pipes, True)
    snapped = [layer for layer, snap in project.snappingConfig().individualLayerSettings().items() if snap.enabled()]
    assert set(snapped) == set(dock.session.layers().values())
    draw(pipes, *us_town.new_lines())
    choose(dock.network.new_works.choices["DEM"], "ground")
    choose(dock.network.new_works.choices["LOTS"], "lots")
    QTest.keyClicks(dock.network.new_works.lines["LOT_DEMAND"], "0.5")
    for name, text in {"MIN_PRESSURE": "35", "FIRE_FLOW": "1000", "FIRE_PRESSURE": "20"}.items():
        type_in(dock, name, text)
    design_for_fire(dock)

    bought = {name: inches for name, inches in column(pipes, "opus_diam").items() if name.startswith("NP")}
    feet = sum(line.length for line in us_town.new_lines())
    assert len(bought) == 12
    assert sum(length for name, length in column(pipes, "length").items() if name in bought) == pytest.approx(
        feet, 1e-3
    )

    files = hand_in(dock, tmp_path)
    assert set(files) == {".html", ".xlsx", ".pdf", ".dxf", ".inp"}
    confirm_hydrants(files, 7, tmp_path)
    page = files[".html"].read_text(encoding="utf-8")
    assert f"{dock.session.shown.cost:,.0f}" in page
    assert "USD" in page
    assert all(f">{name}<" in page for name in bought)
    assert ">P-20<" not in page  # a main far from the works
    assert files[".pdf"].read_bytes().startswith(b"%PDF")
    drawn = geopandas.read_file(files[".dxf"])
    is_new = drawn["Layer"].str.contains("PVC") & (drawn.geom_type == "LineString")
    assert shapely.length(drawn.geometry[is_new].to_numpy()).sum() == pytest.approx(feet, 1e-3)

    dock.analyse[FIRE_FLOW].trigger()
    wait_until(lambda: not dock.analyser.is_running)
    assert "Every hydrant" in dock.analysis.banner.title.text()

    accept(dock)
    assert pipes.commitChanges()
    accepted = column(pipes, "diameter")
    assert {name: accepted[name] for name in bought} == bought
    assert {name: accepted[name] for name in existing} == existing
    assert set(column(pipes, "action").values()) == {"keep"}


def test_the_same_job_on_a_real_town(dock, tmp_path, monkeypatch):
    pipes = open_model(dock, shared("inputs", "networks", "ky4.inp"), "EPSG:3089", tmp_path, monkeypatch)
    main = next(feature for feature in pipes.getFeatures() if feature["id"] == "P-500")
    draw(pipes, *us_town.new_lines_from(shapely.from_wkt(main.geometry().asWkt()), 2000))
    QTest.keyClicks(dock.network.new_works.lines["TOTAL_DEMAND"], "50")
    choose(editor(dock, "CODE").choice, "Preset: us-ten-states-full")
    design_for_fire(dock)
    files = hand_in(dock, tmp_path)
    confirm_hydrants(files, 20, tmp_path)
    accept(dock)
    assert set(column(pipes, "action").values()) == {"keep"}


def test_documents_that_were_handed_in_are_never_replaced(opus, layers, catalogue, dock, tmp_path):
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)}, MIN_PRESSURE="25", METHOD="opus")
    press(dock, dock.design)
    button = dock.result.hand_in.submittal.button
    button.click()
    button.click()
    assert sorted(path.name for path in tmp_path.glob("opus_*/*.pdf")) == ["opus_1 (2).pdf", "opus_1.pdf"]
    type_in(dock, "MIN_PRESSURE", "30")
    wait_until(lambda: not button.isEnabled())
