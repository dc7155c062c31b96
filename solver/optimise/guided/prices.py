"""Prices on the limits, and the diameters, of any size, that are cheapest at those prices.

A limit that is missed gets dearer, and one with room to spare cheaper. The sensitivities turn the prices of the limits
into the worth of each pipe's loss, and each pipe then weighs that against its own cost.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT, Pipes
from ...model.arrays import Bools, Floats
from ...model.state import State
from ..evaluator import Evaluator
from .widths import Widths

_FIRST_SPREAD = 8
_LEAST_PRICE = 1e-5  # of the highest
_MOST_STEP = 0.15  # of a width
_CUT, _GROWTH, _GAINS = 0.7, 1.1, (0.2, 10)
"""A limit's gain is cut each time that its miss changes sign, and else grows, within these bounds."""
_FIRST_BLUR, _LAST_BLUR = 0.35, 0.15
_SETTLED = 0.05  # of the gap between two options: so near to one, a width needs no fixing
_LOW, _HIGH, _GENERAL = range(3)


@dataclass
class Relaxed:
    """Where the steps have come to. Prices are by case, then by kind of limit and node or delivery, or by link."""

    width: Floats
    price: Floats
    flow_price: Floats
    """Of a relative excess over a pipe's capacity."""
    states: list[State]
    worth: Floats
    """By decision: what its pipes' loss costs."""
    floor: Floats
    """By decision: the width that its flow needs."""
    is_fixed: Bools
    """By decision: whether its width has been set to an option's for good."""
    gain: Floats
    """How strongly each price answers a miss."""
    miss: Floats


