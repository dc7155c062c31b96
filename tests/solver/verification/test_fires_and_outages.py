"""The series of fires and of outages: their loads and limits, and the one result that each is folded into."""

import numpy as np
import pytest

from opus_water.solver import api
from opus_water.solver.formulation.input_hash import input_hash
from opus_water.solver.formulation.validation import refuse_oversize
from opus_water.solver.hydraulics.simulator import solve_afresh
from opus_water.solver.model.constraints.scenario_constraints import stated_constraints
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.verification.steady_state import judge_state
from opus_water.tests.helpers.outages import RING, RING_PARTS, pressures_without, with_rows
from opus_water.tests.helpers.small_models import SIZES, model, warned

FIRES = {"hydrants": "all", "fire_flow": 12, "fire_pressure": 30}
DAILY = RING | {"patterns": "1 0.5 1.6 1.0", "times": "Duration 18:00; Pattern Timestep 6:00"}


@pytest.fixture
def check(write):
    return lambda sections, **criteria: api.check(write("model.inp", model(**sections)), SIZES, **criteria)


def last_series(result):
    return [case for case in result.verdict.scenarios if case.series][-1]


def assert_lowest_pressures(result, sections=RING, **load):
    """Each junction's lowest pressure in the outages must be that of the models with a pipe deleted."""
    each = [pressures_without(sections, pipe, parted, **load) for pipe, parted in RING_PARTS.items()]
    expected = {node: min(pressures.get(node, np.inf) for pressures in each) for node in "ABCDE"}
    lowest = dict(zip(result.problem.network.node_ids, last_series(result).lowest_pressure))
    assert {node: lowest[node] for node in expected} == pytest.approx(expected, abs=0.005)


def test_exactly_the_junctions_that_are_supplied_and_too_low_fail(check):
    result = check(RING, outage_pressure=40)
    expected = {
        (f"pipe {pipe} out", node)
        for pipe, parted in RING_PARTS.items()
        for node, pressure in pressures_without(RING, pipe, parted).items()
        if pressure < 40
    }
    assert expected
    assert {(result.problem.case_title(miss.load_case), miss.element) for miss in result.violations} == expected
    parted = [turn.parted_demand for turn in last_series(result).series.turns]
    assert parted == pytest.approx([0, 0, 0, 0, 0.003, 0.001])


def test_the_outage_factor_is_on_top_of_the_peak_factor(check):
    assert_lowest_pressures(check(RING, outage_pressure=10, outage_factor=0.8, peak_factor=1.5), factor=1.2)


@pytest.mark.parametrize(("at", "hour"), [(None, 0), ("peak", 6), ("12:00", 12)])
def test_outages_fall_at_the_time_of_day(at, hour, check):
    assert_lowest_pressures(check(DAILY, outage_pressure=10, at=at), DAILY, start_hour=hour)


def test_outages_have_the_models_demands_and_a_heavier_load_case_is_a_caveat(check, write):
    result = check(RING, outage_pressure=10, load_cases=write("cases.csv", "case,factor\nnight,0.3\nfair,1.4\n"))
    assert_lowest_pressures(result)
    (caveat,) = (text for text in result.caveats if "NOT checked with a pipe out" in text)
    assert ('"fair"' in caveat, '"night"' in caveat) == (True, False)


def test_outages_have_the_heaviest_load_case_where_the_model_has_no_demands(check, write):
    empty = RING | {"junctions": "A 10 0; B 12 0; C 14 0; D 15 0; E 15 0"}
    cases = write("cases.csv", "case,node,demand_lps\nlight,B,2\nheavy,B,9\nheavy,E,3\n")
    assert_lowest_pressures(check(empty, outage_pressure=10, load_cases=cases), empty, demands={"B": 9, "E": 3})


def test_only_the_outage_pressure_is_held(check, write):
    limits = write("limits.csv", "node,min_pressure_m\nB,44\n")
    result = check(RING, min_pressure=42, max_velocity=0.7, max_loss=5, node_limits=limits, outage_pressure=10)
    outages = last_series(result)
    assert result.feasible
    assert outages.velocity.max() > 0.7
    assert outages.lowest_pressure[result.problem.network.node_index["B"]] < 42


def test_a_node_keeps_a_lower_limit_of_its_own_and_an_exempt_one_needs_0(check, write):
    hills = with_rows(RING, junctions="Own 45 0.1; Dry 45 0", pipes="7 C Own 50 80 130; 8 C Dry 50 80 130")
    limits = write("limits.csv", "node,min_pressure_m\nOwn,1\n")
    assert {miss.element for miss in check(hills, outage_pressure=20, node_limits=limits).violations} == {"Dry"}
    assert check(hills, outage_pressure=20, node_limits=limits, exempt_no_demand=True).feasible


def test_no_worse_eases_each_outage_to_its_own_existing_pressures(check):
    result = check(RING, min_pressure=10, outage_pressure=40, no_worse=0.5)
    problem = result.problem
    assert result.feasible
    for scenario, constraints in list(zip(problem.scenarios, problem.constraints))[1:]:
        existing = pressures_without(RING, scenario.outage.name, RING_PARTS[scenario.outage.name])
        expected = [min(40, existing.get(node, np.inf) - 0.5) for node in "ABCDE"]
        assert constraints.min_pressure[:5] == pytest.approx(expected, abs=0.005)


def test_a_twin_that_is_not_built_is_not_taken_out(check):
    result = check(RING, outage_pressure=10, default_action="parallel")
    assert len(result.problem.scenarios) == 1 + 12
    assert result.verdict.judged == 1 + 6
    assert [turn.scenario.outage.name for turn in last_series(result).series.turns] == list(RING_PARTS)
    assert_lowest_pressures(result)


