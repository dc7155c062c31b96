"""Finding why the water stands too high at a point, even with every break that can be had."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ....model.graph import NONE
from ....model.scheme.impasses import Cause, Impasse, Landmark
from .sweep import Spot
from .tree import Tree, TreeMaker
from .utmost import Excess, Utmost


def impasses_of(utmost: Utmost, maker: TreeMaker) -> tuple[Impasse, ...]:
    """List the worst point for each hill and each other cause, from the worst of all."""
    rules = utmost.tree.rules
    unbanned = utmost
    if utmost.excesses and (rules.forbidden_nodes or rules.forbidden_pipes):
        unbanned = Utmost(maker.tree(utmost.above_excesses, heeds_forbidden=False))
    still_too_high = {excess.spot[0] for excess in unbanned.excesses}

    found = []
    for excess in utmost.excesses:
        edge = excess.spot[0]
        if edge not in still_too_high:
            found.append(_impasse(utmost.tree, excess, Cause.FORBIDDEN))
        elif impasse := _explained(utmost, excess, bool(maker.is_open[edge])):
            found.append(impasse)
    worst: dict[object, Impasse] = {}
    for impasse in sorted(found, key=lambda impasse: -impasse.excess):
        worst.setdefault((impasse.cause, impasse.hill, impasse.forbidden[-1:]), impasse)
    return tuple(worst.values())


def _explained(utmost: Utmost, excess: Excess, is_open: bool) -> Impasse | None:
    """Find the cause. None if the point's own minimum is above its maximum, which speaks for itself."""
    tree = utmost.tree
    need, hill = utmost.needs[excess.spot].greatest
    on_loop = _impasse(tree, excess, Cause.LOOP)
    if not tree.layout.is_branch[excess.spot[0]]:
        return on_loop
    if need > excess.allowed:
        over_hill = replace(on_loop, cause=Cause.HILL, hill=_landmark(tree, *hill), needed=need)
        return None if hill == excess.spot else over_hill
    if not is_open:
        return on_loop
    if not tree.rules.are_tanks:
        return None
    tank = _best_tank(utmost, excess)
    if tank is None:
        return replace(on_loop, cause=Cause.TANKS, hill=_landmark(tree, *hill))
    need, hill = utmost.needs[tank].greatest
    return replace(on_loop, cause=Cause.TANKS, hill=_landmark(tree, *hill), needed=need, tank=_landmark(tree, *tank))


def _best_tank(utmost: Utmost, excess: Excess) -> Spot | None:
    """Find the place on the way that is low enough for a tank, and too low by least for what lies beyond it."""
    tree = utmost.tree
    too_low_by = {}
    edge, count = excess.spot
    while edge != NONE:
        for place, point in enumerate(tree.points[edge][:count]):
            short = utmost.needs[edge, place].greatest[0] - point.ground
            if point.may_break and point.ground <= excess.allowed and short > 0:
                too_low_by[edge, place] = short
        edge = int(tree.layout.parent[edge])
        count = len(tree.points[edge])
    return min(too_low_by, key=too_low_by.__getitem__, default=None)


def _impasse(tree: Tree, excess: Excess, cause: Cause) -> Impasse:
    edge, place = excess.spot
    # A class is set by the lower end of a stretch, which may be the upper one.
    is_at_top = excess.ground < tree.points[edge][place].ground
    return Impasse(
        cause=cause,
        valley=_landmark(tree, edge, place - is_at_top),
        level=excess.level,
        limit=excess.allowed - excess.ground,
        is_class=excess.is_class,
        forbidden=tuple(_forbidden_above(tree, edge)) if cause is Cause.FORBIDDEN else (),
    )


def _landmark(tree: Tree, edge: int, place: int) -> Landmark:
    layout = tree.layout
    network = layout.network
    points = tree.points[edge]
    along = points[place].along if place >= 0 else 0.0
    length = points[-1].along
    if 0 < along < length:
        distance = length - along if layout.is_reversed[edge] else along
        return Landmark(network.link_ids[layout.link[edge]], points[place].ground, distance)
    node = layout.lower[edge] if along else layout.upper[edge]
    return Landmark(network.node_ids[node], float(network.elevation[node]))


def _forbidden_above(tree: Tree, edge: int) -> Iterator[str]:
    layout = tree.layout
    network = layout.network
    while edge != NONE:
        yield from tree.rules.forbidden_nodes & {network.node_ids[layout.lower[edge]]}
        yield from tree.rules.forbidden_pipes & {network.link_ids[layout.link[edge]]}
        edge = layout.parent[edge]
