"""The linear programme in which each pipe may have any share of its length in each size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE, downstream_sum
from .branches import Branches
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
    worth_of_allowances: Floats
    """By pipe."""
    option_cost: Floats
    """By pipe and option: its `cost` and its priced loss, less the worth of the pipe's allowances."""
    cost: Floats
    """By pipe and option. Cost is moved among the pipes of a bundle, so that they agree on their best option."""

    @classmethod
    def of(cls, branches: Branches, reaches: Reaches, price: Floats) -> Prices:
        of_loss = downstream_sum(np.arange(len(price)), reaches.parent, price)
        allowance = np.where(price > 0, reaches.allowance, 0.0)  # one with no price may be infinite
        worth = np.bincount(reaches.pipe, price * allowance, reaches.pipe_count).astype(float)
        priced = branches.cost - worth[:, None]
        np.add.at(priced, reaches.pipe, of_loss[:, None] * reaches.loss)
        bundle = branches.bundle
        mean = (_by_bundle(bundle, priced) / np.bincount(bundle)[:, None])[bundle]
        return cls(reaches, price, of_loss, worth, mean, branches.cost + (mean - priced))

    def least(self, is_option: Bools) -> Floats:
        """Give each pipe's part of the lower bound, which is their sum over a tree."""
        return np.where(is_option, self.option_cost, np.inf).min(axis=1)


def relax(branches: Branches, reaches: Reaches, is_option: Bools) -> tuple[Floats, Prices] | None:
    """Find the cheapest share of each option in each pipe, and the prices that prove it. None if no shares will do.

    The unknowns are the shares in each bundle, and then the head lost down to the end of each reach.
    """
    bundle = branches.bundle
    is_open = _by_bundle(bundle, np.where(is_option, 0.0, 1.0)) == 0
    if not is_open.any(axis=1).all():
        return None
    bundles, options = np.nonzero(is_open)
    shares = np.arange(len(bundles))
    column = np.zeros(is_open.shape, dtype=np.int64)
    column[bundles, options] = shares
    count = len(reaches.pipe)
    lost = len(shares) + np.arange(count)
    reach_bundle = bundle[reaches.pipe]
    cells, cell_options = np.nonzero(is_open[reach_bundle])
    fed = np.flatnonzero(reaches.parent != NONE)
    # The row, the column and the value of each kind of entry.
    entries = [
        # What is lost down to a reach's end is what was lost above it, and its own loss.
        (np.arange(count), lost, np.full(count, -1.0)),
        (fed, lost[reaches.parent[fed]], np.ones(len(fed))),
        (cells, column[reach_bundle[cells], cell_options], reaches.loss[cells, cell_options]),
        # The shares add up to 1.
        (count + bundles, shares, np.ones(len(shares))),
    ]
    rows, columns, values = (np.concatenate(part) for part in zip(*entries))
    matrix = csr_matrix((values, (rows, columns)), shape=(count + len(is_open), len(shares) + count))
    totals = np.concatenate([np.zeros(count), np.ones(len(is_open))])
    lowest = np.concatenate([np.zeros(len(shares)), np.full(count, -np.inf)])
    highest = np.concatenate([np.full(len(shares), np.inf), reaches.allowance])
    costs = np.concatenate([_by_bundle(bundle, branches.cost)[is_open], np.zeros(count)])

    # The simplex method ends at a corner, where few pipes mix sizes.
    found = linprog(costs, A_eq=matrix, b_eq=totals, bounds=np.column_stack([lowest, highest]), method="highs-ds")
    if found.status == _INFEASIBLE:
        return None
    if not found.success:
        raise UnsettledError(found.message)
    share = np.zeros(is_open.shape)
    share[is_open] = np.maximum(found.x[shares], 0.0)
    price = np.maximum(-found.upper.marginals[lost], 0.0)
    return share[bundle], Prices.of(branches, reaches, price)


def _by_bundle(bundle: Ints, table: Floats) -> Floats:
    total = np.zeros((bundle.max() + 1, table.shape[1]))
    np.add.at(total, bundle, table)
    return total
