"""The pressure classes that each pipe is offered, and the limits that keep a design within them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...hydraulics.operation.existing import Existing
from ...hydraulics.operation.pumping import pumping_loads
from ...hydraulics.operation.static import in_links, may_exceed_static, static_pressures
from ...hydraulics.operation.surveyed_ground import in_dips
from ...hydraulics.simulator import solve_afresh, solve_load
from ...hydraulics.supply import known_pressures
from ...model.arrays import Floats
from ...model.graph import junction_parts
from ...model.network import Network
from ...model.problem import ClassGuard, Problem
from ...model.scenario import Load
from ...model.state import State
from .settling import Check

_NOTICEABLY = 0.1  # metres by which a load must exceed those already chosen, to be worth a further solve of each design


def with_classes(problem: Problem, existing: Existing, designing: bool, check: Check) -> Problem:
    """Add the pressure that decides each pipe's classes, and for a design the guard that keeps it within them.

    The pressure in service depends on the sizes, so it is taken with the existing ones.
    """
    network = existing.likely
    static = in_dips(problem, network, static_pressures(network))
    if not may_exceed_static(network, problem.scenarios):
        return replace(problem, class_pressure=static)
    pumping = {}
    for load in pumping_loads(network):
        check()
        pumping[load] = solve_load(network, load)
    pressures = [known_pressures(state) for state in pumping.values()]
    # Fires lower the pressures, so one stands for its series; and in an outage the classes are not held.
    for state in solve_afresh(network, [case for case in problem.cases if case.outage is None]):
        check()
        pressures.append(known_pressures(state))
    if problem.period is not None and existing.is_whole:
        pressures.append(problem.period.highest)
    in_service = in_links(network, np.fmax.reduce(pressures))
    problem = replace(problem, class_pressure=np.fmax(static, in_service))
    return replace(problem, class_guard=_guard(problem, pumping)) if designing else problem


def _guard(problem: Problem, pumping: dict[Load, State]) -> ClassGuard | None:
    """Guard only the nodes that are at risk, and in the loads that show it, since each slows the search."""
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
    """Find for each junction the pressure that the lowest class of any of its pipes allows there."""
    network = problem.network
    rating = np.full(len(network.node_ids), np.inf)
    if problem.catalogue is not None:
        weakest = problem.catalogue.classes_of(problem.decisions.pipes.item).min(axis=1)
        for ends in (network.start, network.end):
            np.minimum.at(rating, ends[problem.decisions.pipes.links], weakest)
    return np.where(network.is_junction, rating - network.riser, np.inf)


def _greatest_heads(problem: Problem, pumping: Iterable[State]) -> Floats:
    """Find for each node the head that its zone's pumps give at no flow. A well or a power pump has no bound."""
    network = problem.network
    zone = junction_parts(network.is_junction, network.start[~network.is_pump], network.end[~network.is_pump])
    if network.has_wells or not network.is_pump.any():
        return np.full(len(zone), np.inf)
    greatest = np.full(len(zone), -np.inf)
    for state in pumping:
        for pump in np.flatnonzero(network.is_pump).tolist():
            speed = max(state.setting[pump], 1)  # one that is off in this state may still run at full speed
            head = state.head[network.start[pump]] + _shutoff_head(network, pump) * speed**2
            outlet = zone[network.end[pump]]
            greatest[outlet] = max(greatest[outlet], head if state.converged else np.inf)
    return greatest[zone]


def _shutoff_head(network: Network, pump: int) -> float:
    """Give the head above which EPANET stops a pump: its curve's first, or a third more for a curve of one point."""
    if network.is_power_pump[pump]:
        return np.inf
    curve = network.curves[pump]
    return float(curve[0, 1] * (4 / 3 if len(curve) == 1 else 1))
