"""Mains that must deliver a flow: to tanks, through flow-control valves, and to hydrants."""

import pytest

from opus_water.benchmarks.referee import lowest_pressures
from opus_water.solver.api import InputError, NoDesignError, check, design
from opus_water.solver.report.page import report_html
from opus_water.tests.helpers.small_models import HILLTOP, PRICES, SIZES, in_2_3, model, warned
from opus_water.tests.helpers.support import LOOP

DAYS = 4 * 86_400
FLOATING = HILLTOP.replace("Main Outlet Top", "Main Outlet A")
BY_GRAVITY = model(
    junctions="A 40 5; B 38 7; Bend 80 0",
    reservoirs="Spring 110",
    tanks="Top 75 3 0.2 5 10 0",
    pipes="Main Spring Bend 2000 200 130; Main2 Bend Top 2000 200 130; 1 Top A 500 150 130; 2 A B 400 150 130",
)
CASCADE = (
    BY_GRAVITY
    + "[JUNCTIONS]\nC 0 4\n[TANKS]\nLow 40 2 0.2 4 6 0\n[PIPES]\nOn B Low 1500 150 130\n3 Low C 300 100 130\n"
)
BOOSTED = HILLTOP + (
    "[JUNCTIONS]\nUp 40 0\nC 80 3\n[TANKS]\nHigh 110 2 0.2 4 6 0\n"
    "[PIPES]\nOn Up High 900 150 130\n3 High C 300 100 130\n"
    "[PUMPS]\nBoost A Up HEAD D\n[CURVES]\nD 5 42\n"
)
TWO_ON_ONE_MAIN = FLOATING + "[TANKS]\nOther 72 3 0.2 5 6 0\n[PIPES]\nRiser B Other 300 150 130\n"


@pytest.mark.parametrize("hours", [24, 16])
def test_a_rising_main_is_the_least_that_brings_a_days_demand_in_time(write, tmp_path, hours):
    result = design(write("hill.inp", HILLTOP), SIZES, 20, refill_hours=hours, evaluations=300)
    size = round(result.diameters_mm["Main"])
    narrower = max(other for other in PRICES if other < size)
    flows = [
        in_2_3(HILLTOP.replace("3000 200", f"3000 {diameter}"), tmp_path)[0]["flow"]["Main"]
        for diameter in (narrower, size)
    ]
    assert flows[0] < 12 * 24 / hours <= flows[1]
    assert not result.caveats
    assert "Tanks are refilled in time" in report_html(result)


@pytest.mark.parametrize(
    "text",
    [HILLTOP, FLOATING, BY_GRAVITY, CASCADE, BOOSTED, TWO_ON_ONE_MAIN],
    ids=["through", "floating", "by gravity", "cascade", "booster", "two on one main"],
)
def test_a_design_that_refills_its_tanks_holds_for_days(write, tmp_path, text):
    inp = write("town.inp", text)
    refilled, starved = (design(inp, SIZES, 20, refill_hours=hours, evaluations=600) for hours in (22, None))
    assert min(lowest_pressures(in_2_3(refilled.inp, tmp_path, DAYS)).values()) > 15
    assert min(lowest_pressures(in_2_3(starved.inp, tmp_path, DAYS)).values()) < 0
    assert "the flow of these mains falls" in " ".join(starved.caveats)


def test_the_day_is_that_of_the_pattern_with_the_pump_on_whatever_the_start(write):
    text = HILLTOP.replace("A 40 5\nB 38 7", "A 40 2.5 Day\nB 38 3.5 Day") + "[PATTERNS]\nDay 0.5 3.5\n"
    text += "[STATUS]\nLift Closed\n[CONTROLS]\nLINK Lift OPEN IF NODE Top BELOW 1\n"
    plain, patterned = (check(write("hill.inp", model), refill_hours=8).violations for model in (HILLTOP, text))
    assert [(violation.breach.value, violation.element) for violation in patterned] == [("refill", "Top")]
    assert patterned[0].amount == pytest.approx(plain[0].amount)
    assert plain[0].limit == pytest.approx(0.012 * 2)


@pytest.mark.parametrize("end", ["[TANKS]\nTop 75 3 0.2 5 10 0", "[RESERVOIRS]\nTop 78"])
def test_with_no_refill_a_starved_main_is_named_with_its_flows(write, tmp_path, end):
    text = HILLTOP.replace("[TANKS]\nTop 75 3 0.2 5 10 0", end)
    result = design(write("hill.inp", text), SIZES, 20, method="opus")
    before, after = (in_2_3(model, tmp_path)[0]["flow"]["Main"] for model in (text, result.inp))
    assert f"Main to Top, from {before:.2f} L/s to {after:.2f} L/s" in " ".join(result.caveats)


def test_a_tank_that_nothing_fills_is_named_and_is_no_failure(write):
    text = LOOP.replace("[RESERVOIRS]\nR 60", "[TANKS]\nR 57 3 0 5 10 0")
    assert (
        "fill the tanks R, so their refill is NOT checked"
        in design(write("t.inp", text), SIZES, 20, refill_hours=20, method="opus").caveats[0]
    )


def test_no_worse_asks_no_more_refill_than_today(write):
    inp = write("hill.inp", HILLTOP)
    with pytest.raises(NoDesignError, match="More hours in which to refill tank Top, or more flow from the pumps Lift"):
        design(inp, SIZES, 20, refill_hours=6, evaluations=200)
    result = design(inp, SIZES, 20, refill_hours=6, no_worse=1, evaluations=200)
    assert result.diameters_mm["Main"] == 200
    assert "In the existing network the tanks Top are not refilled in time" in warned(result)


