"""The maximum head loss along a metre of pipe."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...text import tr
from ..arrays import Bools, Floats, Ints
from ..limits import Limits
from ..network import Network
from ..scenario import Scenario
from ..state import State
from .base import WHOLE_MISS, LossLaw, PipeLimit, first_stated
from .violation import Breach

_LEAST_LOSS = 1e-5  # metres; a smaller one is lost in the round-off of the heads


class MaxHeadLoss(PipeLimit):
    breach = Breach.HIGH_LOSS
    quantity = "gradient"
    criterion = "max_loss"

    @staticmethod
    def title() -> str:
        return tr("Maximum head loss")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("pipe {id} loses {amount} too much head: {value}, with {limit} allowed", **figures)

    @classmethod
    def stated(cls, network: Network, limits: Limits, scenario: Scenario) -> MaxHeadLoss:
        steepest = first_stated(scenario.max_unit_loss, limits.max_unit_loss, np.inf)
        return cls(np.where(network.is_pipe, steepest, np.inf))

    def values(self, state: State) -> Floats:
        return state.head_loss / _lengths(state.network)

    def tolerance(self, state: State) -> Floats:
        return super().tolerance(state) + _LEAST_LOSS / _lengths(state.network)

    @cached_property
    def metres_per_unit(self) -> Floats:
        return WHOLE_MISS / self._finite_limit  # twice the loss that is allowed is a gross miss

    def in_force(self, state: State, idle: Bools | None) -> MaxHeadLoss:
        # The heads in a part that is shut off are EPANET's guess, and so is the loss between them.
        return self if idle is None else self.lifted(idle[state.network.start])

    def capacity(self, pipes: LossLaw, links: Ints, diameter: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):  # pumps and valves have no length, and no limit
            flow = pipes.flow_for(self._finite_limit[links] * pipes.length, diameter)
        return np.where(np.isfinite(self.limit[links]), flow, np.inf)

    def least_diameter(self, pipes: LossLaw, links: Ints, flow: Floats) -> Floats:
        diameter = pipes.diameter_for(flow, self._finite_limit[links] * pipes.length)
        return np.where(np.isfinite(self.limit[links]), diameter, 0.0)

    @cached_property
    def _finite_limit(self) -> Floats:
        """With 1 in place of no limit, so that sums over all links can be done at once."""
        return np.where(np.isfinite(self.limit), self.limit, 1.0)


def _lengths(network: Network) -> Floats:
    """Give pumps and valves a length of 1, so that it can be divided by."""
    return np.where(network.is_pipe, network.length, 1.0)
