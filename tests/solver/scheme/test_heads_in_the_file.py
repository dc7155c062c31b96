"""Heads are written into the EPANET file, and read back from it at the same price."""

import csv

import pytest

from opus_water.solver.epanet.inp.scheme.float_valves import with_float_valves
from opus_water.solver.formulation.scheme.heads import with_heads
from opus_water.solver.model.errors import InputError
from opus_water.solver.model.scheme.float_valves import FloatInlet
from opus_water.solver.tables.design import design_csv
from opus_water.tests.helpers.open_heads import (
    BOOSTED,
    GRAVITY,
    HEADS,
    HEIGHTS,
    LIFTS,
    RISING_MAIN,
    TOWER,
    checked,
    checked_at,
    problem_of,
)
from opus_water.tests.helpers.support import by_wntr

FOOT = 0.3048

pytestmark = pytest.mark.filterwarnings("ignore:Not all curves were used")


def lift_by_wntr(result, folder):
    result.save(folder / "written.inp")
    model, solved = by_wntr(folder / "written.inp")
    pump = model.get_link("P")
    heads = solved.node["head"].loc[0]
    return heads[pump.end_node_name] - heads[pump.start_node_name]


def test_only_the_head_of_a_reservoir_changes_in_its_file(tmp_path):
    given = problem_of(tmp_path, GRAVITY.replace("\n", "\r\n"), HEADS)
    changed = with_heads(with_heads(given, {"R": 30}), {"R": 41.5})
    assert changed.network.original == given.network.original.replace(b"R   25 ", b"R   41.5 ")
    assert changed.as_given is given


def test_a_check_pays_for_the_metres_above_the_lowest_head(tmp_path):
    result = checked_at(tmp_path, GRAVITY, HEADS, {"R": 41.5})
    assert result.feasible
    assert result.cost == pytest.approx(500 * 40 + 500 * 22 + 16.5 * 100)


def test_a_csv_design_names_the_heads_that_its_sizes_rest_on(tmp_path):
    table = design_csv(checked_at(tmp_path, GRAVITY, HEADS, {"R": 41.5})).decode()
    assert {row["source_heads_m"] for row in csv.DictReader(table.splitlines())} == {"R = 41.5"}


def test_a_tower_rises_whole_and_its_file_remembers_from_where(tmp_path):
    result = checked_at(tmp_path, TOWER, HEIGHTS, {"R": 37})
    (tower,) = result.plant.heads
    assert (tower.head, tower.floor, tower.height) == pytest.approx((37, 34, 12))
    assert (tower.range.lowest, tower.range.highest, tower.cost) == pytest.approx((27, 55, 1000))


def test_the_ground_stays_where_it_is_under_a_tower(tmp_path):
    network = with_heads(problem_of(tmp_path, TOWER, HEIGHTS), {"R": 37}).network
    assert network.ground == pytest.approx([10, 20, 22])
    assert network.end_grounds(0) == pytest.approx((22, 10))


def test_heads_are_written_in_the_models_units(tmp_path):
    changed = with_heads(problem_of(tmp_path, GRAVITY.replace("LPS", "GPM"), HEADS), {"R": 100 * FOOT})
    assert b"R   100 " in changed.network.original


@pytest.mark.parametrize("lift", [0, 0.3, 22])
@pytest.mark.parametrize(
    "pump",
    ["HEAD C", "POWER 3", "HEAD C SPEED 0.8", "HEAD C\n[STATUS]\nP 1.2", "HEAD C\nQ S A HEAD C\n[STATUS]\nQ Closed"],
)
def test_a_pump_gives_the_chosen_lift_at_its_duty_flow(tmp_path, pump, lift):
    result = checked_at(tmp_path, BOOSTED.replace("HEAD C", pump), LIFTS, {"P": lift})
    (chosen,) = result.plant.heads
    assert (chosen.range.flow, chosen.head) == pytest.approx((0.008, lift), abs=1e-7)
    assert lift_by_wntr(result, tmp_path) == pytest.approx(lift, abs=0.001)
    assert b"\nC 10 5\n" in result.inp


