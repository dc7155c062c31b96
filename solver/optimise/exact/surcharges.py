"""What the pipes above must spend, beyond the prices, to leave a design the head that it needs.

A price is the same for every metre. But each further metre is harder to find, and a reach with no price would seem to
give any head for nothing. So the way from the source is priced again at several higher rates. Each gives a true bound.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.graph import NONE
from .preorder import Preorder
from .relaxation import Prices

_RATES = np.geomspace(1e-4, 4, 12)  # of the price of head at the source. Between two of them, little is lost.


class Surcharges:
    def __init__(self, tree: Preorder, prices: Prices, excess: Floats) -> None:
        """`excess` is what each option of each pipe adds to the bound."""
        reaches = prices.reaches
        root_of_reach = tree.roots[np.searchsorted(tree.roots, reaches.pipe, "right") - 1]
        at_source = np.bincount(root_of_reach, prices.of_allowance, len(excess))
        # Both have a column for each rate, and a last row of zeros for `NONE`.
        self._rate = np.append(at_source[root_of_reach], 0.0)[:, None] * _RATES
        self._least = np.zeros(self._rate.shape)
        """The least sum of excess and loss at that rate, from the source down to the end of a reach."""
        for column, rate in enumerate(self._rate[:NONE].T):
            self._least[:NONE, column] = (excess[reaches.pipe] + rate[:, None] * reaches.loss).min(axis=1)
        for reach, parent in enumerate(reaches.parent.tolist()):
            self._least[reach] += self._least[parent]

    def of(self, need: Floats, reaches: Ints) -> Floats:
        """Compute that of each design, from its needs at the ends of these reaches."""
        surcharge = self._least[reaches, :, None] + self._rate[reaches, :, None] * need[:, None]
        return surcharge.max(axis=(0, 1), initial=0.0)