@pytest.mark.parametrize("hours", [0, 25])
def test_a_refill_takes_a_part_of_a_day(write, hours):
    with pytest.raises(InputError, match="Refill the tanks"):
        check(write("hill.inp", HILLTOP), refill_hours=hours)


def export(setting, loss=0):
    text = LOOP.replace("[RESERVOIRS]", "In 5 0\nOut 5 0\n[RESERVOIRS]\nNeighbour 28")
    more = f"5 A In 700 150 130\n6 Out Neighbour 300 150 130\n[VALVES]\nV In Out 100 FCV {setting} {loss}\n"
    return text.replace("[OPTIONS]", more + "[OPTIONS]")


@pytest.mark.parametrize("asked", [{"method": "opus"}, {}, {"method": "annealing"}, {"hours": 3}])
@pytest.mark.parametrize("loss", [0, 60])
def test_a_flow_that_a_valve_passes_today_is_held(write, tmp_path, asked, loss):
    result = design(write("export.inp", export(10, loss)), SIZES, 20, evaluations=400, **asked)
    assert in_2_3(result.inp, tmp_path)[0]["flow"]["V"] == pytest.approx(10, abs=0.001)
    assert result.diameters_mm["6"] <= 150
    assert "existing sizes" not in warned(result)


def test_a_flow_that_is_not_met_today_is_not_held_and_is_named(write):
    assert "Valve V is wide open" in warned(design(write("export.inp", export(90)), SIZES, 20, method="opus"))


HYDRANT = model(
    junctions="A 10 1; B 10 1; H 10 1; Lane 10 1",
    reservoirs="R 70",
    pipes="1 R A 300 100 130; 2 A B 300 100 130; 3 B H 100 100 130; 4 A Lane 200 100 130",
)


def test_a_main_that_feeds_a_hydrant_has_its_least_size(write):
    asked = {"node_limits": write("h.csv", "id,hydrant\nH,1\n"), "fire_flow": 5}
    inp = write("town.inp", HYDRANT)
    result = design(inp, SIZES, code="us-ten-states-full", method="opus", **asked)
    assert result.diameters_mm == {"1": 150, "2": 150, "3": 150, "4": 50}
    assert design(inp, SIZES, code="us-ten-states", method="opus", **asked).cost < result.cost
    assert {violation.element for violation in check(inp, min_hydrant_main="6in", **asked).violations} == {
        "1",
        "2",
        "3",
    }
    kept = design(
        inp, SIZES, 20, min_hydrant_main=150, pipe_actions=write("a.csv", "id,action\n2,keep\n"), method="opus", **asked
    )
    assert "pipes 2 feed hydrants, and are below 150" in kept.caveats[0]


@pytest.mark.parametrize("code", ["brazil", "brazil-hilly"])
def test_only_the_full_brazilian_presets_limit_the_head_loss(write, code):
    inp = write("loop.inp", LOOP.replace("R 60", "R 45"))
    plain, full = (design(inp, SIZES, code=name, method="opus") for name in (code, f"{code}-full"))
    steepest = [max(result.verdict.scenarios[0].head_loss / result.problem.network.length) for result in (full, plain)]
    assert steepest[0] <= 0.010 < steepest[1]


def test_an_upper_tank_does_not_run_out_into_a_lower_one(write):
    inp = write("two.inp", FLOATING + "[TANKS]\nOther 60 3 0.2 5 30 0\n[PIPES]\nRiser B Other 300 150 130\n")
    assert ("refill", "Top") in {
        (violation.load_case, violation.element) for violation in check(inp, refill_hours=24).violations
    }
    assert design(inp, SIZES, 20, refill_hours=24, evaluations=400).diameters_mm["Riser"] < 150


@pytest.mark.parametrize(
    "opening",
    [
        "[CONTROLS]\nLINK Main OPEN AT TIME 2",
        "[RULES]\nRULE 1\nIF TANK Top LEVEL BELOW 2\nTHEN PIPE Main STATUS IS OPEN",
    ],
    ids=["timer", "rule"],
)
def test_an_inlet_that_opens_later_is_sized_for_the_refill(write, opening):
    plain, later = (
        design(write("hill.inp", text), SIZES, 20, refill_hours=20, evaluations=300)
        for text in (HILLTOP, f"{HILLTOP}[STATUS]\nMain Closed\n{opening}\n")
    )
    assert later.diameters_mm == plain.diameters_mm
    assert ("The clock switches Main" in " ".join(later.caveats)) == ("TIME" in opening)


def test_a_refill_is_at_the_speed_that_a_rule_gives(write):
    slowed = HILLTOP + "[RULES]\nRULE 1\nIF TANK Top LEVEL BELOW 4\nTHEN PUMP Lift SETTING IS 0.92\n"
    assert [check(write("hill.inp", text), refill_hours=24).feasible for text in (HILLTOP, slowed)] == [True, False]


def test_a_valve_that_opens_later_is_named(write):
    inp = write(
        "export.inp", export(10).replace("[OPTIONS]", "[STATUS]\nV Closed\n[CONTROLS]\nLINK V 10 AT TIME 6\n[OPTIONS]")
    )
    assert "flow-control valves V, and their flow at other times is NOT checked" in check(inp).caveats[0]
