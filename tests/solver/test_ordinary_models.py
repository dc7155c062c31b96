"""Models that EPANET runs get a design: still water, idle and suction nodes, odd values, and the existing sizes."""

from contextlib import closing

import pytest

from opus_water.solver.api import Catalogue, InputError, Item, NoDesignError, Options, check, design
from opus_water.solver.formulation.loading import load
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.final_design import FinalDesign
from opus_water.solver.optimise.trials import Trials
from opus_water.tests.helpers.small_models import HILLTOP, SIZES, in_2_3, model, warned
from opus_water.tests.helpers.support import LOOP, loop_frames


def line(altitude, demand):
    """Wide, short pipes, in which round-off is at its worst. The lowest ground is 70 m below the spring."""
    junctions = "; ".join(f"J{n} {altitude - 7 * n} {demand * (n % 2)}" for n in range(1, 11))
    pipes = "; ".join(f"P{n} J{n - 1} J{n} {(4, 300, 30)[n % 3]} {(300, 100)[n % 2]} 140" for n in range(1, 11))
    return model(junctions=junctions, reservoirs=f"J0 {altitude}", pipes=pipes)


def highest_static(result):
    return max(result.verdict.scenarios[-1].pressure[result.problem.network.is_junction])


@pytest.mark.parametrize("altitude", [100, 2700, 4000])
@pytest.mark.parametrize("demand", [0, 0.002, 0.1])
def test_still_water_is_solved_at_any_altitude(write, altitude, demand):
    inp = write("line.inp", line(altitude, demand))
    result = check(inp, max_static_pressure=70.01)
    assert result.feasible
    assert highest_static(result) == pytest.approx(70, abs=0.001)
    assert not check(inp, max_static_pressure=69.99).feasible
    assert design(inp, SIZES, 5, method="opus").cost == 10 * (3 * 4 + 4 * 300 + 3 * 30)


def test_a_reducing_valve_holds_its_zone_at_rest(write):
    text = model(
        junctions="In 2930 0; Out 2930 0; A 2920 1; Spur 2915 0",
        reservoirs="R 3000",
        pipes="1 R In 400 200 130; 2 Out A 5 200 130; 3 A Spur 3 300 130",
        valves="V In Out 150 PRV 25 0",
    )
    static = check(write("zone.inp", text), max_static_pressure=99).verdict.scenarios[-1]
    assert static.pressure[:4] == pytest.approx([70, 25, 35, 40], abs=0.001)


def test_a_pump_of_constant_power_stops_at_its_full_tank(write):
    inp = write("power.inp", HILLTOP.replace("HEAD C", "POWER 12").replace("Main Outlet Top", "Main Outlet A"))
    assert highest_static(check(inp, max_static_pressure=99)) == pytest.approx(80 - 20, abs=0.001)
    assert design(inp, "pe-metric", 20, evaluations=200).feasible


def test_a_reservoir_is_at_its_highest_at_rest(write):
    inp = write("tide.inp", LOOP.replace("R 60", "R 60 tide\n[PATTERNS]\ntide 1 1.2 0.9"))
    assert highest_static(check(inp, max_static_pressure=99)) == pytest.approx(72 - 8, abs=0.001)


def test_the_static_case_does_not_count_for_the_lowest_pressure(write):
    inp = write("power.inp", HILLTOP.replace("HEAD C", "POWER 25").replace("Main Outlet Top", "Main Outlet A"))
    assert check(inp, max_static_pressure=99).pressures_m == pytest.approx(check(inp).pressures_m)


CLASSES = Catalogue(
    tuple(
        Item(size / 1000, size * factor, pressure_class=rating)
        for size in (100, 150, 200)
        for rating, factor in ((62, 0.2), (70, 0.3), (160, 0.6))
    )
)
STOPPED = HILLTOP + "[STATUS]\nLift Closed\n[CONTROLS]\nLINK Lift OPEN IF NODE Top BELOW 1\n"


def test_a_class_stands_a_pump_that_is_off_at_the_start(write, tmp_path):
    result = design(write("stopped.inp", STOPPED), CLASSES, 20, evaluations=300)
    running = in_2_3(result.inp.replace(b"Lift Closed", b"Lift Open").replace(b"Top 75 3", b"Top 75 4.99"), tmp_path)
    rating = CLASSES.items[result.pipework.item[0]].pressure_class
    assert 62 < running[0]["pressure"]["Outlet"] <= rating  # at rest it has 60 m


