"""The best choice of one option in each row, within a sum of money: the multiple-choice knapsack."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints

_RATES = (-40.0, 15.0)  # the natural logarithms between which the worth of a unit of money is looked for
_HALVINGS = 14
_CORE = 10  # rows whose options are combined in every way. In the others the best option is seldom in doubt.
_CORE_OPTIONS = 4
_MOST_SUMS = 150  # that are carried from one row to the next


def best_within(change: Floats, cost: Floats, funds: float) -> Ints:
    """Choose an option in each row, for nearly the least sum of `change` at a sum of `cost` within the funds.

    An option whose change is infinite is barred. If no choice is within the funds, this gives the cheapest.
    """
    rows = np.arange(len(change))
    freely = change.argmin(axis=1)
    if cost[rows, freely].sum() <= funds:
        return freely
    # With money at its marginal worth, each row can choose by itself. That leaves some of the funds unspent.
    priced = change + _marginal_rate(change, cost, funds) * cost
    chosen = priced.argmin(axis=1)
    regret = priced - priced[rows, chosen, None]
    regret[rows, chosen] = np.inf
    core = np.argsort(regret.min(axis=1), kind="stable")[:_CORE]
    regret[rows, chosen] = -1.0  # so that it is the first of its row
    options = np.argsort(regret[core], axis=1, kind="stable")[:, :_CORE_OPTIONS]
    for_core = funds - cost[rows, chosen].sum() + cost[core, chosen[core]].sum()
    columns = _exactly(change[core[:, None], options], cost[core[:, None], options], for_core)
    chosen[core] = options[np.arange(len(core)), columns]
    return chosen


def _marginal_rate(change: Floats, cost: Floats, funds: float) -> float:
    """Find the least worth of a unit of money at which the rows' own choices are within the funds."""
    rows = np.arange(len(change))
    low, high = _RATES
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        chosen = (change + np.exp(middle) * cost).argmin(axis=1)
        if cost[rows, chosen].sum() <= funds:
            high = middle
        else:
            low = middle
    return float(np.exp(high))


def _exactly(change: Floats, cost: Floats, funds: float) -> Ints:
    """Solve a few rows, keeping from each to the next the sums that no other beats in both change and cost."""
    row_count, width = change.shape
    least = np.where(np.isfinite(change), cost, np.inf).min(axis=1)
    still_to_pay = least.sum() - np.cumsum(least)
    changes = np.zeros(1)
    costs = np.zeros(1)
    trail = []
    for row in range(row_count):
        changes = np.add.outer(changes, change[row]).ravel()
        costs = np.add.outer(costs, cost[row]).ravel()
        kept = np.argsort(costs, kind="stable")
        kept = kept[costs[kept] + still_to_pay[row] <= funds]
        best_before = np.minimum.accumulate(np.append(np.inf, changes[kept]))[:-1]
        kept = kept[changes[kept] < best_before]
        if not len(kept):
            return np.zeros(row_count, dtype=np.int64)
        kept = kept[:: -(1 + len(kept) // _MOST_SUMS)]  # thinned from the best, which comes last
        trail.append(kept)
        changes = changes[kept]
        costs = costs[kept]

    columns = np.zeros(row_count, dtype=np.int64)
    place = 0
    for row in reversed(range(row_count)):
        place, columns[row] = divmod(int(trail[row][place]), width)
    return columns
