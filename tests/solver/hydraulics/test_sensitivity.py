"""The linear model of a network, against EPANET's answer to a small change of each pipe's diameter."""

from contextlib import closing
from typing import NamedTuple

import numpy as np
import pytest

from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.hydraulics.head_loss import Pipes
from opus_water.solver.hydraulics.sensitivity import Jacobian
from opus_water.solver.hydraulics.simulator import Simulator
from opus_water.solver.model.scenario import Load

STEP = 0.005  # of a diameter, to either side
TOLERANCE = 0.005  # of the largest change that any pipe makes

# The link X, from U to V, closes a loop. A tank floats on the far end.
NETWORK = """\
[JUNCTIONS]
A 10 10
B 12 15
C 8 20
D 9 25
U 10 0
V 10 5
[RESERVOIRS]
R 70
[TANKS]
T 40 5 0 10 10 0
[PIPES]
1 R A 500 300 {pipe}
2 A B 600 200 {pipe}
3 C B 500 150 {pipe}
4 C D 700 150 {pipe}
5 A U 400 200 {pipe}
6 V D 300 200 {pipe}
7 B D 900 100 {pipe}
8 C T 800 100 {pipe}
{device}
[OPTIONS]
Units LPS
Headloss {formula}
{options}
[END]
"""


class Case(NamedTuple):
    device: str = "X U V 200 150 130"
    state: str = "open"
    flow: tuple = (5, 200)
    """The range, in l/s, in which X's flow must lie."""
    formula: str = "H-W"
    pipe: str = "130"
    options: str = ""


def pump(kind, *points, **more):
    curve = "".join(f"\nK {flow} {head}" for flow, head in points)
    return Case(f"[PUMPS]\nX U V {kind}\n[CURVES]{curve}", **more)


def valve(kind, state, ends="U V", **more):
    return Case(f"[VALVES]\nX {ends} 150 {kind}", state, **more)


THREE_POINTS = (0, 20), (50, 16), (100, 2)
FIVE_POINTS = (0, 22), (20, 21), (40, 18), (90, 6), (120, 1)
LOSS_CURVE = "GPV K 0\n[CURVES]\nK 0 0\nK 10 1\nK 60 9\nK 100 30"
EMITTERS = "X U V 200 150 130\n[EMITTERS]\nB {0}\nD {0}"
FIXED_OPEN = "\n[STATUS]\nX OPEN"
NO_FLOW = (-1e-3, 1e-3)

CASES = {
    "Hazen-Williams": Case(),
    "Darcy-Weisbach": Case("X U V 200 150 0.1", formula="D-W", pipe="0.1"),
    "Chezy-Manning": Case("X U V 200 150 0.011", formula="C-M", pipe="0.011"),
    "minor loss": Case("X U V 200 150 130 40", pipe="130 15"),
    "check valve, open": Case("X U V 200 150 130 0 CV"),
    "check valve, shut": Case("X V U 200 150 130 0 CV", "closed", NO_FLOW),
    "closed pipe": Case("X U V 200 150 130 0 CLOSED", "closed", NO_FLOW),
    "pump, one point": pump("HEAD K", (60, 12)),
    "pump, three points": pump("HEAD K", *THREE_POINTS),
    "pump, three points from a flow": pump("HEAD K", (10, 20), (40, 17), (100, 2), flow=(42, 98)),
    "pump, five points": pump("HEAD K", *FIVE_POINTS, flow=(42, 88)),
    "pump, constant power": pump("POWER 8"),
    "pump, one point, slowed": pump("HEAD K SPEED 0.8", (60, 12)),
    "pump, three points, slowed": pump("HEAD K SPEED 0.8", *THREE_POINTS),
    "pump, five points, sped up": pump("HEAD K SPEED 1.2", *FIVE_POINTS, flow=(50, 106)),
    "pump, constant power, slowed": pump("POWER 8 SPEED 0.8"),
    "pump, stopped": pump("HEAD K SPEED 0", (60, 12), flow=NO_FLOW),  # EPANET calls it open
    "pump, driven past the end of its curve": pump("HEAD K", (10, 1), flow=(25, 200)),
    "PRV, active": valve("PRV 48 0", "active"),
    "PRV, open": valve("PRV 90 20", "open"),
    "PRV, open with no loss": valve("PRV 90 0", "open"),
    "PRV, shut": valve("PRV 5 0", "closed", flow=NO_FLOW),
    "PSV, active": valve("PSV 56.5 0", "active"),
    "PSV, open": valve("PSV 10 20", "open"),
    "FCV, active": valve("FCV 20 0", "active", flow=(19.99, 20.01)),
    "FCV, open": valve("FCV 150 20", "open", flow=(5, 140)),
    "TCV, active": valve("TCV 30 0", "active"),
    "TCV, open": valve("TCV 300 10" + FIXED_OPEN, "open"),
    "PBV, active": valve("PBV 4 0", "active"),
    "PBV, open": valve("PBV 4 10" + FIXED_OPEN, "open"),
    "PBV, losing more than its setting": valve("PBV 0.5 30", "active"),
    "GPV": valve(LOSS_CURVE, "open", flow=(11, 59)),
    "GPV, backwards": valve(LOSS_CURVE, "open", ends="V U", flow=(-59, -11)),
    "emitters": Case(EMITTERS.format(2)),
    "emitters of another exponent": Case(EMITTERS.format(0.2), options="Emitter Exponent 1.1"),
}


