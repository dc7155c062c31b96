"""The available fire flow, against EPANET 2.3, against a check, and where it has no plain answer."""

import math

import geopandas
import pytest
from shapely import Point

from opus_water.solver.api import InputError, OpusError, Reading, Units, Watcher, check, design, fireflow
from opus_water.solver.model.inputs.analyses import FIRE_FLOW
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.results.fire_flow import FlowLimit
from opus_water.tests.helpers.made_up import made_up_model
from opus_water.tests.helpers.small_models import in_2_3, model, warned
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, loop_frames

MAIN = {"junctions": "A 0 0", "reservoirs": "R 50", "pipes": "1 R A 1000 150 130"}


def main_flow(loss, length=1000, diameter=0.15):
    """Give the flow in m³/s that loses so many metres in a main, by Hazen-Williams."""
    return (loss * 130**1.852 * diameter**4.871 / (10.667 * length)) ** (1 / 1.852)


def just_below(flow):
    return pytest.approx(flow * 0.9952, rel=0.005)


def extended(**sections):
    return model(**{name: f"{MAIN.get(name, '')}\n{sections.get(name, '')}" for name in {**MAIN, **sections}})


def test_the_flow_of_one_main_is_that_of_its_head_loss(write):
    (hydrant,) = fireflow(write("main.inp", model(**MAIN)), 14, hydrants="all", fire_flow=20).hydrants
    assert hydrant.available == just_below(main_flow(36))
    assert (hydrant.limit, hydrant.limited_by, hydrant.passes) == (FlowLimit.PRESSURE, "A", True)
    assert hydrant.static_pressure == pytest.approx(50, abs=0.001)
    assert main_flow(50 - hydrant.residual_pressure) == pytest.approx(hydrant.available, rel=0.001)
    assert main_flow(50 - hydrant.required_pressure) == pytest.approx(0.02, rel=0.001)


def test_a_velocity_limits_the_flow_and_names_its_pipe(write):
    inp = write("main.inp", model(**MAIN))
    for limit in ("fire_velocity", "max_velocity"):  # the general one holds where a fire has none, as in a design
        (hydrant,) = fireflow(inp, 14, hydrants="all", **{limit: 1}).hydrants
        assert hydrant.available == just_below(math.pi / 4 * 0.15**2)
        assert (hydrant.limit, hydrant.limited_by, hydrant.passes) == (FlowLimit.VELOCITY, "1", None)


def test_us_units_give_the_same_flow(write):
    us = model("Units GPM", junctions="A 0 0", reservoirs="R 164.042", pipes="1 R A 3280.84 5.90551 130")
    (hydrant,) = fireflow(write("us.inp", us), "20psi", hydrants="all", fire_flow="1000gpm").hydrants
    assert hydrant.available == just_below(main_flow(50 - 14.061))
    assert (hydrant.required, hydrant.passes) == (pytest.approx(0.06309, rel=1e-4), False)


def test_epanet_2_3_passes_the_flow_and_fails_one_percent_more(write, tmp_path):
    pumped = LOOP.replace("R 60", "R 10\n[TANKS]\nT 50 3 0 6 10 0").replace(
        "1 R A 500 200 130", "1 T B 900 150 130\n[PUMPS]\nP R A HEAD H\n[CURVES]\nH 60 45\n[PIPES]"
    )
    for hydrant in fireflow(write("pumped.inp", pumped), 14, hydrants="all").hydrants:
        at, above = (
            in_2_3(pumped, tmp_path, fire={hydrant.id: hydrant.available * 1000 * more})[0]["pressure"]
            for more in (1, 1.01)
        )
        assert min(at.values()) > 14 - 0.002 > above[hydrant.limited_by]
        assert at[hydrant.id] == pytest.approx(hydrant.residual_pressure, abs=0.01)


