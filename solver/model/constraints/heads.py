"""What is asked of the heads that are chosen: that they lie in their ranges, and that a pump gives its stated flow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...text import tr
from ..arrays import Floats
from ..pipes.renumbering import Renumbering
from ..state import State
from .base import GeneralLimit, Gradient, Requirement
from .violation import Breach


class HeadInRange(Requirement):
    breach = Breach.HEAD_RANGE
    quantity = "length"
    is_at_nodes = True

    @staticmethod
    def title() -> str:
        return tr("Heads lie in their ranges")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("source {id} has a head of {value}, and its range ends at {limit}", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("A design, to choose the head of {id}; or a range that takes in {value}.", **figures)


class LiftInRange(HeadInRange):
    breach = Breach.LIFT_RANGE
    is_at_nodes = False

    @staticmethod
    def title() -> str:
        return tr("Pumps' lifts lie in their ranges")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pump {id} lifts {value} at its duty flow, and its range ends at {limit}", **figures)


@dataclass(frozen=True, eq=False)
class PumpFlow(GeneralLimit):
    """Each place is a pump that lifts to a tank or a reservoir, and must give the duty flow that is stated for it."""

    pumps: tuple[int, ...]

    breach = Breach.PUMP_FLOW
    quantity = "flow"
    is_at_nodes = False
    is_minimum = True

    @staticmethod
    def title() -> str:
        return tr("Pumps give their duty flow")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pump {id} gives {value}, and its duty flow is {limit}", **figures)

    @classmethod
    def remedy(cls, **figures: str) -> str:
        return tr("More lift for pump {id}, a larger main, or a smaller duty flow.", **figures)

    @classmethod
    def of(cls, flows: Mapping[int, float]) -> PumpFlow:
        return cls(np.array(list(flows.values()), dtype=float), tuple(flows))

    def values(self, state: State) -> Floats:
        return state.flow[list(self.pumps)]

    def element(self, place: int) -> int:
        return self.pumps[place]

    def renumbered(self, numbers: Renumbering) -> PumpFlow:
        return replace(self, pumps=numbers.of_links(self.pumps))

    def gradients(self, state: State) -> list[Gradient]:
        return [Gradient(flow=1.0 * (np.arange(len(state.flow)) == pump)) for pump in self.pumps]