def test_a_check_fails_a_class_that_stands_only_the_static_pressure(write):
    weak = Catalogue(tuple(item for item in CLASSES.items if item.pressure_class == 62))
    (violation,) = check(write("stopped.inp", STOPPED), weak).violations
    assert (violation.breach.value, violation.element) == ("pressure class", "Main")


def test_a_main_is_kept_wide_enough_for_the_only_class(write):
    """At 100 mm the pump would press 69 m into it."""
    only = Catalogue(tuple(Item(size / 1000, size, pressure_class=68) for size in (100, 150, 200, 250)))
    result = design(write("stopped.inp", STOPPED), only, 20, evaluations=300)
    assert result.diameters_mm["Main"] == 200
    assert "failed the final verdict" not in warned(result)


SPUR = LOOP.replace("[RESERVOIRS]", "X 55 0\nY 58 0\n[RESERVOIRS]").replace(
    "[OPTIONS]", "5 B X 50 100 130 0 Closed\n6 X Y 50 100 130\n[OPTIONS]"
)


@pytest.mark.parametrize(
    "closed", ["5 B X 50 100 130 0 Closed", "[VALVES]\n5 B X 100 TCV 0\n[STATUS]\n5 Closed\n[PIPES]"]
)
def test_idle_junctions_behind_a_closed_link_are_named_and_held_to_nothing(write, closed):
    result = design(write("spur.inp", SPUR.replace("5 B X 50 100 130 0 Closed", closed)), SIZES, 25, method="opus")
    plain = design(write("loop.inp", LOOP), SIZES, 25, method="opus")
    assert result.cost <= plain.cost + 100 * 10
    assert result.lowest_pressure_m >= 25
    assert "shut in the nodes X, Y" in warned(result)


def test_a_demand_or_a_fire_behind_a_closed_pipe_is_still_a_fault(write):
    with pytest.raises(InputError, match=r"X, Y are cut off .* closed pipes 5"):
        design(write("spur.inp", SPUR.replace("Y 58 0", "Y 58 1")), SIZES, 25)
    fire = {"node_limits": write("hydrants.csv", "id,hydrant\nY,1\n"), "fire_flow": 5}
    assert {each.element for each in check(write("spur.inp", SPUR), **fire).violations} == {"X", "Y"}


def sump(height):
    return model(
        junctions=f"Suction {10 + height} 0; Outlet 12 0; A 25 5; B 30 6",
        reservoirs="Sump 10",
        pipes="Intake Sump Suction 40 200 130; 1 Outlet A 800 150 130; 2 A B 500 100 130",
        pumps="P Suction Outlet HEAD C",
        curves="C 12 55",
    )


@pytest.mark.parametrize("exempt", [False, True])
@pytest.mark.parametrize("height", [2, 0, -3])
def test_a_suction_node_neither_blocks_a_design_nor_is_its_lowest_pressure(write, height, exempt):
    result = design(write("sump.inp", sump(height)), SIZES, 20, exempt_no_demand=exempt, evaluations=200)
    assert result.lowest_pressure_m == result.pressures_m["B"] >= 20
    assert min(-height - 2, 0) <= result.pressures_m["Suction"] < -height  # the intake does not shrink to nothing
    assert "junctions Suction are on the suction side" in warned(result)


def booster_behind_prv(setting, drawn_below=0):
    return model(
        junctions=f"Above 10 0; Below 10 {drawn_below}; Suction 10 0; Outlet 10 0; A 25 5; B 30 6",
        reservoirs="R 60",
        pipes="Feed R Above 400 150 130; Intake Below Suction 40 200 130; 1 Outlet A 800 150 130; 2 A B 500 100 130",
        valves=f"V Above Below 150 PRV {setting} 0",
        pumps="P Suction Outlet HEAD C",
        curves="C 12 55",
    )


