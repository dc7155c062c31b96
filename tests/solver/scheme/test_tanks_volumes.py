"""The volume of a tank, by its mass curve, and the run that confirms it."""

import json
import math

import pytest

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.cli.command import main
from opus_water.solver.formulation.loading import load
from opus_water.solver.hydraulics.tanks.mass_curves import tank_needs
from opus_water.solver.hydraulics.tanks.supply import filling_of
from opus_water.solver.model.errors import InputError
from opus_water.solver.report.summary import describe
from opus_water.tests.helpers.small_models import in_2_3
from opus_water.tests.helpers.tanks import CHAIN, DAY, PUMPED, SIZES, VILLAGE, layers_of, written

# By hand. The village draws 432 m³ a day, and that comes in from 06:00 to 15:00, at 144 m³ in three hours.
#
#   until     03:00  06:00  09:00  12:00  15:00  18:00  21:00  24:00
#   inflow        0      0    144    144    144      0      0      0
#   demand     10.8   21.6   86.4   75.6   54.0   64.8   86.4   32.4
#   surplus   -10.8  -32.4   25.2   93.6  183.6  118.8   32.4      0
#
# So 183.6 + 32.4 = 216 m³ balance the day. With 50 m³ for a fire and 2 h of 5 L/s, or 36 m³, the tank needs 302 m³.
EXAMPLE = {"refill_hours": 9, "inflow_start": "06:00", "fire_reserve": 50, "emergency_reserve": 2, "at": "peak"}
FLOAT = [{"id": "T", "inlet": "float"}]
FLOATS = [{"id": "Upper", "inlet": "float"}, {"id": "Lower", "inlet": "float"}]
KEPT = {"catalogue": SIZES, "min_pressure": 5, "default_action": "keep"}
LARGE = "T 140 2 0.5 4.5 10 0"  # 314 m³


def needs(folder, sections=VILLAGE, changes=None, **criteria):
    path = written(folder, sections, **changes or {})
    problem = load(path, criteria_of({"size_tanks": True, **criteria}), designing=False).problem
    sizing = problem.scheme.tanks
    return {need.id: need for need in tank_needs(filling_of(problem.network, sizing), sizing)}


def breaches(result):
    return {violation.breach.value for violation in result.violations}


def test_the_volume_equals_the_example_by_hand_and_a_check_of_the_file_agrees(tmp_path):
    result = api.design(written(tmp_path, VILLAGE), SIZES, 5, tank_table=FLOAT, throttle_inlets=True, **EXAMPLE)
    tank = result.tanks["T"]
    assert [tank[key] for key in ("balancing_m3", "fire_reserve_m3", "emergency_reserve_m3")] == [216, 50, 36]
    assert tank["needed_m3"] == 302
    assert tank["diameter_m"] == math.ceil(100 * math.sqrt(4 * 302 / (math.pi * 4))) / 100 == 9.81
    assert (tank["keeps_reserves"], tank["recovers"], result.caveats) == (True, True, ())
    assert result.problem.as_given.network.capacity.max() == pytest.approx(math.pi * 36, rel=1e-3)
    result.save(tmp_path / "out.inp")
    checked = api.check(tmp_path / "out.inp", SIZES, 5, **EXAMPLE)
    assert checked.feasible
    assert checked.tanks == result.tanks


@pytest.mark.parametrize(
    ("changes", "criteria", "balancing"),
    [
        ({}, {}, 97.2),  # the surplus is 75.6 at 06:00, and -21.6 at 21:00
        ({}, {"peak_factor": 1.5}, 1.5 * 97.2),
        ({}, {"growth": 100, "years": 1}, 2 * 97.2),
        ({"options": "Units LPS; Demand Multiplier 2"}, {}, 2 * 97.2),
        ({"options": "Units CMH"}, {}, 97.2 / 3.6),
        ({}, {"refill_hours": 6, "inflow_start": "6; 18:00"}, 194.4),  # from -97.2 at 18:00 to 97.2 at 09:00
        ({"times": "Pattern Timestep 3:00; Start Clocktime 6 am"}, {"refill_hours": 9, "inflow_start": "12:00"}, 216),
        ({"times": "Pattern Timestep 3:00; Pattern Start 6:00"}, {"refill_hours": 9}, 216),
        ({"patterns": "1 0.5 1.5", "times": "Pattern Timestep 2:30"}, {}, 22.5),  # 2.5 L/s for 2.5 h
        ({"patterns": "1 0.5 1.5", "times": "Pattern Timestep 24:00"}, {}, 216),  # and for a whole day
        ({"patterns": "1 1"}, {"refill_hours": 6, "peak_factor": 3}, 324),  # 18 h of 5 L/s
        ({"demands": "A 2 night; B 3", "patterns": DAY["patterns"] + "; night 2.2 1.9 0.1 0.4 1 0.7 0.1 1.6"}, {}, 0),
    ],
)
def test_the_balancing_volume_follows_the_patterns_and_the_hours(tmp_path, changes, criteria, balancing):
    assert needs(tmp_path, VILLAGE, changes, **criteria)["T"].curve.balancing == pytest.approx(balancing, abs=1e-6)


