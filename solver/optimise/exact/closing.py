"""The last step of a sweep where heads are to be chosen: the design of a front that is cheapest with its heads.

A head is a member of the tree like a pipe, with two options: its lowest, which loses the whole range, and its highest.
Unlike a pipe it may stand anywhere between the two. Its *rise* says where, from 0 to 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ...model.arrays import Floats
from .relaxation import UnsettledError

_SHORT = 1e-7  # metres; a design that lacks less has its head, but for round-off
_PENALTY = 1e4  # times the price of all the ranges, for a metre that is lacking: far more than any head would cost
_SAME_COST = 1e-10  # of a cost


class Closed(NamedTuple):
    """The chosen design of a front."""

    place: int
    rise: Floats
    """By head."""
    cost: float
    """With what the rises cost. It is infinite where no heads serve any design."""


def cheapest_with_heads(cost: Floats, lack: Floats, gain: Floats, price: Floats) -> Closed:
    """Choose a design and the rises that make up for what it lacks with every head at its lowest.

    `lack` is by reach and design, and `gain` by reach and head. `price` is that of each head's whole range.
    """
    best = Closed(0, np.zeros(len(price)), math.inf)
    bound = cost.copy()
    while True:
        place = int(bound.argmin())
        if bound[place] >= best.cost * (1 - _SAME_COST):
            return best
        rise, short, worth = cheapest_rises(lack[:, place], gain, price)
        whole = float(cost[place] + price @ rise)
        if short < _SHORT and whole < best.cost:
            best = Closed(place, rise, whole)
        # What a metre is worth in each reach bounds every design, so few need a programme of their own.
        saved = np.minimum(price - worth @ gain, 0.0).sum()
        bound = np.maximum(bound, cost + worth @ lack + saved)
        bound[place] = math.inf


def cheapest_rises(lack: Floats, gain: Floats, price: Floats) -> tuple[Floats, float, Floats]:
    """Find the rises for one design, the metres that it lacks even so, and the worth of a metre in each reach."""
    if not len(lack):
        return np.zeros(len(price)), 0.0, np.empty(0)
    unit = max(float(np.abs(price).sum()), 1.0)
    costs = np.append(price / unit, _PENALTY)
    gives = np.column_stack([gain, np.ones(len(lack))])
    bounds = [*[(0.0, 1.0)] * len(price), (0.0, None)]
    found = linprog(costs, A_ub=-gives, b_ub=-lack, bounds=bounds, method="highs-ds")
    if not found.success:
        raise UnsettledError(found.message)
    return found.x[:-1].clip(0.0, 1.0), float(found.x[-1]), unit * np.maximum(-found.ineqlin.marginals, 0.0)
