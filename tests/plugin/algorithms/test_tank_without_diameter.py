"""EPANET holds a tank with a diameter of 0 at its level, which its controls read by way of its volume curve."""

import geopandas
import pytest
from shapely import LineString, Point

from opus_water.solver.api import Reading, check, design
from opus_water.solver.model.units import Formula, Units
from opus_water.tests.helpers.epanet_2_3 import in_epanet_2_3
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer

MODEL = """\
[JUNCTIONS]
Outlet 5 0
Village 12 4
[RESERVOIRS]
Well 8
[TANKS]
Tower {tank}
[PIPES]
Rising Outlet Village 600 100 120
Branch Village Tower 200 100 120
[PUMPS]
Pump Well Outlet HEAD Duty
[CURVES]
Duty 9 44
Volume 0 0
Volume 5 150
[CONTROLS]
LINK Pump CLOSED IF NODE Tower ABOVE 4.5
[COORDINATES]
Well 0 0
Outlet 5 0
Village 605 0
Tower 805 0
[TIMES]
Duration 3:00
[OPTIONS]
Units LPS
[END]
"""
TANKS = ["40 3 0 5 0 0 Volume", "40 4.8 0 5 0 0 Volume", "40 3 0 5 0", "40 3 0 0 0 0 Volume"]


@pytest.mark.parametrize("tank", TANKS)
def test_it_is_the_same_after_an_import_and_an_export(plugin, write, tmp_path, tank):
    original = write("model.inp", MODEL.format(tank=tank))
    path = Run("importinp", INP=original, OUTPUT=tmp_path / "model.gpkg")["OUTPUT"]
    nodes = open_layer(path, "nodes")
    assert [column(nodes, name)["Tower"] for name in ("type", "elevation", "tank_diam")] == ["tank", 40, 0]
    exported = tmp_path / "exported.inp"
    run = Run("exportinp", **layers_in(path), OUTPUT_INP=exported)
    assert "initial level, even with a volume curve: Tower" in run.log
    assert check(exported).pressures_m == pytest.approx(check(original).pressures_m, abs=1e-3)
    before, after = in_epanet_2_3([original, exported])
    assert after == {time: pytest.approx(heads, abs=1e-3) for time, heads in before.items()}


def test_it_is_the_same_in_a_design_that_is_saved_as_layers(write, catalogue, tmp_path):
    result = design(write("model.inp", MODEL.format(tank=TANKS[0])), catalogue, 10, default_action="keep")
    result.save(tmp_path / "design.gpkg")
    assert result.pressures_m["Outlet"] > 43 - 5  # above the tank's level, so the pump runs
    assert check(tmp_path / "design.gpkg").pressures_m == pytest.approx(result.pressures_m, abs=1e-3)


def test_it_keeps_its_level_and_its_curve_in_another_tools_layers():
    def frame(geometry, **values):
        return geopandas.GeoDataFrame([values], geometry=[geometry], crs=32618)

    village = Point(500_000, 4_500_000)
    tower = Point(500_200, 4_500_000)
    levels = {"init_level": 3, "min_level": 0, "max_level": 5, "tank_diameter": 0, "vol_curve": "(0, 0), (5, 150)"}
    layers = {
        "junctions": frame(village, name="Village", elevation=12, base_demand=0),
        "tanks": frame(tower, name="Tower", elevation=40, **levels),
        "pipes": frame(LineString([tower, village]), name="Branch", diameter=100, roughness=120),
    }
    result = check(layers, reading=Reading(Units("LPS"), Formula.HAZEN_WILLIAMS))
    row = next(line.split() for line in result.inp.decode().splitlines() if line.split()[:1] == ["Tower"])
    assert row == ["Tower", "40", "3", "0", "5", "0", "0", "curve_1"]
    assert result.pressures_m["Village"] == pytest.approx(31, abs=1e-3)
    assert "volume curve: Tower" in " ".join(result.warnings)
