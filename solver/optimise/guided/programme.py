"""The cheapest options on a tree whose flows are held, by dynamic programming from the leaves to the roots.

What a subtree can do is a front: the heads that it may be given, rising, with what it then costs, falling.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints

_MOST_POINTS = 400  # of a front. A longer one is thinned, which bounds the time, and may miss the very cheapest.
_ROUND_OFF = 1e-9  # metres: the same losses are added up on the way to the roots, and taken off on the way back

_Front = tuple[Floats, Floats]
"""Heads and costs. It is a plain tuple, since several are made for each pipe."""

_Choices = dict[int, tuple[Floats, Ints]]
"""For each node with an offer: the heads that its parent may have, rising, and the option to take from each on."""


class Offer(NamedTuple):
    """The options of the link that feeds a node."""

    loss: Floats
    cost: Floats


class Trees(NamedTuple):
    """The problem to solve. All but `order` is by node, and in lists, which are quicker to read one by one."""

    order: Sequence[int]
    """The nodes but the roots, each after its parent."""
    parent: Sequence[int]
    loss: Sequence[float]
    """From the parent, where the node has no offer."""
    offers: Mapping[int, Offer]
    need: Sequence[float]
    """The head that the node must have."""
    head: Sequence[float]
    """The head that a root has."""


def cheapest(trees: Trees, most_points: int = _MOST_POINTS, check: Callable[[], None] = lambda: None) -> dict[int, int]:
    """Choose the place of the option to take in each offer. Where none gives a node its need, those that come nearest.

    `check` is called before each offer, and may raise to stop the work.
    """
    choices = _choices_from_leaves(trees, most_points, check)
    return _choose_from_roots(trees, choices)


def _range_of_heads(trees: Trees) -> tuple[list[float], list[float]]:
    """Compute the lowest and the highest head that any options give each node."""
    order, parent, loss, offers, _, head = trees
    lowest = list(head)
    highest = list(head)
    for node in order:
        losses = offers[node].loss.tolist() if node in offers else (loss[node],)
        lowest[node] = lowest[parent[node]] - max(losses)
        highest[node] = highest[parent[node]] - min(losses)
    return lowest, highest


def _choices_from_leaves(trees: Trees, most_points: int, check: Callable[[], None]) -> _Choices:
    """Carry each subtree's front up to its parent, and note the best option for each head on the way."""
    order, parent, loss, offers, need, _ = trees
    lowest, highest = _range_of_heads(trees)
    needed = np.minimum(need, highest).tolist()  # a need beyond reach is cut to what can be reached
    fronts: dict[int, _Front] = {}  # a subtree with nothing left to choose has none: its need says all
    choices: _Choices = {}
    for node in reversed(order):
        above = parent[node]
        front = fronts.pop(node, None)
        if node in offers:
            check()
            front = _without_heads_below(front, needed[node])
            heads, costs, options = _extended(front, offers[node], lowest[above], highest[above], most_points)
            choices[node] = (heads, options)
            least_head = float(heads[0])
            front = (heads, costs) if len(heads) > 1 else None
        else:
            least_head = needed[node] + loss[node]
            if front is not None:
                heads, costs = front
                front = (heads + loss[node], costs)
        needed[above] = max(needed[above], least_head)
        if front is not None:
            fronts[above] = _joined(fronts[above], front) if above in fronts else front
    return choices


def _choose_from_roots(trees: Trees, choices: _Choices) -> dict[int, int]:
    """Go down from the roots' heads, and take the cheapest option that each parent's head allows."""
    order, parent, loss, offers, _, root_head = trees
    head = list(root_head)
    chosen = {}
    for node in order:
        head_above = head[parent[node]]
        drop = loss[node]
        if node in choices:
            heads, options = choices[node]
            chosen[node] = int(options[_point_at(heads, head_above + _ROUND_OFF)])
            drop = offers[node].loss[chosen[node]]
        head[node] = head_above - drop
    return chosen


def _point_at(heads: Floats, head: float) -> int:
    """Find the last point of a front that needs no more than this head, or else the first."""
    return max(int(heads.searchsorted(head, "right")) - 1, 0)


def _without_heads_below(front: _Front | None, need: float) -> _Front:
    if front is None:
        return np.array([need]), np.zeros(1)
    heads, costs = front
    first = _point_at(heads, need)
    return np.maximum(heads[first:], need), costs[first:]


def _extended(
    front: _Front, offer: Offer, lowest: float, highest: float, most_points: int
) -> tuple[Floats, Floats, Ints]:
    """Carry a front up a link, to a node whose head is from `lowest` to `highest`. Also gives each point's option."""
    heads, costs = front
    # Every option with every point of the front.
    all_heads = (offer.loss[:, None] + heads).ravel()
    all_costs = (offer.cost[:, None] + costs).ravel()

    # A point is of use only if it is cheaper than all that need less head.
    points = all_heads.argsort(kind="stable")
    least_cost = np.minimum.accumulate(all_costs[points])
    is_cheaper = np.ones(len(points), dtype=bool)
    is_cheaper[1:] = least_cost[1:] < least_cost[:-1]
    points = points[is_cheaper]

    # Of those up to the lowest head only the last can be the best, and none above the highest can be reached.
    first, last = all_heads[points].searchsorted((lowest, highest + _ROUND_OFF), "right").tolist()
    points = points[max(first - 1, 0) : max(last, 1)]
    if len(points) > most_points:
        evenly_spaced = np.arange(most_points) * (len(points) - 1) // (most_points - 1)  # with both ends
        points = points[evenly_spaced]
    return all_heads[points], all_costs[points], points // len(heads)


def _joined(one: _Front, other: _Front) -> _Front:
    """Add up the fronts of two subtrees that are given the same head."""
    one_heads, one_costs = one
    other_heads, other_costs = other
    heads = np.concatenate([one_heads, other_heads])
    heads.sort()
    enough_for_both = max(one_heads[0], other_heads[0])
    heads = heads[heads.searchsorted(enough_for_both) :]
    one_point = one_heads.searchsorted(heads, "right") - 1
    other_point = other_heads.searchsorted(heads, "right") - 1
    return heads, one_costs[one_point] + other_costs[other_point]
