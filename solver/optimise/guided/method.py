"""The whole of `guided` on one core: a start from prices, then kicks and restarts."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ...model.decision import Sizes
from ..evaluator import Evaluator, design_key
from ..local.descent import Descent, Solved
from .kicks import Loops, Rerouted, size_kick
from .prices import Pricing
from .rounding import programmed
from .widths import Widths

_FIRST_STEPS, _RESTART_STEPS, _LOOP_STEPS, _FIXING_STEPS = 70, 36, 14, 20  # of the prices
_ROUNDS, _KICK_ROUNDS = 8, 4  # of the local search
_CHANCES = (0.45, 0.25, 0.22, 0.08)
"""Of a size kick, a loop kick that is programmed, one that is priced, and a restart."""
_TEMPERATURE, _HOPELESS = 0.3, 3  # times the mean cost of a decision
_SPREADS = (0.1, 0.4)  # of the widths of a restart
_LEAST_GAIN = 1e-5  # of the cost; less is a stall


class Guided:
    """Each step takes a `bar`: the cost above which its result is of no use."""

    def __init__(self, evaluator: Evaluator, rng: Generator) -> None:
        self._evaluator, self._rng, self._decisions = evaluator, rng, evaluator.decisions
        self._widths = Widths(self._decisions)
        self._pricing, self._descent = Pricing(evaluator, self._widths), Descent(evaluator)
        self._has_one_case = len(evaluator.problem.scenarios) == 1
        self._descended: set[bytes] = set()
        self._programmed: set[bytes] = set()

    def run(self, start: Sizes, patience: float = math.inf) -> None:
        """Go on until the budget is spent, or `patience` evaluations, or as many kicks, have gained nothing."""
        evaluator, budget = self._evaluator, self._evaluator.budget
        priced = self._from_prices(self._widths.of(start), _FIRST_STEPS, math.inf, fixing=True)
        bar = math.inf if priced is None else priced.cost
        now = _cheapest([priced, self._descend(start, _ROUNDS, bar)])
        # The prices of several load cases do not settle in a few steps.
        steps = self._resize, self._reroute, self._reprice if self._has_one_case else self._reroute, self._restart
        gained_at, cost_then, kicks = budget.used, evaluator.best_cost, 0
        while max(budget.used - gained_at, kicks) < patience:
            budget.check()
            kicks += 1
            if now is None:
                now = self._any_design()
            else:
                bar = now.cost + self._rng.exponential(_TEMPERATURE * now.cost / len(now.sizes))
                new = steps[self._rng.choice(len(steps), p=_CHANCES)](now, bar)
                now = new if new is not None and new.cost < bar else now
            if evaluator.best_cost < cost_then * (1 - _LEAST_GAIN):
                gained_at, cost_then, kicks = budget.used, evaluator.best_cost, 0

    def afresh(self, sizes: Sizes, bar: float = math.inf) -> Solved | None:
        """Another design, that owes little to this one."""
        return self._from_prices(self._scattered(sizes), _RESTART_STEPS, bar)

    def _any_design(self) -> Solved | None:
        """While none meets the limits: kick the closest, or start afresh."""
        closest = self._evaluator.leader.sizes
        if self._rng.random() < _CHANCES[-1]:
            return self.afresh(closest)
        sizes, frozen = size_kick(self._decisions, closest, self._rng)
        return self._descend(sizes, _KICK_ROUNDS, math.inf, frozen)

    def _resize(self, design: Solved, bar: float) -> Solved | None:
        sizes, frozen = size_kick(self._decisions, design.sizes, self._rng)
        return self._descend(sizes, _KICK_ROUNDS, bar, frozen)

    def _reroute(self, design: Solved, bar: float) -> Solved | None:
        if (rerouted := self._loop_kick(design)) is None:
            return None
        sizes = self._widths.nearest(rerouted.width)
        if self._has_one_case:
            if design_key(sizes) in self._programmed:
                return None
            self._programmed.add(design_key(sizes))
            sizes = programmed(self._evaluator, sizes, design.states[0], rerouted.flow, near=rerouted.nodes)
            if self._decisions.cost(sizes) > bar + _HOPELESS * design.cost / len(sizes):
                return None
        return self._descend(sizes, _KICK_ROUNDS, bar)

    def _reprice(self, design: Solved, bar: float) -> Solved | None:
        rerouted = self._loop_kick(design)
        return None if rerouted is None else self._from_prices(rerouted.width, _LOOP_STEPS, bar)

    def _restart(self, design: Solved, bar: float) -> Solved | None:
        return self.afresh(design.sizes, bar)

    def _loop_kick(self, design: Solved) -> Rerouted | None:
        loops = Loops(self._decisions, self._widths, design, int(self._rng.integers(len(design.states))))
        return next(filter(None, (loops.kick(self._rng) for _ in range(5))), None)

    def _scattered(self, sizes: Sizes) -> Floats:
        """Widths drawn part of the way to their mean, which forgets the design's routes, and then shaken."""
        width, rng = self._widths.of(sizes), self._rng
        width = width + rng.random() * (width.mean() - width) + rng.normal(0, rng.uniform(*_SPREADS), len(sizes))
        return np.clip(width, self._widths.least, self._widths.most)

    def _from_prices(self, width: Floats, steps: int, bar: float, fixing: bool = False) -> Solved | None:
        widths, relaxed = self._widths, self._pricing.begin(width)
        if relaxed is None:
            return None
        self._pricing.settle(relaxed, steps)
        nearest = widths.rounded(relaxed.width, relaxed.floor)
        found = [self._descend(nearest, _ROUNDS, bar)]
        if self._has_one_case:
            state = relaxed.states[0]
            sizes = programmed(self._evaluator, nearest, state, state.flow, self._pricing.loss_price(relaxed))
            found.append(self._descend(sizes, _ROUNDS, bar))
        if fixing:
            self._pricing.fix(relaxed, _FIXING_STEPS)
            found.append(self._descend(widths.rounded(relaxed.width, relaxed.floor), _ROUNDS, bar))
        return _cheapest(found)

    def _descend(self, sizes: Sizes, rounds: int, bar: float, frozen: Bools | None = None) -> Solved | None:
        key = design_key(sizes if frozen is None else np.where(frozen, -1 - sizes, sizes))
        if key in self._descended:
            return None
        self._descended.add(key)
        return self._descent(sizes, rounds, frozen, bar)


def _cheapest(found: Iterable[Solved | None]) -> Solved | None:
    return min(filter(None, found), key=lambda design: design.cost, default=None)
