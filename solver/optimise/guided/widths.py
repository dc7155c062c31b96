"""The options of each decision as a smooth choice. A width is the logarithm of an equivalent diameter."""

from __future__ import annotations

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ...model.arrays import Floats
from ...model.decision import Decisions, Sizes

_CURVATURE = LOSS_EXPONENT * (LOSS_EXPONENT + 1.5)  # of cost plus priced loss, at its least, for usual prices
_UNBUILT = 0.35  # of the smallest size: the diameter that stands for no pipe


class Widths:
    def __init__(self, decisions: Decisions) -> None:
        self._decisions = decisions
        equivalent = decisions.pipes.equivalent
        smallest = np.where(equivalent > 0, equivalent, np.inf).min(axis=1, keepdims=True)
        total = np.zeros(decisions.option_cost.shape)
        np.add.at(total, decisions.pipes.decision, np.log(np.where(equivalent > 0, equivalent, _UNBUILT * smallest)))
        self.table: Floats = total / np.bincount(decisions.pipes.decision)[:, None]
        """Of each option of each decision."""
        self.least, self.most = self.table[:, 0], self.table[:, -1]
        self._cost = np.where(
            np.arange(decisions.option_cost.shape[1]) < decisions.count[:, None], decisions.option_cost, np.inf
        )
        self._rows = np.arange(len(total))

    def of(self, sizes: Sizes) -> Floats:
        return self.table[self._rows, sizes]

    def pipes(self, width: Floats) -> tuple[Floats, Floats]:
        """The diameter and the roughness of every link."""
        decisions = self._decisions
        diameter, roughness = decisions.pipes.network.diameter.copy(), decisions.pipes.network.roughness.copy()
        diameter[decisions.pipes.links], roughness[decisions.pipes.links] = (
            np.exp(width)[decisions.pipes.decision],
            decisions.pipes.roughness[:, -1],
        )
        return diameter, roughness

    def nearest(self, width: Floats) -> Sizes:
        return np.abs(self.table - width[:, None]).argmin(axis=1)

    def at_least(self, width: Floats) -> Sizes:
        return np.minimum((self.table < width[:, None] - 1e-9).sum(axis=1), self._decisions.largest)

    def rounded(self, width: Floats, floor: Floats) -> Sizes:
        """The nearest option that is not clearly below the floor."""
        return np.maximum(self.nearest(width), self.at_least(floor - 0.02))

    def around(self, width: Floats) -> tuple[Floats, Floats]:
        """The gap between the two options on either side of each width, and the cost's slope across it."""
        upper = np.minimum(np.maximum(self.at_least(width), 1), self._decisions.largest)
        lower, cost = np.maximum(upper - 1, 0), self._decisions.option_cost
        gap = np.maximum(self.of(upper) - self.of(lower), 1e-3)
        return gap, np.maximum(cost[self._rows, upper] - cost[self._rows, lower], 0) / gap

    def priced(self, width: Floats, worth: Floats) -> Floats:
        """Each option's cost with that of its loss, where the loss at `width` has this `worth`."""
        return self._cost + worth[:, None] * np.exp(LOSS_EXPONENT * (width[:, None] - self.table))

    def best(self, width: Floats, worth: Floats, blur: float) -> Floats:
        """A mean of the options, in which the best weigh most. It spreads over about `blur` gaps between options."""
        worth = np.maximum(worth, 1e-12)
        priced, spread = self.priced(width, worth), _CURVATURE * (blur * self.around(width)[0]) ** 2 * worth
        weight = np.exp(np.maximum((priced.min(axis=1, keepdims=True) - priced) / spread[:, None], -50))
        return (weight * self.table).sum(axis=1) / weight.sum(axis=1)