@pytest.mark.parametrize("at", [None, "peak"])
@pytest.mark.parametrize("seed", [0, 3, 14, 45, 46])
def test_a_check_passes_the_available_flow_and_fails_a_little_more(seed, at, write):
    inp = write("made_up.inp", made_up_model(seed))
    asked = {"fire_pressure": 5, "fire_velocity": 4, "exempt_no_demand": True, "at": at, "peak_factor": 0.9}
    flows = {hydrant.id: hydrant.available for hydrant in fireflow(inp, hydrants="all", **asked).hydrants}
    flows = {name: flow for name, flow in flows.items() if flow and name.startswith("J")}
    assert flows
    for more, passes in ((1, True), (1.01, False)):
        required = [{"id": name, "fire_lps": flow * 1000 * more} for name, flow in flows.items()]
        _, *fires = check(inp, node_limits=required, **asked).verdict.scenarios
        assert [not fire.violations for fire in fires] == [passes] * len(flows)
        assert {hydrant.passes for hydrant in fireflow(inp, node_limits=required, **asked).hydrants} == {passes}


def test_a_junction_that_is_low_with_no_fire_leaves_no_flow_until_it_is_exempt(write):
    inp = write("hill.inp", extended(junctions="Top 45 0", pipes="2 A Top 10 100 130"))
    result = fireflow(inp, 14, hydrants="all", fire_flow=1)
    assert {(hydrant.available, hydrant.limited_by, hydrant.passes) for hydrant in result.hydrants} == {
        (0, "Top", False)
    }
    assert result.low_without_fire == ("Top",)
    assert "exempt nodes with no demand" in " ".join(result.caveats)

    exempt = fireflow(inp, 14, hydrants="all", exempt_no_demand=True)
    assert (exempt.by_id["A"].available, exempt.by_id["A"].limited_by) == (just_below(main_flow(5)), "Top")
    assert exempt.by_id["Top"].available == 0  # it draws in its own fire
    assert not exempt.low_without_fire


def test_a_pipe_that_is_too_fast_with_no_fire_is_named(write):
    result = fireflow(write("loop.inp", LOOP), 14, hydrants="all", fire_velocity=1.3)
    assert {(hydrant.available, hydrant.limited_by) for hydrant in result.hydrants} == {(0, "1")}
    assert "The pipes 1 run faster than the limit with NO fire" in warned(result)


def test_a_node_keeps_its_own_minimum_unless_the_fire_lowers_the_general_one(write):
    inp = write("main.inp", model(**MAIN))
    nodes = [{"id": "A", "min_pressure_m": 30, "hydrant": 1}]
    kept = fireflow(inp, 14, node_limits=nodes)
    assert kept.hydrants[0].available == just_below(main_flow(20))
    assert "keep their own, higher minimums" in " ".join(kept.assumptions)
    assert fireflow(inp, 14, node_limits=nodes, min_pressure=20).hydrants[0].available == just_below(main_flow(36))


def test_a_hydrant_that_is_shut_off_gives_nothing_and_spoils_no_other(write):
    pipes = "2 A Shut 10 100 130 0 Closed\n3 Back A 10 100 130 0 CV\n4 A Behind 1 300 130 0 CV"
    inp = write("shut.inp", extended(junctions="Shut 0 0\nBack 0 0\nBehind 0 0", pipes=pipes))
    result = fireflow(inp, 14, hydrants="all", fire_flow=10, node_limits=[{"id": "Shut", "hydrant": 1}])
    for name, passes in (("Shut", False), ("Back", None)):  # a check puts no fire at the one that is not marked
        hydrant = result.by_id[name]
        assert (hydrant.available, hydrant.limit, hydrant.passes) == (0, FlowLimit.CUT_OFF, passes)
        assert hydrant.required_pressure is None
    assert result.by_id["Shut"].static_pressure is None
    assert result.by_id["Behind"].available == just_below(main_flow(36))
    assert "shut off the hydrants Shut, Back" in warned(result)


