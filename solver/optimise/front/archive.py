"""The designs found so far of which none is both cheaper and more resilient than another."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Sizes

LEAST_GAIN = 1e-6
"""Of the index. A design that gains less may owe that to the round-off of its solve."""

_COST_DIGITS = 4  # sums of the same prices in another order differ beyond these


class Design(NamedTuple):
    sizes: Sizes
    cost: float
    resilience: float


class Archive:
    """Keeps its designs by rising cost, and so by rising resilience."""

    def __init__(self) -> None:
        self.designs: list[Design] = []
        self._costs: list[float] = []
        self._indexes: list[float] = []

    @property
    def cost(self) -> Floats:
        return np.array(self._costs)

    @property
    def resilience(self) -> Floats:
        return np.array(self._indexes)

    def level_at(self, cost: float) -> float:
        """Give the most resilience that is known to be had for this cost."""
        within = bisect_right(self._costs, round(cost, _COST_DIGITS))
        return self._indexes[within - 1] if within else -np.inf

    def improves(self, cost: float, resilience: float) -> bool:
        return resilience > self.level_at(cost) + LEAST_GAIN

    def add(self, design: Design) -> None:
        """Take a design unless another is as good, and drop those that it beats."""
        if not self.improves(design.cost, design.resilience):
            return
        cost = round(design.cost, _COST_DIGITS)
        beaten = slice(bisect_left(self._costs, cost), bisect_right(self._indexes, design.resilience + LEAST_GAIN))
        self.designs[beaten] = [design]
        self._costs[beaten] = [cost]
        self._indexes[beaten] = [design.resilience]
