"""A front's costs and resilience, without its designs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats

USUAL_MARGIN = 10  # per cent more than the cheapest: what a client usually asks about


@dataclass(frozen=True, eq=False)
class Curve:
    """Both figures rise from the first design to the last."""

    index: str
    cost: Floats
    resilience: Floats

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def extra_percent(self) -> Floats:
        """What each design costs more than the cheapest. NaN if that one builds nothing."""
        return 100 * (self.cost / self.cost[0] - 1) if self.cost[0] else np.full(len(self), np.nan)

    def best_within(self, percent: float) -> int:
        """Give the number of the most resilient design that costs at most so much more than the cheapest."""
        return int(np.searchsorted(self.cost, self.cost[0] * (1 + percent / 100), side="right"))

    @property
    def knee(self) -> int:
        """The number of the design beyond which money buys less resilience than it does on average."""
        cost = self.cost - self.cost[0]
        gain = self.resilience - self.resilience[0]
        # The height above the chord between the ends, times a constant. Neither unit bears on where it is greatest.
        height = gain * cost[-1] - cost * gain[-1]
        return int(np.argmax(height)) + 1


@dataclass(frozen=True)
class Survival:
    """How many of the outages and the fires that were tried a design survives."""

    outages: int
    outages_tried: int
    hydrants: int
    hydrants_tried: int


@dataclass(frozen=True, eq=False)
class Place:
    """Where a design that was adopted lies on its front."""

    curve: Curve
    number: int
    survival: Mapping[int, Survival] = field(default_factory=dict)
    """By number, of this design and the cheapest among others. Empty if it was not counted."""