@pytest.mark.parametrize("setting", [0, 5, 20])
def test_a_suction_node_behind_a_prv_does_not_block_a_design(write, setting):
    result = design(write("booster.inp", booster_behind_prv(setting)), SIZES, 20, evaluations=200)
    assert "junctions Below, Suction are on the suction side" in warned(result)
    assert result.lowest_pressure_m == min(result.pressures_m[name] for name in ("Above", "Outlet", "A", "B")) >= 20
    assert min(setting - 2, 0) <= result.pressures_m["Suction"] < setting


def test_a_prv_excuses_no_consumer_and_no_minimum_that_it_can_give(write):
    result = check(write("consumer.inp", booster_behind_prv(5, drawn_below=1)), min_pressure=20)
    assert "Below" in {each.element for each in result.violations}
    narrow = booster_behind_prv(25).replace("Suction 40 200", "Suction 400 100")
    assert [each.element for each in check(write("narrow.inp", narrow), min_pressure=20).violations] == ["Suction"]


def test_no_pump_draws_water_higher_than_the_air_can_press_it(write):
    assert [each.element for each in check(write("sump.inp", sump(11)), min_pressure=20).violations] == ["Suction"]


def test_a_suction_node_keeps_a_limit_of_its_own_or_one_that_its_source_can_give(write):
    limits = write("limits.csv", "id,min_pressure_m\nSuction,1\n")
    assert not check(write("sump.inp", sump(2)), min_pressure=20, node_limits=limits).feasible
    booster = sump(-25).replace("Suction 40 200", "Suction 400 100")
    assert [each.element for each in check(write("booster.inp", booster), min_pressure=20).violations] == ["Suction"]


ROUGH = LOOP.replace(" 130\n", " 0.1\n").replace("H-W", "D-W").replace("700 100 0.1", "700 100 25")


def test_one_odd_roughness_is_no_refusal(write):
    inp = write("rough.inp", ROUGH)
    assert "implausible" not in warned(design(inp, "iron-metric", 20, method="opus"))
    assert "roughness of the pipes 4 is implausible" in design(inp, SIZES, 20, method="opus").caveats[0]
    frames = loop_frames()
    frames["pipes"]["roughness"] = [130, 130, 130, 4]
    assert "roughness of the pipes 4 is implausible" in warned(design(frames, SIZES, 20, method="opus"))


def test_a_roughness_of_0_is_refused_as_in_epanet_2_3(write):
    with pytest.raises(InputError, match="pipe 4: A pipe's roughness must be more than 0"):
        check(write("loop.inp", LOOP.replace("700 100 130", "700 100 0")))


@pytest.mark.parametrize("how", [{"method": "opus"}, {}, {"method": "harmony", "options": Options(start="random")}])
def test_the_existing_sizes_are_given_where_nothing_cheaper_is_found_and_that_is_said(write, how):
    inp = write("loop.inp", LOOP)
    existing = check(inp, SIZES, 15)
    result = design(inp, SIZES, 15, evaluations=2, **how)
    assert existing.feasible
    assert result.diameters_mm == existing.diameters_mm
    assert "has the existing sizes" in warned(result)
    assert "has the existing sizes" not in warned(design(inp, SIZES, 15, evaluations=500, **how))


def test_a_fallback_to_the_largest_sizes_is_said():
    result = design(loop_frames(), SIZES, 15, evaluations=2)
    assert set(result.diameters_mm.values()) == {300}
    assert "largest size on offer" in warned(result)


def test_existing_sizes_that_just_fail_are_repaired_where_there_is_no_other_design(write):
    """The largest sizes break the maximum at A, and the existing ones leave B short."""
    inp = write("loop.inp", LOOP)
    limits = {"min_pressure": check(inp).lowest_pressure_m + 0.5, "max_pressure": 46}
    problem = load(inp, Criteria(SIZES, **limits), designing=True).problem
    budget = Budget(None, None, Watcher())
    with closing(Trials(problem, budget)) as trials:
        trials.attempt(lambda evaluator: evaluator.score(problem.decisions.largest))
        assert not trials.improvements
        result = FinalDesign(problem, trials, budget, tries_existing=True).result()
    assert result.feasible
    assert result.cost < 1.3 * check(inp, SIZES).cost


