"""The budget, as a requirement of the verdict. `verification.funds` holds a design to it."""

from __future__ import annotations

from ...text import tr
from .base import Requirement
from .violation import Breach

_ROUND_OFF = 0.005  # costs are given to two decimals, so a budget that is copied from one must pay for it


def pays_for(funds: float, cost: float) -> bool:
    """Tell whether a cost is within the funds."""
    return cost <= funds + _ROUND_OFF


class WithinFunds(Requirement):
    breach = Breach.OVER_BUDGET
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Budget")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("the works cost {value}, which is {amount} more than the budget of {limit}", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("A larger budget, or fewer works.")
