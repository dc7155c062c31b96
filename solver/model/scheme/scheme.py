"""What is asked of a design besides its pipes."""

from __future__ import annotations

from dataclasses import dataclass

from .breaks import BreakRules
from .economics import Economics
from .growth import Growth
from .heads import HeadRange
from .tanks import TankSizing


@dataclass(frozen=True, eq=False)
class Scheme:
    """It goes by ids, so it holds for every network that is made from the given one."""

    heads: tuple[HeadRange, ...] = ()
    economics: Economics | None = None
    breaks: BreakRules | None = None
    growth: Growth | None = None
    tanks: TankSizing | None = None

    @property
    def has_choices(self) -> bool:
        """Whether a design is to choose more than the pipes, and so changes the network."""
        return bool(self.heads) or self.breaks is not None or self.tanks is not None
