"""The pressure classes that each pipe is offered, and the limits that keep a design within them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.pumping import pumping_loads
from ...hydraulics.operation.static import in_links, may_exceed_static, static_pressures
from ...hydraulics.simulator import solve_afresh, solve_load
from ...hydraulics.supply import known_pressures
from ...model.arrays import Floats
from ...model.graph import junction_parts
from ...model.network import Network
from ...model.problem import ClassGuard, Problem
from ...model.scenario import Load
from ...model.state import State
from .existing import Check

_NOTICEABLY = 0.1  # metres


def with_classes(problem: Problem, existing: Existing, designing: bool, check: Check) -> Problem:
    """The pressure in service depends on the sizes. That with the existing ones decides what is offered."""
    network = existing.likely
    highest = static_pressures(network)
    if not may_exceed_static(network, problem.scenarios):
        return replace(problem, class_pressure=highest)
    pumping = {}
    for load in pumping_loads(network):
        check()
        pumping[load] = solve_load(network, load)
    pressures = [known_pressures(state) for state in pumping.values()]
    for state in solve_afresh(network, problem.scenarios):
        check()
        pressures.append(known_pressures(state))
    if problem.period is not None and existing.is_whole:
        pressures.append(problem.period.highest)
    problem = replace(problem, class_pressure=np.fmax(highest, in_links(network, np.fmax.reduce(pressures))))
    return replace(problem, class_guard=_guard(problem, pumping)) if designing else problem


def _guard(problem: Problem, pumping: dict[Load, State]) -> ClassGuard | None:
    """Only for the nodes that are at risk, and in the loads that show it, since each slows the search."""
    network = problem.network
    rating = _weakest_on_offer(problem)
    at_risk = _greatest_heads(problem, pumping.values()) - network.elevation > rating
    if not at_risk.any():
        return None
    loads = []
    covered = np.full(len(rating), -np.inf)
    for load, state in reversed(pumping.items()):  # from the one with all pumps running
        pressure = known_pressures(state)
        if (at_risk & (pressure > covered + _NOTICEABLY)).any():
            loads.append(load)
            covered = np.fmax(covered, pressure)
    return ClassGuard(np.where(at_risk, rating, np.inf), tuple(loads))


def _weakest_on_offer(problem: Problem) -> Floats:
    """By junction, the lowest class that any of its pipes may get."""
    network = problem.network
    rating = np.full(len(network.node_ids), np.inf)
    if problem.catalogue is not None:
        weakest = problem.catalogue.classes_of(problem.decisions.pipes.item).min(axis=1)
        for ends in (network.start, network.end):
            np.minimum.at(rating, ends[problem.decisions.pipes.links], weakest)
    return np.where(network.is_junction, rating, np.inf)


def _greatest_heads(problem: Problem, pumping: Iterable[State]) -> Floats:
    """By node, the head that the pumps of its zone give at no flow. A well or a pump of constant power has no bound."""
    network = problem.network
    zone = junction_parts(network.is_junction, network.start[~network.is_pump], network.end[~network.is_pump])
    if network.has_wells or not network.is_pump.any():
        return np.full(len(zone), np.inf)
    greatest = np.full(len(zone), -np.inf)
    for state in pumping:
        for pump in np.flatnonzero(network.is_pump).tolist():
            head = state.head[network.start[pump]] + _shutoff_head(network, pump) * max(state.setting[pump], 1) ** 2
            outlet = zone[network.end[pump]]
            greatest[outlet] = max(greatest[outlet], head if state.converged else np.inf)
    return greatest[zone]


def _shutoff_head(network: Network, pump: int) -> float:
    """EPANET stops a pump above its curve's first head. For a curve of one point that is a third more."""
    if network.is_power_pump[pump]:
        return np.inf
    curve = network.curves[pump]
    return float(curve[0, 1] * (4 / 3 if len(curve) == 1 else 1))
