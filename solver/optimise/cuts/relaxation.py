"""The cheapest widths, of any size, that meet a set of cuts.

As in `guided`, a cut that is missed gets costlier, and each decision weighs its priced loss against its cost. But here
a step takes two products with a sparse matrix, and no solve.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Floats
from ..guided.widths import Widths
from .linearise import resistance
from .pool import LEAST_PRICE, MOST_PRICE, Cuts

# Each step multiplies a price by exp(gain · miss), and by no more than e.
_GAIN_CUT = 0.6  # when a miss changes sign, since the price then overshot
_GAIN_GROWTH = 1.2  # while it does not
_LEAST_GAIN = 0.1
_MOST_GAIN = 30

_MOST_RISE = 3  # times a price, in one call for an area
_LEAST_ROOM = 0.1  # metres, so that a cut with none can be divided by
_MOST_STEP = 0.15  # of a width
_REACH = 0.7  # how far a width may fall, about two sizes. A pipe that a cut has left out would lose much beyond that.


def relaxed(cuts: Cuts, widths: Widths, width: Floats, area: Bools, money: float, steps: int, blur: float) -> Floats:
    """Move the widths in an area, and the prices of its cuts, in turn. `money` is what a price of 1 stands for."""
    rows = np.flatnonzero(cuts.bearing_on(area, width))
    weights = cuts.weights[rows]
    by_decision = weights.T
    room = cuts.room[rows]
    price = cuts.price[rows]
    # The other cuts keep their prices, so that a main which passes through the area keeps its worth.
    fixed_worth = cuts.weights.T @ cuts.price - by_decision @ price
    lowest = widths.clipped(np.maximum(width - _REACH, cuts.floor))
    # An area may be unable to meet a cut by itself, and would be made far too wide in the attempt.
    most_price = MOST_PRICE if area.all() else np.minimum(MOST_PRICE, _MOST_RISE * np.maximum(price, 1))
    gain = np.ones(len(rows))
    last_miss = np.zeros(len(rows))
    for _ in range(steps):
        loss = weights @ resistance(width)
        miss = (loss - room) / np.maximum(np.maximum(np.abs(loss), np.abs(room)), _LEAST_ROOM)
        gain = np.clip(gain * np.where(miss * last_miss < 0, _GAIN_CUT, _GAIN_GROWTH), _LEAST_GAIN, _MOST_GAIN)
        last_miss = miss
        rise = np.exp(np.clip(gain * miss, -1, 1))
        price = np.clip(price * rise, LEAST_PRICE, most_price)
        # The widths answer to the prices of the next step, since looking ahead damps the swing.
        worth = money * (fixed_worth + by_decision @ (price * rise)) * resistance(width)
        target = np.maximum(widths.best(width, worth, blur), lowest)
        # Only half way, since each decision's target assumes that the others stay as they are.
        width = width + area * np.clip((target - width) / 2, -_MOST_STEP, _MOST_STEP)
    cuts.price[rows] = price
    return width
