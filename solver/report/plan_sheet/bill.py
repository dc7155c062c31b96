"""The quantities of a plan, from what the layers say of each pipe."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.drawings.works import BillLine, Main
from ...model.results.result import Result
from ..tables.bill import size_name
from ..tables.quantities import quantities, rounded_diameter

_Item = tuple[float, str]
_SAME_COST = 1e-3  # the fields hold costs and lengths to six decimals


class Purchase(NamedTuple):
    """What is bought for one feature: one main, or the two pieces of a split pipe."""

    mains: Sequence[Main]
    cost: float | None
    cost_factor: float


def bill_of_result(result: Result) -> tuple[BillLine, ...]:
    """Give the report's bill, for a caller that has the result as well as the layers."""
    units = result.problem.network.units
    return tuple(
        BillLine(row.name or size_name(row.diameter, units), row.length, row.cost) for row in quantities(result)
    )


def total_cost(purchases: Sequence[Purchase]) -> float | None:
    costs = [purchase.cost for purchase in purchases if purchase.cost is not None]
    return sum(costs) if len(costs) == len(purchases) else None


def bill_of(purchases: Sequence[Purchase]) -> tuple[BillLine, ...]:
    """Add up the new pipe by item, from the narrowest to the widest. A cost that cannot be known is None."""
    items = sorted({_item(main) for purchase in purchases for main in purchase.mains})
    prices = _prices(purchases, items)
    lengths = dict.fromkeys(items, 0.0)
    costs = dict.fromkeys(items, 0.0)
    for purchase in purchases:
        for main in purchase.mains:
            item = _item(main)
            lengths[item] += main.length
            if len(purchase.mains) > 1:
                costs[item] += prices[item] * main.length * purchase.cost_factor
            else:
                costs[item] += np.nan if purchase.cost is None else purchase.cost
    return tuple(BillLine(item[1], lengths[item], None if np.isnan(costs[item]) else costs[item]) for item in items)


def _item(main: Main) -> _Item:
    return rounded_diameter(main.diameter), main.size


def _prices(purchases: Sequence[Purchase], items: Sequence[_Item]) -> dict[_Item, float]:
    """Work out each item's price from the pipes' costs, since a split pipe has one cost for its two items.

    It is NaN where the costs do not settle it, or where no prices give them all.
    """
    priced = [purchase for purchase in purchases if purchase.cost is not None]
    if not any(len(purchase.mains) > 1 for purchase in priced):
        return dict.fromkeys(items, np.nan)
    lengths = np.zeros((len(priced), len(items)))
    for row, purchase in enumerate(priced):
        for main in purchase.mains:
            lengths[row, items.index(_item(main))] += main.length * purchase.cost_factor
    costs = np.array([purchase.cost for purchase in priced])
    inverse = np.linalg.pinv(lengths, rcond=1e-9)
    prices = inverse @ costs
    is_settled = np.isclose(np.diag(inverse @ lengths), 1, rtol=0, atol=1e-9)
    is_known = is_settled & np.allclose(lengths @ prices, costs, rtol=0, atol=_SAME_COST)
    return dict(zip(items, np.where(is_known, prices, np.nan).tolist()))
