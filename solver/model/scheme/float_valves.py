"""Tanks that are filled from above, through a float valve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints


@dataclass(frozen=True)
class FloatInlet:
    """What the user states of such a tank's inlet."""

    level: float | None = None
    """Its height above the tank's floor. None for the top water level."""
    links: tuple[str, ...] = ()
    """The ids of the links that end in it. With none, they are found."""


class FloatValve(NamedTuple):
    """The four elements that stand for one in a network: main → `foot` → `riser` → `spout` → `drop` → tank."""

    foot: int
    """The junction at which the mains end, as high as the tank's floor."""
    riser: int
    """A valve that passes water only forwards, and only with the head to reach the spout."""
    spout: int
    """The junction at the inlet's level."""
    drop: int
    """A valve with no loss, which EPANET closes when the tank is full. It lets no sustaining valve touch a tank."""


def find_float_valves(
    marked: Iterable[int], start: Ints, end: Ints, is_tank: Bools, has_demand: Bools
) -> dict[int, FloatValve]:
    """Find them by tank, among the marked valves. One whose made-up junctions have a demand or a branch is none."""
    ending = {int(end[link]): link for link in marked}
    valves = {}
    for tank, drop in ending.items():
        spout = int(start[drop])
        if is_tank[tank] and spout in ending:
            foot = int(start[ending[spout]])
            has_branch = np.count_nonzero((start == spout) | (end == spout)) > 2
            if not has_branch and not has_demand[[foot, spout]].any():
                valves[tank] = FloatValve(foot, ending[spout], spout, drop)
    return valves