def test_a_second_lift_takes_the_place_of_the_first(tmp_path):
    problem = problem_of(tmp_path, RISING_MAIN, LIFTS, refill_hours=8)
    twice = with_heads(with_heads(problem, {"P": 70}), {"P": 60})
    assert twice.network.original.count(b"P_duty") == 2
    assert twice.network.curves[2].tolist() == [pytest.approx([0.006, 60], rel=1e-4)]


@pytest.mark.parametrize(
    ("pump", "curve"),
    [
        ("HEAD C", "C 10 30"),
        ("HEAD C SPEED 0.9", "C 0 40\nC 10 30\nC 14 12"),
        ("HEAD C", "C 2 40\nC 6 35\nC 12 20\nC 15 5"),
        ("POWER 2", "C 1 1"),
    ],
)
def test_a_check_reads_the_lift_off_any_curve(tmp_path, pump, curve):
    result = checked(tmp_path, BOOSTED.replace("HEAD C", pump).replace("C 10 5", curve), LIFTS)
    assert result.plant.heads[0].head == pytest.approx(lift_by_wntr(result, tmp_path), rel=0.002)


def test_the_duty_flow_is_that_of_the_greatest_ordinary_load(tmp_path):
    cases = "case,factor,node,fire_lps\nnight,0.5,,\npeak,2,,\nfire,3,B,10\n"
    assert problem_of(tmp_path, BOOSTED, LIFTS, load_cases=cases).scheme.heads[0].flow == pytest.approx(0.016)
    patterned = BOOSTED.replace("[CURVES]", "[PATTERNS]\n1 0.5 1.5 1\n[CURVES]")
    assert problem_of(tmp_path, patterned, LIFTS, hours=3).scheme.heads[0].flow == pytest.approx(0.012)


@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (RISING_MAIN, "fills the tanks T. Give the hours"),
        (BOOSTED.replace("[CURVES]", "Q S A HEAD C\n[CURVES]"), "another way round"),
        (BOOSTED.replace("R 15", "R 15\nU 30").replace("[PUMPS]", "3 B U 50 100 130\n[PUMPS]"), "sources U lie"),
        (BOOSTED.replace("[CURVES]", "[EMITTERS]\nB 0.1\n[CURVES]"), "emitters at B"),
        (BOOSTED.replace("A 0 5\nB 20 3", "A 0 0\nB 20 0"), "Nothing is drawn"),
    ],
)
def test_where_the_demand_does_not_fix_the_duty_flow_it_must_be_given(tmp_path, network, reason):
    with pytest.raises(InputError, match=f"{reason}.*duty flow"):
        problem_of(tmp_path, network, LIFTS)
    stated = problem_of(tmp_path, network, "id,max_lift_m,cost_per_m,flow_lps\nP,80,100,7\n")
    assert stated.scheme.heads[0].flow == pytest.approx(0.007)


def test_the_classes_follow_the_head(tmp_path):
    classes = "diameter_mm,cost_per_m,pressure_class_m\n100,20,30\n100,30,60\n"
    problem = problem_of(tmp_path, GRAVITY, HEADS, catalogue=classes)
    assert with_heads(problem, {"R": 35}).class_pressure == pytest.approx([25, 25], abs=0.001)
    assert with_heads(problem, {"R": 55}).class_pressure == pytest.approx([45, 45], abs=0.001)


def test_a_float_valve_rises_with_its_tower(tmp_path):
    network = problem_of(tmp_path, RISING_MAIN, "id,max_height_m,cost_per_m\nT,20,1\n").network
    floated = with_float_valves(network, {network.node_index["T"]: FloatInlet(None, ("1",))})
    raised = with_heads(problem_of(tmp_path, floated.original, "id,max_height_m,cost_per_m\nT,20,1\n"), {"T": 60})
    assert raised.network.elevation[raised.network.is_in_float_valve] == pytest.approx([58, 62])
