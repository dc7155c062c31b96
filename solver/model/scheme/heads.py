"""The heads that a design may choose, and those that it has."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class HeadKind(Enum):
    """What has the head, which settles what the head means."""

    RESERVOIR = "reservoir"
    """The level of its water."""
    TOWER = "tower"
    """The level of a tank's water at the start. The whole tank rises with it."""
    PUMP = "pump"
    """The lift at its duty point."""


@dataclass(frozen=True)
class HeadRange:
    """A head to choose, in metres. Each metre above the lowest is paid."""

    id: str
    kind: HeadKind
    lowest: float
    highest: float
    price: float = 0.0
    """Of a metre, besides what follows from the economics."""
    is_pumped: bool = False
    """Whether all that leaves it is lifted, so that the economics price the lift. A pump's always is."""


@dataclass(frozen=True)
class ChosenHead:
    """The head that a network has, of those that are to be chosen."""

    range: HeadRange
    head: float

    @property
    def cost(self) -> float:
        """What the metres cost at their stated price."""
        return self.range.price * max(self.head - self.range.lowest, 0.0)
