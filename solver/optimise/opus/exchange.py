"""Bettering the tree of step 1, by opening its loops at other pipes."""

from __future__ import annotations

from collections.abc import Callable

from ...model.graph import NONE
from ...model.network import LinkKind
from .layout import Layout
from .tree import Tree


def better_tree(layout: Layout, tree: Tree, cost_of: Callable[[Tree], float], trials: int) -> Tree:
    """Take a pipe into the tree and another of its loop out, for as long as that lowers the cost.

    A tree grown a node at a time cannot take back an early choice, and on a grid there are many close ones.
    Pipes next to each other are exchanged first, and those further apart only when that gains nothing.
    """
    least = cost_of(tree) if trials else 0.0
    apart = 1
    while True:
        tried = gained = False
        for link, feeder, node in zip(*(column.tolist() for column in layout.arcs)):
            other = _exchanged(layout, tree, link, feeder, node, apart)
            if other is None:
                continue
            if trials == 0:
                return tree
            trials, tried = trials - 1, True
            cost = cost_of(other)
            if cost < least * (1 - 1e-6):
                tree, least, gained = other, cost, True
        if not tried:
            return tree
        apart = 1 if gained else apart + 1


def _exchanged(layout: Layout, tree: Tree, link: int, feeder: int, node: int, apart: int) -> Tree | None:
    """Feed `node` by `link`, turn the next `apart` - 1 pipes above it round, and drop the one after."""
    if link in (tree.link[node], tree.link[feeder]):
        return None
    above_feeder = [feeder]
    while tree.parent[above_feeder[-1]] != NONE:
        above_feeder.append(int(tree.parent[above_feeder[-1]]))
    if not layout.is_source[above_feeder[-1]]:
        return None
    other = Tree(tree.parent.copy(), tree.link.copy())
    for step in range(apart):
        one_way = step > 0 and layout.problem.network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE
        if node in above_feeder or tree.parent[node] == NONE or one_way:
            return None
        other.parent[node], other.link[node] = feeder, link
        feeder, link, node = node, int(tree.link[node]), int(tree.parent[node])
    return other
