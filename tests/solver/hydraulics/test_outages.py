"""Taking a pipe out of a project and putting it back, against models from which the pipe is deleted."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from opus_water.solver.api import check
from opus_water.solver.hydraulics.convergence import VERDICT_ACCURACY
from opus_water.solver.hydraulics.operation.settling import settled_scenarios
from opus_water.solver.hydraulics.simulator import Simulator, solve_afresh
from opus_water.solver.model.graph import Reach
from opus_water.solver.model.scenario import Load, Outage, Scenario
from opus_water.tests.helpers.outages import RING, RING_PARTS, pressures_without, with_rows
from opus_water.tests.helpers.small_models import model

CURVE = "K 20 40"
PUMPED = {
    "junctions": "In 5 0; Out 5 0; A 20 6; B 22 4",
    "reservoirs": "River 15",
    "tanks": "Top 45 3 0.5 5 10 0",
    "pipes": "suction River In 50 200 130; discharge Out A 500 200 130; 1 A B 400 150 130; 2 B Top 600 100 130",
    "pumps": "Lift In Out HEAD K",
    "curves": CURVE,
}
# R feeds H, and by the valve the low zone, which has a source of its own.
ZONES = {
    "junctions": "H 20 3; U 10 0; V 10 0; L 8 5",
    "reservoirs": "R 80; Low 38",
    "pipes": "1 R H 500 150 130; 2 H U 300 150 130; 3 V L 300 150 130; 4 Low L 900 100 130",
    "valves": "PRV U V 150 PRV 30 0",
}
BEHIND_5 = {"5": "D E", "6": "E"}

# Each model, with the junctions that the outages of some pipes part.
MODELS = {
    "loop and branch": (RING, RING_PARTS),
    "parallel pipes": (with_rows(RING, pipes="7 C D 200 80 130"), {"5": "", "7": "", "6": "E"}),
    "check valve out": (with_rows(RING, pipes="7 A C 300 150 130 0 CV"), {"7": "", "4": ""}),
    "check valve on a branch": (with_rows(RING, junctions="F 9 2", pipes="7 E F 90 80 130 0 CV"), {"7": "F"}),
    "check valve backwards": (with_rows(RING, pipes="7 E B 300 80 130 0 CV"), BEHIND_5),
    "closed pipe": (with_rows(RING, pipes="7 B E 300 80 130 0 Closed"), BEHIND_5),
    "control on a pressure": (with_rows(RING, controls="LINK 1 OPEN IF NODE B BELOW 100"), {"1": "", "4": ""}),
    "control on a branch": (with_rows(RING, controls="LINK 5 OPEN IF NODE B BELOW 100"), BEHIND_5),
    "control on the time": (with_rows(RING, controls="LINK 1 OPEN AT TIME 0"), {"1": ""}),
    "standby pipe": (
        with_rows(RING, pipes="7 R B 300 150 130 0 Closed", controls="LINK 7 OPEN IF NODE B BELOW 44"),
        {"1": "", "7": ""},
    ),
    "pump": (PUMPED, {"suction": "In", "discharge": "", "1": "", "2": ""}),
    "pump at another speed": (PUMPED | {"pumps": "Lift In Out HEAD K SPEED 1.1"}, {"suction": "In", "2": ""}),
    "pump that is off": (with_rows(PUMPED, status="Lift Closed"), {"1": "Out A", "suction": "In"}),
    "empty tank": (PUMPED | {"tanks": "Top 45 0.5 0.5 5 10 0"}, {"1": "B", "2": ""}),
    "valve backwards": (ZONES, {"1": "H U", "2": "U", "4": ""}),
    "valve fixed open": (with_rows(ZONES, status="PRV Open"), {"1": "", "2": "", "4": ""}),
    "valve on a branch": (
        with_rows(RING, junctions="V 5 0; F 4 2", valves="PRV E V 80 PRV 20 0", pipes="7 V F 90 80 130"),
        {"5": "D E V F", "7": "F", "3": ""},
    ),
    "open valve on a branch": (
        with_rows(RING, junctions="F 4 2", valves="PRV E F 80 PRV 20 0", status="PRV Open"),
        {"6": "E F", "3": ""},
    ),
    "valve set to 0": (ZONES | {"valves": "PRV U V 150 PRV 0 0"}, {"1": "H U", "3": ""}),
    "flow valve fixed open": (ZONES | {"valves": "FCV U V 150 FCV 2 0", "status": "FCV Open"}, {"1": "", "4": ""}),
    "valves on a branch": (
        with_rows(
            RING,
            junctions="F 4 1; G 4 1; H 4 1",
            valves="T E F 50 TCV 40 0; W F G 50 TCV 40 9; Q G H 50 FCV 0.5 0",
            status="W Open; Q Open",
        ),
        {"6": "E F G H", "3": ""},
    ),
    "valve that a control opens": (with_rows(ZONES, controls="LINK PRV OPEN AT TIME 0"), {"1": "", "4": ""}),
    "valve that a control sets": (
        with_rows(ZONES, status="PRV Closed", controls="LINK PRV 32 AT TIME 0"),
        {"1": "H U", "4": ""},
    ),
    "emitters and categories": (
        with_rows(RING, emitters="E 0.4; B 0.2", demands="D 2; D 1.5 Half; D 0.5", patterns="Half 0.5"),
        {**BEHIND_5, "1": ""},
    ),
}


@pytest.fixture
def outages(write):
    """Gives a model's network, and by pipe the settled scenario of its outage."""

    def outages(sections):
        problem = check(write("model.inp", model(**sections)), outage_pressure=0).problem
        scenarios = settled_scenarios(problem.network, problem.scenarios)
        return problem.network, {case.outage.name: case for case in scenarios if case.outage}

    return outages


