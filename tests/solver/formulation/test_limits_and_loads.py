"""Limits, load cases and runs over time, each against a separate run of the output file."""

import pytest

from opus_water.solver.api import InputError, NoDesignError, check, design
from opus_water.solver.model.inputs.criteria import CRITERIA
from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.support import LOOP, loop_frames

SLACK = 0.003
PSI = 0.70307
HILL = LOOP.replace("[RESERVOIRS]", "H 45 0\n[RESERVOIRS]").replace("[OPTIONS]", "5 A H 100 100 130\n[OPTIONS]")
DAILY = LOOP.replace("[OPTIONS]", "[PATTERNS]\n1 0.5 1 1.8 1\n[OPTIONS]")
TANK = """\
[JUNCTIONS]
A 10 5 day
B 12 15 day
[RESERVOIRS]
R 70
[TANKS]
T 50 3 0 6 8 0
[PIPES]
1 R A 2000 200 130
2 A B 500 200 130
3 B T 300 200 130
[PATTERNS]
day 0.5 1 1.8 1
[TIMES]
Duration 48
Hydraulic Timestep 1:00
Pattern Timestep 6:00
[OPTIONS]
Units LPS
[END]
"""


@pytest.fixture
def designed(write):
    def designed(pressure=30, network=LOOP, **criteria):
        for name in {"node_limits", "load_cases"} & set(criteria):
            criteria[name] = write(f"{name}.csv", criteria[name])
        network = write("in.inp", network) if isinstance(network, str) else network
        prices = {"sizes": "50 80 100 150 200 250 300 400", "price_law": "0.0105*D^1.67"}
        return design(network, None, pressure, method="annealing", evaluations=1000, **prices, **criteria)

    return designed


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(
    ("criterion", "figure", "most"),
    [({"max_velocity": "3ft/s"}, "fastest", 0.9144), ({"max_loss": 4}, "steepest", 4)],
)
def test_a_limit_on_flow_holds(designed, criterion, figure, most):
    assert getattr(Simulation(designed().inp), figure) > most
    assert getattr(Simulation(designed(**criterion).inp), figure) <= most + SLACK


def test_a_maximum_pressure_holds_where_the_largest_size_would_break_it(designed):
    run = Simulation(designed(15, max_pressure=35).inp)
    assert 15 - SLACK <= run.lowest <= run.highest <= 35 + SLACK


def test_a_node_has_its_own_limits(designed):
    pressure = Simulation(designed(20, node_limits="id,min_pressure_m,max_pressure_m\nB,42,\nC,,35\n").inp).pressure
    assert (pressure["B"] >= 42 - SLACK, 20 - SLACK <= pressure["C"] <= 35 + SLACK) == (True, True)


def test_a_node_with_no_demand_can_be_exempt_but_keeps_a_pressure(designed):
    with pytest.raises(NoDesignError, match="node H"):
        designed(20, HILL)
    pressure = Simulation(designed(20, HILL, exempt_no_demand=True).inp).pressure
    assert pressure.pop("H") >= -SLACK
    assert min(pressure.values()) >= 20 - SLACK


def test_a_node_with_an_emitter_is_not_exempt(designed):
    with pytest.raises(NoDesignError, match="node H"):
        designed(20, HILL.replace("[OPTIONS]", "[EMITTERS]\nH 1\n[OPTIONS]"), exempt_no_demand=True)


def test_no_worse_eases_only_the_nodes_that_are_short(designed):
    existing, result = Simulation(HILL).pressure, designed(30, HILL, no_worse=1)
    assert all(value >= min(30, existing[node] - 1) - SLACK for node, value in Simulation(result.inp).pressure.items())
    assert "below their limit: H." in said(result)


def test_slow_pipes_are_reported_and_not_failed(write):
    result = check(write("in.inp", LOOP), None, 30, min_velocity=0.5)
    assert (result.feasible, result.slow_pipes) == (True, ["3"])


@pytest.mark.parametrize("code", CRITERIA["code"].presets)
def test_every_code_can_be_designed_to(designed, code):
    result = designed(None, LOOP.replace("R 60", "R 48"), code=code, node_limits="id,hydrant\nA,1\nB,1\nC,1\n")
    assert Simulation(result.inp).lowest >= result.problem.limits.min_pressure - SLACK > 4


def test_a_code_fills_in_only_what_is_left_blank(designed):
    inp = designed(35, code="us-ten-states", node_limits="id,hydrant\nC,yes\n").inp
    fire = Simulation(inp, fire={"C": 63.09})
    assert Simulation(inp).lowest >= 35 - SLACK
    assert (fire.lowest >= 20 * PSI - 0.01, fire.fastest <= 3.048 + SLACK) == (True, True)
    assert "NO fire" in said(designed(None, code="us-ten-states"))


def test_too_high_a_static_pressure_asks_for_a_valve(designed):
    with pytest.raises(NoDesignError, match=r'node C has 2\.00 m too much.*"static"(.|\n)*PRV'):
        designed(max_static_pressure=50)


