"""What a verdict warns of, though no limit is missed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..hydraulics.operation.existing import Existing
from ..hydraulics.operation.zones import refilling, zones_of
from ..hydraulics.simulator import solve_load
from ..model.arrays import Floats
from ..model.constraints.base import TOLERANCE
from ..model.constraints.deliveries import TankInflow
from ..model.errors import Caveat
from ..model.extended_period import ExtendedPeriod
from ..model.network import Network
from ..model.pipework import Pipework
from ..model.problem import Problem
from ..model.result import ScenarioResult
from ..model.scenario import Scenario
from ..model.state import State
from ..model.units import shown
from ..text import listing, tr
from .alerts import describe_alert, worst_alerts
from .ambiguity import second_opinion
from .extended_period import PeriodResult

_SINKING = 0.1  # of a tank's depth
_GREAT_PRESSURE = 250.0  # m: about PN25, beyond any ordinary plastic pipe
_STARVED = 0.9  # of today's inflow
_LEAST_INFLOW = 1e-5  # m³/s


def of_results(problem: Problem, pipework: Pipework, cases: Sequence[ScenarioResult]) -> list[str]:
    causes = {obstacle.link: obstacle.cause for case in reversed(cases) for obstacle in case.obstacles}
    alerts = worst_alerts(alert for case in cases for alert in case.alerts)
    return [
        *causes.values(),
        *(describe_alert(alert, problem) for alert in alerts),
        *_of_idle_nodes(problem, cases),
        *_of_negative_pressures(problem, cases),
        *_of_great_pressures(problem, pipework, cases),
    ]


def _of_idle_nodes(problem: Problem, cases: Sequence[ScenarioResult]) -> list[str]:
    """At rest no node draws water, so any might be idle then."""
    idle = np.any([case.is_idle & (case.demand == 0) & (not case.is_static) for case in cases], axis=0)
    message = (
        "Closed links shut in the nodes {nodes}, which draw no water. They are then held to no limit, and any "
        "pressure that is shown for them is EPANET's guess."
    )
    return [tr(message, nodes=listing(problem.network.nodes_named(idle)))] if idle.any() else []


def _of_negative_pressures(problem: Problem, cases: Sequence[ScenarioResult]) -> list[str]:
    network = problem.network
    allowed = [(case.pressure < -TOLERANCE) & (case.margin >= 0) & ~case.is_idle for case in cases]
    below_zero = network.is_junction & np.any(allowed, axis=0)
    message = "The pressure is below 0 at the nodes {nodes}, where no limit forbids it."
    return [tr(message, nodes=listing(network.nodes_named(below_zero)))] if below_zero.any() else []


def _of_great_pressures(problem: Problem, pipework: Pipework, cases: Sequence[ScenarioResult]) -> list[str]:
    """Those that neither a maximum nor a class speaks for."""
    network = problem.network
    unrated = network.is_pipe & (pipework.built_diameter > 0)
    if problem.catalogue is not None:
        unrated &= np.isinf(problem.catalogue.classes_of(pipework.item))
    highest = np.fmax.reduce([np.where(case.node_ok & ~case.is_idle, case.pressure, np.nan) for case in cases])
    great = network.is_junction & (highest > _GREAT_PRESSURE)
    great &= np.isin(np.arange(len(great)), [network.start[unrated], network.end[unrated]])
    for constraints in problem.constraints:
        great &= np.isinf(constraints.pressure_ceiling) | (highest > constraints.pressure_ceiling)
    if not great.any():
        return []
    node = int(np.argmax(np.where(great, highest, 0)))
    unit = network.units.pressure
    message = (
        "The pressure reaches {value} at node {id}, which no ordinary pipe stands (junctions above {usual}: {count}). "
        "Check the elevations and the pumps, and give a maximum pressure or a catalogue with classes."
    )
    values = {"value": shown(highest[node], unit), "usual": shown(_GREAT_PRESSURE, unit)}
    return [Caveat(tr(message, id=network.node_ids[node], count=int(great.sum()), **values))]


def of_other_solutions(problem: Problem, network: Network, case: Scenario, state: State) -> list[str]:
    other, fails_as_written = second_opinion(network, case, state)
    if other is None and fails_as_written:
        message = (
            "With the file's own TRIALS and ACCURACY, EPANET does not converge ({case}), and may show other figures. "
            "These are from more trials. Allow more, and check the valves and pumps."
        )
        return [Caveat(tr(message, case=problem.case_title(case.name)))]
    if other is None:
        return []
    message = (
        "The model has no single solution ({case}). Solved from another start, the links {links} open or close "
        "otherwise, and node {id} differs by {gap}. Check those links and their controls."
    )
    values = {
        "case": problem.case_title(case.name),
        "links": listing(network.links_named(other.links)),
        "id": network.node_ids[other.node],
        "gap": shown(other.gap, network.units.pressure),
    }
    return [Caveat(tr(message, **values))]


def of_earlier_hours(problem: Problem, cases: Sequence[Scenario]) -> list[str]:
    """With hours to hold over, such a run fails by itself."""
    nodes = {name: None for case in cases for name in case.load.cut_off_earlier}
    message = (
        "Earlier in the run the nodes {nodes} are cut off from their supply, so the tanks' levels at {time} are in "
        "doubt. Give the hours over which the limits must hold."
    )
    return [Caveat(tr(message, nodes=listing(nodes), time=problem.at))] if nodes and problem.period is None else []


def of_tanks(problem: Problem, period: ExtendedPeriod, course: PeriodResult) -> list[str]:
    network = problem.network
    warnings: list[str] = []
    if (empty := (course.empty_seconds > 0) & np.isinf(course.empty_from)).any():
        message = "The tanks {tanks} stand empty for a time, though for no longer than they do today."
        warnings.append(tr(message, tanks=listing(network.nodes_named(empty))))
    first = course.time_steps[0].load.tank_levels
    today = period.existing_steps[-1].load.tank_levels
    depth = network.max_level - network.min_level
    sinking = [
        name
        for name, level in course.time_steps[-1].load.tank_levels.items()
        if level < min(first[name], today[name]) - _SINKING * depth[network.node_index[name]]
    ]
    if sinking:
        message = "The tanks {tanks} end lower than they start, and than they do today. Check more hours."
        warnings.append(Caveat(tr(message, tanks=listing(sinking))))
    return warnings


def of_starved_mains(problem: Problem, built: Network) -> list[str]:
    """The mains that bring less than today: to a tank whose refill is not held, or from a pump to a reservoir."""
    network = problem.network
    holds_tanks = problem.period is not None or any(constraints.find(TankInflow) for constraints in problem.constraints)
    may_starve = network.is_pump.any() or (network.is_tank.any() and not holds_tanks)
    if not may_starve or np.array_equal(built.diameter, network.diameter):
        return []
    existing = Existing(problem)
    if not existing.is_whole:
        return []
    load = refilling(existing.today)
    before = solve_load(existing.today, load)
    after = solve_load(built, load)
    if not (before.converged and after.converged):
        return []
    supply = zones_of(existing.today, load, before).supply
    had = _inflows(network, before)
    has = _inflows(network, after)
    more_loss = (np.abs(network.across(after.head)) - np.abs(network.across(before.head))) * network.is_pipe
    mains = []
    for node in np.flatnonzero(~network.is_junction & (had > _LEAST_INFLOW) & (has < _STARVED * had)).tolist():
        way = supply.links_to(node)
        if len(way) and (not holds_tanks if network.is_tank[node] else network.is_pump[way].any()):
            flows = {"before": shown(had[node], network.units.flow), "after": shown(has[node], network.units.flow)}
            main = network.link_ids[way[more_loss[way].argmax()]]
            mains.append(
                tr("{main} to {node}, from {before} to {after}", main=main, node=network.node_ids[node], **flows)
            )
    message = (
        "With the pumps on, the flow of these mains falls, and what they fill may run dry: {mains}. "
        "Keep them; or for a tank, give the hours in which to refill it."
    )
    return [Caveat(tr(message, mains="; ".join(mains)))] if mains else []


def _inflows(network: Network, state: State) -> Floats:
    """By node, all that runs in, whatever runs out."""
    receiver = np.where(state.flow > 0, network.end, network.start)
    return np.bincount(receiver, np.abs(state.flow), len(network.node_ids)).astype(float)