def test_a_pump_with_its_suction_pipe_out_leaves_no_consumer_failing_for_want_of_water(check):
    boosted = with_rows(
        RING,
        junctions="In 15 0; Out 15 0; Hill 60 2",
        pipes="7 C In 20 100 130; 8 Out Hill 300 100 130",
        pumps="Booster In Out HEAD K",
        curves="K 3 40",
    )
    result = check(boosted, outage_pressure=5)
    turns = {turn.scenario.outage.name: turn for turn in last_series(result).series.turns}
    assert result.feasible
    assert [len(turns[pipe].parted) for pipe in "78"] == [3, 1]
    assert [turns[pipe].parted_demand for pipe in "78"] == pytest.approx([0.002, 0.002])


@pytest.mark.parametrize("criteria", [{"outage_pressure": 40}, FIRES | {"fire_velocity": 1.5, "max_pressure": 49}])
def test_the_folded_result_is_the_worst_of_the_single_ones(criteria, check):
    result = check(RING, **criteria)
    problem = result.problem
    scenarios, constraints = problem.scenarios[1:], problem.constraints[1:]
    singles = list(map(judge_state, scenarios, constraints, solve_afresh(problem.network, scenarios)))
    folded = last_series(result)

    def stacked(name):
        return np.array([getattr(single, name) for single in singles])

    assert folded.violations
    assert folded.violations == tuple(miss for single in singles for miss in single.violations)
    assert [turn.passes for turn in folded.series.turns] == [not single.violations for single in singles]
    assert folded.margin == pytest.approx(stacked("margin").min(axis=0))
    assert folded.velocity == pytest.approx(stacked("velocity").max(axis=0))
    assert folded.lowest_pressure == pytest.approx(np.nanmin(stacked("pressure"), axis=0))
    assert folded.highest_pressure == pytest.approx(np.nanmax(stacked("pressure"), axis=0))
    assert folded.node_ok.tolist() == stacked("node_ok").all(axis=0).tolist()
    assert folded.link_ok.tolist() == stacked("link_ok").all(axis=0).tolist()
    assert folded.pressure.tolist() == [singles[turn].pressure[at] for at, turn in enumerate(folded.series.node_turn)]
    assert folded.flow.tolist() == [singles[turn].flow[at] for at, turn in enumerate(folded.series.link_turn)]


def test_among_hundreds_of_fires_an_exempt_junction_is_held_only_in_its_own(check):
    # The last junction is too high for the fire pressure. Every other junction draws nothing.
    count = 300
    street = {
        "junctions": "; ".join(f"J{n} {45 if n == count else 10} {0.01 * (n % 2)}" for n in range(1, count + 1)),
        "reservoirs": "J0 60",
        "pipes": "; ".join(f"P{n} J{n - 1} J{n} 10 300 130" for n in range(1, count + 1)),
    }
    result = check(street, exempt_no_demand=True, outage_pressure=10, **FIRES)
    problem = result.problem
    assert result.verdict.judged == 1 + 2 * count
    (miss,) = result.violations
    assert (miss.breach, miss.element, miss.limit) == (Breach.LOW_PRESSURE, "J300", 30)
    assert list(problem.scenario_named[miss.load_case].fire) == ["J300"]
    for scenario, kept in zip(problem.scenarios, problem.constraints):
        (alone,) = stated_constraints(problem.network, problem.limits, [scenario])
        assert np.array_equal(kept.min_pressure, alone.min_pressure)
    assert problem.constraints[-1] is problem.constraints[1 - count]  # the outages share one, from the second on


def test_no_fire_is_put_at_a_junction_that_is_shut_in_unless_it_is_marked(check, write):
    shut_in = with_rows(RING, junctions="Shut 10 0; Past 10 0", pipes="7 B Shut 50 100 130 0 Closed")
    shut_in = with_rows(shut_in, pipes="8 A Past 50 150 130 0 CV")
    result = check(shut_in, **FIRES)
    assert [node for case in result.problem.scenarios for node in case.fire] == [*"ABCDE", "Past"]
    assert "shut in the junctions Shut," in warned(result)
    marked = check(shut_in, node_limits=write("limits.csv", "node,hydrant\nShut,1\n"), **FIRES)
    assert (Breach.CUT_OFF, "Shut") in {(miss.breach, miss.element) for miss in marked.violations}


def test_a_series_counts_as_one_load_case_and_has_a_limit_of_its_own(check):
    problem = check(RING, outage_pressure=10, **FIRES).problem
    assert (len(problem.cases), len(problem.scenarios)) == (3, 1 + 5 + 6)
    refuse_oversize(25_000, 3, 50_000)
    with pytest.raises(api.InputError, match=r"50,001 fires and outages.*limit is 50,000"):
        refuse_oversize(25_000, 3, 50_001)
    with pytest.raises(api.InputError, match=r"201 load cases.*limit is 200"):
        refuse_oversize(25_000, 201, 201)


def test_the_input_hash_has_the_fires_and_outages_but_not_their_order(check, write):
    valves = write("valves.csv", "pipe,node\n5,C\n")
    asked = [{}, FIRES, {"outage_pressure": 10}, {"outage_pressure": 11}]
    asked += [{"outage_pressure": 10, "outage_factor": 0.8}, {"outage_pressure": 10, "isolation_valves": valves}]
    backwards = RING | {name: "; ".join(reversed(RING[name].split("; "))) for name in ("junctions", "pipes")}
    hashes = [input_hash(check(RING, **criteria).problem) for criteria in asked]
    assert len(set(hashes)) == len(asked)
    assert [input_hash(check(backwards, **criteria).problem) for criteria in asked] == hashes
