"""The heads that a design may choose, and those that it has."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

HEAD_TOLERANCE = 0.001
"""Metres by which a head may miss an end of its range, and still count as being there."""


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
    foot: float = 0.0
    """The head that counts as no height and no lift, and so the one from which the water of a pumped source is lifted.

    It is the head in the model where the range was given as heights, the lowest where as heads, and 0 for a pump.
    """
    is_by_height: bool = False
    """Whether the range of a reservoir or a tower was given as heights above its level in the model."""
    flow: float = 0.0
    """A pump's duty flow, at which its lift is measured. It depends on no size and no head."""
    is_flow_stated: bool = False
    """Whether the user gave that flow. Otherwise it follows from the demand."""

    @property
    def may_begin_lower(self) -> bool:
        """Whether the user could lower its bottom. No height or lift is below 0."""
        return self.lowest > self.foot or not (self.is_by_height or self.kind is HeadKind.PUMP)


@dataclass(frozen=True)
class ChosenHead:
    """The head that a network has, of those that are to be chosen."""

    range: HeadRange
    head: float
    floor: float | None = None
    """The level of a tower's floor."""
    height: float | None = None
    """How far a tower, or a reservoir whose range is of heights, stands above its level in the model."""

    @property
    def cost(self) -> float:
        """What the metres cost at their stated price."""
        return self.range.price * max(self.head - self.range.lowest, 0.0)

    @property
    def is_in_range(self) -> bool:
        return self.range.lowest - HEAD_TOLERANCE <= self.head <= self.range.highest + HEAD_TOLERANCE

    @property
    def is_at_top(self) -> bool:
        return abs(self.head - self.range.highest) <= HEAD_TOLERANCE

    @property
    def is_at_bottom(self) -> bool:
        return abs(self.head - self.range.lowest) <= HEAD_TOLERANCE
