"""The requirements that have no margin in a steady state.

A search meets those on items by the options that it is offered, and the others by calling the verdict's own tests:
`hydraulics.supply.unsupplied` and `verification.extended_period.judge_period`.
"""

from __future__ import annotations

from ...text import tr
from ..units import HOUR, Unit, Units
from .base import Requirement
from .violation import Breach


class Converges(Requirement):
    breach = Breach.UNSOLVED
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("EPANET converges")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("EPANET does not converge; check the pumps, valves and controls")


class Supplied(Requirement):
    breach = Breach.CUT_OFF
    is_at_nodes = True

    @staticmethod
    def title() -> str:
        return tr("Every node is supplied")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("node {id} is cut off from its supply", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("A way for water to reach node {id}: check statuses, controls and tanks.", **figures)


class TankNotEmpty(Requirement):
    breach = Breach.EMPTY_TANK
    is_at_nodes = True

    @classmethod
    def unit(cls, units: Units) -> Unit:
        return HOUR

    @staticmethod
    def title() -> str:
        return tr("No tank is empty for longer than in the existing network")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("tank {id} stands empty for {value}, against {limit} in the existing network", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("More water for tank {id}: keep the mains that fill it, or pump more.", **figures)


class PressureClass(Requirement):
    breach = Breach.WEAK_CLASS
    quantity = "pressure"
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Pressure class")

    @staticmethod
    def describe(**figures: str) -> str:
        message = "pipe {id} is rated for {limit}, and its highest pressure, static or in service, is {value}"
        return tr(message, **figures)


class AllowedItem(Requirement):
    breach = Breach.WRONG_ITEM
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Allowed sizes and materials")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} has a size or a material that is not allowed for it", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("An item for pipe {id} of a size and a material that are allowed for it.", **figures)


class OneItemInGroup(Requirement):
    breach = Breach.SPLIT_GROUP
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("One item for each group")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} is of a group whose pipes differ", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("One item for pipe {id} and the others of its group.", **figures)