def test_a_tank_gives_what_the_next_one_takes_in_its_own_hours(tmp_path):
    table = [{**FLOATS[0], "inflow_hours": None}, {**FLOATS[1], "inflow_hours": 6}]
    flat = {"junctions": "M 150 0; A 110 0; B 60 1"}
    upper, lower = needs(tmp_path, CHAIN, flat, tank_table=table, fire_reserve=20, emergency_reserve=1).values()
    # Lower takes 4 L/s for 6 h, while Upper gets 1 L/s. Upper has no consumers, and so no reserves.
    assert (upper.feeds, upper.volume) == (("Lower",), pytest.approx(3 * 6 * 3.6))
    assert (lower.inflow, lower.volume) == pytest.approx((0.004, 18 * 3.6 + 20 + 3.6))


def test_tanks_that_share_a_zone_share_its_demand_and_its_pump(tmp_path):
    tanks = "T 140 2 0.5 4.5 6 0; U 140 2 0.5 4.5 6 0"
    pipes = "1 M A 500 150 140; 2 A B 400 150 140; 3 A T 100 150 140; 4 B U 100 150 140"
    path = written(tmp_path, PUMPED, tanks=tanks, pipes=pipes, coordinates="")
    result = api.design(path, **KEPT, size_tanks=True, refill_hours=9, inflow_start="06:00")
    assert [tank["needed_m3"] for tank in result.tanks.values()] == pytest.approx([216 * 0.4, 216 * 0.6])
    assert result.plant.tank_run.gates == ("P",)


@pytest.mark.parametrize("timing", [{}, {"at": "peak"}])
def test_the_pressures_must_hold_with_the_tank_at_its_lowest(tmp_path, timing):
    result = api.check(written(tmp_path, VILLAGE, tanks=LARGE), size_tanks=True, max_static_pressure=90, **timing)
    tank = result.problem.network.node_index["T"]
    heads = {case.name: case.head[tank] for case in result.verdict.scenarios}
    assert (heads["design"], heads["static"]) == pytest.approx((140.5, 144.5), abs=0.01)


def test_a_tank_beyond_the_village_must_supply_it_alone_when_the_pump_is_off(tmp_path):
    pipes = "1 M A 500 150 140; 2 A B 400 150 140; 3 B T 900 65 140"
    path = written(tmp_path, PUMPED, tanks=LARGE, pipes=pipes, curves="lift 16 150")
    result = api.check(path, min_pressure=5, size_tanks=True, refill_hours=12, inflow_start="06:00")
    low = [violation for violation in result.violations if violation.breach.value == "low pressure"]
    assert {violation.load_case for violation in low} == {"tanks alone"}
    assert result.problem.scenario_named["tanks alone"].load.seconds == 18 * 3600


def test_a_smaller_tank_fails_by_its_volume_and_in_the_run(tmp_path):
    result = api.check(written(tmp_path, VILLAGE, tanks="T 140 2 0.5 4.5 9.4 0"), tank_table=FLOAT, **EXAMPLE)
    volume, reserve = result.violations
    assert (volume.value, volume.limit) == pytest.approx((math.pi * 9.4**2, 302), rel=1e-4)
    assert (reserve.breach.value, reserve.amount) == ("tank reserve", pytest.approx(volume.amount, abs=1.6))
    assert "FAILS for the tanks T" in "\n".join(describe(result))


def test_a_tank_with_no_reserve_fails_by_running_empty(tmp_path):
    result = api.check(written(tmp_path, VILLAGE), size_tanks=True, refill_hours=9, inflow_start="06:00")
    assert breaches(result) == {"tank volume", "tank reserve"}