@pytest.mark.parametrize(
    ("criteria", "load"),
    [
        ({"peak_factor": 2}, {"factor": 2}),
        ({"load_cases": "case,factor\npeak,2\n"}, {"factor": 2}),
        ({"load_cases": "case,node,demand_lps\nmill,C,60\n"}, {"demands": {"C": 60}}),
        ({"load_cases": "case,hour\nnoon,2:00\n"}, {"start_hour": 2}),
        ({"load_cases": "case,node,fire_lps,factor\nblaze,B,40,1.5\n"}, {"factor": 1.5, "fire": {"B": 40}}),
    ],
)
def test_a_load_case_is_the_load_that_it_states(designed, criteria, load):
    result = designed(30, DAILY, **criteria)
    run = Simulation(result.inp, **load)
    assert run.lowest >= 30 - SLACK
    assert result.pressures_m == pytest.approx(run.pressure, abs=SLACK)


@pytest.mark.parametrize(("at_once", "fires"), [(1, ["A", "B", "C"]), (2, ["AB", "BC"]), (3, ["ABC"])])
def test_every_fire_is_survived(designed, at_once, fires):
    flows, table = {"A": 30, "B": 30, "C": 45}, "id,hydrant,fire_lps\nA,1,\nB,1,\nC,,45\n"
    result = designed(node_limits=table, fire_flow=30, fire_pressure=14, fires_at_once=at_once)
    assert [case.name for case in result.verdict.scenarios] == [
        "design",
        *(f"fire at {' + '.join(hydrants_open)}" for hydrants_open in fires),
    ]
    lowest = min(
        Simulation(result.inp, fire={node: flows[node] for node in hydrants_open}).lowest for hydrants_open in fires
    )
    assert 14 - SLACK <= lowest == pytest.approx(result.lowest_pressure_m, abs=SLACK)
    assert Simulation(result.inp).lowest >= 30 - SLACK


def test_each_node_shows_its_governing_case(designed):
    table = "case,node,demand_lps,min_pressure_m\nmill,C,60,\nschool,B,60,\nnight,A,0,49\n"
    nodes = designed(30, loop_frames(), load_cases=table).to_frames()["nodes"].set_index("id")
    assert nodes["opus_case"][list("ABC")].tolist() == ["night", "school", "mill"]


@pytest.mark.parametrize(
    ("criteria", "fault"),
    [
        ({"fire_flow": 30}, "no hydrant is marked"),
        ({"load_cases": "case,node,demand_lps\nx,Z,1\n"}, 'no junction "Z"'),
        ({"load_cases": "case,node,demand_lps\nPeak,A,1\npeak,B,1\n"}, "is very like"),
        ({"load_cases": "case,factor\nnight,0\n"}, "No load case draws water"),
        ({"load_cases": "case,node,factor\nlow,A,0.5\n"}, "for the whole case"),
    ],
)
def test_a_load_that_would_mislead_is_refused(designed, criteria, fault):
    with pytest.raises(InputError, match=fault):
        designed(**criteria)


def test_a_table_of_fires_alone_is_warned_of(designed):
    result = designed(load_cases="case,node,fire_lps\nblaze,B,5\n", fire_pressure=14)
    assert "The minimum pressure applies in NO load case" in said(result)


@pytest.mark.parametrize(
    ("criteria", "warning"),
    [
        ({"load_cases": "case,factor\nday,1\n", "peak_factor": 2}, "peak factor is NOT used"),
        ({"load_cases": "case,node,fire_lps\nblaze,B,5\n", "fire_flow": 60}, "for hydrants is NOT used"),
        ({"node_limits": "id,min_pressure_m\n"}, "has no rows"),
    ],
)
def test_what_is_given_and_not_used_is_warned_of(designed, criteria, warning):
    assert warning in said(designed(**criteria))


def test_a_pasted_table_of_load_cases_is_read(designed):
    table = "```csv\ncase,node,demand_lps\nd\u00eda,A,1\ndi\u0301a,B,2\n```\n"
    assert [case.name for case in designed(load_cases=table).verdict.scenarios] == ["día"]


def test_a_design_for_one_instant_is_warned_of_and_one_over_time_holds(designed):
    instant, lasting = designed(30, TANK), designed(30, TANK, hours=48)
    assert "one instant" in said(instant)
    assert Simulation(instant.inp, hours=48).heads["T"].min() < 50.01
    run = Simulation(lasting.inp, hours=48)
    assert (run.lowest >= 30 - SLACK, run.heads["T"].min() > 50.01) == (True, True)
    assert "one instant" not in said(lasting)


def test_a_check_over_time_names_the_hour(write):
    result = check(write("in.inp", DAILY), None, 30, hours=4)
    assert {violation.load_case for violation in result.violations} == {"hour 2:00"}
    assert result.pressures_m == pytest.approx(Simulation(DAILY, hours=4).pressure, abs=SLACK)


def test_a_peak_factor_is_said_not_to_reach_the_run_over_time(designed):
    assert "without the peak factor" in said(designed(30, DAILY, hours=4, peak_factor=1.5))
