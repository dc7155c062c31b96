"""The bill of quantities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.catalogue import NO_ITEM, Item
from ...model.result import Result


@dataclass(frozen=True)
class Quantity:
    """What is bought of one item. Sizes and lengths are in metres."""

    name: str
    """The catalogue's; empty if it gives none."""
    diameter: float
    """Inner."""
    count: int
    """Of pipes."""
    length: float
    cost: float | None
    """With each pipe's cost factor. None, like `item`, where no catalogue has this size."""
    item: Item | None
    priced_length: float
    """Each pipe's length times its cost factor."""


def quantities(design: Result) -> list[Quantity]:
    """From the narrowest to the widest. Pipes that are kept or left out are in none."""
    pipework, catalogue = design.pipework, design.problem.catalogue
    bought: dict[tuple[float, int], list[int]] = {}
    for link in np.flatnonzero(pipework.is_new).tolist():
        place = int(pipework.item[link])
        diameter = pipework.diameter[link] if catalogue is None or place == NO_ITEM else catalogue.items[place].diameter
        bought.setdefault((round(float(diameter), 7), place), []).append(link)
    bill = []
    for (diameter, place), links in sorted(bought.items()):
        item = None if catalogue is None or place == NO_ITEM else catalogue.items[place]
        lengths, cost = design.problem.network.length[links], float(pipework.cost[links].sum()) if item else None
        priced = float(lengths @ [design.problem.rule(link).cost_factor for link in links])
        bill.append(Quantity(item.name if item else "", diameter, len(links), float(lengths.sum()), cost, item, priced))
    return bill
