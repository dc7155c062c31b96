"""The cheapest options on a tree whose flows are held, by dynamic programming from the leaves to the roots.

What a subtree can do is a front: the heads that it may be given, rising, with what it then costs, falling.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints

_MOST_POINTS = 400

_Front = tuple[Floats, Floats]


class Offer(NamedTuple):
    """The options of the link that feeds a node."""

    loss: Floats
    cost: Floats


def cheapest(
    order: Sequence[int],
    parent: Sequence[int],
    loss: Sequence[float],
    offers: Mapping[int, Offer],
    need: Sequence[float],
    head: Sequence[float],
    most_points: int = _MOST_POINTS,
    check: Callable[[], None] = lambda: None,
) -> dict[int, int]:
    """The place of the option to take in each offer. Where no option gives a node its need, those that come nearest.

    `order` has the nodes but the roots, each after its parent. All else is by node: the `loss` from its parent, where
    it has no offer; the head that it must have; and for a root, the head that it has.
    """
    highest, lowest = list(head), list(head)
    for node in order:
        losses = offers[node].loss.tolist() if node in offers else (loss[node],)
        highest[node], lowest[node] = highest[parent[node]] - min(losses), lowest[parent[node]] - max(losses)

    needed = np.minimum(need, highest).tolist()
    fronts: dict[int, _Front] = {}
    decisions: dict[int, tuple[Floats, Ints]] = {}
    for node in reversed(order):
        above, front = parent[node], fronts.pop(node, None)
        if node in offers:
            check()
            heads, costs = _from(front, needed[node])
            heads, costs, taken = _extended(heads, costs, offers[node], lowest[above], highest[above], most_points)
            decisions[node] = heads, taken
            least, front = float(heads[0]), (heads, costs) if len(heads) > 1 else None
        else:
            least, front = needed[node] + loss[node], front and (front[0] + loss[node], front[1])
        needed[above] = max(needed[above], least)
        if front is not None:
            fronts[above] = _joined(fronts[above], front) if above in fronts else front

    given, chosen = list(head), {}
    for node in order:
        drop = loss[node]
        if node in decisions:
            heads, taken = decisions[node]
            chosen[node] = int(taken[max(int(heads.searchsorted(given[parent[node]] + 1e-9, "right")) - 1, 0)])
            drop = offers[node].loss[chosen[node]]
        given[node] = given[parent[node]] - drop
    return chosen


def _from(front: _Front | None, need: float) -> _Front:
    """Without the heads below this."""
    if front is None:
        return np.array([need]), np.zeros(1)
    first = max(int(front[0].searchsorted(need, "right")) - 1, 0)
    return np.maximum(front[0][first:], need), front[1][first:]


def _extended(
    heads: Floats, costs: Floats, offer: Offer, lowest: float, highest: float, most_points: int
) -> tuple[Floats, Floats, Ints]:
    """The front at the upper end of a link, where the head lies between these two, and each point's option."""
    all_heads, all_costs = (offer.loss[:, None] + heads).ravel(), (offer.cost[:, None] + costs).ravel()
    points = all_heads.argsort(kind="stable")
    rising, best = all_heads[points], np.minimum.accumulate(all_costs[points])
    is_gain = np.ones(len(best), dtype=bool)
    is_gain[1:] = best[1:] < best[:-1]
    points, rising = points[is_gain], rising[is_gain]
    first, last = rising.searchsorted((lowest, highest + 1e-9), "right").tolist()
    points = points[max(first - 1, 0) : max(last, 1)]
    if len(points) > most_points:
        points = points[np.arange(most_points) * (len(points) - 1) // (most_points - 1)]
    return all_heads[points], all_costs[points], points // len(heads)


def _joined(one: _Front, other: _Front) -> _Front:
    """The front of two subtrees that are given the same head."""
    heads = np.concatenate([one[0], other[0]])
    heads.sort()
    heads = heads[heads.searchsorted(max(one[0][0], other[0][0])) :]
    return heads, one[1][one[0].searchsorted(heads, "right") - 1] + other[1][other[0].searchsorted(heads, "right") - 1]
