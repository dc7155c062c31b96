"""Heights that may be trusted, and the ground as a DEM has it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats

_ON_EARTH = (-500.0, 9000.0)  # m
_WELL_ABOVE_THE_SEA = 20.0


@dataclass(frozen=True)
class Dem:
    name: str
    cell: float
    """The width of a cell, in metres."""
    sample: Callable[[Floats], Floats]
    """From places on the map to the values there, with NaN where there is none."""


def on_earth(metres: Floats) -> Floats:
    """With NaN for the likes of -9999, which stand for no data."""
    return np.where((metres >= _ON_EARTH[0]) & (metres <= _ON_EARTH[1]), metres, np.nan)


def without_false_zeros(heights: Floats) -> Floats:
    """Programs write 0 for no height. It is believed only among other heights that come near to it."""
    others = heights[np.isfinite(heights) & (heights != 0) & (heights > _ON_EARTH[0])]
    if len(others) and others.min() <= _WELL_ABOVE_THE_SEA:
        return heights
    return np.where(heights == 0, np.nan, heights)
