"""Prices on the flows of the pipes that are held at a limit of their own, such as a velocity.

Such a pipe is as wide as its flow needs, and wider than its loss is worth. It passes the cost of that width on to its
flow, so that the other pipes are sized to send less water its way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT, Pipes
from ...model.arrays import Bools, Floats
from ...model.problem import Problem
from ...model.state import State
from .widths import Widths

_CAPACITY_EXPONENT = 2  # at a given velocity, a pipe's flow goes as the square of its diameter
_LEAST_LOAD = 1e-3  # of a pipe's capacity; it stands for no flow, which has no logarithm
_NEARLY_FULL = -0.05  # the excess from which a pipe counts as held at its limit: within about 5 % of it
_MOST_UNPAID = 3  # times the cost's slope; it bounds the price where a pipe's loss has a negative worth
_OVERLOAD_GAIN = 2  # times the cost's slope: how fast the price rises in a pipe that cannot grow


class PricedFlows(NamedTuple):
    floor: Floats
    """By decision: the width that its flow needs."""
    price: Floats
    """By scenario and link: the price of a relative rise in the flow."""


class FlowPricing:
    """A pipe's excess is the logarithm of its flow over its capacity, so it is 0 at the limit."""

    def __init__(self, problem: Problem, widths: Widths) -> None:
        self._problem = problem
        self._options = problem.decisions.pipes
        self._widths = widths
        self._links = np.arange(len(problem.network.link_ids))
        _, roughness = widths.pipes(widths.most)
        self._pipes = Pipes.of(problem.network, self._links, roughness)
        self.is_needed = any(constraints.pipe_limits for constraints in problem.constraints)

    def step(self, width: Floats, states: list[State], worth: Floats, price: Floats) -> PricedFlows:
        """Move the prices of the flows. `worth` is what each decision's loss costs."""
        options = self._options
        excess = self._excess(width, states)
        worst_excess = np.full(len(width), -np.inf)  # by decision, over its pipes and all scenarios
        np.maximum.at(worst_excess, options.decision, excess.max(axis=0)[options.links])
        floor = width + worst_excess / _CAPACITY_EXPONENT

        # A unit of width costs the slope, and saves some priced loss. The flow must pay for the rest.
        cost_slope = self._widths.around(width).cost_slope
        unpaid = np.clip(cost_slope - LOSS_EXPONENT * worth, 0, _MOST_UNPAID * cost_slope)
        is_held = (floor > self._widths.least) & (worst_excess > _NEARLY_FULL)
        due = self._by_link(np.where(is_held, unpaid, 0.0) / _CAPACITY_EXPONENT, others=0.0)
        target = np.where(self._governs(excess, worst_excess), due, 0.0)
        passed_on = price + (target - price) / 2  # half way, to damp the swing

        # A pipe that cannot grow has no cost to pass on. Its price rises for as long as it is overloaded.
        scale = self._by_link(cost_slope, others=cost_slope.mean())
        raised = np.maximum(price + _OVERLOAD_GAIN * scale * excess, 0)
        can_grow = self._by_link(floor < self._widths.most, others=False)
        return PricedFlows(floor, np.where(can_grow, passed_on, raised))

    def _excess(self, width: Floats, states: list[State]) -> Floats:
        """Compute the excess by scenario and link."""
        diameter, _ = self._widths.pipes(width)
        diameter = np.where(self._problem.network.is_pipe, diameter, 0.0)  # so that a valve has no limit
        loads = [
            np.abs(state.flow) / constraints.capacity(self._pipes, self._links, diameter)
            for state, constraints in zip(states, self._problem.constraints)
        ]
        return np.log(np.maximum(np.array(loads), _LEAST_LOAD))

    def _governs(self, excess: Floats, worst_excess: Floats) -> Bools:
        """Mark the flow that sets each decision's floor: that of its fullest pipe, in that pipe's worst scenario."""
        options = self._options
        governs = np.zeros(excess.shape, dtype=bool)
        governs[excess.argmax(axis=0), self._links] = True
        governs[:, options.links] &= excess[:, options.links] >= worst_excess[options.decision]
        return governs

    def _by_link(self, by_decision: np.ndarray, others: float) -> np.ndarray:
        """Give each link its decision's value. The links that are not open to choice take `others`."""
        values = np.full(len(self._links), others, dtype=by_decision.dtype)
        values[self._options.links] = by_decision[self._options.decision]
        return values
