"""The options of each decision as a smooth choice. A width is the logarithm of an equivalent diameter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ...model.arrays import Floats
from ...model.decision import Decisions, Sizes

_USUAL_PRICE_EXPONENT = 1.5  # a pipe's price goes about as its diameter to this power
_CURVATURE = LOSS_EXPONENT * (LOSS_EXPONENT + _USUAL_PRICE_EXPONENT)
"""The second derivative, by the width, of cost plus priced loss where their sum is least; per unit of priced loss."""

_UNBUILT = 0.35  # of the smallest size: it stands for no pipe, since 0 has no logarithm, and carries about 6 % as much
_FLOOR_TOLERANCE = 0.02  # an option may be 2 % narrower than a floor, which is only an estimate
_LEAST_GAP = 1e-3  # for a decision with one option, whose gap of 0 could not be divided by
_LEAST_LOG_WEIGHT = -50  # an option with less counts for nothing, and its weight would underflow


class Interval(NamedTuple):
    """By decision, the step between the two options on either side of a width."""

    gap: Floats
    cost_slope: Floats
    """The rise in cost for each unit of width."""


class Widths:
    """Turns options into widths and back. Arrays are by decision, and a group has the mean width of its pipes."""

    def __init__(self, decisions: Decisions) -> None:
        pipes = decisions.pipes
        is_built = pipes.equivalent > 0
        smallest = np.where(is_built, pipes.equivalent, np.inf).min(axis=1, keepdims=True)
        pipe_width = np.log(np.where(is_built, pipes.equivalent, _UNBUILT * smallest))
        total_width = np.zeros(decisions.option_cost.shape)
        np.add.at(total_width, pipes.decision, pipe_width)
        self.table: Floats = total_width / np.bincount(pipes.decision)[:, None]
        """With a column for each option."""
        self.least = self.table[:, 0]
        self.most = self.table[:, -1]

        self._decisions = decisions
        self._rows = np.arange(len(self.table))
        self._cost = np.where(decisions.is_option, decisions.option_cost, np.inf)
        """Infinite where a row only repeats its last option, which must not weigh twice in a mean."""

    def of(self, sizes: Sizes) -> Floats:
        """Give the widths of a design."""
        return self.table[self._rows, sizes]

    def clipped(self, width: Floats) -> Floats:
        """Bring widths within the range of their options."""
        return np.clip(width, self.least, self.most)

    def pipes(self, width: Floats) -> tuple[Floats, Floats]:
        """Give the diameter and the roughness of every link at these widths."""
        pipes = self._decisions.pipes
        diameter = pipes.network.diameter.copy()
        diameter[pipes.links] = np.exp(width)[pipes.decision]
        roughness = pipes.network.roughness.copy()
        roughness[pipes.links] = pipes.roughness[:, -1]  # that at which the diameters are equivalent
        return diameter, roughness

    def nearest(self, width: Floats) -> Sizes:
        return np.abs(self.table - width[:, None]).argmin(axis=1)

    def rounded(self, width: Floats, floor: Floats) -> Sizes:
        """Take the nearest option that is not clearly below the floor."""
        return np.maximum(self.nearest(width), self.at_least(floor - _FLOOR_TOLERANCE))

    def at_least(self, width: Floats) -> Sizes:
        """Take the first option that is as wide, but for round-off; or else the largest."""
        narrower_count = (self.table < width[:, None] - 1e-9).sum(axis=1)
        return np.minimum(narrower_count, self._decisions.largest)

    def around(self, width: Floats) -> Interval:
        """Measure the step between the two options on either side of each width."""
        upper = np.minimum(np.maximum(self.at_least(width), 1), self._decisions.largest)
        lower = np.maximum(upper - 1, 0)
        gap = np.maximum(self.of(upper) - self.of(lower), _LEAST_GAP)
        cost = self._decisions.option_cost
        rise = np.maximum(cost[self._rows, upper] - cost[self._rows, lower], 0)
        return Interval(gap, rise / gap)

    def best(self, width: Floats, worth: Floats, blur: float) -> Floats:
        """Find the widths with the least sum of cost and priced loss, where the loss at `width` has this `worth`.

        The best option itself would jump as the prices move. So this is a mean of the options, in which the best weigh
        most. It spreads over about `blur` gaps between options.
        """
        worth = np.maximum(worth, 1e-12)  # a loss that is worth nothing, or less, leaves the cheapest option
        relative_loss = np.exp(LOSS_EXPONENT * (width[:, None] - self.table))
        total = self._cost + worth[:, None] * relative_loss
        softness = _CURVATURE * (blur * self.around(width).gap) ** 2 * worth
        log_weight = (total.min(axis=1, keepdims=True) - total) / softness[:, None]
        weight = np.exp(np.maximum(log_weight, _LEAST_LOG_WEIGHT))
        return (weight * self.table).sum(axis=1) / weight.sum(axis=1)