def test_a_narrow_main_fails_the_run_although_the_tank_is_large(tmp_path):
    pipes = VILLAGE["pipes"].replace("800 100", "800 75")
    path = written(tmp_path, VILLAGE, tanks="T 140 2 0.5 4.5 20 0", pipes=pipes)
    result = api.check(path, tank_table=FLOAT, **EXAMPLE)
    assert breaches(result) == {"refill", "tank recovery"}
    refill, recovery = sorted(result.violations, key=lambda violation: violation.breach.value)
    assert recovery.amount == pytest.approx(refill.amount * 9 * 3600, rel=0.01)


def test_a_pump_that_starts_too_late_fails_the_run_alone(tmp_path):
    controls = "LINK P OPEN IF NODE T BELOW 0.7; LINK P CLOSED IF NODE T ABOVE 4.4"
    result = api.check(written(tmp_path, PUMPED, tanks=LARGE, controls=controls), fire_reserve=50)
    assert breaches(result) == {"tank reserve"}


def test_a_run_that_is_too_short_to_show_a_recovery_is_no_calm_pass(tmp_path):
    controls = "LINK P OPEN IF NODE T BELOW 1; LINK P CLOSED IF NODE T ABOVE 4"
    result = api.check(written(tmp_path, PUMPED, tanks="T 140 2 0.5 4.5 40 0", controls=controls), size_tanks=True)
    assert result.tanks["T"]["recovers"] is None
    assert any("NOT confirmed" in caveat for caveat in result.caveats)


def test_a_design_enlarges_a_tank_that_the_next_one_draws_down_faster_than_its_curve(tmp_path):
    pipes = CHAIN["pipes"].replace("800 50", "800 60").replace("900 50", "900 80")
    result = api.design(written(tmp_path, {**CHAIN, **DAY}, pipes=pipes), **KEPT, tank_table=FLOATS, fire_reserve=10)
    upper = result.tanks["Upper"]
    assert upper["volume_m3"] > 1.05 * upper["needed_m3"]
    assert upper["keeps_reserves"]


def test_a_main_whose_consumers_take_its_water_in_the_hours_of_inflow_is_designed_again(tmp_path):
    # The refill is at the mean demand. From 06:00 to 09:00 the town at M draws 1.6 times that.
    path = written(tmp_path, VILLAGE, junctions="M 130 20; A 110 0.2; B 100 0.3")
    sizes = [{"diameter_mm": size, "cost_per_m": size} for size in (50, *range(90, 160, 5))]
    kept = [{"id": pipe, "action": "keep"} for pipe in "234"]
    asked = {"refill_hours": 3, "tank_table": FLOAT, "pipe_actions": kept, "method": "opus"}
    result = api.design(path, sizes, 5, **asked, inflow_start="06:00", fire_reserve=100)
    at_the_mean = api.design(path, sizes, 5, **asked)
    assert result.tanks["T"]["recovers"]
    assert result.diameters_mm["1"] > at_the_mean.diameters_mm["1"]


@pytest.mark.parametrize(
    "changes",
    [
        {**PUMPED, "pumps": "P Spring M POWER 14"},
        {**PUMPED, "pumps": "P Spring M HEAD lift SPEED 1.1", "options": "Units LPS"},
        {"pipes": "2 Spring T 1500 100 140; 1 Spring M 9 50 140; 3 T A 500 100 140; 4 A B 400 80 140"},
        {
            "pipes": VILLAGE["pipes"]
            .replace("800 100 140", "800 100 140 0 Open")
            .replace("700 100 140", "700 100 140 0 CV")
        },
        {"junctions": "A 110 2; B 100 3", "reservoirs": "", "pipes": "3 T A 500 100 140; 4 A B 400 80 140"},
    ],
    ids=["power", "speed", "straight from the spring", "check valve", "no supply in the model"],
)
def test_another_epanet_repeats_the_run_from_its_file(tmp_path, changes):
    sections = {**VILLAGE, **changes, "tanks": LARGE, "coordinates": ""}
    result = api.check(written(tmp_path, sections), **EXAMPLE)
    assert result.feasible
    # The tank is full at 15:00, and gives 216 m³ until 06:00.
    lowest = 4.5 - 216 / (math.pi * 25)
    assert result.tanks["T"]["lowest_level_m"] == pytest.approx(lowest, abs=0.03)
    # At the last midnight it lacks 183.6 m³. A lies 30 m below its floor, and little is lost on the way at night.
    last = in_2_3(result.plant.tank_run.inp, tmp_path, 72 * 3600)[-1]
    assert last["pressure"]["A"] == pytest.approx(34.5 - 183.6 / (math.pi * 25), abs=0.15)


