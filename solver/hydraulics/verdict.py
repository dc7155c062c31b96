"""Judging a load case: a fresh, tightly converged EPANET run at full demand, held against the limits."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.design import Breach, CaseResult, Violation
from ..model.graph import reached
from ..model.limits import Bounds, LoadCase
from ..model.network import LinkKind, Network
from ..text import listing, tr
from .head_loss import area
from .resilience import todini
from .simulator import VERDICT_ACCURACY, Simulator, State

TOLERANCE = 0.0005
"""By how many metres, or m/s, a limit may be missed: results are shown to three decimals."""


def judge_case(network: Network, case: LoadCase, bounds: Bounds) -> CaseResult:
    with closing(Simulator(network, case, VERDICT_ACCURACY)) as simulator:
        state = simulator.state(simulator.solve())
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

    if state.converged:
        violations = [Violation(Breach.CUT_OFF, case.name, network.node_ids[n]) for n in np.flatnonzero(cut_off)]
        violations += _missed_limits(network, case, bounds, pressure, velocity)
    else:
        violations = [Violation(Breach.UNSOLVED, case.name)]
    return CaseResult(
        name=case.name,
        head=head,
        pressure=pressure,
        margin=margin,
        demand=state.demand,
        flow=flow,
        velocity=velocity,
        head_loss=np.where(state.is_open, np.abs(head[network.start] - head[network.end]), 0.0),
        node_ok=margin >= -TOLERANCE,
        link_ok=velocity <= bounds.max_velocity + TOLERANCE,
        resilience=np.nan if cut_off.any() else todini(network, state, bounds.min_pressure),
        violations=tuple(violations),
        warnings=tuple(
            _warnings(
                network, shut_in, (pressure < -TOLERANCE) & (margin >= 0) & ~shut_in, simulator.was_pressure_driven
            )
        ),
    )


def without_supply(network: Network, state: State) -> tuple[Bools, Bools]:
    """The nodes that are cut off, and those that are merely shut in.

    A node that draws no water and lies between a stopped pump and its check valve is shut in, which is no
    fault of the design. One that has a demand, or lies behind a closed pipe, is cut off.
    """
    sources, start, end = ~network.is_junction, network.start, network.end
    dry = ~reached(sources, start[state.is_open], end[state.is_open])
    if not dry.any():
        return dry, dry
    # EPANET closes a plain pipe by itself where it would drain an empty tank or fill a full one.
    at_tank = (network.is_tank[start] | network.is_tank[end]) & network.initially_open
    passable = state.is_open | (network.link_kind != LinkKind.PIPE) | at_tank
    thirsty = reached(dry & (state.demand != 0), start[state.is_open], end[state.is_open])
    cut_off = ~reached(sources, start[passable], end[passable]) | thirsty
    return cut_off, dry & ~cut_off


def _missed_limits(
    network: Network, case: LoadCase, bounds: Bounds, pressure: Floats, velocity: Floats
) -> list[Violation]:
    checks = (
        (Breach.LOW_PRESSURE, network.node_ids, pressure, bounds.min_pressure, -1),
        (Breach.HIGH_PRESSURE, network.node_ids, pressure, bounds.max_pressure, 1),
        (Breach.HIGH_VELOCITY, network.link_ids, velocity, bounds.max_velocity, 1),
    )
    return [
        Violation(breach, case.name, ids[index], float(values[index]), float(limits[index]))
        for breach, ids, values, limits, sign in checks
        for index in np.flatnonzero(sign * (values - limits) > TOLERANCE)
    ]


def _warnings(network: Network, shut_in: Bools, below_zero: Bools, was_pressure_driven: bool) -> list[str]:
    warnings = []
    if was_pressure_driven:
        warnings.append(
            tr(
                "The model is pressure-driven, which hides a shortfall by delivering less water. "
                "All figures here are at full demand."
            )
        )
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