def test_the_suction_side_of_a_pump_neither_limits_other_hydrants_nor_fails(write):
    text = model(
        junctions="In 0 0; A 0 1",
        reservoirs="R 5",
        pipes="1 R In 5 300 130",
        pumps="P In A HEAD H",
        curves="H 30 40",
    )
    result = fireflow(write("pumped.inp", text), 14, hydrants="all", fire_flow=10)
    assert [(hydrant.available > 0, hydrant.limited_by, hydrant.passes) for hydrant in result.hydrants] == [
        (False, "In", None),
        (True, "A", True),
    ]
    assert "The junctions In are not marked" in " ".join(result.assumptions)


def test_a_flow_control_valve_stops_the_flow_at_its_setting(write):
    def behind_valve(demand):
        text = extended(junctions=f"B 0 {demand}", valves="V A B 150 FCV 12 0")
        return fireflow(write("valve.inp", text), 14, hydrants="all")

    hydrant = behind_valve(2).by_id["B"]
    assert (hydrant.available, hydrant.limited_by) == (just_below(0.010), "B")
    assert hydrant.residual_pressure > 40
    starved = behind_valve(13)
    assert (starved.by_id["B"].available, starved.by_id["B"].limit) == (0, FlowLimit.CUT_OFF)
    assert "No water reaches the junctions B" in " ".join(starved.caveats)


def test_a_pump_that_starts_too_late_does_not_hide_the_flows_that_fail(write):
    def with_fire_pump(starts_below):
        text = extended(
            pumps="P R A HEAD H",
            curves="H 100 30",
            status="P Closed",
            controls=f"LINK P OPEN IF NODE A BELOW {starts_below}",
        )
        return fireflow(write("pump.inp", text), 14, hydrants="all", fire_flow=80)

    late = with_fire_pump(5)
    assert (late.hydrants[0].available, late.passes) == (just_below(main_flow(36)), True)
    assert "NOT at some lower flows" in " ".join(late.caveats)

    in_time = with_fire_pump(20)
    assert in_time.hydrants[0].available > 0.2
    assert "NOT at some lower flows" not in warned(in_time)
    assert "hydrants A a pump runs past the end of its curve" in " ".join(in_time.caveats)


def test_a_flow_that_nothing_bounds_is_no_real_flow(write):
    text = extended(junctions="B 0 0", valves="V R B 300 TCV 0 0")
    result = fireflow(write("free.inp", text), 14, hydrants="all")
    assert (result.by_id["B"].limit, result.by_id["B"].limited_by) == (FlowLimit.NONE, None)
    assert "Nothing in the model limits the hydrants B" in " ".join(result.caveats)


def test_a_flow_above_which_epanet_does_not_converge_is_told_apart(write):
    controls = "LINK P OPEN IF NODE A BELOW 30\nLINK P CLOSED IF NODE A ABOVE 35"
    text = extended(pumps="P R A HEAD H", curves="H 100 30", status="P Closed", controls=controls)
    result = fireflow(write("hunting.inp", text), 14, hydrants="all", fire_flow=40)
    (hydrant,) = result.hydrants
    assert (hydrant.available, hydrant.limit) == (just_below(main_flow(20)), FlowLimit.UNSOLVED)
    assert (hydrant.passes, hydrant.required_pressure) == (False, None)
    assert "does not converge above" in warned(result)
    with pytest.raises(InputError, match="does not converge even with no fire"):
        fireflow(write("always.inp", text.replace("A 0 0", "A 0 40")), 14, hydrants="all")


def test_layers_are_analysed_with_their_designed_sizes_unless_told_otherwise(catalogue):
    frames = loop_frames()
    frames["pipes"]["diameter"] = 300.0
    designed = design(frames, catalogue, 20, method="opus", reading=Reading(units=Units("LPS"))).to_frames()
    layers = {role: designed[role] for role in ("pipes", "nodes")}
    new, old = (
        fireflow(layers, 10, hydrants="all", reading=Reading(units=Units("LPS"), designed_sizes=designed_sizes))
        for designed_sizes in (True, False)
    )
    assert 0 < 3 * new.by_id["C"].available < old.by_id["C"].available


