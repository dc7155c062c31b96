"""What a verdict warns of, though no limit is missed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.constraints.base import TOLERANCE
from ..model.errors import Caveat
from ..model.extended_period import ExtendedPeriod
from ..model.pipes.pipework import Pipework
from ..model.problem import Problem
from ..model.results.verdict import Alert, ScenarioResult
from ..model.scenario import Scenario
from ..model.state import State
from ..model.units import shown
from ..text import listing, tr
from .alerts import describe_alert, worst_alerts
from .ambiguity import second_opinion
from .extended_period import PeriodResult

_SINKING = 0.1  # of a tank's depth: few runs end at just the level at which they start, so a smaller fall passes
_GREAT_PRESSURE = 250.0  # m: about PN25, beyond any ordinary plastic pipe


def scenario_warnings(problem: Problem, pipework: Pipework, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """List the warnings that follow from the scenarios' results."""
    # From the last, so that each link keeps the cause of the first scenario in which it is an obstacle.
    causes = {obstacle.link: obstacle.cause for scenario in reversed(scenarios) for obstacle in scenario.obstacles}
    alerts = worst_alerts(alert for scenario in scenarios for alert in scenario.alerts)
    return [
        *causes.values(),
        *_alert_warnings(problem, alerts),
        *_idle_node_warnings(problem, scenarios),
        *_cut_off_warnings(problem, scenarios),
        *_negative_pressure_warnings(problem, scenarios),
        *_great_pressure_warnings(problem, pipework, scenarios),
    ]


def _alert_warnings(problem: Problem, alerts: Sequence[Alert]) -> list[str]:
    """Word each alert. Those outside a study area share one warning, unless they could overturn a pass."""
    warnings = []
    outside: dict[str, None] = {}
    for alert in alerts:
        warning = describe_alert(alert, problem)
        if problem.links_in_study_area[alert.link] or isinstance(warning, Caveat):
            warnings.append(warning)
        else:
            outside[problem.network.link_ids[alert.link]] = None
    message = "Outside the study area, these pumps cannot lift, or these valves pass less than their setting: {links}."
    return [*warnings, tr(message, links=listing(outside))] if outside else warnings


