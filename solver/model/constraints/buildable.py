"""The builder's rules, as requirements of the verdict. `verification.buildable` finds where a design breaks them."""

from __future__ import annotations

from ...text import tr
from .base import Requirement
from .violation import Breach


class NoWidening(Requirement):
    breach = Breach.WIDENING
    quantity = "diameter"
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("No widening along a branch")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} has a bore of {value}, and the pipe that feeds it only {limit}", **figures)


class MinRun(Requirement):
    breach = Breach.SHORT_RUN
    quantity = "length"
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Minimum run of one size")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} is in a run of only {value}, and a size must run {limit} before it changes", **figures)


class MaxSizes(Requirement):
    breach = Breach.TOO_MANY_SIZES
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Most sizes to buy")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("{value} sizes are bought, with {limit} allowed; pipe {id} has the one that is used least", **figures)
