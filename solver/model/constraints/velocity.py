"""The maximum velocity in pipes."""

from __future__ import annotations

import numpy as np

from ...text import tr
from ..arrays import Floats, Ints
from ..limits import Limits
from ..network import Network, area
from ..scenario import Scenario
from ..state import State
from .base import WHOLE_MISS, LossLaw, PipeLimit, first_stated
from .violation import Breach


class MaxVelocity(PipeLimit):
    breach = Breach.HIGH_VELOCITY
    quantity = "velocity"
    criterion = "max_velocity"

    @staticmethod
    def title() -> str:
        return tr("Maximum velocity")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} runs {amount} too fast: {value}, with {limit} allowed", **figures)

    @classmethod
    def stated(cls, network: Network, limits: Limits, scenario: Scenario) -> MaxVelocity:
        fastest = first_stated(scenario.max_velocity, limits.max_velocity, np.inf)
        return cls(np.where(network.is_pipe, fastest, np.inf))

    def values(self, state: State) -> Floats:
        return state.velocity

    @property
    def metres_per_unit(self) -> float:
        return WHOLE_MISS  # limits are about 1 to 3 m/s, so 1 m/s too much is a gross miss

    def capacity(self, pipes: LossLaw, links: Ints, diameter: Floats) -> Floats:
        return self.limit[links] * area(diameter)

    def least_diameter(self, pipes: LossLaw, links: Ints, flow: Floats) -> Floats:
        return np.sqrt(4 / np.pi * flow / self.limit[links])
