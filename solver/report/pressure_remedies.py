"""What would help where there is too little head, or too much."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ..hydraulics.routes import Routes, route_lengths, routes_from
from ..model.arrays import Bools
from ..model.constraints.violation import Breach, Violation
from ..model.graph import NONE
from ..model.network import LinkKind, Network
from ..model.pipes.action import Action
from ..model.results.result import Result
from ..model.results.verdict import ScenarioResult
from ..model.state import open_loss
from ..model.units import shown
from ..text import listing, tr
from .governing import one_scenario
from .supply import supply_path

_SHARE_WORTH_NAMING = 0.1  # of the shortfall; larger sizes for pipes that lose less would hardly help
_MOST_HEAD = 200.0  # metres; a greater shortfall comes of a pipe far too narrow or of wrong data, not of a low source
_REGULATING_LOSS = 0.01  # metres; a valve that loses this much more than it does wide open is regulating
_NOTABLE_LOSS = 1.0  # metres; it stands in for the shortfall where what is short is flow, not head
_MOST_PIPES_NAMED = 6  # in one remedy, so that it stays a sentence


def for_low_pressure(result: Result, violation: Violation) -> list[str]:
    """Suggest how a node could get more pressure, from the valves, the source and the pipes on its way."""
    network = result.problem.network
    shortfall = violation.amount
    values = {"id": violation.element, "amount": shown(shortfall, network.units.length)}
    general_remedy = tr("Larger pipes on the way to node {id}, or more storage near it.", **values)
    scenario = _scenario_of(result, violation)
    if scenario.node_seconds is not None:  # a run over time has each node at a different time, so no way can be traced
        if shortfall > _MOST_HEAD:
            return [general_remedy]
        return [
            tr("At least {amount} more head for node {id}: a higher source, more storage or larger sizes.", **values)
        ]
    path, feeder, source = _way_to(result, scenario, network.node_index[violation.element])
    lines = _for_throttles(result, scenario, path, shortfall)
    if shortfall <= _MOST_HEAD and not lines:
        lines.append(_for_head(result, scenario, feeder, source, shortfall, violation.element))
    if np.nansum(scenario.head_loss[path]) >= shortfall:  # only then can larger pipes make it up
        lines += _for_pipes(result, scenario, path, _SHARE_WORTH_NAMING * shortfall)
    elif shortfall > _MOST_HEAD:
        lines.append(
            tr("Check the elevation of node {id} and the head of its source: they are {amount} out.", **values)
        )
    elif feeder is None or network.is_pump[feeder]:
        lines.append(tr("Larger pipes on its way cannot make that up. Check its elevation, or add a pump."))
    return lines or [general_remedy]


def for_short_flow(result: Result, violation: Violation) -> list[str]:
    """Suggest remedies for a tank that is not refilled, or a flow-control valve that is short of its setting."""
    network = result.problem.network
    name = violation.element
    if violation.breach is Breach.VALVE_FLOW:
        flow = shown(violation.value, network.units.flow)
        return [tr("Keep the pipes on both sides of valve {id}, or set it to less than {flow}.", id=name, flow=flow)]
    supply = routes_from(network, network.is_reservoir, route_lengths(network))
    path = np.zeros(len(network.link_ids), dtype=bool)
    path[supply.links_to(network.node_index[name])] = True
    if pumps := network.links_named(path & network.is_pump):
        message = "More hours in which to refill tank {id}, or more flow from the pumps {pumps}."
        for_source = tr(message, id=name, pumps=listing(pumps))
    else:
        for_source = tr("More hours in which to refill tank {id}, or more head at its source.", id=name)
    scenario = _scenario_of(result, violation)
    return [
        *_for_throttles(result, scenario, path, _NOTABLE_LOSS),
        for_source,
        *_for_pipes(result, scenario, path, _NOTABLE_LOSS),
    ]


def for_high_pressure(result: Result, violation: Violation) -> list[str]:
    """Suggest a pressure-reducing valve for a node, unless the water must rise again behind it."""
    network = result.problem.network
    unit = network.units.pressure
    node = network.node_index[violation.element]
    rises_to = _higher_beyond(result, node, network.elevation[node] + violation.limit)
    if rises_to is None:
        message = "A pressure-reducing valve (PRV) that takes {amount} off the head at node {id}, or a lower source."
        return [tr(message, id=violation.element, amount=shown(violation.amount, unit))]
    # A node's maximum holds in every scenario but an outage, so it must allow the highest pressure of all.
    pressures = [scenario.highest_pressure[node] for scenario in result.verdict.scenarios if not scenario.is_outage]
    highest = np.nanmax([*pressures, violation.value])
    message = (
        "A separate maximum for node {id}, of at least {value}, and pipes rated for it: its water must still rise to "
        "{node}."
    )
    return [tr(message, id=violation.element, value=shown(highest, unit), node=rises_to)]


def for_overloaded_pipe(result: Result, violation: Violation) -> list[str]:
    """Suggest a higher pressure class; or a reducing valve too, unless the water must rise again behind it."""
    network = result.problem.network
    unit = network.units.pressure
    link = network.link_index[violation.element]
    ends = [int(network.start[link]), int(network.end[link])]
    lower_end = min(ends, key=lambda end: network.elevation[end])
    rises_to = _higher_beyond(result, lower_end, network.elevation[lower_end] + violation.limit)
    if rises_to is None:
        message = (
            "An item of a higher class for pipe {id}, or a pressure-reducing valve (PRV) that takes {amount} off it."
        )
        return [tr(message, id=violation.element, amount=shown(violation.amount, unit))]
    message = "An item for pipe {id} that is rated for {value}: its water must still rise to {node}."
    return [tr(message, id=violation.element, value=shown(violation.value, unit), node=rises_to)]


def _higher_beyond(result: Result, node: int, head: float) -> str | None:
    """Find a tank, reservoir or consumer that gets its water by way of this node, and needs more than this head."""
    problem = result.problem
    network = problem.network
    draws_water = np.any([scenario.demand > 0 for scenario in result.verdict.scenarios], axis=0)
    least_pressure = reduce(np.maximum, (constraints.pressure_floor for constraints in problem.constraints))
    consumer_pressure = np.where(draws_water, least_pressure, -np.inf)
    needed_head = network.elevation + np.where(network.is_junction, consumer_pressure, network.max_level)
    needs_more = needed_head > head

    is_source = ~network.is_junction
    is_pump_outlet = np.isin(np.arange(len(network.node_ids)), network.end[network.is_pump])
    length = route_lengths(network)
    length_without_regulators = np.where(network.is_regulator, np.inf, length)
    # Consumers are fed from the nearest source, and tanks from a reservoir. A pump's main needs all the head it has.
    ways = (
        (routes_from(network, is_source, length), network.is_junction & needs_more),
        (routes_from(network, is_pump_outlet, length_without_regulators), is_source),
        (routes_from(network, network.is_reservoir, length), network.is_tank & needs_more),
    )
    for routes, is_end in ways:
        for end in np.flatnonzero(is_end).tolist():
            if end != node and _is_fed_through(network, routes, end, node):
                return network.node_ids[end]
    return None


def _is_fed_through(network: Network, routes: Routes, end: int, node: int) -> bool:
    """Tell whether the route to `end` passes a node, with no pump further on to do the lifting."""
    for step in (*routes.nodes_to(end), int(routes.origin[end])):
        if step == node:
            return True
        link = routes.link[step]
        if link != NONE and network.is_pump[link]:
            return False
    return False


def _scenario_of(result: Result, violation: Violation) -> ScenarioResult:
    case = next(scenario for scenario in result.verdict.scenarios if violation in scenario.violations)
    return one_scenario(result, case, violation.load_case)


def _way_to(result: Result, scenario: ScenarioResult, node: int) -> tuple[Bools, int | None, int]:
    """Mark the links by which most of a node's water comes, back to the pump or regulating PRV that gives it its head.

    Return them; that pump or valve, the feeder, or None where the source gives the head; and the source.
    """
    network = result.problem.network
    nodes, links = supply_path(result, scenario, node)
    path = np.zeros(len(network.link_ids), dtype=bool)
    for link in reversed(links):
        if network.is_pump[link] or (
            network.link_kind[link] == LinkKind.PRV and _is_regulating(result, scenario, link)
        ):
            return path, link, nodes[0]
        path[link] = True
    return path, None, nodes[0]


def _is_regulating(result: Result, scenario: ScenarioResult, valve: int) -> bool:
    wide_open = open_loss(result.problem.network, valve, scenario.flow[valve])
    return bool(scenario.head_loss[valve] > wide_open + _REGULATING_LOSS)


def _for_head(
    result: Result, scenario: ScenarioResult, feeder: int | None, source: int, shortfall: float, node_id: str
) -> str:
    """Ask for more head from what feeds a node: its source, a pump or a pressure-reducing valve."""
    network = result.problem.network
    values = {"id": node_id, "amount": shown(shortfall, network.units.length)}
    if feeder is None or network.is_pump[feeder]:
        if feeder is None:
            name = tr("source {id}", id=network.source_id(source))
        else:
            name = tr("pump {id}", id=network.link_ids[feeder])
        return tr("At least {amount} more head at {feeder}, which supplies node {id}.", feeder=name, **values)
    if any(valve.link == feeder and valve.is_tank for valve in network.breaks.valves):
        message = "A place at least {amount} higher for the break-pressure tank {tank}, which supplies node {id}."
        return tr(message, tank=network.link_ids[feeder], **values)
    values.update(valve=network.link_ids[feeder], amount=shown(shortfall, network.units.pressure))
    lacking = shortfall - scenario.head_loss[feeder]  # opening the valve gives back no more than it loses
    if lacking <= 0:
        return tr("A setting at least {amount} higher for valve {valve}, which supplies node {id}.", **values)
    message = (
        "A setting at least {amount} higher for valve {valve}, which supplies node {id}, and {more} more head at its "
        "inlet."
    )
    return tr(message, more=shown(lacking, network.units.length), **values)


def _for_throttles(result: Result, scenario: ScenarioResult, path: Bools, shortfall: float) -> list[str]:
    """Name the valves on the way that lose what is lacking, or half of it. More head would only be burnt there."""
    network = result.problem.network
    valves = path & ~network.is_pipe & ~network.is_pump & (scenario.head_loss > shortfall / 2)
    lines = []
    for valve in np.flatnonzero(valves).tolist():
        values = {"id": network.link_ids[valve], "loss": shown(scenario.head_loss[valve], network.units.length)}
        if valve in network.flow_tests:
            message = (
                "Less flow from source {id}, or a tap on a stronger main: by its flow test, it loses {loss} of head."
            )
            lines.append(tr(message, id=network.node_ids[network.end[valve]], loss=values["loss"]))
        elif network.link_kind[valve] == LinkKind.PSV and network.is_float_foot[network.start[valve]]:
            continue  # it loses only the fall from a tank's inlet to its water
        elif network.link_kind[valve] == LinkKind.PSV:
            lines.append(tr("A lower setting for valve {id}, which holds back {loss} of head on the way.", **values))
        elif network.link_kind[valve] in (LinkKind.FCV, LinkKind.PRV):
            lines.append(tr("A higher setting for valve {id}, which holds back {loss} of head on the way.", **values))
        else:
            lines.append(tr("Open valve {id} further, or give it a larger size: it loses {loss} on the way.", **values))
    return lines


def _for_pipes(result: Result, scenario: ScenarioResult, path: Bools, worth_naming: float) -> list[str]:
    """Name the pipes on the way that lose most, by what stops each from being larger."""
    problem = result.problem
    is_kept = problem.pipes_with(Action.KEEP)
    lines = []
    if result.run is not None:
        decisions = problem.decisions
        has_largest = np.zeros_like(path)
        has_largest[decisions.pipes.links] = result.pipework.item[decisions.pipes.links] == decisions.pipes.item[:, -1]
        is_locked = np.array([problem.rule(link).locked is not None for link in range(len(path))])
        if values := _greatest_losses(problem.network, scenario, path & has_largest & ~is_locked, worth_naming):
            message = "A larger size on offer: the pipes {pipes} have their largest, and lose {loss} on the way."
            lines.append(tr(message, **values))
        if values := _greatest_losses(problem.network, scenario, path & is_locked, worth_naming):
            lines.append(tr("Unlock the pipes {pipes}, which lose {loss} on the way.", **values))
    if values := _greatest_losses(problem.network, scenario, path & is_kept, worth_naming):
        message = 'The action "replace" or "parallel" for the kept pipes {pipes}, which lose {loss} on the way.'
        lines.append(tr(message, **values))
    if result.run is None:  # in a check, any pipe that is not kept could be larger
        may_grow = problem.network.is_pipe & ~is_kept
        if values := _greatest_losses(problem.network, scenario, path & may_grow, worth_naming):
            lines.append(tr("Larger sizes for the pipes {pipes}, which lose {loss} on the way.", **values))
    return lines


def _greatest_losses(
    network: Network, scenario: ScenarioResult, is_candidate: Bools, worth_naming: float
) -> dict[str, str] | None:
    """Give the few `pipes` that lose most, and their `loss`, for a message. Return None if they lose too little."""
    by_loss = np.argsort(-scenario.head_loss)
    links = by_loss[is_candidate[by_loss]][:_MOST_PIPES_NAMED]
    loss = scenario.head_loss[links].sum()
    if not loss > worth_naming:  # or it is not known
        return None
    return {
        "pipes": listing(network.link_ids[link] for link in links),
        # A loss beyond all measure only says that a pipe is far too narrow.
        "loss": shown(loss, network.units.length) if loss <= _MOST_HEAD else tr("all the head"),
    }
