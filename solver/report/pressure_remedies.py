"""What would help where there is too little head, or too much."""

from __future__ import annotations

import numpy as np

from ..model.action import Action
from ..model.arrays import Bools
from ..model.network import LinkKind
from ..model.result import Result, ScenarioResult
from ..model.routes import route_lengths, routes_from
from ..model.state import open_loss
from ..model.units import shown
from ..model.violation import Breach, Violation
from ..text import listing, tr
from .supply import supply_path

_WORTH_NAMING = 0.1  # of the shortfall
_MOST_HEAD = 200.0  # metres; a greater shortfall is not one of head
_HOLDING = 0.01  # metres: a valve that loses more than this is regulating


def for_low_pressure(design: Result, violation: Violation) -> list[str]:
    network = design.problem.network
    node = network.node_index[violation.element]
    shortfall = violation.amount
    values = {"id": violation.element, "amount": shown(shortfall, network.units.length)}
    case = _case_of(design, violation)
    if case.node_seconds is not None:
        if shortfall > _MOST_HEAD:
            return [tr("Larger pipes on the way to node {id}, or more storage near it.", **values)]
        return [
            tr("At least {amount} more head for node {id}: a higher source, more storage or larger sizes.", **values)
        ]
    path, feeder, source = _way_to(design, case, node)
    lines = _for_throttles(design, case, path, shortfall)
    if shortfall <= _MOST_HEAD and not lines:
        lines.append(_for_head(design, case, feeder, source, shortfall, violation.element))
    if np.nansum(case.head_loss[path]) >= shortfall:
        lines += _for_pipes(design, case, path, _WORTH_NAMING * shortfall)
    elif shortfall > _MOST_HEAD:
        lines.append(
            tr("Check the elevation of node {id} and the head of its source: they are {amount} out.", **values)
        )
    elif feeder is None or network.is_pump[feeder]:
        lines.append(tr("Larger pipes on its way cannot make that up. Check its elevation, or add a pump."))
    return lines or [tr("Larger pipes on the way to node {id}, or more storage near it.", **values)]


def for_short_flow(design: Result, violation: Violation) -> list[str]:
    """For a tank that is not refilled, or a flow-control valve that is short of its setting."""
    network = design.problem.network
    name = violation.element
    case = _case_of(design, violation)
    if violation.breach is Breach.VALVE_FLOW:
        flow = shown(violation.value, network.units.flow)
        return [tr("Keep the pipes on both sides of valve {id}, or set it to less than {flow}.", id=name, flow=flow)]
    supply = routes_from(network, network.is_reservoir, route_lengths(network))
    path = np.zeros(len(network.link_ids), dtype=bool)
    path[supply.links_to(network.node_index[name])] = True
    if pumps := network.links_named(path & network.is_pump):
        lines = [
            tr(
                "More hours in which to refill tank {id}, or more flow from the pumps {pumps}.",
                id=name,
                pumps=listing(pumps),
            )
        ]
    else:
        lines = [tr("More hours in which to refill tank {id}, or more head at its source.", id=name)]
    return [*_for_throttles(design, case, path, 1.0), *lines, *_for_pipes(design, case, path, 1.0)]


def for_high_pressure(design: Result, violation: Violation) -> list[str]:
    """A reducing valve is no remedy where the water must rise again behind it."""
    network = design.problem.network
    values = {"id": violation.element, "amount": shown(violation.amount, network.units.pressure)}
    if violation.breach is Breach.WEAK_CLASS:
        link = network.link_index[violation.element]
        ends = [int(network.start[link]), int(network.end[link])]
        node = min(ends, key=lambda end: network.elevation[end])
    else:
        node = network.node_index[violation.element]
    head = network.elevation[node] + violation.limit
    rises_to = _higher_beyond(design, node, head)
    if violation.breach is Breach.WEAK_CLASS:
        if rises_to is None:
            message = (
                "An item of a higher class for pipe {id}, or a pressure-reducing valve (PRV) that takes {amount} off "
                "it."
            )
            return [tr(message, **values)]
        message = "An item for pipe {id} that is rated for {value}: its water must still rise to {node}."
        return [tr(message, value=shown(violation.value, network.units.pressure), node=rises_to, **values)]
    if rises_to is None:
        return [
            tr(
                "A pressure-reducing valve (PRV) that takes {amount} off the head at node {id}, or a lower source.",
                **values,
            )
        ]
    message = (
        "A maximum of its own for node {id}, of at least {value}, and pipes that stand it: its water must still rise "
        "to {node}."
    )
    highest = np.nanmax(
        [case.pressure[node] for case in design.verdict.scenarios] + [violation.value]
    )  # it holds in every case
    return [tr(message, value=shown(highest, network.units.pressure), node=rises_to, **values)]