class Pricing:
    def __init__(self, evaluator: Evaluator, widths: Widths) -> None:
        self._evaluator, self._widths, self._problem = evaluator, widths, evaluator.problem
        network, decisions = self._problem.network, evaluator.decisions
        states = evaluator.states(decisions.largest)[1]
        watched = evaluator.watched_constraints(states)
        room = np.array([s.head - network.elevation - b.pressure_floor for s, b in zip(states, watched)])
        room = np.clip(np.where(np.isfinite(room), room, np.nan), 0.1, None)
        self._mean_room = float(np.nanmean(room)) if not np.isnan(room).all() else 10.0
        self._room = (np.nan_to_num(room, nan=self._mean_room) + self._mean_room) / 2
        general = (sum(len(limit.limit) for limit in constraints.general_limits) for constraints in watched)
        self._places = max(len(network.node_ids), *general)  # the rows of prices serve both kinds of limit
        self._pipes = Pipes.of(network, np.arange(len(network.link_ids)), widths.pipes(widths.most)[1])

    def begin(self, width: Floats) -> Relaxed | None:
        """With the prices at which the median pipe stays as it is. None if EPANET cannot solve these widths."""
        states = self._solve(width)
        if states is None:
            return None
        miss = self._misses(states)
        price = np.exp(_FIRST_SPREAD * (np.minimum(miss, 0.2) - min(miss.max(), 0.2)))
        flow_price = np.zeros((len(states), len(self._problem.network.link_ids)))
        worth = self._worth(width, states, price, flow_price)
        free = (width > self._widths.least + 1e-9) & (worth > 0)
        free = free if free.any() else worth > 0
        balance = self._widths.around(width)[1][free] / LOSS_EXPONENT / worth[free]
        scale = max(float(np.median(balance)), 1e-9) if free.any() else 1.0
        return Relaxed(
            width,
            price * scale,
            flow_price,
            states,
            worth * scale,
            self._widths.least,
            np.zeros(len(width), dtype=bool),
            np.ones(miss.shape),
            np.zeros(miss.shape),
        )

    def _step(self, now: Relaxed, blur: float) -> bool:
        """Move the prices, then the widths, and solve. Returns whether EPANET could."""
        least, most = self._widths.least, self._widths.most
        miss = self._misses(now.states)
        limited = np.isfinite(miss)
        miss = np.where(limited, miss, -1.0)
        turn = miss * now.miss
        now.gain = np.clip(now.gain * np.where(turn < 0, _CUT, _GROWTH), *_GAINS)
        now.miss = miss
        push = now.gain * miss
        price = now.price * np.exp(np.clip(1.5 * push, -1, 1))
        now.price = np.maximum(price, _LEAST_PRICE * price.max()) * limited
        ahead = now.price * np.exp(np.clip(push, -1, 1))  # looking ahead damps the swing
        now.worth = self._worth(now.width, now.states, ahead, now.flow_price)
        self._price_flows(now)
        target = np.clip(np.maximum(self._widths.best(now.width, now.worth, blur), now.floor), least, most)
        width = now.width + np.clip((target - now.width) / 2, -_MOST_STEP, _MOST_STEP)
        width = np.where(now.is_fixed, now.width, np.clip(width, least, most))
        states = self._solve(width)
        if states is not None:
            now.width, now.states = width, states
        return states is not None

    def settle(self, now: Relaxed, steps: int) -> None:
        """Take these steps. In the second half each width is drawn toward one option."""
        for progress in np.linspace(-1, 1, steps).clip(0).tolist():
            if not self._step(now, _FIRST_BLUR + (_LAST_BLUR - _FIRST_BLUR) * progress):
                return

    def fix(self, now: Relaxed, steps: int) -> None:
        """Fix the widths at options over these steps, first where a size costs most. The others make up for it."""
        widths = self._widths
        for left in range(steps, 0, -1):
            gap, slope = widths.around(now.width)
            nearest = widths.of(widths.rounded(now.width, now.floor))
            torn = np.flatnonzero(~now.is_fixed & (np.abs(nearest - now.width) > _SETTLED * gap))
            fixed = torn[np.argsort(-(gap * slope)[torn], kind="stable")[: math.ceil(len(torn) / left)]]
            now.is_fixed[fixed], now.width[fixed] = True, nearest[fixed]
            if not self._step(now, _LAST_BLUR):
                return

    def loss_price(self, now: Relaxed) -> tuple[Floats, Floats]:
        """In the first load case: the price of a metre of loss along each link, and of head at each node."""
        linear = self._evaluator.jacobian.at(now.states[0], *self._widths.pipes(now.width))
        price = now.price[0, :, : len(self._problem.network.node_ids)]
        return -linear.response(price[_LOW] - price[_HIGH]) / linear.slope, price[_LOW]

    def _solve(self, width: Floats) -> list[State] | None:
        states = self._evaluator.states_between_sizes(*self._widths.pipes(width))
        return states if all(state.converged for state in states) else None

    def _misses(self, states: list[State]) -> Floats:
        """By how much each limit is missed, as a share of the head that there is to spend; -inf where there is none."""
        network = self._problem.network
        nodes = len(network.node_ids)
        miss = np.full((len(states), 3, self._places), -np.inf)
        for case, (state, constraints) in enumerate(zip(states, self._evaluator.watched_constraints(states))):
            pressure = state.head - network.elevation
            short = constraints.pressure_floor - pressure
            # A valve that holds its outlet's head hides a falling inlet, until it can hold it no longer.
            valves = state.is_reducing
            inlets = network.start[valves]
            short[inlets] = np.maximum(short[inlets], state.head[network.end[valves]] - state.head[inlets])
            miss[case, _LOW, :nodes] = np.where(network.is_junction, short, -np.inf) / self._room[case]
            miss[case, _HIGH, :nodes] = (pressure - constraints.pressure_ceiling) / self._mean_room
            slacks = constraints.general_slacks(state)
            miss[case, _GENERAL, : len(slacks)] = -slacks / self._mean_room
        return np.where(np.isfinite(miss), np.clip(miss, -1, 1), -np.inf)

    def _worth(self, width: Floats, states: list[State], price: Floats, flow_price: Floats) -> Floats:
        network, decisions = self._problem.network, self._problem.decisions
        diameter, roughness = self._widths.pipes(width)
        worth, matters = np.zeros(len(diameter)), price.sum(axis=(1, 2)) >= 1e-3 * price.sum() / len(states)
        for case, (state, constraints) in enumerate(zip(states, self._problem.constraints)):
            if not matters[case] and not flow_price[case].any():
                continue
            self._evaluator.budget.check()
            linear = self._evaluator.jacobian.at(state, diameter, roughness)
            # What each link's held-back flow gains.
            gain = linear.response((price[case, _LOW] - price[case, _HIGH])[: len(state.head)])
            if constraints.general_limits:
                responses = linear.along(constraints.general_gradients(state))
                gain += responses @ price[case, _GENERAL, : responses.shape[1]]
            if flow_price[case].any():
                gain -= linear.flow_response(
                    flow_price[case] * np.sign(state.flow) / np.maximum(np.abs(state.flow), 1e-6)
                )
            worth -= gain * network.across(state.head) / linear.slope * state.is_open
        return np.bincount(decisions.pipes.decision, worth[decisions.pipes.links]).astype(float)

    def _price_flows(self, now: Relaxed) -> None:
        """A pipe that is as wide as its flow needs, and no more, passes the cost of that width on to its flow."""
        decisions, constraints = self._problem.decisions, self._problem.constraints
        if not any(own.pipe_limits for own in constraints):
            return
        diameter, links = (
            self._widths.pipes(now.width)[0] * self._problem.network.is_pipe,
            np.arange(len(self._pipes.length)),
        )
        load = np.array(
            [np.abs(s.flow) / b.capacity(self._pipes, links, diameter) for s, b in zip(now.states, constraints)]
        )
        excess = np.log(np.maximum(load, 1e-3))
        worst = np.full(len(now.width), -np.inf)
        np.maximum.at(worst, decisions.pipes.decision, excess.max(axis=0)[decisions.pipes.links])
        now.floor = now.width + worst / 2

        slope = self._widths.around(now.width)[1]
        scale = np.full(len(links), slope.mean())
        scale[decisions.pipes.links] = slope[decisions.pipes.decision]
        can_grow = np.zeros(len(links), dtype=bool)
        can_grow[decisions.pipes.links] = (now.floor < self._widths.most)[decisions.pipes.decision]
        unpaid = np.zeros(len(links))
        binds = (now.floor > self._widths.least) & (worst > -0.05)
        unpaid[decisions.pipes.links] = (np.clip(slope - LOSS_EXPONENT * now.worth, 0, 3 * slope) * binds / 2)[
            decisions.pipes.decision
        ]
        governs = np.zeros(excess.shape, dtype=bool)
        governs[excess.argmax(axis=0), links] = True
        governs[:, decisions.pipes.links] &= excess[:, decisions.pipes.links] >= worst[decisions.pipes.decision]
        passed_on = now.flow_price + (unpaid * governs - now.flow_price) / 2
        now.flow_price = np.where(can_grow, passed_on, np.maximum(now.flow_price + 2 * scale * excess, 0))
