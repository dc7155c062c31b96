"""Verdicts that are true to the limits, and would still mislead without a word more."""

import pytest

from opus_water.solver.api import InputError, NoDesignError, Reading, Units, check, design
from opus_water.solver.report.overview import verdict_of
from opus_water.solver.report.summary import describe
from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.support import LOOP, loop_frames

CLASSED = "diameter_mm,cost_per_m,pressure_class\n100,5,PN40\n150,7,PN40\n200,9,PN40\n"


def with_pumps(pumps, more="", nodes="S 5 0"):
    text = LOOP.replace("[RESERVOIRS]", f"{nodes}\n[RESERVOIRS]").replace("1 R A", "1 S A")
    return text.replace("[OPTIONS]", f"[PUMPS]\n{pumps}\n{more}\n[OPTIONS]")


def warned(result):
    return " ".join(result.warnings)


def test_a_pressure_that_no_pipe_stands_is_named_unless_a_limit_or_a_class_allows_it(write):
    high = write("high.inp", LOOP.replace("R 60", "R 360"))
    at_a = Simulation(LOOP).pressure["A"] + 300
    assert f"reaches {at_a:.2f} m at node A" in warned(check(high, min_pressure=15))
    assert "no ordinary pipe" not in warned(check(high, max_pressure=400))
    assert "no ordinary pipe" not in warned(check(high, write("classed.csv", CLASSED)))
    assert "no ordinary pipe" not in warned(check(write("loop.inp", LOOP)))


@pytest.mark.parametrize("pumps", ["P R S POWER 15", "P R S POWER 0.5\nQ R S POWER 0.5"])
def test_a_pump_of_constant_power_with_no_tank_stands_a_third_above_its_duty_head_at_rest(pumps, write):
    inp = write("pumped.inp", with_pumps(pumps))
    kilowatts = 15 if "15" in pumps else 1
    lift = kilowatts / (9.81 * 0.045)
    (*_, static) = check(inp, max_static_pressure=200).verdict.scenarios
    assert max(static.pressure) == pytest.approx(60 + lift * 4 / 3 - 5, abs=0.1)
    assert design(inp, "pvc-metric", 15, evaluations=200).feasible


def test_pumps_of_constant_power_that_lift_to_a_reservoir_have_a_static_pressure(write):
    more = "[RESERVOIRS]\nTOP 100\n[PIPES]\n5 A TOP 100 200 130"
    text = with_pumps("P R M POWER 5\nQ M S POWER 5", more, "S 5 0\nM 5 0")
    result = check(write("lift.inp", text), write("classed.csv", CLASSED))
    assert result.feasible
    assert "constant power" not in warned(result)


def test_a_stalled_pump_is_named(write):
    stalled = with_pumps("P C X POWER 5", "[VALVES]\nV X B 100 PRV 5", "X 8 0").replace("1 S A", "1 R A")
    assert "Pump P has a constant power" in " ".join(check(write("stalled.inp", stalled)).caveats)
    working = write("working.inp", with_pumps("P R S POWER 15"))
    assert "constant power" not in warned(check(working))
    assert "constant power" not in warned(check(working, max_static_pressure=100))


def test_a_pass_below_zero_says_so_at_once(write):
    result = check(write("low.inp", LOOP.replace("R 60", "R 15")), min_pressure=15, no_worse=0.1)
    assert describe(result)[0].startswith("Every limit is met. The pressure falls BELOW 0")
    assert verdict_of(result) == ("Passes", describe(result)[0])


def test_a_reservoir_that_follows_a_pattern_has_no_pressure_to_warn_of(write):
    text = LOOP.replace("R 60", "R 100 tide\n[PATTERNS]\ntide 0.6")
    assert "below 0" not in warned(check(write("tide.inp", text)))


@pytest.mark.parametrize("fire", ["fire,B,0,15", "fire,,0,15"])
def test_a_fire_with_no_other_demand_does_not_stand_for_the_static_case(fire, write):
    tables = {
        "load_cases": write("cases.csv", f"case,node,factor,fire_lps\npeak,,1,\n{fire}\n"),
        "node_limits": write("hydrants.csv", "id,hydrant\nB,1\n"),
    }
    result = check(write("loop.inp", LOOP), max_static_pressure=51, **tables)
    missed = [(violation.load_case, violation.element) for violation in result.violations]
    assert missed == [("static", "C")]  # 60 - 8 m


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (Reading(fields={"nodes": {"elevaton": "cota"}}), "names no field that is read"),
        (Reading(fields={"node": {"elevation": "cota"}}), "The layers are: nodes"),
        (Reading(units=Units("gpm")), r"Use one of: Units\('CFS'\)"),
        (Reading(units="GPM"), "Use one of: Units"),
        (Reading(formula="D-W"), "Use one of: Formula.HAZEN_WILLIAMS"),
    ],
)
def test_a_slip_in_how_layers_are_to_be_read_is_refused(reading, message):
    with pytest.raises(InputError, match=message):
        check(loop_frames(), reading=reading)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_many_short_nodes_and_one_size_on_offer_end_in_the_cause_alone(write):
    junctions = "".join(f"J{n} 0 1\n" for n in range(1, 130))
    pipes = "".join(f"P{n} J{n - 1} J{n} 100 100 130\n" for n in range(1, 130))
    inp = write("line.inp", f"[JUNCTIONS]\n{junctions}[RESERVOIRS]\nJ0 60\n[PIPES]\n{pipes}[OPTIONS]\nUnits LPS\n")
    with pytest.raises(NoDesignError, match="node J129 is"):
        design(inp, sizes="100", price_law="1*D^1", min_pressure=20)
