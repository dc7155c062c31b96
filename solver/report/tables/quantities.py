"""The bill of quantities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.catalogue import NO_ITEM, Catalogue, Item
from ...model.results.result import Result

_DIAMETER_DECIMALS = 7  # of a metre, so that sizes which differ by a rounding error share a row


@dataclass(frozen=True)
class Quantity:
    """What is bought of one item. Sizes and lengths are in metres."""

    name: str
    """The catalogue's; empty if it gives none."""
    diameter: float
    """Inner."""
    count: int
    """Of pipes, and of pieces of split ones."""
    length: float
    cost: float | None
    """With each pipe's cost factor. None, like `item`, where no catalogue has this size."""
    item: Item | None
    priced_length: float
    """Each pipe's length times its cost factor."""


def quantities(result: Result) -> list[Quantity]:
    """Add up the new pipes by item, from the narrowest to the widest. Pipes that are kept or left out are in none."""
    pipework = result.pipework
    links_of: dict[tuple[float, int], list[int]] = {}
    for link in np.flatnonzero(pipework.is_new).tolist():
        item_index = int(pipework.item[link])
        item = _item_at(result.problem.catalogue, item_index)
        diameter = item.diameter if item else pipework.diameter[link]
        key = (rounded_diameter(diameter), item_index)
        links_of.setdefault(key, []).append(link)
    return [
        _quantity(result, diameter, item_index, links) for (diameter, item_index), links in sorted(links_of.items())
    ]


def rounded_diameter(diameter: float) -> float:
    return round(float(diameter), _DIAMETER_DECIMALS)


def _quantity(result: Result, diameter: float, item_index: int, links: list[int]) -> Quantity:
    problem = result.problem
    item = _item_at(problem.catalogue, item_index)
    lengths = problem.network.length[links]
    cost_factors = [problem.rule(link).cost_factor for link in links]
    return Quantity(
        name=item.name if item else "",
        diameter=diameter,
        count=int(np.count_nonzero(~result.is_beyond_break[links])),
        length=float(lengths.sum()),
        cost=float(result.pipework.cost[links].sum()) if item else None,
        item=item,
        priced_length=float(lengths @ cost_factors),
    )


def _item_at(catalogue: Catalogue | None, index: int) -> Item | None:
    return None if catalogue is None or index == NO_ITEM else catalogue.items[index]
