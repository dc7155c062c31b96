"""Improving the tree of step 1, by opening its loops at other pipes."""

from __future__ import annotations

from collections.abc import Callable

from ...model.graph import NONE
from ...model.network import LinkKind
from .layout import Layout
from .tree import Tree

_LEAST_GAIN = 1e-6  # of the cost; less may be round-off, on which the exchanges could go on for ever


def better_tree(layout: Layout, tree: Tree, cost_of: Callable[[Tree], float], trials: int) -> Tree:
    """Take a pipe into the tree and another of its loop out, for as long as that lowers the cost.

    A tree grown a node at a time cannot take back an early choice, and on a grid there are many close ones.
    Pipes next to each other are exchanged first, and those further apart only when that gains nothing. No more than
    `trials` other trees are priced.
    """
    least_cost = cost_of(tree) if trials else 0.0
    apart = 1
    while True:
        has_tried = False
        has_gained = False
        for link, feeder, node in layout.arcs.rows():
            other = _exchanged(layout, tree, link, feeder, node, apart)
            if other is None:
                continue
            if trials == 0:
                return tree
            trials -= 1
            has_tried = True
            cost = cost_of(other)
            if cost < least_cost * (1 - _LEAST_GAIN):
                tree = other
                least_cost = cost
                has_gained = True
        if not has_tried:  # no loop has pipes so far apart
            return tree
        apart = 1 if has_gained else apart + 1


def _exchanged(layout: Layout, tree: Tree, link: int, feeder: int, node: int, apart: int) -> Tree | None:
    """Feed `node` by `link`, turn the next `apart` - 1 pipes above it round, and drop the one after.

    Returns None where that gives no other tree that is fed from the sources.
    """
    if link in (tree.link[node], tree.link[feeder]):  # it is in the tree already
        return None
    above_feeder = [feeder]
    while tree.parent[above_feeder[-1]] != NONE:
        above_feeder.append(int(tree.parent[above_feeder[-1]]))
    if not layout.is_source[above_feeder[-1]]:
        return None
    other = Tree(tree.parent.copy(), tree.link.copy())
    for step in range(apart):
        would_feed_itself = node in above_feeder
        is_root = tree.parent[node] == NONE
        turns_check_valve = step > 0 and layout.problem.network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE
        if would_feed_itself or is_root or turns_check_valve:
            return None
        other.parent[node] = feeder
        other.link[node] = link
        # Next, this node feeds its old parent, by the link that used to feed it.
        feeder = node
        link = int(tree.link[node])
        node = int(tree.parent[node])
    return other
