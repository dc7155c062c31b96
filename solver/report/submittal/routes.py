"""The routes along which profiles are drawn: the new pipes chained into mains, or paths that the user chose."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.results.result import Result
from ...model.scheme.breaks import is_of_cut
from ...text import tr
from ..figures.network_map import NetworkMap
from .new_works import is_built, new_works_of

_SHARPEST_TURN = math.radians(60)  # at a junction of three pipes or more; a sharper turn is into a branch
_LEAST_LENGTH = 1e-6  # metres: in a sparse graph, the 0 of a pump or a valve can stand for no link at all


@dataclass(frozen=True)
class Route:
    """Nodes in order, and the links between them."""

    name: str
    nodes: list[int]
    links: list[int]


def mains_of(result: Result, network_map: NetworkMap | None) -> list[Route]:
    """Chain the new pipes into mains, the longest first. Every new pipe is in exactly one."""
    network = result.problem.network
    names = _pipe_names(result)
    onward = _continuations(result, names, network_map)
    taps = new_works_of(result).taps
    head = np.nan_to_num(result.verdict.scenarios[0].head, nan=-np.inf)

    def precedence(node: int) -> tuple[bool, bool, float]:
        """Chainage starts at a source, or else at a tap, or else at the end where the water comes in."""
        return not network.is_junction[node], bool(taps[node]), head[node]

    ends = [(int(node), link) for link in names for node in (network.start[link], network.end[link])]
    # A ring has no free end, so it is opened only once all other mains are taken.
    ends.sort(key=lambda end: (end not in onward, precedence(end[0])), reverse=True)
    taken: set[int] = set()
    mains = []
    for node, link in ends:
        route = Route(names[link], [node], [])
        following: int | None = link
        while following is not None and following not in taken:
            taken.add(following)
            route.links.append(following)
            route.nodes.append(_other_end(result, following, route.nodes[-1]))
            following = onward.get((route.nodes[-1], following))
        if route.links:
            mains.append(route)
    mains.sort(key=lambda main: -network.length[main.links].sum())
    return list(_named(mains))


def _pipe_names(result: Result) -> dict[int, str]:
    """Give each new pipe the name of its street, or else of its group; blank if it has neither."""
    problem = result.problem
    network = problem.network
    drawn_as = {added: link for link, added in (*problem.twins.items(), *problem.pieces.items())}
    drawn_as.update({piece: first for piece, first in network.breaks.first_piece.items() if piece != first})
    names = {}
    for link in np.flatnonzero(result.pipework.is_new).tolist():
        drawn = link
        while drawn in drawn_as:  # a parallel pipe may be split too
            drawn = drawn_as[drawn]
        group = problem.rule(drawn).group
        names[link] = problem.origin.streets.get(network.link_ids[drawn]) or ("" if is_of_cut(group) else group)
    # A main runs on through its pressure breaks.
    names.update({valve.link: names[valve.pipe] for valve in network.breaks.valves if valve.pipe in names})
    return names


def _other_end(result: Result, link: int, node: int) -> int:
    network = result.problem.network
    return int(network.end[link] if network.start[link] == node else network.start[link])


def _continuations(result: Result, names: dict[int, str], network_map: NetworkMap | None) -> dict[tuple[int, int], int]:
    """For a node and a new pipe that ends at it, find the pipe of the same name in which its main goes on."""
    network = result.problem.network
    diameter = result.pipework.diameter
    meeting: dict[tuple[int, str], list[int]] = defaultdict(list)
    for link, name in names.items():
        for node in (int(network.start[link]), int(network.end[link])):
            if network.is_junction[node]:
                meeting[node, name].append(link)
    onward: dict[tuple[int, int], int] = {}
    for (node, name), links in meeting.items():
        turns = {pair: _turn(result, network_map, node, *pair) for pair in combinations(links, 2)}
        # Where the map cannot tell, the two widest pipes are the main.
        for first, second in sorted(turns, key=lambda pair: (turns[pair], -diameter[list(pair)].sum())):
            goes_on = bool(name) or len(links) == 2 or turns[first, second] <= _SHARPEST_TURN
            if goes_on and (node, first) not in onward and (node, second) not in onward:
                onward[node, first] = second
                onward[node, second] = first
    return onward


def _beyond_break(result: Result, node: int, link: int) -> tuple[int, int]:
    """Step over a pressure break, which has no direction, to its far side and the pipe there."""
    network = result.problem.network
    far = _other_end(result, link, node)
    if network.is_pipe[link] or not network.breaks.is_added[far]:
        return node, link
    return far, int(np.flatnonzero(network.is_pipe & ((network.start == far) | (network.end == far)))[0])


def _turn(result: Result, network_map: NetworkMap | None, node: int, first: int, second: int) -> float:
    """Measure the change of direction from one pipe into another at their node; 0 if either is not drawn."""
    if network_map is None or not {first, second} <= network_map.lines.keys():
        return 0.0
    arriving = -leaving_direction(result, network_map, *_beyond_break(result, node, first))
    leaving = leaving_direction(result, network_map, *_beyond_break(result, node, second))
    return abs(float(np.angle(leaving * arriving.conjugate()))) if arriving and leaving else 0.0


def leaving_direction(result: Result, network_map: NetworkMap, node: int, link: int) -> complex:
    """Give the first stretch of a drawn link, from this end of it, as x + iy; 0 if it has no length."""
    line = network_map.lines[link]
    points = line if result.problem.network.start[link] == node else line[::-1]
    return next((complex(*step) for step in points[1:] - points[0] if step.any()), 0j)


def _named(mains: Sequence[Route]) -> Iterator[Route]:
    """Number the mains that have no name, and those that share one."""
    total = Counter(main.name for main in mains)
    seen: Counter[str] = Counter()
    for main in mains:
        seen[main.name] += 1
        if not main.name:
            yield replace(main, name=tr("Main {number}", number=seen[main.name]))
        else:
            yield replace(main, name=f"{main.name} ({seen[main.name]})") if total[main.name] > 1 else main


def chosen_route(result: Result, name: str, node_ids: Sequence[str]) -> Route | None:
    """Find the shortest way through these nodes in turn, along links that may be open. Give None if there is none."""
    network = result.problem.network
    usable = np.flatnonzero(is_built(result) & result.problem.may_be_open)
    length = np.where(network.is_pipe, network.length, 0.0) + _LEAST_LENGTH
    # Of links between the same two nodes the last stays: a new one, or else the shortest.
    in_order = sorted(usable.tolist(), key=lambda link: (result.pipework.is_new[link], -length[link]))
    link_between = {frozenset((int(network.start[link]), int(network.end[link]))): link for link in in_order}
    links = list(link_between.values())
    size = len(network.node_ids)
    graph = coo_matrix((length[links], (network.start[links], network.end[links])), (size, size)).tocsr()
    nodes = [network.node_index[node_ids[0]]]
    for goal in (network.node_index[node_id] for node_id in node_ids[1:]):
        distance, towards_goal = dijkstra(graph, directed=False, indices=goal, return_predecessors=True)
        if np.isinf(distance[nodes[-1]]):
            return None
        while nodes[-1] != goal:
            nodes.append(int(towards_goal[nodes[-1]]))
    return Route(name, nodes, [link_between[frozenset(pair)] for pair in zip(nodes, nodes[1:])])
