"""Tanks that are filled from above, through a float valve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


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
