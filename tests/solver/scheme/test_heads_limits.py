"""What is asked of a network whose heads are open, and what is said of those that it has."""

import numpy as np
import pytest

from opus_water.solver.formulation.scheme.heads import with_heads
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.report.failure import remedies
from opus_water.solver.report.scheme.heads import head_lines, head_table
from opus_water.solver.report.violations import describe_violations
from opus_water.solver.verification.verdict import judge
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

SUMP = RISING_MAIN.replace("[PUMPS]\nP R A POWER 1", "3 R A 10 100 130")
SUMP_HEADS = "id,min_head_m,max_head_m,cost_per_m\nR,0,80,100\n"
VALVE_TO_TANK = SUMP.replace("3 R A 10 100 130", "3 R V 10 100 130\n[VALVES]\nF V A 100 FCV 4").replace(
    "A 0 0", "A 0 0\nV 0 0"
)


def breaches(result):
    return {violation.breach for violation in result.violations}


def test_a_head_out_of_its_range_fails_a_check(tmp_path):
    result = checked(tmp_path, GRAVITY.replace("R   25", "R 70"), HEADS)
    assert describe_violations(result) == ["- source R has a head of 70.00 m, and its range ends at 60.00 m"]
    assert head_table(result).failing == [True]
    result.save_report(tmp_path / "report.html")
    assert "Heads lie in their ranges" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_lift_out_of_its_range_fails_a_check(tmp_path):
    result = checked(tmp_path, BOOSTED.replace("C 10 5", "C 8 30"), "id,min_lift_m,max_lift_m,cost_per_m\nP,35,50,1\n")
    assert describe_violations(result) == ["- pump P lifts 30.00 m at its duty flow, and its range ends at 35.00 m"]


@pytest.mark.parametrize(
    ("network", "heads", "chosen", "warning"),
    [
        (GRAVITY, HEADS, {"R": 60}, "top of its range, 60.00 m"),
        (GRAVITY, HEADS, {"R": 25}, "bottom of its range, 25.00 m"),
        (TOWER, HEIGHTS.replace("R,2,", "R,0,"), {"R": 25}, "height of R is 0"),
        (BOOSTED, LIFTS, {"P": 0}, "lift at P is 0"),
    ],
)
def test_a_head_at_an_end_of_its_range_gets_a_warning(tmp_path, network, heads, chosen, warning):
    assert warning in " ".join(checked_at(tmp_path, network, heads, chosen).verdict.warnings)


def test_a_head_within_its_range_gets_no_warning(tmp_path):
    assert checked_at(tmp_path, GRAVITY, HEADS, {"R": 40}).verdict.warnings == ()


def test_the_remedies_name_the_end_of_a_range_that_binds(tmp_path):
    at_top = checked_at(tmp_path, GRAVITY, HEADS, {"R": 60}, min_pressure=45)
    assert "A higher top for the range of R" in remedies(at_top)[0]
    below_top = checked_at(tmp_path, GRAVITY, HEADS, {"R": 59}, min_pressure=45)
    assert "range" not in " ".join(remedies(below_top))
    at_bottom = checked_at(tmp_path, GRAVITY, HEADS, {"R": 25}, min_pressure=1, max_pressure=12)
    assert "A lower bottom for the range of R" in remedies(at_bottom)[0]


def test_the_remedies_name_the_duty_flow_of_a_pump_that_a_fire_overdraws(tmp_path):
    fire = {"fire_flow": 10, "hydrants": "all", "fire_pressure": 5}
    overdrawn = checked_at(tmp_path, BOOSTED, LIFTS, {"P": 40}, **fire)
    assert "it is chosen for 8.00 L/s, and must pass 18.00 L/s" in " ".join(remedies(overdrawn))
    assert "duty flow" not in " ".join(remedies(checked_at(tmp_path, BOOSTED, LIFTS, {"P": 5})))


