"""Load cases at the peak or at a time of day, against EPANET 2.3's own run up to then."""

import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.report.summary import json_object
from opus_water.tests.helpers.small_models import DAILY, SIZES, in_2_3, model, warned
from opus_water.tests.helpers.support import LOOP

HOUR = 3600
# The pump is off until 05:00, so the tank is low by the morning.
TOWER = model(
    junctions="Outlet 10 0; A 15 5 Day; B 20 6 Day; C 18 4 Day",
    reservoirs="R 8",
    tanks="T 45 9 0.5 12 5 0",
    pipes="Main Outlet A 800 150 130; 1 A B 600 150 130; 2 B C 500 150 130; Riser B T 200 150 130",
    pumps="P R Outlet HEAD K",
    curves="K 18 48",
    controls="LINK P CLOSED AT TIME 0; LINK P OPEN AT TIME 5; LINK P CLOSED IF NODE T ABOVE 11.5",
    patterns="Day 0.3 0.5 2.0 1.2 1.1 1.4 1.0 0.5",
    times="Duration 24:00; Pattern Timestep 3:00",
)
RULED = (
    TOWER.replace("LINK P OPEN AT TIME 5\n", "")
    + "[RULES]\nRULE 1\nIF TANK T LEVEL BELOW 6\nTHEN PUMP P STATUS IS OPEN\n"
)


@pytest.fixture
def fire(write):
    return {"node_limits": write("hydrants.csv", "id,hydrant\nC,1\n"), "fire_flow": 15, "fire_pressure": 14}


@pytest.mark.parametrize("text", [DAILY, TOWER, RULED], ids=["no tank", "controls", "rules"])
@pytest.mark.parametrize(("at", "seconds"), [("peak", 6 * HOUR), ("04:00", 4 * HOUR), ("31:00", 31 * HOUR)])
def test_a_check_has_the_tanks_and_controls_of_that_time(write, tmp_path, fire, text, at, seconds):
    result = check(write("town.inp", text), at=at, **fire)
    expected = in_2_3(text, tmp_path, seconds, {"C": 15})[-1]["pressure"]
    assert result.pressures_m == pytest.approx(expected, abs=0.01)
    assert json_object(result)["at"] == at.replace("peak", "06:00")
    assert "may not be the peak" not in warned(result)


def test_a_time_between_two_steps_is_met(write, tmp_path):
    expected = in_2_3(TOWER.replace("[TIMES]", "[TIMES]\nReport Timestep 7:20"), tmp_path, 7 * HOUR + 1200)
    assert expected[-1]["seconds"] == 7 * HOUR + 1200
    assert check(write("town.inp", TOWER), at="7:20").pressures_m == pytest.approx(expected[-1]["pressure"], abs=0.01)


@pytest.mark.parametrize("text", [DAILY, TOWER], ids=["no tank", "tank"])
@pytest.mark.parametrize("asked", [{"at": "peak"}, {"at": "06:00"}, {"hours": 24}])
def test_a_design_holds_in_a_fire_at_the_peak_of_its_own_run(write, tmp_path, fire, text, asked):
    result = design(write("town.inp", text), SIZES, 20, evaluations=800, **asked, **fire)
    assert 13.99 <= min(in_2_3(result.inp, tmp_path, 6 * HOUR, {"C": 15})[-1]["pressure"].values()) < 22
    assert any("06:00, the peak" in line or "fall at 06:00" in line for line in result.problem.assumptions)


def test_with_no_time_the_fire_is_at_the_start_and_the_pass_is_amber(write, tmp_path, fire):
    result = design(write("town.inp", DAILY), SIZES, 20, evaluations=200, **fire)
    assert min(in_2_3(result.inp, tmp_path, 6 * HOUR, {"C": 15})[-1]["pressure"].values()) < 0
    assert json_object(result)["at"] is None
    assert "may not be the peak" in json_object(result)["caveats"][0]


def test_a_fire_at_the_start_is_warned_of_though_another_case_has_an_hour(write, fire):
    result = check(write("town.inp", DAILY), load_cases=write("cases.csv", "case,hour\nmorning,7\n"), **fire)
    assert '"fire at C" fall at the start' in result.caveats[0]


