"""Judging a load case: a fresh, tightly converged EPANET run at full demand, held against the limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby

import numpy as np

from ..model.arrays import Bools
from ..model.design import Breach, CaseResult, Violation
from ..model.graph import reached
from ..model.limits import Bounds, LoadCase
from ..model.network import LinkKind, Network
from ..text import listing, tr
from .head_loss import area
from .resilience import todini
from .simulator import VERDICT_ACCURACY, Simulator, State

TOLERANCE = 0.0005
"""By how many metres, m/s or m/km a limit may be missed: results are shown to three decimals."""

_LEAST_LOSS = 1e-5  # metres; a smaller one is lost in the round-off of the heads


def solve_afresh(network: Network, cases: Sequence[LoadCase]) -> Iterator[State]:
    for load, sharing in groupby(cases, lambda case: case.load):
        with closing(Simulator(network, load, VERDICT_ACCURACY)) as simulator:
            for case in sharing:
                simulator.set_fire(case.fire)
                yield simulator.state(simulator.solve(cold=True))


def judge_state(network: Network, case: LoadCase, bounds: Bounds, state: State) -> CaseResult:
    cut_off, shut_in = without_supply(network, state)
    # Limit or no limit, no tap runs at less than no pressure.
    unlimited = network.is_junction & (state.demand > 0) & np.isinf(bounds.min_pressure)
    bounds = replace(bounds, min_pressure=np.where(unlimited, 0.0, bounds.min_pressure))
    head = np.where(cut_off, np.nan, state.head)
    pressure = head - network.elevation
    unknown = np.isnan(head[network.start] + head[network.end]) & state.is_open | (not state.converged)
    flow = np.where(unknown, np.nan, state.flow)
    velocity = np.abs(flow) / np.where(network.diameter > 0, area(network.diameter), np.inf)
    margin = np.minimum(pressure - bounds.min_pressure, bounds.max_pressure - pressure)

    loss = np.where(state.is_open, np.abs(network.across(head)), 0.0)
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
    below_zero = network.is_junction & (pressure < -TOLERANCE) & (margin >= 0) & ~shut_in
    return CaseResult(
        name=case.name,
        head=head,
        pressure=pressure,
        margin=margin,
        demand=state.demand,
        flow=flow,
        velocity=velocity,
        head_loss=loss,
        node_ok=margin >= -TOLERANCE,
        link_ok=~(too_fast | too_steep | unknown),
        resilience=np.nan if cut_off.any() or case.load.is_static else todini(network, state, bounds.min_pressure),
        violations=tuple(violations if state.converged else [Violation(Breach.UNSOLVED, case.name)]),
        warnings=tuple(_warnings(network, shut_in & (not case.load.is_static), below_zero)),
        is_fire=bool(case.fire),
    )


def without_supply(network: Network, state: State) -> tuple[Bools, Bools]:
    """The nodes that are cut off, and those that are merely shut in.

    A node that draws no water and lies between a stopped pump and its check valve is shut in, which is no
    fault of the design. One that has a demand, or lies behind a closed pipe, is cut off.
    """
    start, end, dry = network.start, network.end, ~network.supplied(state.is_open)
    if not dry.any():
        return dry, dry
    # EPANET closes a plain pipe by itself where it would drain an empty tank or fill a full one.
    at_tank = (network.is_tank[start] | network.is_tank[end]) & network.initially_open
    passable = state.is_open | (network.link_kind != LinkKind.PIPE) | at_tank
    cut_off, thirsty = ~network.supplied(passable), dry & (state.demand != 0)
    if thirsty.any():
        cut_off |= reached(thirsty, start[state.is_open], end[state.is_open])
    return cut_off, dry & ~cut_off


def _warnings(network: Network, shut_in: Bools, below_zero: Bools) -> list[str]:
    warnings = []
    if shut_in.any():
        warnings.append(
            tr(
                "Closed pumps or valves shut in the nodes {nodes}. They draw no water, and their pressures "
                "are EPANET's guess.",
                nodes=listing(network.node_ids[node] for node in np.flatnonzero(shut_in)),
            )
        )
    if below_zero.any():
        nodes = listing(network.node_ids[node] for node in np.flatnonzero(below_zero))
        warnings.append(tr("The pressure is below 0 at the nodes {nodes}, where no limit forbids it.", nodes=nodes))
    return warnings