def network_of(case):
    return parse_inp(NETWORK.format(**case._asdict()).encode(), "looped")


def solved(network, diameter):
    with closing(Simulator(network, Load(), accuracy=1e-8)) as simulator:
        simulator.set_pipes(diameter, network.roughness)
        state = simulator.state(simulator.solve())
    assert state.converged
    return state


def errors(network):
    """By how much each prediction is out, as a share of the largest change of its kind."""
    state, tank = solved(network, network.diameter), network.node_index["T"]
    linear = Jacobian(network).at(state, network.diameter, network.roughness)
    pipes, count = np.flatnonzero(network.is_pipe), len(network.link_ids)
    law, flow = Pipes.of(network, pipes), state.flow[pipes]
    narrow, wide = (np.sign(flow) * law.loss(flow, network.diameter[pipes] * (1 + way * STEP)) for way in (-1, 1))
    held_back = np.eye(count)[:, pipes] * (wide - narrow) / linear.slope[pipes]

    pairs = [
        [solved(network, network.diameter * (1 + way * STEP * (np.arange(count) == pipe))) for way in (-1, 1)]
        for pipe in pipes
    ]
    assert all((changed.is_open == state.is_open).all() for pair in pairs for changed in pair)
    assert all((changed.is_active == state.is_active).all() for pair in pairs for changed in pair)
    head, flow, demand = (
        np.array([getattr(after, name) - getattr(before, name) for before, after in pairs]).T
        for name in ("head", "flow", "demand")
    )
    passive = ~state.is_active
    compared = {
        "response": (linear.response(np.eye(len(head))).T @ held_back, head),
        "heads": (linear.heads(held_back), head),
        "flow_response": (np.array(list(map(linear.flow_response, np.eye(count)[passive]))) @ held_back, flow[passive]),
        "inflow": (
            linear.flow_response(1.0 * (network.end == tank) - (network.start == tank)) @ held_back,
            demand[tank],
        ),
    }
    return {name: abs(predicted - real).max() / abs(real).max() for name, (predicted, real) in compared.items()}


@pytest.mark.parametrize("name", CASES)
def test_the_sensitivities_are_epanets(name):
    case, network = CASES[name], network_of(CASES[name])
    state, link = solved(network, network.diameter), network.link_index["X"]
    assert ("closed" if not state.is_open[link] else "active" if state.is_active[link] else "open") == case.state
    assert case.flow[0] < 1000 * state.flow[link] < case.flow[1]
    assert abs(state.demand[network.node_index["T"]]) > 1e-3
    found = errors(network)
    assert max(found.values()) < TOLERANCE, found


@pytest.mark.parametrize(("name", "node", "pressure"), [("PRV, active", "V", 48), ("PSV, active", "U", 56.5)])
def test_a_regulating_valve_holds_its_pressure(name, node, pressure):
    network = network_of(CASES[name])
    pressures = solved(network, network.diameter).head - network.elevation
    assert pressures[network.node_index[node]] == pytest.approx(pressure, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "least", "most"), [("PBV, active", 3.999, 4.001), ("PBV, losing more than its setting", 1, 20)]
)
def test_a_breaker_loses_its_setting_or_its_minor_loss(name, least, most):
    network = network_of(CASES[name])
    head = solved(network, network.diameter).head
    assert least < head[network.node_index["U"]] - head[network.node_index["V"]] < most


@pytest.mark.parametrize("name", ["emitters", "emitters of another exponent"])
def test_the_emitters_discharge(name):
    network = network_of(CASES[name])
    assert solved(network, network.diameter).demand[network.node_index["B"]] > 0.020


@pytest.mark.parametrize("name", [name for name in CASES if "SPEED" in CASES[name].device])
def test_the_pumps_run_at_their_speed(name):
    network = network_of(CASES[name])
    speed = float(CASES[name].device.split("SPEED")[1].split()[0])
    assert solved(network, network.diameter).setting == {network.link_index["X"]: pytest.approx(speed)}
