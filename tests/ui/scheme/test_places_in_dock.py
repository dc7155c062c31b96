"""Pressure breaks in the dock: a DEM of the project, the field in the user's pipes, and the temporary layer."""

import pytest
from qgis.core import QgsRasterLayer

from opus_water.tests.helpers.breaks import catalogue_file, slope_frames, write_dem
from opus_water.tests.helpers.qgis_support import column
from opus_water.tests.helpers.support import save_frames
from opus_water.tests.ui.driving import choose, editor, finish, press, type_in, wait_until
from opus_water.ui.state.runs import CHECK


@pytest.fixture
def path(tmp_path):
    return save_frames(slope_frames(), tmp_path / "slope.gpkg")


def test_a_design_shows_its_breaks_and_a_check_keeps_them_until_it_is_undone(dock, layers, project, tmp_path):
    project.addMapLayer(QgsRasterLayer(str(write_dem(tmp_path / "dem.tif")), "terrain"))
    dock.session.store.set(CATALOGUE={"use": "file", "file": str(catalogue_file(tmp_path))})
    choose(editor(dock, "METHOD"), "guided")
    for name, text in (("MIN_PRESSURE", "10"), ("MAX_STATIC_PRESSURE", "90"), ("BREAK_COST", "500")):
        type_in(dock, name, text)
    choose(editor(dock, "DEM").choice, "Layer: terrain")
    press(dock, dock.design)
    designed = dock.session.current.result
    assert designed.problem.scheme.breaks.ground
    (shown,) = project.mapLayersByName("Pressure breaks")
    assert list(column(shown, "setting")) == [one.id for one in designed.plant.breaks]
    assert column(layers[0], "opus_brk")["2"].endswith("of 1000 from A")

    dock.session.start(CHECK)
    finish(dock)
    checked = dock.session.current.result
    assert checked.feasible
    assert checked.cost == pytest.approx(designed.cost)
    assert len(project.mapLayersByName("Pressure breaks")) == 1

    layers[0].rollBack()
    wait_until(lambda: not project.mapLayersByName("Pressure breaks"))