def supplied_pressures(state):
    network = state.network
    nodes = set(np.flatnonzero(network.is_junction)) - set(state.parted)
    return {network.node_ids[node]: state.pressure[node] for node in nodes}


def solved(simulator, scenario, cold=True):
    simulator.apply(scenario)
    return simulator.state(simulator.solve(cold))


@pytest.mark.filterwarnings("ignore:Not all curves were used")  # that of a pump which is deleted
@pytest.mark.parametrize("name", MODELS)
def test_an_outage_is_the_model_without_the_pipe_and_the_parted_junctions(name, outages):
    sections, parts = MODELS[name]
    network, scenarios = outages(sections)
    for (pipe, parted), state in zip(parts.items(), solve_afresh(network, [scenarios[pipe] for pipe in parts])):
        assert {network.node_ids[node] for node in state.parted} == set(parted.split()), pipe
        assert supplied_pressures(state) == pytest.approx(pressures_without(sections, pipe, parted), abs=0.005), pipe
        assert not state.demand[state.parted].any()
        assert not state.is_open[network.link_index[pipe]]
        assert state.flow[network.link_index[pipe]] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("cold", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_undoing_an_outage_restores_the_model(name, cold, outages):
    network, scenarios = outages(MODELS[name][0])
    whole = replace(next(iter(scenarios.values())), outage=None)
    with closing(Simulator(network, whole.load, VERDICT_ACCURACY)) as simulator:
        before = solved(simulator, whole)
        for pipe, scenario in scenarios.items():
            (alone,) = solve_afresh(network, [scenario])
            during = solved(simulator, scenario, cold)
            assert supplied_pressures(during) == pytest.approx(supplied_pressures(alone), abs=1e-3), pipe
            after = solved(simulator, whole, cold)
            assert after.head == pytest.approx(before.head, abs=1e-6 if cold else 1e-3), pipe
            assert after.demand == pytest.approx(before.demand, abs=1e-12 if cold else 1e-6), pipe
            assert (after.is_open.tolist(), after.setting) == (before.is_open.tolist(), before.setting), pipe


@pytest.mark.parametrize("cold", [True, False])
def test_what_is_parted_follows_the_pipes_that_are_built(cold, outages):
    looped = with_rows(RING, pipes="7 B E 300 80 130")
    network, scenarios = outages(looped)
    unbuilt = np.where(np.array(network.link_ids) == "7", 0.0, network.diameter)
    steps = [(unbuilt, "5", "D E"), (network.diameter, "5", ""), (network.diameter, "7", "")]
    steps += [(unbuilt, "7", ""), (unbuilt, "6", "E"), (unbuilt, "1", ""), (network.diameter, "1", "")]
    with closing(Simulator(network, scenarios["5"].load, VERDICT_ACCURACY)) as simulator:
        for diameter, pipe, parted in steps:
            simulator.set_pipes(diameter, network.roughness)
            expected = pressures_without(RING if diameter is unbuilt else looped, pipe, parted)
            assert supplied_pressures(solved(simulator, scenarios[pipe], cold)) == pytest.approx(expected, abs=0.005)


def test_a_check_valve_that_is_resized_while_it_is_out_comes_back_with_its_new_size(outages):
    network, scenarios = outages(with_rows(RING, pipes="7 A C 300 150 130 0 CV"))
    with closing(Simulator(network, scenarios["7"].load, VERDICT_ACCURACY)) as simulator:
        solved(simulator, scenarios["7"])
        simulator.set_pipes(np.where(np.array(network.link_ids) == "7", 0.05, network.diameter), network.roughness)
        expected = pressures_without(with_rows(RING, pipes="7 A C 300 50 130 0 CV"), "4")
        assert supplied_pressures(solved(simulator, scenarios["4"])) == pytest.approx(expected, abs=0.005)


def test_parted_junctions_get_back_the_demands_of_a_later_load(outages):
    network, scenarios = outages(RING)
    heavier = replace(scenarios["5"].load, demands={"E": 0.004})
    with closing(Simulator(network, scenarios["5"].load, VERDICT_ACCURACY)) as simulator:
        solved(simulator, scenarios["5"])
        solved(simulator, replace(scenarios["5"], load=heavier))
        state = solved(simulator, replace(scenarios["3"], load=heavier))
    assert supplied_pressures(state) == pytest.approx(pressures_without(RING, "3", demands={"E": 4}), abs=0.005)


def test_an_outage_is_refused_on_a_load_that_is_not_made_for_one(outages):
    network, _ = outages(RING)
    with closing(Simulator(network, Load())) as simulator, pytest.raises(ValueError, match="has_outage"):
        simulator.apply(Scenario(outage=Outage("1", ("1",))))


@pytest.mark.parametrize("seed", range(20))
def test_reach_agrees_with_a_plain_search(seed):
    random = np.random.default_rng(seed)
    start, end = random.integers(12, size=(2, 20))
    forwards, backwards = random.random((2, 20)) < 0.7
    is_source = np.arange(12) < seed % 3

    def searched(out):
        arcs = [(start[link], end[link]) for link in range(20) if forwards[link] and link not in out]
        arcs += [(end[link], start[link]) for link in range(20) if backwards[link] and link not in out]
        wet = set(np.flatnonzero(is_source))
        while more := {after for before, after in arcs if before in wet} - wet:
            wet |= more
        return wet

    reach = Reach(is_source, start, end, forwards, backwards)
    assert set(np.flatnonzero(reach.whole)) == searched([])
    for out in ([], *([link] for link in range(20)), [0, 1, 2, 3]):
        assert set(np.flatnonzero(reach.lost_without(out))) == searched([]) - searched(out)


def test_a_cold_solve_starts_no_standby_pump_for_the_sake_of_the_outage_before(write):
    text = model(
        junctions="A 0 3; B 9 3; C 7 0; D 11 0; E 10 2; F 6 0; G 6 0; H 4 3",
        reservoirs="R 70; Sump 10",
        pipes="Main R A 600 200 120; 1 A B 164 200 120; 2 A C 132 100 120; 3 C D 368 200 120; 4 C E 192 100 120; "
        "5 D F 189 100 120; 6 E G 381 150 120; 7 H B 284 100 120",
        pumps="Standby Sump A HEAD K",
        valves="V F H 150 FCV 43 5",
        curves="K 20 50",
        status="Standby Closed",
        controls="LINK Standby OPEN IF NODE D BELOW 25",
    )
    network = check(write("standby.inp", text)).problem.network
    load = Load(has_outage=True)
    scenarios = [Scenario(load=load, outage=Outage(pipe, (pipe,))) for pipe in ("6", "Main", "6")]
    pump = network.link_index["Standby"]
    assert [state.is_open[pump] for state in solve_afresh(network, scenarios)] == [False, True, False]
