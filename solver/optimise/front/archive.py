"""The designs found so far of which none is both cheaper and more resilient than another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Sizes

LEAST_GAIN = 1e-6
"""Of the index. A design that gains less may owe that to the round-off of its solve."""

_SAME_COST = 1e-12  # of a cost: sums of the same prices in another order differ by less
_SLOPE_SPAN = 0.1  # of what a design costs more than the cheapest: each way, the stretch that gives the front's slope
_BEYOND_ENDS = 0.05  # of the index, and of the cost: how far the area that designs dominate reaches past the ends


class Design(NamedTuple):
    sizes: Sizes
    cost: float
    resilience: float

    def merit(self, price: float) -> float:
        """Weigh resilience against cost, where a rise of the index by 1 is worth this price."""
        return self.resilience - self.cost / price


class Archive:
    """Keeps its designs by rising cost, and so by rising resilience."""

    def __init__(self, first: Design, max_cost: float = np.inf) -> None:
        self.max_cost = max_cost
        self.designs = [first]
        self.cost = np.array([first.cost])
        self.resilience = np.array([first.resilience])

    def improves(self, cost: float, resilience: float) -> bool:
        """Tell whether such a design would be taken."""
        within = self.cost.searchsorted(cost * (1 + _SAME_COST), side="right")
        return cost <= self.max_cost and (not within or resilience > self.resilience[within - 1] + LEAST_GAIN)

    def add(self, design: Design) -> None:
        """Take a design unless another is as good, and drop those that it beats."""
        if not self.improves(design.cost, design.resilience):
            return
        first = self.cost.searchsorted(design.cost * (1 - _SAME_COST))
        end = self.resilience.searchsorted(design.resilience + LEAST_GAIN, side="right")
        self.designs[first:end] = [design]
        self.cost = np.concatenate([self.cost[:first], [design.cost], self.cost[end:]])
        self.resilience = np.concatenate([self.resilience[:first], [design.resilience], self.resilience[end:]])

    def best_merit(self, price: float) -> float:
        return float((self.resilience - self.cost / price).max())

    @property
    def gaps(self) -> Floats:
        """For each design but the last, the area of the step to the next: the most that others between could add."""
        return np.diff(self.cost) * np.diff(self.resilience)

    def areas_added(self, cost: Floats, resilience: Floats) -> Floats:
        """Estimate the area that each of some designs would add to what the archive dominates."""
        levels = np.concatenate([self.resilience[:1] - _BEYOND_ENDS, self.resilience])
        higher_by = resilience - levels[self.cost.searchsorted(cost * (1 + _SAME_COST), side="right")]
        costs = np.append(self.cost, max(self.cost[-1], cost.max(initial=0)) * (1 + _BEYOND_ENDS))
        cheaper_by = costs[self.resilience.searchsorted(resilience)] - cost
        return np.maximum(higher_by, 0) * np.maximum(cheaper_by, 0) * (cost <= self.max_cost)

    def price_at(self, cost: float) -> float | None:
        """Give what resilience costs along the front near this cost. With one design, that is not known."""
        last = len(self.cost) - 1
        span = _SLOPE_SPAN * (cost - self.cost[0])
        below, place, above = self.cost.searchsorted([cost - span, cost, cost + span]).clip(max=last).tolist()
        # Two designs each way at least, since one step may be a freak.
        low = max(min(below, place - 2), 0)
        high = min(max(above, place + 2), last)
        if low == high:
            return None
        return float((self.cost[high] - self.cost[low]) / (self.resilience[high] - self.resilience[low]))
