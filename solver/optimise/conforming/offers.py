"""A problem's options, by what the builder's rules see in them: their items and their bores."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ...model.arrays import Bools, Floats, Ints
from ...model.catalogue import NO_ITEM
from ...model.decision import Decisions, Sizes
from ...model.graph import NONE
from ...model.pipes.patchwork import SAME_BORE
from ...model.pipes.rules import equivalent_diameter, worth_offering
from ...model.problem import Problem

_WORTH_AT_SMALLEST = 0.3  # of what would pay for the next size: most such pipes would be narrower if they could


class Offers:
    """Tables with a row for each decision, and a column for each option unless they say otherwise."""

    def __init__(self, problem: Problem, decisions: Decisions) -> None:
        self._problem = problem
        self._decisions = decisions
        self._rows = np.arange(len(decisions.count))
        self._first_pipe = np.searchsorted(decisions.pipes.decision, self._rows)
        self.item: Ints = decisions.pipes.item[self._first_pipe]
        self.exists: Bools = np.arange(self.item.shape[1]) < decisions.count[:, None]

    @cached_property
    def bore(self) -> Ints:
        """The rank of each option's inner diameter among all on offer; `NONE` where nothing is bought."""
        diameter = self._decisions.pipes.diameter[self._first_pipe]
        bores = np.unique(diameter[self.item != NO_ITEM])
        rank = np.cumsum(np.diff(bores, prepend=bores[:1]) > SAME_BORE)
        return np.where(self.item == NO_ITEM, NONE, np.append(rank, NONE)[np.searchsorted(bores, diameter)])

    @cached_property
    def option_of_bore(self) -> Ints:
        """With a column for each bore: the cheapest option that has it, or `NONE`."""
        return least_by(self.bore, np.where(self.exists, self._decisions.option_cost, np.inf))[1]

    @cached_property
    def is_unbeaten(self) -> Bools:
        """The options that would be on offer without the rules."""
        return self.unbeaten_among(self.exists) if self._problem.limits.builder.are_asked else self.exists

    def unbeaten_among(self, is_offered: Bools) -> Bools:
        """Drop from these options the items that one of another series beats."""
        catalogue = self._problem.catalogue
        if catalogue is None:
            return is_offered
        capacity = catalogue.diameters
        if (roughness := catalogue.roughnesses) is not None:
            capacity = equivalent_diameter(self._problem.network.formula, capacity, roughness, roughness[:1])
        is_bought = is_offered & (self.item != NO_ITEM)
        by_item = np.zeros((len(self.item), len(capacity)), dtype=bool)
        by_item[np.nonzero(is_bought)[0], self.item[is_bought]] = True
        is_worthwhile = np.take_along_axis(worth_offering(catalogue, by_item, capacity), self.item, axis=1)
        return is_offered & (is_worthwhile | ~is_bought)

    def next_sizes(self, sizes: Sizes) -> tuple[Sizes, Sizes]:
        """Give each decision's next option down, and its next up, of those that are unbeaten; or else its own."""
        options = np.arange(self.item.shape[1])
        below = np.where(self.is_unbeaten & (options < sizes[:, None]), options, NONE).max(axis=1)
        is_above = self.is_unbeaten & (options > sizes[:, None])
        return np.where(below == NONE, sizes, below), np.where(is_above.any(axis=1), is_above.argmax(axis=1), sizes)

    def extra_cost(self, sizes: Sizes) -> Floats:
        """Compute what each option costs beyond that of a design."""
        cost = self._decisions.option_cost
        return cost - cost[self._rows, sizes, None]

    def extra_loss(self, sizes: Sizes) -> Floats:
        """Estimate what each option's further head loss is worth, at the price which makes a design's sizes the best.

        That price lies between the one that would pay for the next size up, and the one that would allow the next down.
        """
        equivalent = self._decisions.pipes.equivalent[self._first_pipe]
        equivalent = np.where(equivalent > 0, equivalent, equivalent[:, -1:])  # no pipe has no loss to compare
        loss = (equivalent[self._rows, sizes, None] / equivalent) ** LOSS_EXPONENT
        below, above = self.next_sizes(sizes)
        below = np.where(self.item[self._rows, below] == NO_ITEM, sizes, below)
        cost = self._decisions.option_cost
        spent = np.maximum(cost[self._rows, above] - cost[self._rows, below], 0)
        spared = loss[self._rows, below] - loss[self._rows, above]
        worth = spent / np.where(spared > 0, spared, np.inf)
        worth[below == sizes] *= _WORTH_AT_SMALLEST
        return worth[:, None] * (loss - 1)


def least_by(kind: Ints, values: Floats) -> tuple[Floats, Ints]:
    """Turn a column for each option into one for each kind: the least of its values, and the option that has that.

    Options of the kind `NONE` are left out. A kind with no finite value has the option `NONE`.
    """
    least = np.full((len(kind), kind.max(initial=0) + 1), np.inf)
    option = np.full(least.shape, NONE)
    rows = np.arange(len(kind))
    for column in range(kind.shape[1]):
        is_less = (kind[:, column] != NONE) & (values[:, column] < least[rows, kind[:, column]])
        cells = (rows[is_less], kind[is_less, column])
        least[cells] = values[is_less, column]
        option[cells] = column
    return least, option
