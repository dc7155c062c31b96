"""Prices on the limits, and the diameters, of any size, that are cheapest at those prices.

A limit that is missed gets costlier, and one with room to spare cheaper. The sensitivities turn the prices of the
limits into the worth of each pipe's loss, and each pipe then weighs that against what it costs. The prices are the
Lagrange multipliers of the problem with continuous diameters.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ...hydraulics.sensitivity import Linear
from ...model.arrays import Bools, Floats
from ...model.constraints.scenario_constraints import Constraints
from ...model.state import State
from ..evaluator import Evaluator
from ..watching import constraints_to_watch
from .flow_prices import FlowPricing
from .rounding import TreePrices
from .widths import Widths

# A miss is measured as a share of the room: the head that there is to spend with the largest sizes.
_LEAST_ROOM = 0.1  # metres, so that a node with none can be divided by
_USUAL_ROOM = 10.0  # metres, where no node has a least pressure to measure it from

# The first prices fall off from the worst miss, so that the limits which are likely to bind start with most weight.
_FIRST_FALL_OFF = 8  # e-folds for a whole room
_GROSS_MISS = 0.2  # all greater misses start at the same price, so that one node does not take all the weight

# Each step multiplies a price by exp(rate · gain · miss), and by no more than e. Faster settles sooner, or swings.
_PRICE_RATE = 1.5
_GAIN_CUT = 0.7  # when a miss changes sign, since the price then overshot
_GAIN_GROWTH = 1.1  # while it does not
_LEAST_GAIN = 0.2
_MOST_GAIN = 10
_LEAST_PRICE = 1e-5  # of the highest; a price that is only ever multiplied could not come back from 0

_MOST_STEP = 0.15  # of a width, or about 15 % of a diameter: the sensitivities hold only near the solved state
_FIRST_BLUR = 0.35  # of the gap between two options: enough for a width to slide from one to the next
_LAST_BLUR = 0.15  # and little enough to hold it near one
_SETTLED = 0.05  # of that gap: so near to an option, a width needs no fixing
_NEGLIGIBLE = 1e-3  # of the scenarios' mean sum of prices; one with less is not worth factorising its matrix
_LEAST_FLOW = 1e-6  # m³/s, so that still water can be divided by


@dataclass
class Relaxed:
    """A design whose diameters need not be in the catalogue, and its prices, as far as the steps have come."""

    states: list[State]

    # By decision:
    width: Floats
    worth: Floats
    """What its pipes' loss costs."""
    floor: Floats
    """The width that its flow needs."""
    is_fixed: Bools
    """Whether its width has been set to an option's for good."""

    # By scenario and place, as `_Places` has them:
    price: Floats
    gain: Floats
    """How strongly the price answers a miss."""
    miss: Floats
    """At the last step."""

    # By scenario and link:
    flow_price: Floats
    """Of a relative rise in the flow."""


class _Places(NamedTuple):
    """Where each kind of limit lies in a scenario's row of prices. A kind that no scenario has takes no room."""

    floors: slice
    ceilings: slice
    general: slice

    @classmethod
    def of(cls, node_count: int, by_scenario: Sequence[Constraints]) -> _Places:
        has_ceilings = any(constraints.ceilings for constraints in by_scenario)
        at_nodes = 2 * node_count if has_ceilings else node_count
        general = max(sum(len(limit.limit) for limit in constraints.general_limits) for constraints in by_scenario)
        return cls(slice(0, node_count), slice(node_count, at_nodes), slice(at_nodes, at_nodes + general))

    def head_price(self, price: Floats) -> Floats:
        """Give the worth of a metre of head at each node, from one scenario's prices."""
        ceilings = price[self.ceilings]
        return price[self.floors] - ceilings if len(ceilings) else price[self.floors]


