"""A tank's designed volume, on the layers."""

import geopandas
import pytest

from opus_water.solver import api
from opus_water.tests.helpers.tanks import SIZES, VILLAGE, layers_of, written

ASKED = {"catalogue": SIZES, "min_pressure": 5, "default_action": "keep", "refill_hours": 9, "inflow_start": "06:00"}


@pytest.fixture
def designed(tmp_path):
    result = api.design(layers_of(tmp_path, VILLAGE, {"T": {"inlet": "float", "fire_res": 86}}), **ASKED)
    result.save(tmp_path / "designed.gpkg")
    return tmp_path / "designed.gpkg"


def tank_of(result):
    return result.to_frames()["nodes"].set_index("id").loc["T"]


def test_a_check_takes_the_designed_diameter_and_keeps_it(designed):
    checked = api.check(designed, **ASKED)
    assert checked.feasible
    tank = tank_of(checked)
    assert tank[["tank_diam", "opus_tdiam", "opus_twas", "opus_vneed", "opus_ok"]].tolist() == [6, 9.81, 6, 302, 1]
    assert b"9.81" in checked.inp


def test_the_existing_size_fails_on_the_map(designed):
    tank = tank_of(api.check(designed, **ASKED, reading=api.Reading(designed_sizes=False)))
    assert (tank["opus_vol"], tank["opus_ok"]) == (pytest.approx(113.1, abs=0.01), 0)


def test_a_diameter_that_was_edited_since_is_not_hidden(designed):
    nodes = geopandas.read_file(designed, layer="nodes")
    nodes.loc[nodes["id"] == "T", ["tank_diam"]] = 12.0
    nodes.to_file(designed, layer="nodes")
    checked = api.check(designed, **ASKED)
    assert checked.tanks["T"]["diameter_m"] == 12
    assert any("edited after the design" in warning for warning in checked.warnings)


def test_a_design_that_sizes_no_tank_says_that_it_drops_the_earlier_size(designed):
    kept = [{"id": "T", "size_tank": "no", "fire_reserve_m3": 0, "inflow_hours": 24}]
    result = api.design(designed, **ASKED, tank_table=kept, size_tanks=True)
    assert result.tanks["T"]["diameter_m"] == 6
    assert any('copy "opus_tdiam"' in warning for warning in result.warnings)


def test_layers_have_no_fields_of_tanks_unless_volumes_are_asked_for(tmp_path):
    assert "opus_vol" not in api.check(written(tmp_path, VILLAGE)).to_frames()["nodes"]
