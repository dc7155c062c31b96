"""One button makes an EPANET file the dock's network."""

import os
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog

from opus_water.plugin import compat
from opus_water.tests.helpers import us_town
from opus_water.tests.helpers.qgis_support import legend, open_layer
from opus_water.tests.ui.driving import press, type_in, wait_until

SKETCH = """[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 10 1\n<b>B 10 1\n[PIPES]\n1 R A 900 100 130\n2 A <b>B 700 100 130
[COORDINATES]\nR 0 0\nA 1 1\n[OPTIONS]\nUnits LPS\n"""
NORTH_CAROLINA_IN_METRES = "EPSG:32119"


@pytest.fixture
def town(tmp_path):
    return Path(shutil.copy(us_town.INP, tmp_path))


@pytest.fixture
def dock(opus):
    opus.action.trigger()
    return opus.dock


def open_file(dock, inp):
    """Open a file as far as that goes without an answer, and return the question, if any."""
    opener = dock.welcome.opener
    opener.open(inp)
    wait_until(lambda: opener.dialog is not None or not opener.is_busy)
    return opener.dialog


def answer(dock, dialog, crs):
    dialog.choice.setCrs(QgsCoordinateReferenceSystem(crs))
    dialog.accept()
    wait_until(lambda: not dock.welcome.opener.is_busy)


def test_one_choice_gives_layers_that_can_be_checked(dock, town, project, iface, monkeypatch):
    project.setCrs(QgsCoordinateReferenceSystem(us_town.CRS))
    dock.session.store.set(UNITS="LPS", FIELDS="nodes.elevation=COTA")  # of an earlier network
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(town), ""))
    dock.welcome.model.click()
    wait_until(lambda: not dock.welcome.opener.is_busy)

    layers = dock.session.layers()
    group = project.layerTreeRoot().findGroup("us_town")
    assert [entry.name() for entry in group.children()] == ["nodes", "pumps", "valves", "pipes"]
    assert layers["pipes"].source().startswith(str(town.with_suffix(".gpkg")))
    assert layers["pipes"].crs().authid() == us_town.CRS
    assert iface.canvas.extent().contains(layers["pipes"].extent())
    assert "8 in" in legend(layers["pipes"])
    snapping = project.snappingConfig()
    assert snapping.enabled()
    assert snapping.individualLayerSettings(layers["pipes"]).typeFlag() == compat.SNAP_TO_LINES
    type_in(dock, "MIN_PRESSURE", "10")
    press(dock, dock.check_existing)
    assert dock.session.current.result.problem.network.units.flow_name == "GPM"


def test_the_crs_is_asked_for_and_held_against_the_lengths(dock, town, project, iface):
    dialog = open_file(dock, town)
    assert not dialog.choice.crs().isValid()
    for crs, words in (("EPSG:4326", "outside the area"), ("EPSG:3857", "times as long"), (us_town.CRS, "")):
        dialog.choice.setCrs(QgsCoordinateReferenceSystem(crs))
        assert words in dialog.warning.text()
    assert not dialog.warning.text()
    answer(dock, dialog, NORTH_CAROLINA_IN_METRES)
    assert project.crs().authid() == NORTH_CAROLINA_IN_METRES
    assert "outside the area" in iface.bar.currentItem().text()


def test_the_projects_crs_is_only_offered_where_its_data_lies_elsewhere(dock, town, project):
    project.addMapLayer(QgsVectorLayer(f"Point?crs={us_town.CRS}", "wells", "memory"))
    project.setCrs(QgsCoordinateReferenceSystem(us_town.CRS))
    dialog = open_file(dock, town)
    assert dialog.choice.crs().authid() == us_town.CRS
    dialog.reject()
    assert not dock.welcome.opener.is_busy
    assert not list(town.parent.glob("*.gpkg"))


def test_lots_at_the_towns_edge_settle_the_crs_and_are_not_snapped_to(dock, town, project):
    lots = project.addMapLayer(open_layer(us_town.SUBDIVISION, "lots"))
    project.setCrs(lots.crs())
    assert open_file(dock, town) is None
    assert dock.session.layers()["pipes"].crs() == lots.crs()
    snapping = project.snappingConfig()
    assert snapping.mode() == compat.SNAP_PER_LAYER
    assert not snapping.individualLayerSettings(lots).enabled()


def test_no_crs_will_do_and_no_file_is_overwritten(dock, town):
    town.with_suffix(".gpkg").write_text("mine")
    answer(dock, open_file(dock, town), "")
    pipes = dock.session.layers()["pipes"]
    assert "us_town_2.gpkg" in pipes.source()
    assert town.with_suffix(".gpkg").read_text() == "mine"
    assert not pipes.crs().isValid()
    type_in(dock, "MIN_PRESSURE", "10")
    press(dock, dock.check_existing)
    assert dock.session.current.result.feasible


def test_a_sketch_is_not_asked_about_and_its_warnings_are_shown(dock, write, iface):
    assert open_file(dock, write("sketch.inp", SKETCH)) is None
    assert "not to scale" in dock.note.text()
    assert "made-up ones: &lt;b&gt;B" in iface.bar.currentItem().text()


def test_the_layers_of_a_file_in_a_read_only_folder_go_to_documents(dock, write, tmp_path, monkeypatch):
    def refuse(_):
        raise PermissionError

    folder = tmp_path / "archive"
    folder.mkdir()
    inp = Path(shutil.copy(write("sketch.inp", SKETCH), folder))
    folder.chmod(0o555)
    if os.access(folder, os.W_OK):
        monkeypatch.setattr(Path, "touch", refuse)  # root may write anywhere
    open_file(dock, inp)
    assert (tmp_path / "Diseño 水" / "sketch.gpkg").is_file()


def test_a_faulty_file_is_refused_and_leaves_nothing(dock, write, project, iface, tmp_path):
    open_file(dock, write("bad.inp", SKETCH.replace("1 R A", "1 R Z")))
    assert "Z" in iface.bar.currentItem().text()
    assert not project.mapLayers()
    assert not list(tmp_path.glob("*.gpkg"))


def test_a_model_does_not_arrive_in_the_next_project(dock, write, project):
    dock.welcome.opener.open(write("sketch.inp", SKETCH))
    project.clear()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert not project.mapLayers()
