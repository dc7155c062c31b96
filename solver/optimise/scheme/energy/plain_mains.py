"""The rising mains whose lift is to be chosen, and that have no branch: each is a problem by itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.graph import reached
from ....model.network import LinkKind, Network
from ....model.problem import Problem
from ....model.scenario_names import REFILL
from ....model.scheme.heads import HeadKind, HeadRange

# The links that may lie on such a main, besides its pump. What they lose depends on the flow alone.
_PASSIVE = (LinkKind.PIPE, LinkKind.CHECK_VALVE_PIPE, LinkKind.TCV, LinkKind.GPV)


@dataclass(frozen=True, eq=False)
class PlainMain:
    """A line of links from a sump to a tank. The sump is a pumped source, or one of the links is a pump."""

    head: HeadRange
    links: Ints
    direction: Ints
    """By those links, of which the `lifting_link` is first: 1 where one is drawn towards the tank, and else -1."""
    lifting_link: int
    """The pump, or the link that leaves the pumped source."""
    tank: int


def plain_mains(problem: Problem) -> list[PlainMain]:
    """Find the mains whose flow the refill fixes, and on which no other choice bears."""
    if REFILL not in problem.scenario_named or problem.limits.builder.are_asked:  # those rules tie the pipes together
        return []
    found = (_main_of(problem, head) for head in problem.scheme.heads)
    return [main for main in found if main is not None and _stands_alone(problem, main)]


def _main_of(problem: Problem, head: HeadRange) -> PlainMain | None:
    network = problem.network
    if head.kind is HeadKind.PUMP:
        link = network.link_index[head.id]
        inlet = int(network.start[link])
    elif head.kind is HeadKind.RESERVOIR and head.is_pumped:
        inlet = network.node_index[head.id]
        leaving = _links_at(problem, inlet)
        if len(leaving) != 1:
            return None
        link = leaving[0]
    else:
        return None
    outlet = _other_end(network, link, inlet)
    onward, tank = _line_from(problem, link, outlet)
    backward, sump = _line_from(problem, link, inlet)
    if not network.is_tank[tank] or network.is_junction[sump]:
        return None
    chosen_nodes = {other.id for other in problem.scheme.heads if other.kind is not HeadKind.PUMP and other != head}
    if not chosen_nodes.isdisjoint([network.node_ids[tank], network.node_ids[sump]]):
        return None
    # Each link is given with the node at which the walk entered it, and the walk to the sump was against the flow.
    steps = [(link, inlet, 1), *((*step, 1) for step in onward), *((*step, -1) for step in backward)]
    links = np.array([step_link for step_link, _, _ in steps])
    direction = np.array([way if network.start[step_link] == node else -way for step_link, node, way in steps])
    return PlainMain(head, links, direction, link, tank)


def line_from_pump(problem: Problem, name: str, is_source: bool) -> list[int]:
    """List the links that follow a pump or a pumped source, as far as the first branch, tank or reservoir."""
    network = problem.network
    if is_source:
        source = network.node_index[name]
        first = _links_at(problem, source)
        if len(first) != 1:
            return []
        link = first[0]
        outlet = _other_end(network, link, source)
    else:
        link = network.link_index[name]
        outlet = int(network.end[link])
    steps, _ = _line_from(problem, link, outlet)
    return [link, *(onward for onward, _ in steps)]


def _line_from(problem: Problem, link: int, node: int) -> tuple[list[tuple[int, int]], int]:
    """Walk on from a link's end as long as there is one way. Give each link with its near node, and the last node."""
    network = problem.network
    steps: list[tuple[int, int]] = []
    while network.is_junction[node] and len(steps) < len(network.link_ids):  # a ring of junctions has no end
        others = [other for other in _links_at(problem, node) if other != link]
        if len(others) != 1:
            break
        link = others[0]
        steps.append((link, node))
        node = _other_end(network, link, node)
    return steps, node


def _links_at(problem: Problem, node: int) -> list[int]:
    network = problem.network
    return np.flatnonzero(problem.may_be_open & ((network.start == node) | (network.end == node))).tolist()


def _other_end(network: Network, link: int, node: int) -> int:
    return int(network.start[link] + network.end[link] - node)


def _stands_alone(problem: Problem, main: PlainMain) -> bool:
    """Tell whether the main's flow is fixed, and its sizes are tied to no others."""
    network = problem.network
    is_passive = np.isin(network.link_kind, _PASSIVE)
    is_passive[main.lifting_link] |= main.head.kind is HeadKind.PUMP
    if (float_valve := network.float_valves.get(main.tank)) is not None:
        is_passive[[float_valve.riser, float_valve.drop]] = not network.is_throttled_inlet[float_valve.riser]
    on_main = np.isin(np.arange(len(network.link_ids)), main.links)
    if not is_passive[main.links].all() or network.emitter[network.ends_of(on_main)].any():
        return False
    pipes = problem.decisions.pipes
    if np.isin(pipes.decision[~on_main[pipes.links]], pipes.decision[on_main[pipes.links]]).any():
        return False
    # A pump's duty flow was fixed at the loading. That of a source is the demand's only if no other source helps.
    return main.head.kind is HeadKind.PUMP or _is_only_source(problem, main)


def _is_only_source(problem: Problem, main: PlainMain) -> bool:
    network = problem.network
    is_alone = np.count_nonzero(joined_to(problem, main) & network.is_reservoir) == 1 and not network.has_wells
    return is_alone and problem.limits.refill_hours is not None


def joined_to(problem: Problem, main: PlainMain) -> Bools:
    """Mark the nodes of the part of the network that a main is in."""
    network = problem.network
    is_tank = np.arange(len(network.node_ids)) == main.tank
    return reached(is_tank, network.start[problem.may_be_open], network.end[problem.may_be_open])