def test_a_point_draws_from_the_middle_of_its_main_and_the_result_names_the_whole_pipe():
    frames = loop_frames()
    frames["pipes"]["diameter"] = [300.0, 100.0, 200.0, 200.0]
    places = [Point(EAST + x, NORTH + 3) for x in (100, 400)]
    points = geopandas.GeoDataFrame({"id": ["H1", "H2"], "fire_lps": [500, None]}, geometry=places, crs=32618)
    result = fireflow(frames, 10, hydrant_layer=points, fire_velocity=2, fire_flow=5)
    assert [(hydrant.id, hydrant.limited_by, hydrant.passes) for hydrant in result.hydrants] == [
        ("H1", "2", False),
        ("H2", "2", True),
    ]
    assert result.problem.network.link_ids == ("1", "2", "3", "4")
    assert list(result.to_frames()["hydrants"].geometry) == places


def test_a_design_code_gives_the_criteria_that_the_analysis_takes(write):
    result = fireflow(write("main.inp", model(**MAIN)), code="us-ten-states-full", hydrants="all")
    assert (result.fire_pressure, result.fire_velocity) == pytest.approx((14.06, 3.048), abs=0.01)
    assert "does not use: min_hydrant_main" in " ".join(result.assumptions)


@pytest.mark.parametrize(
    ("criteria", "message"),
    [
        ({"fire_pressure": 14}, 'No hydrant is marked.*"all"'),
        ({"hydrants": "all"}, "Minimum pressure in a fire.*Enter one"),
        ({"fire_pressure": 14, "hydrants": "all", "hours": 24}, "does not take hours"),
        ({"fire_pressure": 14, "hydrants": "each"}, "each"),
    ],
)
def test_bad_criteria_are_refused_with_the_remedy(criteria, message, write):
    with pytest.raises(InputError, match=message):
        fireflow(write("loop.inp", LOOP), **criteria)


def test_the_criteria_of_a_design_can_be_narrowed_to_those_that_are_taken():
    columns = "catalogue.cost_per_m=Tariff; node_limits.id=Code"
    taken = FIRE_FLOW.taken(Criteria(fire_pressure=14, hours=24, columns=columns))
    assert (taken.fire_pressure, taken.hours, taken.columns.strip()) == (14, None, "node_limits.id=Code")


def test_progress_is_reported_and_a_cancelled_run_gives_no_result(write):
    inp = write("loop.inp", LOOP)
    seen = []
    fireflow(inp, 14, hydrants="all", watcher=Watcher(progress=seen.append))
    assert [progress.fraction for progress in seen] == pytest.approx([0, 1 / 3, 2 / 3, 1])
    seen.clear()
    with pytest.raises(OpusError, match="stopped, and gives no result"):
        fireflow(inp, 14, hydrants="all", watcher=Watcher(seen.append, cancelled=lambda: len(seen) == 2))


def test_junctions_that_a_sustaining_valve_shuts_in_are_warned_of(write):
    text = extended(junctions="B 8 0; C 8 0", pipes="2 B C 100 150 130", valves="V A B 150 PSV 30 0")
    inp = write("main.inp", text)
    shuts_in = "Valve V closes for want of pressure at its inlet (fire at A)"
    result = fireflow(inp, 14, hydrants="all")
    assert result.by_id["A"].available == just_below(main_flow(36))
    assert shuts_in in " ".join(result.caveats)
    marked = write("hydrants.csv", "id,hydrant\nA,1\n")
    for flow, closes in ((35, True), (10, False)):
        checked = check(inp, min_pressure=20, node_limits=marked, fire_flow=flow, fire_pressure=14)
        assert checked.feasible
        assert (shuts_in in " ".join(checked.caveats)) == closes
