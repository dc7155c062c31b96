"""Scenarios are applied and undone in one EPANET project, with the answers of a new project for each."""

import random
from contextlib import closing

import numpy as np
import pytest

from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.hydraulics.convergence import VERDICT_ACCURACY
from opus_water.solver.hydraulics.pool import SimulatorPool
from opus_water.solver.hydraulics.simulator import Simulator, solve_afresh
from opus_water.solver.model.scenario import Load, Scenario

# With two categories at B, a well at W, patterns, a multiplier, and a tank that a control watches.
TOWN = b"""\
[JUNCTIONS]
A 10 8 Day
B 12 0
C 8 5
W 9 -2
[RESERVOIRS]
R 60
[TANKS]
T 45 3 0 6 10 0
[PIPES]
1 R A 500 200 130
2 A B 500 150 130
3 B C 500 100 130
4 C A 700 100 130
5 C T 300 100 130
6 W B 100 100 130
[DEMANDS]
B 4 Day
B 3
[PATTERNS]
Day 0.5 1.5 1.0 0.8
[CONTROLS]
LINK 4 CLOSED IF NODE T ABOVE 5
[OPTIONS]
Units LPS
Demand Multiplier 1.2
[END]
"""


def random_scenario(draw):
    demands = {name: draw.uniform(-0.002, 0.01) for name in draw.sample("ABC", draw.randrange(3))}
    levels = draw.choice([{}, {"T": 0.0}, {"T": 5.5}, {"T": 6.0}])
    fire = dict.fromkeys(draw.sample("ABC", draw.randrange(2)), 0.01)
    load = Load(demands, draw.choice([0.5, 1, 2]), draw.randrange(4) * 3600, levels, has_fire=bool(fire))
    return Scenario(load=load, fire=fire)


def test_a_scenario_leaves_nothing_behind():
    network = parse_inp(TOWN, "town")
    draw = random.Random(0)
    scenarios = [random_scenario(draw) for _ in range(150)]
    with closing(Simulator(network, Load(), VERDICT_ACCURACY)) as simulator:
        for scenario, expected in zip(scenarios, solve_afresh(network, scenarios)):
            simulator.apply(scenario)
            state = simulator.state(simulator.solve())
            assert state.head == pytest.approx(expected.head, abs=1e-3)
            assert state.demand == pytest.approx(expected.demand, abs=1e-6)


def test_a_load_that_cannot_be_undone_is_refused():
    with closing(Simulator(parse_inp(TOWN, "town"), Load())) as simulator, pytest.raises(ValueError, match="its own"):
        simulator.apply(Scenario(load=Load(links_open={"4": False})))


def test_a_thousand_loads_share_a_few_projects():
    network = parse_inp(TOWN, "town")
    loads = [Load(factor=1 + number / 1000, links_open={"3": False} if number % 2 else {}) for number in range(1000)]
    with closing(SimulatorPool(network, [])) as pool:
        simulators = {pool.prepared(Scenario(load=load)) for load in loads}
        assert len(simulators) < 40
        last = [Scenario(load=load) for load in loads[-2:]]
        for scenario, expected in zip(last, solve_afresh(network, last)):
            assert pool.prepared(scenario).solve() == pytest.approx(expected.head, abs=1e-3)


def test_a_glance_reads_what_a_whole_state_has():
    with closing(Simulator(parse_inp(TOWN, "town"), Load())) as simulator:
        head = simulator.solve()
        glance = simulator.glance(head)
        for name, value in vars(simulator.state(head)).items():
            np.testing.assert_equal(getattr(glance, name), value)
