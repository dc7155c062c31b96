"""Pressure breaks in layers and reports: they come back, and a check, an export and an import keep them."""

import csv

import geopandas
import numpy as np
import pytest
import shapely

from opus_water.solver import api
from opus_water.solver.report.figures.profile import profile_to
from opus_water.solver.report.scheme.breaks import break_table
from opus_water.solver.report.submittal.routes import mains_of
from opus_water.solver.report.tables.quantities import quantities
from opus_water.tests.helpers import breaks as helpers
from opus_water.tests.helpers.breaks import slope_file, slope_frames
from opus_water.tests.helpers.small_models import warned
from opus_water.tests.helpers.support import EAST, NORTH

CRITERIA = {**helpers.CRITERIA, "break_cost": 5000}  # at which no break pays for itself
FIXED = [{"pipe": "2", "distance_m": distance, "place": "fix"} for distance in (300, 700)]
FIXED += [{"pipe": "3", "place": "fix"}]
DESIGNED = api.Reading(designed_sizes=True)


@pytest.fixture(scope="module")
def result():
    return api.design(slope_frames(), **CRITERIA, break_places=FIXED)


def model_of(result):
    return {role: frame for role, frame in result.to_frames().items() if role != "breaks"}


def assert_same(checked, result):
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost)
    assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-3)
    assert [one.setting for one in checked.plant.breaks] == pytest.approx([one.setting for one in result.plant.breaks])


def test_the_breaks_are_a_layer_of_points_and_each_pipe_stays_one_feature(result):
    frames = result.to_frames(working=True)
    breaks = frames["breaks"]
    assert list(breaks["id"]) == ["2_prv", "2_prv2", "3_prv"]
    assert list(breaks["chainage"]) == [300, 700, 400]
    assert list(breaks["elevation"]) == pytest.approx([226, 154, 100])
    assert list(breaks["opus_flow"]) == pytest.approx([5, 5, 2], abs=1e-3)
    assert breaks["opus_stat"][0] == pytest.approx(74, abs=1e-3)
    places = shapely.get_coordinates(breaks.geometry) - (EAST, NORTH)
    assert places == pytest.approx(np.array([(500, 300), (700, 500), (1000, 500)]), abs=0.01)
    assert list(frames["pipes"]["id"]) == ["1", "2", "3"]
    assert frames["pipes"]["opus_cost"].sum() + breaks["opus_cost"].sum() == pytest.approx(result.cost)
    assert frames["working_pipes"].geometry.notna().all()


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_check_of_the_layers_has_the_breaks_even_if_a_pipe_is_turned_round(result, is_reversed):
    frames = model_of(result)
    if is_reversed:
        frames["pipes"] = frames["pipes"].rename(columns={"from_node": "to_node", "to_node": "from_node"})
    checked = api.check(frames, **CRITERIA, reading=DESIGNED)
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost)
    assert checked.pressures_m == pytest.approx(result.pressures_m, abs=1e-3)
    assert checked.to_frames()["pipes"]["opus_brk"].equals(frames["pipes"]["opus_brk"])


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("length", 900, "its pressure breaks were placed on"),
        ("opus_brk", "prv 300 226 5; prv 70", "cut short"),
        ("opus_brk", "prv 300 226 5; of 1000 from C", "where it does not end"),
        ("opus_brk", "prv 1300 226 5; of 1000 from A", "within the pipe"),
    ],
)
def test_breaks_that_no_longer_fit_their_pipe_are_refused(result, field, value, words):
    frames = model_of(result)
    frames["pipes"].loc[1, field] = value
    with pytest.raises(api.InputError, match=words):
        api.check(frames, **CRITERIA, reading=DESIGNED)


def test_a_new_design_chooses_afresh_and_one_without_breaks_says_so(result):
    again = api.design(model_of(result), **CRITERIA)
    assert again.cost == pytest.approx(api.design(slope_frames(), **CRITERIA).cost)
    plain = api.design(model_of(result), CRITERIA["catalogue"], 10)
    assert "are NOT used" in warned(plain)
    assert "opus_brk" not in plain.to_frames()["pipes"]


def test_an_analysis_of_the_layers_has_the_breaks(result):
    outages = api.criticality(model_of(result), outage_pressure=5, reading=DESIGNED)
    assert len(outages.problem.network.breaks.valves) == 3
    assert outages.to_frames()["criticality"].geometry.length.sum() == pytest.approx(1900)


@pytest.mark.parametrize("are_tanks", [False, True])
def test_the_geopackage_of_a_file_has_the_breaks_as_valves_and_as_points(tmp_path, are_tanks):
    result = api.design(slope_file(tmp_path), **CRITERIA, break_tanks=are_tanks)
    path = tmp_path / "designed.gpkg"
    result.save(path)
    assert set(geopandas.read_file(path, layer="breaks")["kind"]) == {"tank" if are_tanks else "prv"}
    assert_same(api.check(path, **CRITERIA, reading=DESIGNED), result)


def test_the_layers_of_a_us_model_have_feet_and_psi():
    frames = slope_frames()
    frames["pipes"]["length"] /= 0.3048
    frames["nodes"][["elevation", "head"]] /= 0.3048
    frames["nodes"]["demand"] *= 15.85
    result = api.design(frames, **CRITERIA, break_places=FIXED, reading=api.Reading(units=api.Units("GPM")))
    first = result.to_frames()["breaks"].iloc[0]
    assert (first["chainage"], first["opus_stat"]) == pytest.approx((984.25, 105.2), abs=0.1)
    assert_same(api.check(model_of(result), **CRITERIA, reading=DESIGNED), result)


def test_a_cut_pipe_is_one_row_and_one_pipe_of_the_bill(result, tmp_path):
    result.save(tmp_path / "design.csv")
    assert [row["id"] for row in csv.DictReader((tmp_path / "design.csv").read_text().splitlines())] == ["1", "2", "3"]
    assert sum(row.count for row in quantities(result)) == 3
    assert sum(row.length for row in quantities(result)) == pytest.approx(1900)
    assert len(mains_of(result, None)) == 1


def test_split_pipes_and_breaks_combine_in_layers():
    result = api.design(slope_frames(), **CRITERIA, break_places=FIXED[:2], split=True)
    assert result.pieces
    assert result.plant.breaks
    checked = api.check(model_of(result), **CRITERIA, reading=DESIGNED)
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost)
    assert result.to_frames(working=True)["breaks"].geometry.notna().all()


def test_the_report_lists_the_breaks_and_its_profile_steps_down_at_each(result, tmp_path):
    assert break_table(result).columns[0].cells == ["2_prv", "2_prv2", "3_prv"]
    profile = profile_to(result, result.problem.network.node_index["C"])
    steps = list(profile.steps.is_tank)
    assert list(profile.distance[steps]) == pytest.approx([800, 1200, 1500])
    levels = [300, *(one.elevation + one.setting for one in result.plant.breaks)]
    assert list(profile.steps.static_head[[0, *np.add(steps, 1)]]) == pytest.approx(levels, abs=1e-3)
    result.save_report(tmp_path / "report.html")
    assert "2_prv2" in (tmp_path / "report.html").read_text()