def test_a_tank_with_a_volume_curve_is_only_checked(tmp_path):
    path = written(tmp_path, VILLAGE, tanks="T 140 2 0.5 4.5 6 0 cone", curves="cone 0 0; cone 2 100; cone 5 550")
    result = api.design(path, **KEPT, **EXAMPLE)
    assert (result.tanks["T"]["volume_m3"], result.tanks["T"]["diameter_m"]) == (450, None)
    assert result.tanks["T"]["reserve_level_m"] == pytest.approx(2 + 11 / 150, abs=1e-3)
    assert any("volume curves" in warning for warning in result.warnings)


def test_a_flat_demand_is_no_calm_pass(tmp_path):
    result = api.design(written(tmp_path, VILLAGE, patterns=""), **KEPT, size_tanks=True)
    assert result.tanks["T"]["diameter_m"] == 6
    assert any("NO peak" in caveat for caveat in result.caveats)


def test_the_fields_of_a_us_model_are_in_gallons_and_ask_for_the_volume(tmp_path):
    fields = {"T": {"fire_res": 1000, "fill_hours": 9, "fill_start": "06:00"}}
    result = api.check(layers_of(tmp_path, VILLAGE, fields, options="Units GPM"))
    # 5 gpm are 900 gallons in three hours, where the example has 54 m³.
    assert "it needs 4,600 gal (3,600 gal to balance, 1,000 gal in reserve)" in "\n".join(describe(result))


@pytest.mark.parametrize(
    ("criteria", "words"),
    [
        ({"inflow_start": "25:00"}, "not a time of day"),
        ({"inflow_start": "6,5"}, "not a time of day"),
        ({"inflow_start": "6 9", "refill_hours": 8}, "run into each other"),
        ({"fire_reserve": "-5"}, "0 or more"),
        ({"fire_reserve": "5 psi"}, "known unit"),
        ({"tank_table": [{"id": "A", "inflow_hours": 8}]}, 'no tank "A"'),
        ({"tank_table": [{"id": "T", "inflow_hours": 30}]}, "24 or less"),
        ({"tank_table": [{"id": "T", "inlet": "side"}]}, "float, bottom"),
    ],
)
def test_bad_criteria_are_refused(tmp_path, criteria, words):
    with pytest.raises(InputError, match=words):
        api.check(written(tmp_path, VILLAGE), size_tanks=True, **criteria)


def test_the_command_writes_the_json_the_report_and_the_run(tmp_path, capsys):
    files = ["--report", str(tmp_path / "r.html"), "--tank-run", str(tmp_path / "run.inp")]
    criteria = ["--refill-hours", "9", "--inflow-start", "06:00", "--fire-reserve", "10000 L"]
    assert main(["check", str(written(tmp_path, PUMPED, tanks=LARGE)), *criteria, *files, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["tanks"]["T"]["needed_m3"] == 226
    assert "LINK P CLOSED AT CLOCKTIME 15:00" in (tmp_path / "run.inp").read_text()
    page = (tmp_path / "r.html").read_text()
    assert all(title in page for title in ("Volumes of the tanks", "Mass curves", "Tank levels in the run of 72 hours"))


def test_a_tank_whose_pump_starts_at_a_level_holds_its_reserve_below_that_and_says_why(tmp_path):
    controls = "LINK P OPEN IF NODE T BELOW 1; LINK P CLOSED IF NODE T ABOVE 4.4"
    result = api.design(written(tmp_path, PUMPED, controls=controls), **KEPT, fire_reserve=50)
    assert result.feasible
    # An eighth of the depth is left when the pump starts.
    assert result.tanks["T"]["volume_m3"] == pytest.approx(8 * 50, rel=0.06)
    assert any("start their pumps at a higher level" in warning for warning in result.warnings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_design_of_the_tank_alone_fails_cleanly_where_the_kept_pipes_fail(tmp_path):
    controls = "LINK P OPEN IF NODE T BELOW 1; LINK P CLOSED IF NODE T ABOVE 4.4"
    asked = {**KEPT, "min_pressure": 60, "at": "peak", "evaluations": 100}
    with pytest.raises(api.NoDesignError, match="short"):
        api.design(written(tmp_path, PUMPED, controls=controls), **asked, size_tanks=True)
