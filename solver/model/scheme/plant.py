"""What a design has besides its pipes, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

from .economics import PumpDuty
from .heads import ChosenHead


@dataclass(frozen=True, eq=False)
class Plant:
    """The verdict reads it off the file that it judges, so a design and a check of its file cost the same."""

    heads: tuple[ChosenHead, ...] = ()
    pumps: tuple[PumpDuty, ...] = ()

    @property
    def capital_cost(self) -> float:
        return sum(head.cost for head in self.heads) + sum(pump.capital_cost for pump in self.pumps)

    @property
    def energy_cost(self) -> float:
        return sum(pump.energy_cost for pump in self.pumps)
