"""Every choice of so many items, each with a lower bound on the designs that buy no others."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.catalogue import NO_ITEM
from .relaxation import Prices

_MOST_CELLS = 60_000_000  # palettes times their items times pipes: to bound them all then takes a fraction of a second
_MOST_PALETTES = 200_000
_AT_ONCE = 1_000_000  # cells


class Palettes:
    """Prices that were found for one palette bound all the others, so few need a linear programme of their own."""

    def __init__(self, item: Ints, is_option: Bools, size: int) -> None:
        """`item` is by pipe and option. The palettes must be `are_few`."""
        self._item = item
        self._is_option = is_option
        self._palettes = np.array(list(itertools.combinations(_on_offer(item, is_option), size)))
        self.bound = np.zeros(len(self._palettes))

    @staticmethod
    def are_few(item: Ints, is_option: Bools, size: int) -> bool:
        count = math.comb(len(_on_offer(item, is_option)), size)
        return 0 < count <= min(_MOST_PALETTES, _MOST_CELLS // (size * len(item)))

    def options_of(self, palette: int) -> Bools:
        """Mark the options that a palette leaves open."""
        return self._is_option & np.isin(self._item, [NO_ITEM, *self._palettes[palette]])

    def raise_bounds(self, prices: Prices, to_beat: float) -> None:
        """Bound at these prices the palettes that may still beat a cost."""
        pipes, options = np.nonzero(self._is_option)
        by_item = np.full((self._item.max() + 2, len(self._item)), np.inf)  # the last row is for `NO_ITEM`
        np.minimum.at(by_item, (self._item[pipes, options], pipes), prices.option_cost[pipes, options])
        by_item = np.minimum(by_item, by_item[NO_ITEM])  # every palette may buy nothing, where that is an option
        hopeful = np.flatnonzero(self.bound < to_beat)
        step = max(_AT_ONCE // (self._palettes.shape[1] * len(self._item)), 1)
        for first in range(0, len(hopeful), step):
            some = hopeful[first : first + step]
            self.bound[some] = np.maximum(self.bound[some], by_item[self._palettes[some]].min(axis=1).sum(axis=1))


def _on_offer(item: Ints, is_option: Bools) -> list[int]:
    return np.unique(item[is_option & (item != NO_ITEM)]).tolist()