def test_the_peak_factor_is_on_the_demands_of_that_hour(write, tmp_path):
    expected = in_2_3(DAILY + "Demand Multiplier 1.1\n", tmp_path, 6 * HOUR)[-1]["pressure"]
    assert check(write("town.inp", DAILY), at="peak", peak_factor=1.1).pressures_m == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("times", "at", "clock", "hours"),
    [
        ("Start ClockTime 4 AM", "peak", "10:00", 6),
        ("Start ClockTime 4 AM", "07:00", "07:00", 3),
        ("Start ClockTime 6 PM", "03:00", "27:00", 9),
        ("Pattern Start 4:00", "peak", "02:00", 2),
        ("Duration 0", "peak", "06:00", 6),
    ],
)
def test_the_time_is_that_of_the_models_clock(write, times, at, clock, hours):
    problem = check(write("town.inp", DAILY + f"[TIMES]\n{times}\n"), at=at).problem
    assert (problem.at, problem.scenarios[0].load.seconds) == (clock, hours * HOUR)


def test_a_case_keeps_an_hour_of_its_own(write):
    result = check(write("town.inp", DAILY), at="peak", load_cases=write("cases.csv", "case,hour\nnight,1\n"))
    assert result.problem.scenarios[0].load.seconds == HOUR
    assert "time of day is NOT used" in warned(result)


def test_a_fire_starts_a_pump_that_a_pressure_controls(write, tmp_path, fire):
    text = DAILY + "[JUNCTIONS]\nX 15 0\n[PIPES]\n4 X C 10 150 130\n[PUMPS]\nF R X HEAD K\n[CURVES]\nK 20 10\n"
    text += "[STATUS]\nF Closed\n[CONTROLS]\nLINK F OPEN IF NODE C BELOW 12\n"
    expected = in_2_3(text, tmp_path, 6 * HOUR, {"C": 15})[-1]
    assert expected["flow"]["F"] > 10
    burning = check(write("town.inp", text), at="peak", **fire).verdict.scenarios[1]
    assert burning.pressure[2] == pytest.approx(expected["pressure"]["C"], abs=0.01)


@pytest.mark.parametrize("at", ["7", "noon", "07:60", "-1:00"])
def test_what_is_no_time_is_refused(write, at):
    with pytest.raises(InputError, match=f'"{at}" is not a time'):
        check(write("town.inp", DAILY), at=at)


def test_a_fire_with_a_factor_of_0_has_the_tanks_as_they_start(write, tmp_path):
    cases = write("cases.csv", "case,node,factor,fire_lps\nfire,,0,\nfire,C,,15\n")
    expected = in_2_3(TOWER.replace("Day 0.3", "Day 0"), tmp_path, 0, {"C": 15})[0]["pressure"]
    assert check(write("town.inp", TOWER), load_cases=cases).pressures_m == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("well", ["[DEMANDS]\nW -10", "[DEMANDS]\nW 10 In\n[PATTERNS]\nIn -1", "[DEMANDS]\nW -12\nW 1"])
def test_a_factor_is_on_use_and_not_on_wells(write, well):
    text = LOOP.replace("[OPTIONS]", f"[JUNCTIONS]\nW 5 0\n[PIPES]\n5 W B 300 150 130\n{well}\n[OPTIONS]")
    text = text.replace("[RESERVOIRS]", "W 5 0\n[RESERVOIRS]").replace("[JUNCTIONS]\nW 5 0\n[PIPES]", "")
    (case,) = check(write("well.inp", text), peak_factor=2).verdict.scenarios
    assert case.demand[:4] * 1000 == pytest.approx([40, 30, 20, -10])


def test_a_blank_factor_among_others_is_named(write):
    cases = write("cases.csv", "case,factor,min_pressure_m\nmean,0.8,20\nbusiest hour,,20\n")
    assert '"busiest hour" have no factor, so they are given the factor 1' in warned(
        check(write("loop.inp", LOOP), load_cases=cases)
    )


def test_a_junction_that_draws_at_night_makes_a_pass_at_the_peak_amber(write):
    inp = write("farm.inp", DAILY.replace("C 18 4 Day", "C 18 4 Night") + "[PATTERNS]\nNight 2 1 0 0 0 0 0 1\n")
    assert "junctions C draw much more at another time than at 06:00" in check(inp, at="peak").caveats[0]
    assert not check(inp, at="peak", hours=24).caveats
    assert not check(write("town.inp", DAILY), at="peak").caveats


def test_a_run_that_leaves_consumers_dry_before_the_time_makes_a_pass_amber(write):
    result = check(write("town.inp", TOWER.replace("T 45 9", "T 45 1")), at="peak")
    assert result.feasible
    assert "are cut off from their supply, so the tanks' levels at 06:00 are uncertain" in " ".join(result.caveats)
