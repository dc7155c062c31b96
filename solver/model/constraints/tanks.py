"""What is asked of a tank that is sized. No steady state shows it: see `verification/scheme/tanks.py`."""

from __future__ import annotations

from ...text import tr
from .base import Requirement
from .violation import Breach


class TankVolume(Requirement):
    breach = Breach.TANK_VOLUME
    quantity = "volume"
    is_at_nodes = True

    @staticmethod
    def title() -> str:
        return tr("Volume of a tank")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("tank {id} holds {value}, and needs {limit}", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("{amount} more in tank {id}, more hours of inflow, or smaller reserves.", **figures)


class TankReserve(Requirement):
    breach = Breach.TANK_RESERVE
    quantity = "volume"
    is_at_nodes = True

    @staticmethod
    def title() -> str:
        return tr("Tanks keep their reserves in the run")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("in the run, tank {id} dips into its reserves or runs empty, by {amount}", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        message = "More volume or more inflow for tank {id}. Check also any controls that stop its inflow."
        return tr(message, **figures)


class TankRecovery(Requirement):
    breach = Breach.TANK_RECOVERY
    quantity = "volume"
    is_at_nodes = True

    @staticmethod
    def title() -> str:
        return tr("Tanks recover in the run (loss in a day)")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("in the run, tank {id} does not recover: it gets about {amount} too little a day", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("More water for tank {id}: a wider main, a stronger pump, or more hours of inflow.", **figures)
