"""What a design has besides its pipes, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

from .breaks import BuiltBreak
from .economics import PumpDuty
from .heads import ChosenHead
from .tanks import JudgedTank, TankRun


@dataclass(frozen=True, eq=False)
class Plant:
    """The verdict reads it off the file that it judges, so a design and a check of its file cost the same."""

    heads: tuple[ChosenHead, ...] = ()
    pumps: tuple[PumpDuty, ...] = ()
    breaks: tuple[BuiltBreak, ...] = ()
    tank_run: TankRun | None = None
    """None unless the tanks' volumes are asked for. They have no price."""

    @property
    def tanks(self) -> tuple[JudgedTank, ...]:
        return () if self.tank_run is None else self.tank_run.tanks

    @property
    def capital_cost(self) -> float:
        heads = sum(head.cost for head in self.heads)
        pumps = sum(pump.capital_cost for pump in self.pumps)
        return heads + pumps + sum(one.cost for one in self.breaks)

    @property
    def energy_cost(self) -> float:
        return sum(pump.energy_cost for pump in self.pumps)
