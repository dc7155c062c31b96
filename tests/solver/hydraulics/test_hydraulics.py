from contextlib import closing

import numpy as np
import pytest
import wntr

from opus_water.benchmarks.cases import hanoi
from opus_water.solver.api import check, design
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.hydraulics.head_loss import Pipes
from opus_water.solver.hydraulics.simulator import Simulator
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.model.scenario import Load
from opus_water.tests.helpers.support import LOOP, by_wntr


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", "130"), ("D-W", "0.1"), ("C-M", "0.011")])
def test_the_head_loss_laws_are_epanets(write, formula, roughness):
    result = check(write("loop.inp", LOOP.replace("H-W", formula).replace("130", f"{roughness} 3")))
    network, case = result.problem.network, result.verdict.scenarios[0]
    pipes = Pipes.of(network, np.arange(4))
    assert pipes.loss(case.flow, network.diameter) == pytest.approx(case.head_loss, rel=2e-3)
    assert pipes.diameter_for(case.flow, case.head_loss) == pytest.approx(network.diameter, rel=1e-3)
    assert pipes.flow_for(case.head_loss, network.diameter) == pytest.approx(abs(case.flow), rel=2e-3)


def test_a_warm_solve_agrees_with_a_cold_one():
    network = parse_inp(LOOP.encode(), "loop")
    other = parse_inp(LOOP.replace("500 150", "500 80").replace("700 100", "700 250").encode(), "other")
    with closing(Simulator(network, Load())) as warm, closing(Simulator(other, Load())) as cold:
        first = warm.solve()
        warm.set_pipes(other.diameter, other.roughness)
        assert warm.solve() == pytest.approx(cold.solve(), abs=1e-3)
        assert abs(first - cold.solve()).max() > 1


def test_an_empty_tank_gives_no_water_even_through_a_wide_pipe(write):
    tank = "[TANKS]\nT 58 1 1 5 10 0\n[PIPES]\n9 T C 1 2000 130\n[OPTIONS]"
    with_tank = check(write("tank.inp", LOOP.replace("[OPTIONS]", tank)))
    assert with_tank.pressures_m == pytest.approx(check(write("loop.inp", LOOP)).pressures_m, abs=1e-3)


def test_a_node_behind_a_closed_pipe_fails_and_has_no_pressure(write):
    closed = LOOP.replace("500 100 130", "500 100 130 0 Closed").replace("700 100 130", "700 100 130 0 Closed")
    result = check(write("loop.inp", closed))
    assert [(v.breach, v.element) for v in result.violations] == [(Breach.CUT_OFF, "C")]
    assert result.pressures_m["C"] is None


def test_drawing_water_below_zero_pressure_fails_with_no_limit_given(write):
    result = check(write("loop.inp", LOOP.replace("B 12 15", "B 70 15")))
    assert [(v.breach, v.element) for v in result.violations] == [(Breach.LOW_PRESSURE, "B")]


def test_resilience_agrees_with_wntr():
    case = hanoi()
    result = design(case.inp, case.catalogue, 30, method="opus")
    model, run = by_wntr(case.inp, result.diameters_mm)
    index = wntr.metrics.todini_index(
        run.node["head"], run.node["pressure"], run.node["demand"], run.link["flowrate"], model, 30
    )
    assert result.resilience == pytest.approx(index.iloc[0], abs=1e-4)


def test_a_tank_that_supplies_counts_as_a_source_of_power(write):
    """A tank at the head of a reservoir gives the same steady state, and so must give the same index."""
    second = "\n[PIPES]\n9 T C 100 100 130\n[OPTIONS]"
    tank, reservoir = (
        check(write("loop.inp", LOOP.replace("[OPTIONS]", source + second)), min_pressure=20)
        for source in ("[TANKS]\nT 55 4 1 5 10 0", "[RESERVOIRS]\nT 59")
    )
    assert tank.verdict.scenarios[0].demand[-1] < -0.005
    assert 0 < tank.resilience == pytest.approx(reservoir.resilience, abs=1e-6)
