"""The linear programme in which each pipe may have any share of its length in each size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from ...model.arrays import Bools, Floats
from ...model.graph import NONE, downstream_sum
from .reaches import Reaches

_INFEASIBLE = 2  # SciPy's status


class UnsettledError(Exception):
    """The solver has given up, for want of precision. That proves nothing."""


@dataclass(frozen=True, eq=False)
class Prices:
    """A price on each allowance, in place of the duty to keep it. Whatever the prices, that can only lower the cost."""

    reaches: Reaches
    of_allowance: Floats
    """By reach, for a metre."""
    of_loss: Floats
    """By reach: the sum of those of its own allowance and of all below it."""
    option_cost: Floats
    """By pipe and option: its cost and its priced loss, less the worth of the pipe's allowances."""

    @classmethod
    def of(cls, reaches: Reaches, cost: Floats, price: Floats) -> Prices:
        of_loss = downstream_sum(np.arange(len(price)), reaches.parent, price)
        worth = price * np.where(price > 0, reaches.allowance, 0.0)
        option_cost = cost.copy()
        np.add.at(option_cost, reaches.pipe, of_loss[:, None] * reaches.loss - worth[:, None])
        return cls(reaches, price, of_loss, option_cost)

    def least(self, is_option: Bools) -> Floats:
        """Give each pipe's part of the lower bound, which is their sum over a tree."""
        return np.where(is_option, self.option_cost, np.inf).min(axis=1)


def relax(reaches: Reaches, cost: Floats, is_option: Bools) -> tuple[Floats, Prices] | None:
    """Find the cheapest share of each option in each pipe, and the prices that prove it. None if no shares will do.

    The unknowns are the shares, and then the head lost down to the end of each reach.
    """
    pipes, options = np.nonzero(is_option)
    column = np.zeros(is_option.shape, dtype=np.int64)
    column[pipes, options] = np.arange(len(pipes))
    count = len(reaches.pipe)
    lost = len(pipes) + np.arange(count)
    cells, cell_options = np.nonzero(is_option[reaches.pipe])
    fed = np.flatnonzero(reaches.parent != NONE)
    # The row, the column and the value of each kind of entry.
    entries = [
        # What is lost down to a reach's end is what was lost above it, and its own loss.
        (np.arange(count), lost, np.full(count, -1.0)),
        (fed, lost[reaches.parent[fed]], np.ones(len(fed))),
        (cells, column[reaches.pipe[cells], cell_options], reaches.loss[cells, cell_options]),
        # A pipe's shares add up to 1.
        (count + pipes, np.arange(len(pipes)), np.ones(len(pipes))),
    ]
    rows, columns, values = (np.concatenate(part) for part in zip(*entries))
    matrix = csr_matrix((values, (rows, columns)), shape=(count + len(cost), len(pipes) + count))
    totals = np.concatenate([np.zeros(count), np.ones(len(cost))])
    lowest = np.concatenate([np.zeros(len(pipes)), np.full(count, -np.inf)])
    highest = np.concatenate([np.full(len(pipes), np.inf), reaches.allowance])
    costs = np.concatenate([cost[pipes, options], np.zeros(count)])

    # The simplex method ends at a corner, where few pipes mix sizes.
    found = linprog(costs, A_eq=matrix, b_eq=totals, bounds=np.column_stack([lowest, highest]), method="highs-ds")
    if found.status == _INFEASIBLE:
        return None
    if not found.success:
        raise UnsettledError(found.message)
    share = np.zeros(cost.shape)
    share[pipes, options] = np.maximum(found.x[: len(pipes)], 0.0)
    price = np.maximum(-found.upper.marginals[lost], 0.0)
    return share, Prices.of(reaches, cost, price)
