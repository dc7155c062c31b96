"""Judging a load case: a fresh, tightly converged EPANET run at full demand, held against the limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..hydraulics.resilience import todini
from ..hydraulics.supply import behind_closed_pipes, bounds_in_force, obstacles, unsupplied
from ..model.arrays import Bools
from ..model.limits import Bounds
from ..model.network import Network, area
from ..model.result import Breach, ScenarioResult, Violation
from ..model.scenario import Scenario
from ..model.state import State
from .alerts import alerts_in

TOLERANCE = 0.0005
"""By how many metres, m/s or m/km a limit may be missed: results are shown to three decimals."""

_LEAST_LOSS = 1e-5  # metres; a smaller one is lost in the round-off of the heads

_FLOW_TOLERANCE = 1e-6  # m³/s


def judge_state(
    network: Network, case: Scenario, bounds: Bounds, state: State, stranded: Bools | None = None
) -> ScenarioResult:
    """`stranded` are the nodes that the design leaves with no pipe. They fail, though they draw nothing."""
    cut_off, idle = unsupplied(network, state, bounds.excused)
    hindrances = obstacles(network, state, cut_off) if state.converged else []
    if stranded is not None:
        cut_off = cut_off | stranded
        idle = idle & ~stranded
    bounds = bounds_in_force(bounds, network, state.demand, idle)
    unknown_head = cut_off
    if idle.any():
        # Where anything is drawn through closed links, as a trace is at rest, not even EPANET's guess is worth giving.
        is_drawn = case.load.is_static | unsupplied(network, state).cut_off
        unknown_head = cut_off | (idle & (is_drawn | behind_closed_pipes(network, state)))
    head = np.where(unknown_head, np.nan, state.head)
    pressure = head - network.elevation
    unknown = (cut_off[network.start] | cut_off[network.end]) & state.is_open | (not state.converged)
    flow = np.where(unknown, np.nan, state.flow)
    velocity = np.abs(flow) / np.where(network.diameter > 0, area(network.diameter), np.inf)
    margin = np.where(idle, np.inf, np.minimum(pressure - bounds.min_pressure, bounds.max_pressure - pressure))

    loss = np.where(state.is_open & ~idle[network.start], np.abs(network.across(head)), 0.0)
    too_fast = velocity > bounds.max_velocity + TOLERANCE
    too_steep = loss > bounds.max_loss + TOLERANCE * network.length / 1000 + _LEAST_LOSS
    length = np.where(network.is_pipe, network.length, 1.0)
    nodes, links, nothing = network.node_ids, network.link_ids, np.zeros(len(head))
    checks = (
        (Breach.CUT_OFF, nodes, cut_off, nothing, nothing),
        (Breach.LOW_PRESSURE, nodes, pressure < bounds.min_pressure - TOLERANCE, pressure, bounds.min_pressure),
        (Breach.HIGH_PRESSURE, nodes, pressure > bounds.max_pressure + TOLERANCE, pressure, bounds.max_pressure),
        (Breach.HIGH_VELOCITY, links, too_fast, velocity, bounds.max_velocity),
        (Breach.HIGH_LOSS, links, too_steep, loss / length, bounds.max_loss / length),
    )
    violations = [
        Violation(breach, case.name, ids[index], float(values[index]), float(limits[index]))
        for breach, ids, missed, values, limits in checks
        for index in np.flatnonzero(missed)
    ]
    short = list(_short_deliveries(network, case, bounds, state))
    violations += short
    node_ok = margin >= -TOLERANCE
    node_ok[[network.node_index[each.element] for each in short if each.breach is Breach.REFILL]] = False
    return ScenarioResult(
        name=case.name,
        head=head,
        pressure=pressure,
        margin=margin,
        demand=state.demand,
        flow=flow,
        velocity=velocity,
        head_loss=loss,
        node_ok=node_ok,
        link_ok=~(too_fast | too_steep | unknown),
        resilience=np.nan if cut_off.any() or case.load.is_static else todini(network, state, bounds.min_pressure),
        violations=tuple(violations if state.converged else [Violation(Breach.UNSOLVED, case.name)]),
        is_idle=idle & state.converged,
        obstacles=tuple(hindrances),
        alerts=tuple(alerts_in(network, state, case.name) if state.converged and not case.load.is_static else ()),
        is_fire=bool(case.fire),
        is_static=case.load.is_static,
    )


def _short_deliveries(network: Network, case: Scenario, bounds: Bounds, state: State) -> Iterator[Violation]:
    for valve in bounds.held_valves:
        if state.is_short_of_flow(valve):
            flow = float(state.flow[valve])
            yield Violation(Breach.VALVE_FLOW, case.name, network.link_ids[valve], flow, state.setting[valve])
    for tanks, least in bounds.min_inflow.items():
        inflow = float(state.demand[list(tanks)].sum())
        if inflow < least - _FLOW_TOLERANCE:
            yield Violation(Breach.REFILL, case.name, network.node_ids[tanks[0]], inflow, least)
