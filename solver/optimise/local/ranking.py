"""Picking the few greatest or least of many values, without sorting them all."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints


def greatest(merit: Floats, count: int) -> Ints:
    """Find the places of up to `count` of the greatest merits above 0, the greatest first."""
    places = np.flatnonzero(merit > 0)
    if len(places) > count:
        places = places[np.argpartition(-merit[places], count)[:count]]
    return places[np.argsort(-merit[places], kind="stable")]


def least(values: Floats, count: int) -> Ints:
    """Find the places of up to `count` of the least values below infinity, in no particular order."""
    places = np.flatnonzero(values < np.inf)
    if len(places) > count:
        places = places[np.argpartition(values[places], count)[:count]]
    return places
