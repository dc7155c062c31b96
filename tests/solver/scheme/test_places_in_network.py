"""Pressure breaks as valves in a network: the file, its limits, and what is read back from it."""

import numpy as np
import pytest

from opus_water.solver import api, pipeline
from opus_water.solver.formulation.scheme.breaks import breakable, with_breaks
from opus_water.tests.helpers.breaks import CLASSES, CRITERIA, SLOPE, a_break, designed, loaded, slope_file
from opus_water.tests.helpers.small_models import model, warned
from opus_water.tests.helpers.support import pressures_by_wntr

ALONG = [a_break("2", 300, 220, 5), a_break("2", 700, 140, 20), a_break("3", 400, 100, 10, is_reversed=True)]


def test_breaks_along_a_pipe_hold_the_static_limit_and_are_read_back(tmp_path):
    result = designed(tmp_path, ALONG)
    assert result.feasible
    first, second, third = result.plant.breaks
    assert [one.id for one in result.plant.breaks] == ["2_prv", "2_prv2", "3_prv"]
    assert [one.place for one in result.plant.breaks] == [one.place for one in ALONG]
    assert [one.is_reversed for one in result.plant.breaks] == [False, False, True]
    assert [first.node, second.node, third.node] == ["", "", "B"]
    assert [one.static_pressure for one in result.plant.breaks] == pytest.approx([80, 85, 60], abs=1e-3)
    assert [one.flow for one in result.plant.breaks] == pytest.approx([0.005, 0.005, 0.002], abs=1e-6)
    assert result.cost == pytest.approx(result.pipe_cost + 3 * 500)
    assert list(result.diameters_mm) == ["1", "2", "3"]
    assert list(result.pressures_m) == ["A", "B", "C"]


def test_the_written_file_is_judged_and_priced_alike(tmp_path):
    result = designed(tmp_path, ALONG)
    path = tmp_path / "designed.inp"
    path.write_bytes(result.inp)
    checked = api.check(path, **CRITERIA)
    assert checked.feasible
    assert checked.cost == pytest.approx(result.cost)
    assert checked.plant.breaks == result.plant.breaks
    assert pressures_by_wntr(path)["2_prv2_out"] == pytest.approx(20, abs=1e-3)
    assert "leaves out the pressure breaks" in warned(api.check(path, CLASSES, 10))

    again = api.design(path, **CRITERIA, evaluations=200)
    assert again.cost == pytest.approx(result.cost)
    assert "from an earlier design" in warned(again)
    assert again.problem.network.links_named(breakable(again.problem)) == ["1"]


def test_a_cut_pipe_has_one_item_of_the_class_that_its_worst_piece_needs(tmp_path):
    result = designed(tmp_path, ALONG)
    index = result.problem.network.link_index
    assert {result.item_name(index[piece]) for piece in ("2", "2_b", "2_b2")} == {"50 PN10"}
    assert result.item_name(index["3"]).endswith("PN6")  # its valve is at its head, so it has 30 m and not 80


def test_the_static_limit_holds_at_an_inlet(tmp_path):
    result = designed(tmp_path, [a_break("2", 700, 140, 10)])
    assert {violation.element for violation in result.violations if violation.breach.name == "HIGH_PRESSURE"} == {
        "2_prv_in"
    }


def test_water_must_reach_a_tank_with_some_pressure(tmp_path):
    result = designed(tmp_path, [a_break("1", 10, 299, 7)], break_tanks=True, max_static_pressure=None)
    (tank,) = result.plant.breaks
    assert (tank.id, tank.kind, tank.setting) == ("1_bpt", "tank", 0)
    assert "1_bpt_in" in {violation.element for violation in result.violations}


@pytest.mark.parametrize(
    "breaks",
    [
        [a_break("1", 0, 280, 15)],  # at a reservoir
        [a_break("1", 500, 280, 15), a_break("2", 0, 280, 12)],  # one after the other
        [a_break("2", 1000, 100, 50), a_break("3", 400, 100, 12, is_reversed=True)],
    ],
)
def test_a_stub_parts_a_break_from_what_epanet_will_not_join_it_to(tmp_path, breaks):
    whole = loaded(tmp_path)
    network = with_breaks(whole, breaks).network
    assert len(network.breaks.valves) == len(breaks)
    assert network.length.sum() == pytest.approx(whole.network.length.sum())
    assert np.isclose(network.length, 0.1).sum() == 1


@pytest.mark.parametrize(
    "options", ["Units GPM", "Units LPS; Pressure KPA", "Units LPS; Specific Gravity 1.1", "Units LPS; Pressure BAR"]
)
def test_the_setting_is_written_in_the_files_unit(tmp_path, options):
    text = model(options, junctions="A 100 1", reservoirs="R 300", pipes="1 R A 1000 100 130")
    problem = loaded(tmp_path, text, max_static_pressure=None)
    ground = problem.network.elevation[0]
    result = pipeline.check(with_breaks(problem, [a_break("1", problem.network.length[0], ground, 25)]))
    assert result.pressures_m["A"] == pytest.approx(25, abs=1e-3)
    assert result.plant.breaks[0].setting == pytest.approx(25)


def test_the_rest_of_the_file_is_unchanged_and_the_bends_go_with_their_pieces(tmp_path):
    lines = with_breaks(loaded(tmp_path), ALONG[:2]).network.original.decode().splitlines()
    assert set(SLOPE.splitlines()) - set(lines) == {"2 A B 1000 100 130", "2 500 500"}
    assert {"2_b 500 500", " 2_prv_in 500 300", " 2_prv2_out 700 500"} <= set(lines)


@pytest.mark.parametrize("more", [{"outage_pressure": 0}, {"hours": 2}, {"no_worse": 500}, {"split": True}])
def test_other_criteria_are_carried_over(tmp_path, more):
    result = designed(tmp_path, ALONG, max_velocity=2, **more)
    assert result.feasible
    assert not {"2", "3"} & set(result.pieces)
    failing = designed(tmp_path, [a_break("2", 700, 140, 10)], **more)
    assert "2_prv_in" in {violation.element for violation in failing.violations}


def test_the_tables_of_the_given_network_serve_the_written_file(tmp_path):
    valves = [{"pipe": "2", "node": "B"}, {"pipe": "3", "node": "B"}]
    actions = [{"id": "2", "cost_factor": 2}]
    asked = {"outage_pressure": 0, "isolation_valves": valves, "pipe_actions": actions, "study_area": [{"pipe": "3"}]}
    result = designed(tmp_path, ALONG, **asked)
    path = slope_file(tmp_path, result.inp.decode())
    checked = api.check(path, **CRITERIA, **asked)
    assert checked.cost == pytest.approx(result.cost)
    assert checked.problem.in_study_area[checked.problem.network.node_index["B"]]
    with pytest.raises(api.InputError, match="2_prv_in only join a pressure break"):
        api.check(path, **CRITERIA, node_limits=[{"id": "2_prv_in", "min_pressure_m": 99}])
