"""Heads from the fields of layers, and the result fields that keep those of a design."""

import pytest

from opus_water.solver import api
from opus_water.solver.formulation.loading import export_inp
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.sources import source_of
from opus_water.tests.helpers.open_heads import BOOSTED, HEIGHTS, LIFTS, TANK, TOWER, drawn, inputs

CATALOGUE = {"diameter_mm": [50, 80, 100, 150], "cost_per_m": [10, 16, 22, 40]}
ASKED = {"catalogue": CATALOGUE, "min_pressure": 10}


def designed(frames, **more):
    return api.design(frames, **ASKED, evaluations=300, **more)


def at(frames, name, field):
    return frames["nodes"].set_index("id").loc[name, field]


@pytest.fixture(scope="module")
def tower():
    return designed(drawn({**TANK, "min_height": 5.0, "max_height": 40.0, "head_cost": 300.0}))


@pytest.fixture(scope="module")
def pumped():
    return designed(drawn({"head": 2.0}, {"max_lift": 60.0, "head_cost": 300.0}))


def test_the_nodes_hold_a_towers_height_and_their_check_costs_the_same(tower):
    frames = tower.to_frames()
    (chosen,) = tower.plant.heads
    assert 22 < chosen.height < 40
    held = [at(frames, "R", field) for field in ("elevation", "opus_from", "opus_level", "opus_rise")]
    assert held == pytest.approx([5, 5, 5 + chosen.height, chosen.height])
    assert set(frames["pipes"]["opus_heads"]) == {"R"}
    checked = api.check(frames, **ASKED)
    assert (checked.feasible, checked.cost) == (True, pytest.approx(tower.cost))
    assert at(checked.to_frames(), "R", "opus_level") == at(frames, "R", "opus_level")


def test_a_pump_with_no_curve_gets_one_and_a_check_keeps_it(pumped):
    frames = pumped.to_frames()
    assert pumped.plant.heads[0].range.flow == pytest.approx(0.008, rel=1e-4)
    frames["pumps"] = frames["pumps"].drop(columns=["max_lift", "head_cost"])
    once = api.check(frames, **ASKED)
    twice = api.check(once.to_frames(), **ASKED, source_heads={"id": ["P"], "max_lift_m": [60], "cost_per_m": [300]})
    assert (twice.feasible, twice.cost) == (True, pytest.approx(pumped.cost))
    assert set(once.to_frames()["pipes"]["opus_heads"]) == {"P"}


def test_the_export_of_designed_layers_has_their_heads(tower, pumped, tmp_path):
    tables = {
        tower: {"id": ["R"], "min_height_m": [5], "max_height_m": [40]},
        pumped: {"id": ["P"], "max_lift_m": [60]},
    }
    for result, table in tables.items():
        layers, _ = source_of(result.to_frames(), api.Reading())
        (tmp_path / "exported.inp").write_bytes(export_inp(layers, Findings()))
        checked = api.check(tmp_path / "exported.inp", **ASKED, source_heads={**table, "cost_per_m": [300]})
        assert (checked.feasible, checked.cost) == (True, pytest.approx(result.cost))


@pytest.mark.parametrize(("network", "heads"), [(TOWER.replace("LPS", "CMH"), HEIGHTS), (BOOSTED, LIFTS)])
def test_the_layers_of_a_designed_file_have_its_heads(tmp_path, network, heads):
    path, keywords = inputs(tmp_path, network, heads)
    result = api.design(path, **keywords, evaluations=300)
    result.save(tmp_path / "designed.gpkg")
    checked = api.check(tmp_path / "designed.gpkg", **keywords)
    assert (checked.feasible, checked.cost) == (True, pytest.approx(result.cost))
    assert not any("NOT" in warning for warning in checked.warnings)


def test_an_edit_after_the_design_comes_before_it(tower, pumped):
    frames = tower.to_frames()
    frames["nodes"].loc[frames["nodes"]["id"] == "R", "elevation"] = 7.0
    checked = api.check(frames, **ASKED)
    assert checked.plant.heads[0].floor == pytest.approx(7)
    assert "R were edited after the design" in " ".join(checked.warnings)
    frames = pumped.to_frames()
    frames["pumps"]["curve"] = "(8, 45)"
    assert api.check(frames, **ASKED).plant.heads[0].head == pytest.approx(45, rel=1e-4)


def test_a_check_warns_if_the_nodes_are_not_the_designs(tower):
    frames = {**tower.to_frames(), "nodes": drawn(TANK)["nodes"]}
    assert "which these nodes do NOT hold" in " ".join(api.check(frames, **ASKED).warnings)


def test_a_new_design_starts_from_the_model_and_says_what_it_drops(tower):
    frames = tower.to_frames()
    assert designed(frames).cost == pytest.approx(tower.cost)
    frames["nodes"] = frames["nodes"].drop(columns=["min_height", "max_height"])
    with pytest.raises(api.NoDesignError) as error:
        designed(frames)
    assert "earlier design chose for R are NOT used" in " ".join(error.value.closest.warnings)
    assert "opus_level" not in error.value.closest.to_frames()["nodes"]


def test_the_table_comes_before_the_fields():
    frames = drawn({"head": 35.0, "min_head": 30.0, "max_head": 50.0, "head_cost": 1.0})
    frames["pipes"]["diameter"] = 150.0
    assert api.check(frames, **ASKED).plant.heads[0].cost == pytest.approx(5)
    table = {"id": ["R"], "min_head_m": [33], "max_head_m": [50], "cost_per_m": [10]}
    assert api.check(frames, **ASKED, source_heads=table).plant.heads[0].cost == pytest.approx(20)


def test_a_utilitys_fields_of_these_names_choose_nothing():
    frames = drawn({"head": 2.0, "max_height": 4.0}, {"curve": "(8, 40)", "max_lift": 55.0})
    frames["pipes"]["diameter"] = 150.0
    checked = api.check(frames, **ASKED)
    assert checked.plant.heads == ()
    assert sum("range in the fields" in warning for warning in checked.warnings) == 2


def test_fields_are_in_the_models_units():
    frames = drawn({"head": 150.0, "min_head": 100.0, "max_head_m": 60.0, "head_cost": 10.0})
    frames["pipes"]["diameter"] = 6.0
    (chosen,) = api.check(frames, **ASKED, reading=api.Reading(api.Units("GPM"))).plant.heads
    assert (chosen.range.lowest, chosen.range.highest, chosen.cost) == pytest.approx((30.48, 60, 500))


def test_a_pump_with_no_curve_needs_a_range_and_a_design():
    frames = drawn({"head": 2.0}, {})
    with pytest.raises(InputError, match='pump P: A pump needs a "curve"'):
        designed(frames)
    table = {"id": ["P"], "max_lift_m": [60], "cost_per_m": [300]}
    assert designed(frames, source_heads=table).feasible
    frames["pipes"]["diameter"] = 150.0
    with pytest.raises(InputError, match="run a design"):
        api.check(frames, **ASKED, source_heads=table)
    with pytest.raises(InputError, match="run a design"):
        export_inp(source_of(frames, api.Reading())[0], Findings())


def test_a_duty_that_cannot_be_read_is_refused(pumped):
    frames = pumped.to_frames()
    frames["nodes"]["opus_duty"] = frames["nodes"]["opus_duty"].str[:20]
    with pytest.raises(InputError, match="should hold the duty of a pump"):
        api.check(frames, **ASKED)