def test_a_node_that_is_cut_off_today_may_stay_so_only_where_no_worse_is_asked(write):
    text = LOOP.replace("[RESERVOIRS]", "X 5 1\n[RESERVOIRS]").replace(
        "[OPTIONS]", "[VALVES]\nV B X 100 PSV 90\n[OPTIONS]"
    )
    inp = write("starved.inp", text)
    with pytest.raises(NoDesignError, match="valve V"):
        design(inp, SIZES, 15, evaluations=100)
    result = design(inp, SIZES, 15, no_worse=1, evaluations=100)
    assert result.pressures_m["X"] is None
    assert "nodes X are cut off from their supply in the existing network" in " ".join(result.caveats)


def test_a_case_with_no_minimum_is_designed_as_one_with_a_minimum_of_0(write):
    def cost(minimum):
        cases = write("cases.csv", f"case,factor,min_pressure_m\nday,1,20\nflushing,2,{minimum}\n")
        return design(write("loop.inp", LOOP), SIZES, 20, load_cases=cases, evaluations=600).cost

    assert cost("none") == cost("0")


@pytest.mark.parametrize(
    ("setting", "criteria"), [(0, {"exempt_no_demand": True}), (20, {}), (45, {"max_pressure": 100})]
)
def test_a_valve_that_is_set_exactly_at_the_limit_costs_no_more_than_one_just_inside(write, setting, criteria):
    def cost(setting):
        text = LOOP.replace("1 R A", "0 R In 900 200 130\n1 Out A").replace("R 60", "R 150")
        text = text.replace("[RESERVOIRS]", "In 60 0\nOut 60 0\n[RESERVOIRS]")
        inp = write("valve.inp", text.replace("[OPTIONS]", f"[VALVES]\nV In Out 150 PRV {setting}\n[OPTIONS]"))
        return design(inp, SIZES, 20, evaluations=600, node_limits=limits, **criteria).cost

    limits = write("limits.csv", "id,max_pressure_m\nOut,45\n")
    assert cost(setting) <= cost(setting + (0.01 if setting < 45 else -0.01)) * 1.001


@pytest.mark.parametrize(
    ("timed", "head"),
    [("[PIPES]\nT A Zone 100 150 130", 60), ("[PUMPS]\nT A Zone HEAD K\n[CURVES]\nK 3 30", 100)],
    ids=["pipe", "pump"],
)
def test_consumers_that_a_timer_supplies_later_have_a_static_pressure(write, timed, head):
    more = f"{timed}\n[STATUS]\nT Closed\n[CONTROLS]\nLINK T OPEN AT TIME 3\n[PATTERNS]\nLate 0 0 0 1\n[OPTIONS]"
    text = LOOP.replace("[RESERVOIRS]", "Zone -20 2 Late\n[RESERVOIRS]").replace("[OPTIONS]", more)
    (violation,) = check(write("timed.inp", text), max_static_pressure=55).violations
    assert (violation.element, violation.value) == ("Zone", pytest.approx(head + 20, abs=0.01))


@pytest.mark.parametrize(
    ("commands", "highest"),
    [
        ("[STATUS]\nLift Closed\n[CONTROLS]\nLINK Lift OPEN AT TIME 6", 18 + 74 - 20),
        ("[STATUS]\nLift 0.7\n[CONTROLS]\nLINK Lift 1.1 AT TIME 6", 18 + 74 * 1.1**2 - 20),
        ("[STATUS]\nLift Closed\n[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME > 6 AM\nTHEN PUMP Lift STATUS IS OPEN", 72),
    ],
    ids=["timer", "speed", "rule"],
)
def test_a_class_stands_a_timed_pump_against_its_full_tank(write, commands, highest):
    result = check(write("timed.inp", f"{HILLTOP}{commands}\n"), CLASSES)
    assert result.verdict.class_pressure[0] == pytest.approx(highest, abs=0.01)


def test_a_high_point_on_a_consumers_main_is_no_suction_node(write):
    text = model(
        junctions="Hill 59 0; A 20 9; In 20 0; Out 20 0; B 55 4",
        reservoirs="R 60",
        pipes="1 R Hill 900 150 130; 2 Hill A 300 150 130; 3 Hill In 900 150 130; 4 Out B 300 100 130",
        pumps="P In Out HEAD K",
        curves="K 4 30",
    )
    result = check(write("hill.inp", text), min_pressure=20, exempt_no_demand=True)
    assert [each.element for each in result.violations] == ["Hill"]
