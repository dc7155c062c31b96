"""Why no pressure breaks can keep a maximum pressure, or the pipes' classes."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Cause(Enum):
    HILL = auto()
    """The water must rise again, further on, to more than the limit allows here."""
    FORBIDDEN = auto()
    """The places that would serve are forbidden."""
    LOOP = auto()
    """No one pipe carries all the water for this point and for no higher one, so a break has nowhere to stand."""
    TANKS = auto()
    """A tank that is low enough for this point is too low for another. A valve's setting would bridge the gap."""


@dataclass(frozen=True)
class Landmark:
    """A node, or else a point along a pipe."""

    id: str
    ground: float
    distance: float | None = None
    """From the pipe's first node."""


@dataclass(frozen=True)
class Impasse:
    """A low point at which the water stands too high, whatever the breaks."""

    cause: Cause
    valley: Landmark
    level: float
    """The lowest at which the water can stand there."""
    limit: float
    """The pressure that is allowed."""
    is_class: bool
    """Whether that is the strongest class on offer."""
    hill: Landmark | None = None
    """What needs the water so high."""
    needed: float = 0.0
    """The head that the hill needs: in the valley, or at the `tank`."""
    tank: Landmark | None = None
    """Of the places for a tank that are low enough for the valley, the nearest to being high enough for its hill."""
    forbidden: tuple[str, ...] = ()
    """The forbidden junctions and pipes on its way, from the nearest."""

    @property
    def pressure(self) -> float:
        return self.level - self.valley.ground

    @property
    def excess(self) -> float:
        return self.pressure - self.limit