def _higher_beyond(design: Result, node: int, head: float) -> str | None:
    """A tank, reservoir or consumer that gets its water by way of this node, and needs more than this head."""
    problem = design.problem
    network = problem.network
    served = np.any([case.demand > 0 for case in design.verdict.scenarios], axis=0) & network.is_junction
    least = np.max([constraints.pressure_floor for constraints in problem.constraints], axis=0)
    needs = network.elevation + np.where(network.is_junction, np.where(served, least, -np.inf), network.max_level)
    length = route_lengths(network)
    lifted = np.isin(np.arange(len(needs)), network.end[network.is_pump])
    # Consumers are fed from the nearest source, and tanks from a reservoir. A pump's main needs all the head it has.
    ways = (
        (routes_from(network, ~network.is_junction, length), network.is_junction & (needs > head)),
        (routes_from(network, lifted, np.where(network.is_regulator, np.inf, length)), ~network.is_junction),
        (routes_from(network, network.is_reservoir, length), network.is_tank & (needs > head)),
    )
    for routes, ends in ways:
        for end in np.flatnonzero(ends).tolist():
            for step in (*routes.nodes_to(end), int(routes.origin[end])):
                if step == node and step != end:
                    return network.node_ids[end]
                if routes.link[step] >= 0 and network.is_pump[routes.link[step]]:
                    break  # a pump further on does the lifting
    return None


def _case_of(design: Result, violation: Violation) -> ScenarioResult:
    return next(case for case in design.verdict.scenarios if violation in case.violations)


def _way_to(design: Result, case: ScenarioResult, node: int) -> tuple[Bools, int | None, int]:
    """The links by which most of a node's water comes, back to the pump or regulating PRV that gives it its head.

    Also that link, or None where it is the source; and the source.
    """
    network = design.problem.network
    nodes, links = supply_path(design, case, node)
    path = np.zeros(len(network.link_ids), dtype=bool)
    for link in reversed(links):
        if network.is_pump[link] or (network.link_kind[link] == LinkKind.PRV and _is_regulating(design, case, link)):
            return path, link, nodes[0]
        path[link] = True
    return path, None, nodes[0]


def _is_regulating(design: Result, case: ScenarioResult, valve: int) -> bool:
    return bool(case.head_loss[valve] > open_loss(design.problem.network, valve, case.flow[valve]) + _HOLDING)


def _for_head(
    design: Result, case: ScenarioResult, feeder: int | None, source: int, shortfall: float, node: str
) -> str:
    network = design.problem.network
    values = {"id": node, "amount": shown(shortfall, network.units.length)}
    if feeder is None or network.is_pump[feeder]:
        name = (
            tr("source {id}", id=network.node_ids[source])
            if feeder is None
            else tr("pump {id}", id=network.link_ids[feeder])
        )
        return tr("At least {amount} more head at {feeder}, which supplies node {id}.", feeder=name, **values)
    values.update(valve=network.link_ids[feeder], amount=shown(shortfall, network.units.pressure))
    lacking = shortfall - case.head_loss[feeder]
    if lacking <= 0:
        return tr("A setting at least {amount} higher for valve {valve}, which supplies node {id}.", **values)
    message = (
        "A setting at least {amount} higher for valve {valve}, which supplies node {id}, and {more} more head at its "
        "inlet."
    )
    return tr(message, more=shown(lacking, network.units.length), **values)


def _for_throttles(design: Result, case: ScenarioResult, path: Bools, shortfall: float) -> list[str]:
    """The valves on the way that lose what is lacking, or half of it. More head would only be burnt there."""
    network = design.problem.network
    valves = path & ~network.is_pipe & ~network.is_pump & (case.head_loss > shortfall / 2)
    lines = []
    for valve in np.flatnonzero(valves).tolist():
        values = {"id": network.link_ids[valve], "loss": shown(case.head_loss[valve], network.units.length)}
        if network.link_kind[valve] == LinkKind.PSV:
            lines.append(tr("A lower setting for valve {id}, which holds back {loss} of head on the way.", **values))
        elif network.link_kind[valve] in (LinkKind.FCV, LinkKind.PRV):
            lines.append(tr("A higher setting for valve {id}, which holds back {loss} of head on the way.", **values))
        else:
            lines.append(tr("Open valve {id} further, or give it a larger size: it loses {loss} on the way.", **values))
    return lines


def _for_pipes(design: Result, case: ScenarioResult, path: Bools, worth_naming: float) -> list[str]:
    """The pipes on the way that lose most, by what stops each from being larger."""
    problem = design.problem
    network = problem.network
    is_kept = problem.pipes_with(Action.KEEP)
    is_largest = np.zeros(len(path), dtype=bool)
    if design.run is not None:
        is_largest[problem.decisions.links] = (
            design.pipework.item[problem.decisions.links] == problem.decisions.item[:, -1]
        )
    may_grow = network.is_pipe & ~is_kept & (design.run is None)
    lines = []
    for links in (is_largest, is_kept, may_grow):
        steepest = [link for link in np.argsort(-case.head_loss) if path[link] and links[link]][:6]
        loss = case.head_loss[steepest].sum()
        if not loss > worth_naming:
            continue
        pipes = listing(network.link_ids[link] for link in steepest)
        # A loss beyond all measure only says that a pipe is far too narrow.
        lost = shown(loss, network.units.length) if loss <= _MOST_HEAD else tr("all the head")
        if links is is_largest:
            lines.append(
                tr(
                    "A larger size on offer: the pipes {pipes} have their largest, and lose {loss} on the way.",
                    pipes=pipes,
                    loss=lost,
                )
            )
        elif links is is_kept:
            lines.append(
                tr(
                    'The action "replace" or "parallel" for the kept pipes {pipes}, which lose {loss} on the way.',
                    pipes=pipes,
                    loss=lost,
                )
            )
        else:
            lines.append(
                tr("Larger sizes for the pipes {pipes}, which lose {loss} on the way.", pipes=pipes, loss=lost)
            )
    return lines