@pytest.mark.parametrize("pump", ["", "[JUNCTIONS]\nC 60 1\n[PUMPS]\nP B C POWER 0.1\n"], ids=["gravity", "booster"])
def test_a_pipe_bears_the_pressure_at_the_foot_of_its_tower(tmp_path, pump):
    in_a_hollow = TOWER.replace("A 10 5", "A 30 5").replace("[OPTIONS]", pump + "[OPTIONS]")
    classes = "diameter_mm,cost_per_m,pressure_class_m\n100,20,60\n150,30,30\n"
    result = checked_at(tmp_path, in_a_hollow, HEIGHTS, {"R": 55}, catalogue=classes)
    assert result.verdict.class_pressure[0] == pytest.approx(30 + 4, abs=0.001)  # its height, and the full tank
    assert Breach.WEAK_CLASS in breaches(result)


def test_a_tank_must_be_refilled_though_the_files_source_is_too_low_to_fill_it(tmp_path):
    problem = problem_of(tmp_path, SUMP, SUMP_HEADS, refill_hours=8)
    assert not any("NOT checked" in warning for warning in problem.warnings)
    assert Breach.REFILL in breaches(checked_at(tmp_path, SUMP, SUMP_HEADS, {"R": 53}, refill_hours=8))
    assert checked_at(tmp_path, SUMP, SUMP_HEADS, {"R": 62}, refill_hours=8).feasible


def test_a_tank_may_not_run_dry_though_it_does_at_the_files_head(tmp_path):
    small = SUMP.replace("T 50 2 0 4 10 0", "T 50 2 0 4 2 0")
    assert Breach.EMPTY_TANK in breaches(checked_at(tmp_path, small, SUMP_HEADS, {"R": 45}, hours=6))


def test_a_flow_valve_must_pass_its_setting_though_it_does_not_at_the_files_head(tmp_path):
    assert Breach.VALVE_FLOW in breaches(checked_at(tmp_path, VALVE_TO_TANK, SUMP_HEADS, {"R": 53}))


def test_no_worse_is_than_with_the_heads_as_given(tmp_path):
    given = problem_of(tmp_path, GRAVITY, HEADS, no_worse=0)
    floor = with_heads(given, {"R": 60}).constraints[0].min_pressure
    assert floor[1] == pytest.approx(checked(tmp_path, GRAVITY, HEADS).verdict.scenarios[0].pressure[1], abs=0.001)
    assert floor[1] < 5


def test_a_pump_that_fills_a_tank_must_give_its_stated_flow(tmp_path):
    heads = "id,max_lift_m,cost_per_m,flow_lps\nP,80,100,7\n"
    short = checked_at(tmp_path, RISING_MAIN, heads, {"P": 58})
    assert breaches(short) == {Breach.PUMP_FLOW}
    assert "its duty flow is 7.00 L/s" in describe_violations(short)[0]
    assert checked_at(tmp_path, RISING_MAIN, heads, {"P": 63}).feasible


def test_a_main_whose_pump_gives_its_stated_flow_is_not_called_starved(tmp_path):
    ample = RISING_MAIN.replace("1000 100", "1000 200")
    problem = with_heads(problem_of(tmp_path, ample, "id,max_lift_m,cost_per_m,flow_lps\nP,99,1,7\n"), {"P": 85})
    result = judge(problem, problem.decisions.pipework(np.array([1, 1])))
    assert result.feasible
    assert not any("may run dry" in warning for warning in result.warnings)


def test_a_pump_that_serves_taps_need_not_give_more_than_they_draw(tmp_path):
    assert checked_at(tmp_path, BOOSTED, "id,max_lift_m,cost_per_m,flow_lps\nP,80,100,12\n", {"P": 30}).feasible


def test_the_report_gives_a_towers_floor_and_height_in_the_models_units(tmp_path):
    heights = "id,max_height_ft,cost_per_ft\nR,100,50\n"
    result = checked_at(tmp_path, TOWER.replace("LPS", "GPM"), heights, {"R": 65 * 0.3048})
    assert head_lines(result) == ["Tower R: 40.00 ft high, with its floor at 62.00 ft and a head of 65.00 ft"]
    cells = {column.head: column.cells[0] for column in head_table(result).columns}
    assert [cells[name] for name in ("Height", "Price of a foot", "Cost")] == pytest.approx([40, 50, 2000])