class Pricing:
    """Moves prices and widths in turn. `begin` makes a `Relaxed`, which `settle` and `fix` change in place."""

    def __init__(self, evaluator: Evaluator, widths: Widths) -> None:
        self._evaluator = evaluator
        self._network = evaluator.problem.network
        self._widths = widths
        self._flow_pricing = FlowPricing(evaluator.problem, widths)

        _, states = evaluator.states(evaluator.decisions.largest)
        watched = evaluator.watched_constraints(states)
        room = np.array([state.pressure - constraints.pressure_floor for state, constraints in zip(states, watched)])
        room = np.clip(np.where(np.isfinite(room), room, np.nan), _LEAST_ROOM, None)
        self._mean_room = _USUAL_ROOM if np.isnan(room).all() else float(np.nanmean(room))
        self._room = (np.nan_to_num(room, nan=self._mean_room) + self._mean_room) / 2
        """By scenario and node. It is half the mean at least, or the price of a node with little room would swing."""
        self._places = _Places.of(len(self._network.node_ids), evaluator.problem.constraints)

    def begin(self, width: Floats) -> Relaxed | None:
        """Start with the prices at which the median pipe stays as it is. Returns None if EPANET cannot solve it."""
        states = self._solve(width)
        if states is None:
            return None
        miss = self._misses(states)
        below_worst = np.minimum(miss, _GROSS_MISS) - min(miss.max(), _GROSS_MISS)
        price = np.exp(_FIRST_FALL_OFF * below_worst)
        flow_price = np.zeros((len(states), len(self._network.link_ids)))
        worth = self._worth(width, states, price, flow_price)
        scale = self._balancing_scale(width, worth)
        return Relaxed(
            states=states,
            width=width,
            worth=worth * scale,
            floor=self._widths.least,
            is_fixed=np.zeros(len(width), dtype=bool),
            price=price * scale,
            gain=np.ones(miss.shape),
            miss=np.zeros(miss.shape),
            flow_price=flow_price,
        )

    def _balancing_scale(self, width: Floats, worth: Floats) -> float:
        """Find the factor on the prices at which widening the median pipe saves as much priced loss as it costs."""
        # A pipe at its smallest size might be narrower if it could, so it need not be in balance.
        is_telling = (width > self._widths.least + 1e-9) & (worth > 0)
        if not is_telling.any():
            is_telling = worth > 0
        if not is_telling.any():
            return 1.0
        cost_slope = self._widths.around(width).cost_slope
        balance = cost_slope[is_telling] / LOSS_EXPONENT / worth[is_telling]
        return max(float(np.median(balance)), 1e-9)  # prices of 0 could never rise

    def settle(self, relaxed: Relaxed, steps: int) -> None:
        """Take these steps. In the second half each width is drawn toward one option."""
        for progress in np.linspace(-1, 1, steps).clip(0).tolist():
            blur = _FIRST_BLUR + (_LAST_BLUR - _FIRST_BLUR) * progress
            if not self._step(relaxed, blur):
                return

    def fix(self, relaxed: Relaxed, steps: int) -> None:
        """Fix the widths at options over these steps, first where a size costs most. The others make up for it."""
        widths = self._widths
        for steps_left in range(steps, 0, -1):
            gap, cost_slope = widths.around(relaxed.width)
            nearest = widths.of(widths.rounded(relaxed.width, relaxed.floor))
            is_between_options = np.abs(nearest - relaxed.width) > _SETTLED * gap
            undecided = np.flatnonzero(~relaxed.is_fixed & is_between_options)
            cost_of_a_size = gap * cost_slope
            costliest_first = undecided[np.argsort(-cost_of_a_size[undecided], kind="stable")]
            fixed = costliest_first[: math.ceil(len(undecided) / steps_left)]
            relaxed.is_fixed[fixed] = True
            relaxed.width[fixed] = nearest[fixed]
            if not self._step(relaxed, _LAST_BLUR):
                return

    def for_tree(self, relaxed: Relaxed) -> TreePrices:
        """Give the first scenario's prices, as the tree programme needs them."""
        linear = self._evaluator.jacobian.at(relaxed.states[0], *self._widths.pipes(relaxed.width))
        price = relaxed.price[0]
        loss_price = -linear.response(self._places.head_price(price)) / linear.slope
        return TreePrices(loss=loss_price, head=price[self._places.floors])

    def _step(self, relaxed: Relaxed, blur: float) -> bool:
        """Move the prices, then the widths, and solve. Returns whether EPANET could."""
        price_ahead = self._move_prices(relaxed)
        relaxed.worth = self._worth(relaxed.width, relaxed.states, price_ahead, relaxed.flow_price)
        if self._flow_pricing.is_needed:
            flows = self._flow_pricing.step(relaxed.width, relaxed.states, relaxed.worth, relaxed.flow_price)
            relaxed.floor = flows.floor
            relaxed.flow_price = flows.price
        width = self._next_widths(relaxed, blur)
        states = self._solve(width)
        if states is None:
            return False
        relaxed.width = width
        relaxed.states = states
        return True

    def _move_prices(self, relaxed: Relaxed) -> Floats:
        """Raise the prices of the missed limits, and lower the rest. Returns them as they would be a little later.

        The widths answer to those later prices, since looking ahead damps the swing.
        """
        miss = self._misses(relaxed.states)
        has_limit = np.isfinite(miss)
        miss = np.where(has_limit, miss, -1.0)
        has_turned = miss * relaxed.miss < 0
        gain = relaxed.gain * np.where(has_turned, _GAIN_CUT, _GAIN_GROWTH)
        relaxed.gain = np.clip(gain, _LEAST_GAIN, _MOST_GAIN)
        relaxed.miss = miss
        push = relaxed.gain * miss
        price = relaxed.price * np.exp(np.clip(_PRICE_RATE * push, -1, 1))
        relaxed.price = np.maximum(price, _LEAST_PRICE * price.max()) * has_limit
        return relaxed.price * np.exp(np.clip(push, -1, 1))

    def _next_widths(self, relaxed: Relaxed, blur: float) -> Floats:
        widths = self._widths
        best = widths.best(relaxed.width, relaxed.worth, blur)
        target = widths.clipped(np.maximum(best, relaxed.floor))
        # Only half way, since each pipe's target assumes that the others stay as they are.
        step = np.clip((target - relaxed.width) / 2, -_MOST_STEP, _MOST_STEP)
        return np.where(relaxed.is_fixed, relaxed.width, widths.clipped(relaxed.width + step))

    def _solve(self, width: Floats) -> list[State] | None:
        states = self._evaluator.states_between_sizes(*self._widths.pipes(width))
        return states if all(state.converged for state in states) else None

    def _misses(self, states: list[State]) -> Floats:
        """Compute by how much each limit is missed, as a share of the room from -1 to 1; -inf where there is none."""
        network = self._network
        places = self._places
        miss = np.full((len(states), places.general.stop), -np.inf)
        for scenario, (state, constraints) in enumerate(zip(states, self._evaluator.watched_constraints(states))):
            pressure = state.pressure
            deficit = constraints.pressure_floor - pressure
            # A valve that holds its outlet's head hides a falling inlet, until it can hold it no longer.
            valves = state.is_reducing
            inlets = network.start[valves]
            outlets = network.end[valves]
            deficit[inlets] = np.maximum(deficit[inlets], state.head[outlets] - state.head[inlets])
            deficit = np.where(network.is_junction, deficit, -np.inf)
            miss[scenario, places.floors] = deficit / self._room[scenario]
            if constraints.ceilings:
                miss[scenario, places.ceilings] = (pressure - constraints.pressure_ceiling) / self._mean_room
            slacks = constraints.general_slacks(state)
            miss[scenario, places.general][: len(slacks)] = -slacks / self._mean_room
        return np.where(np.isfinite(miss), np.clip(miss, -1, 1), -np.inf)

    def _worth(self, width: Floats, states: list[State], price: Floats, flow_price: Floats) -> Floats:
        """Compute what the loss in each decision's pipes costs at these prices, over all scenarios."""
        evaluator = self._evaluator
        diameter, roughness = self._widths.pipes(width)
        matters = price.sum(axis=1) >= _NEGLIGIBLE * price.sum() / len(states)
        worth = np.zeros(len(diameter))
        for scenario, (state, constraints) in enumerate(zip(states, evaluator.problem.constraints)):
            if not matters[scenario] and not flow_price[scenario].any():
                continue
            evaluator.budget.check()
            linear = evaluator.jacobian.at(state, diameter, roughness)
            value = self._value_of_holding_back(linear, state, constraints, price[scenario], flow_price[scenario])
            # A link's loss over its slope is the flow that the loss holds back.
            worth -= value * self._network.across(state.head) / linear.slope * state.is_open
        pipes = evaluator.decisions.pipes
        return np.bincount(pipes.decision, worth[pipes.links]).astype(float)

    def _value_of_holding_back(
        self, linear: Linear, state: State, constraints: Constraints, price: Floats, flow_price: Floats
    ) -> Floats:
        """Compute, at one scenario's prices, what is gained by each unit of flow that a link holds back."""
        value = linear.response(self._places.head_price(price))
        if constraints.general_limits:
            responses = linear.along(constraints_to_watch(constraints, state).general_gradients(state))
            value += responses @ price[self._places.general][: responses.shape[1]]
        if flow_price.any():
            price_per_flow = flow_price * np.sign(state.flow) / np.maximum(np.abs(state.flow), _LEAST_FLOW)
            value -= linear.flow_response(price_per_flow)
        return value