def _idle_node_warnings(problem: Problem, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of nodes that are shut in. At rest no node draws, so any might be idle; and outages report their own."""
    in_service = [scenario for scenario in scenarios if not (scenario.is_static or scenario.is_outage)]
    idle = np.any([scenario.is_idle & (scenario.demand == 0) for scenario in in_service], axis=0)
    idle = idle & problem.in_study_area & ~problem.network.is_in_float_valve
    message = (
        "Closed links shut in the nodes {nodes}, which draw no water. They are then held to no limit, and any "
        "pressure that is shown for them is EPANET's guess."
    )
    return [tr(message, nodes=listing(problem.network.nodes_named(idle)))] if idle.any() else []


def _cut_off_warnings(problem: Problem, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of the demand that outages cut off. It is no `Caveat`, since no limit is meant to hold there."""
    turns = [turn for case in scenarios if case.series for turn in case.series.turns if turn.parted_demand > 0]
    if not turns:
        return []
    worst = max(turns, key=lambda turn: turn.parted_demand)
    message = (
        'Some outages ({count:,}) leave consumers with NO water, and fail no limit for that. The worst is "{case}", '
        'which cuts off {demand}. No larger pipe helps there. Give a new loop or a second main the action "size", '
        "since an optional pipe is never built for that alone."
    )
    demand = shown(worst.parted_demand, problem.network.units.flow)
    return [tr(message, count=len(turns), case=problem.case_title(worst.scenario.name), demand=demand)]


def _negative_pressure_warnings(problem: Problem, scenarios: Sequence[ScenarioResult]) -> list[str]:
    network = problem.network
    allowed = [
        (scenario.lowest_pressure < -TOLERANCE) & (scenario.margin >= 0) & ~scenario.is_idle for scenario in scenarios
    ]
    below_zero = network.has_limits & np.any(allowed, axis=0)
    message = "The pressure is below 0 at the nodes {nodes}, where no limit forbids it."
    return [tr(message, nodes=listing(network.nodes_named(below_zero)))] if below_zero.any() else []


def _great_pressure_warnings(problem: Problem, pipework: Pipework, scenarios: Sequence[ScenarioResult]) -> list[str]:
    """Warn of very high pressures that neither a maximum nor a class speaks for."""
    network = problem.network
    unrated = network.is_pipe & (pipework.built_diameter > 0)
    if problem.catalogue is not None:
        unrated &= np.isinf(problem.catalogue.classes_of(pipework.item))
    highest = np.fmax.reduce(
        [
            np.where(case.node_ok & ~case.is_idle & (not case.is_outage), case.highest_pressure, np.nan)
            for case in scenarios
        ]
    )
    great = network.has_limits & problem.in_study_area & (highest > _GREAT_PRESSURE)
    great &= network.ends_of(unrated)
    # A pressure within a stated maximum is one that the user has accepted.
    for constraints in problem.constraints if great.any() else ():
        great &= np.isinf(constraints.pressure_ceiling) | (highest > constraints.pressure_ceiling)
    if not great.any():
        return []
    node = int(np.argmax(np.where(great, highest, 0)))
    unit = network.units.pressure
    message = (
        "The pressure reaches {value} at node {id}, which no ordinary pipe withstands (junctions above {usual}: "
        "{count}). Check the elevations and the pumps, and give a maximum pressure or a catalogue with classes."
    )
    values = {"value": shown(highest[node], unit), "usual": shown(_GREAT_PRESSURE, unit)}
    return [Caveat(tr(message, id=network.node_ids[node], count=int(great.sum()), **values))]


def other_solution_warnings(problem: Problem, scenario: Scenario, state: State) -> list[str]:
    """Warn if a scenario has a second solution, or none with its file's own settings."""
    network = state.network
    other, fails_as_written = second_opinion(scenario, state)
    if other is None and fails_as_written:
        message = (
            "With the file's own TRIALS and ACCURACY, EPANET does not converge ({case}), and may show other figures. "
            "These are from more trials. Allow more, and check the valves and pumps."
        )
        return [Caveat(tr(message, case=problem.case_title(scenario.name)))]
    if other is None:
        return []
    message = (
        "The model has no single solution ({case}). Solved from another start, the links {links} open or close "
        "differently, and node {id} differs by {gap}. Check those links and their controls."
    )
    values = {
        "case": problem.case_title(scenario.name),
        "links": listing(network.links_named(other.links)),
        "id": network.node_ids[other.node],
        "gap": shown(other.gap, network.units.pressure),
    }
    return [Caveat(tr(message, **values))]


def earlier_hour_warnings(problem: Problem, scenarios: Sequence[Scenario]) -> list[str]:
    """Warn of nodes that are cut off before the scenarios' time. With an extended period, that fails by itself."""
    nodes = {name: None for scenario in scenarios for name in scenario.load.cut_off_earlier}
    message = (
        "Earlier in the run the nodes {nodes} are cut off from their supply, so the tanks' levels at {time} are "
        "uncertain. Give the hours over which the limits must hold."
    )
    return [Caveat(tr(message, nodes=listing(nodes), time=problem.at))] if nodes and problem.period is None else []


def tank_warnings(problem: Problem, period: ExtendedPeriod, designed: PeriodResult) -> list[str]:
    """Warn of tanks that stand empty within their allowance, and of those that end the design's run low."""
    network = problem.network
    warnings: list[str] = []
    empty = (designed.empty_seconds > 0) & np.isinf(designed.empty_from)
    if empty.any():
        message = "The tanks {tanks} stand empty for a time, though for no longer than in the existing network."
        if problem.study_area is not None:
            message = "The tanks {tanks} stand empty for a time, as they do today, and within what is tolerated."
        warnings.append(tr(message, tanks=listing(network.nodes_named(empty))))
    at_start = designed.time_steps[0].load.tank_levels
    at_end = designed.time_steps[-1].load.tank_levels
    existing_at_end = period.existing_steps[-1].load.tank_levels
    depth = network.max_level - network.min_level
    sinking = [
        name
        for name, level in at_end.items()
        if level < min(at_start[name], existing_at_end[name]) - _SINKING * depth[network.node_index[name]]
    ]
    if sinking:
        message = (
            "The tanks {tanks} end lower than they start, and lower than in the existing network. Check more hours."
        )
        warnings.append(Caveat(tr(message, tanks=listing(sinking))))
    return warnings
