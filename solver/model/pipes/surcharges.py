"""What a search is to add to the prices of pipes, so that it weighs the energy that each one loses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from .options import PipeOptions

Surcharges = Mapping[str, Floats]
"""By pipe id, a sum for each item of the catalogue. One more at the end, which `NO_ITEM` picks, is for none."""


def surcharged(pipes: PipeOptions, count: Ints, surcharges: Surcharges) -> tuple[PipeOptions, Ints]:
    """Add the surcharges, and drop the options below the one that is then cheapest.

    They carry less and cost more, and every search counts on a narrower pipe being a saving.
    """
    extra = np.zeros(pipes.cost.shape)
    for row, link in enumerate(pipes.links.tolist()):
        if (by_item := surcharges.get(pipes.network.link_ids[link])) is not None:
            extra[row] = by_item[pipes.item[row]]
    whole = np.zeros((len(count), pipes.cost.shape[1]))
    np.add.at(whole, pipes.decision, pipes.cost + extra)
    is_charged = np.bincount(pipes.decision, extra.any(axis=1), len(whole)) > 0
    first = np.where(is_charged, whole.argmin(axis=1), 0)

    left = count - first
    columns = np.minimum(first[:, None] + np.arange(left.max(initial=1)), count[:, None] - 1)
    cells = (np.arange(len(pipes.links))[:, None], columns[pipes.decision])
    # The first option keeps its true price, so that buying nothing stays free.
    extra = extra[cells] - extra[cells][:, :1]
    offered = replace(
        pipes,
        diameter=pipes.diameter[cells],
        roughness=pipes.roughness[cells],
        equivalent=pipes.equivalent[cells],
        item=pipes.item[cells],
        cost=pipes.cost[cells] + extra,
    )
    return offered, left
