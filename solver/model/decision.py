"""The decisions that make up a design: each is one choice among priced options."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints
from .catalogue import NO_ITEM
from .pipes.options import PipeOptions
from .pipes.pipework import Pipework

Sizes = Ints
"""A design as the searches see it: the option taken in each decision, 0 being the one that carries least."""


@dataclass(frozen=True, eq=False)
class Decisions:
    """Tables with a row for each decision, since a town has a hundred thousand. One is a pipe's item, or a group's.

    The options and their prices say nothing of what is decided, and the paper's searches need no more. What an option
    builds is in a table for each kind of decision.
    """

    count: Ints
    """How many options each decision has."""
    option_cost: Floats
    """A row with fewer options than the table has columns repeats its last."""
    has_free_option: Bools
    """The decisions whose first option is to buy nothing. From there, any option is as near as any other."""
    pipes: PipeOptions

    @classmethod
    def of_pipes(cls, pipes: PipeOptions, count: Ints) -> Decisions:
        """Price each decision's options as the sum over its pipes."""
        option_cost = np.zeros((len(count), pipes.cost.shape[1]))
        np.add.at(option_cost, pipes.decision, pipes.cost)
        has_free_option = np.zeros(len(count), dtype=bool)
        has_free_option[pipes.decision] = pipes.item[:, 0] == NO_ITEM
        return cls(count, option_cost, has_free_option, pipes)

    @property
    def largest(self) -> Sizes:
        return self.count - 1

    @cached_property
    def is_option(self) -> Bools:
        """Mark, by decision and column, the options that exist and do not just repeat the last."""
        return np.arange(self.option_cost.shape[1]) < self.count[:, None]

    def cost(self, sizes: Sizes) -> float:
        return float(self.option_cost[self._rows, sizes].sum())

    @cached_property
    def _rows(self) -> Ints:
        return np.arange(len(self.count))

    def pipework(self, sizes: Sizes) -> Pipework:
        """Give what these options build."""
        return self.pipes.pipework(sizes)

    def largest_of_each_group(self, options: Ints) -> Sizes:
        """Turn an option for each pipe into one for each decision."""
        sizes = np.zeros(len(self.count), dtype=np.int64)
        np.maximum.at(sizes, self.pipes.decision, options)
        return np.minimum(sizes, self.largest)
