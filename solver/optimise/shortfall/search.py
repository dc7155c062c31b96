"""The search for the least shortfall within funds: a descent by predicted changes, from ever new starts."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ...model.decision import Sizes
from ..budget import BudgetSpent
from ..evaluator import design_key
from .kicks import Kicks
from .knapsack import best_within
from .scoring import Shortfalls

_STAGES = 4  # in which a start is brought to the funds, since changes that are predicted singly overlap
_FAILURES = 3  # proposals in a row that gain nothing, after which a descent ends
_FAILURES_OF_BEST = 12
_CAUTION = 0.03  # the share by which a predicted gain is doubted, and a loss. It grows with each failure.
_FEW_CHANGES = 3
_WORTH_OF_FUNDS = 1e-5  # metres for all of them: too little to trade for shortfall, but no pipe is bought for nothing
_ALL_BUT_ROUND_OFF = 1 - 1e-12  # sums of the same prices differ with their order
_DRIFT = 0.004  # of the best score: the mean of how much worse a design may be for the search to go on from it
_SAVING = 0.002  # of the cost, which is asked of the next design once one has no shortfall
_CONFORMING_TRIES = 4
_MOST_IDLE = 200  # kicks in a row that lead only to known designs, after which there is nothing left to try


def least_shortfall(
    shortfalls: Shortfalls,
    funds: float,
    rng: Generator,
    starts: Sequence[Sizes] = (),
    allowed: Bools | None = None,
    kicks: int | None = None,
) -> Sizes:
    """Search until the budget is spent, or for so many `kicks`, and give the design of least score within the funds.

    With no score left, that is the cheapest. It takes only `allowed` options, and a start may cost more than the funds.
    If the funds do not reach to any design, this gives the cheapest.
    """
    search = _Search(shortfalls, funds, rng, allowed)
    if search.has_choice:
        with suppress(BudgetSpent):
            search.run(starts, kicks)
    return search.best


class _Search:
    def __init__(self, shortfalls: Shortfalls, funds: float, rng: Generator, allowed: Bools | None) -> None:
        decisions = shortfalls.decisions
        self._shortfalls = shortfalls
        self._rng = rng
        self._cost = decisions.option_cost
        self._cost_of = decisions.cost
        exists = np.arange(self._cost.shape[1]) < decisions.count[:, None]
        self._allowed = exists if allowed is None else exists & allowed
        self._kicks = Kicks(decisions, self._allowed, rng)
        self._funds = funds
        self._worth = _WORTH_OF_FUNDS / (funds or 1.0)
        self._cheapest = self._kept(np.where(self._allowed, self._cost, np.inf).argmin(axis=1))
        self.best = self._cheapest
        self._best_value = np.inf
        self._ends: set[bytes] = set()
        """The designs at which a descent has ended."""
        self.has_choice = bool((self._allowed.sum(axis=1) > 1).any()) and self._cost_of(self._cheapest) <= funds

    def run(self, starts: Sequence[Sizes], kicks: int | None) -> None:
        """Descend from each start and from the cheapest design, and then from kicks of the best."""
        rows = np.arange(len(self._cheapest))
        starts = [np.where(self._allowed[rows, start], start, self._cheapest) for start in starts]
        for start in [*starts, self._cheapest]:
            self._value(start)
        for start in [*starts, self._cheapest]:
            self._descend(self._approach(start, self._allowed, _STAGES), self._allowed, _FAILURES_OF_BEST)
        present = self.best
        idle = 0
        for _ in count() if kicks is None else range(kicks):
            self._shortfalls.budget.check()
            known = len(self._ends)
            present = self._next_after(present)
            idle = 0 if len(self._ends) > known else idle + 1
            if idle == _MOST_IDLE or self._cost_of(self._cheapest) > self._funds:
                return

    def _next_after(self, present: Sizes) -> Sizes:
        """Kick a design and descend. Give that which the search is to go on from."""
        best_before = self._best_value
        sizes, allowed = self._kicks.kicked(present, self._funds)
        sizes = self._descend(self._approach(sizes, allowed, 1), allowed, 1)
        sizes = self._descend(sizes, self._allowed, _FAILURES)
        if self._best_value < best_before:
            return self._descend(self.best, self._allowed, _FAILURES_OF_BEST, is_thorough=True)
        drift = _DRIFT * self._best_value * self._rng.exponential()
        return sizes if self._value(sizes) < self._value(present) + drift else present

    def _approach(self, sizes: Sizes, allowed: Bools, stages: int) -> Sizes:
        """Buy or give up works until a design costs about the funds, whether or not its score gains by that."""
        for funds in np.linspace(self._cost_of(sizes), self._funds, stages + 1)[1:]:
            sizes = self._proposal(sizes, self._predicted(sizes, allowed), _CAUTION, funds)
            self._value(sizes)
        return sizes

    def _descend(self, sizes: Sizes, allowed: Bools, most_failures: int, is_thorough: bool = False) -> Sizes:
        """Make the changes that are predicted to be best, for as long as EPANET finds that they gain."""
        while is_thorough or design_key(sizes) not in self._ends:
            better = self._better_than(sizes, allowed, most_failures)
            if better is None:
                break
            sizes = better
        if allowed is self._allowed:
            self._ends.add(design_key(sizes))
        return sizes

    def _better_than(self, sizes: Sizes, allowed: Bools, most_failures: int) -> Sizes | None:
        change = self._predicted(sizes, allowed)
        caution = _CAUTION
        failures = 0
        while failures < most_failures:
            proposal = self._proposal(sizes, change, caution, self._funds)
            changed = self._rng.permutation(np.flatnonzero(proposal != sizes))
            if not len(changed):
                return None
            if self._value(proposal) < self._value(sizes):
                return proposal
            if len(changed) > 2 * _FEW_CHANGES:
                # So many changes got in each other's way. Half of them are tried by themselves.
                is_held = np.ones(len(sizes), dtype=bool)
                is_held[changed[::2]] = False
                change[is_held[:, None] & (np.arange(change.shape[1]) != sizes[:, None])] = np.inf
            else:
                change[changed[0], proposal[changed[0]]] = np.inf
                failures += 1
            caution = min(caution * 1.5, 0.3)
        return None

    def _predicted(self, sizes: Sizes, allowed: Bools) -> Floats:
        return np.where(allowed, self._shortfalls.predict(sizes), np.inf)

    def _proposal(self, sizes: Sizes, change: Floats, caution: float, funds: float) -> Sizes:
        """Choose the changes that promise most within these funds, and bring them to keep the builder's rules."""
        doubt = 2 * caution * self._rng.random(len(sizes))[:, None]  # at random, so that no two descents are alike
        doubted = change * (1 + doubt * np.sign(change)) + self._worth * self._cost
        to_spend = funds * _ALL_BUT_ROUND_OFF
        rulebook = self._shortfalls.rulebook
        for _ in range(_CONFORMING_TRIES):
            chosen = best_within(doubted, self._cost, to_spend)
            if not rulebook.breaches(chosen):
                return chosen
            proposal = rulebook.conformed(chosen)
            excess = self._cost_of(proposal) - funds
            if excess <= 0:
                break
            to_spend = self._cost_of(chosen) - excess
        return proposal

    def _kept(self, sizes: Sizes) -> Sizes:
        return self._shortfalls.rulebook.kept(sizes)

    def _value(self, sizes: Sizes) -> float:
        """Rank a design, and keep it if it is the best. One that is beyond the funds is not solved."""
        cost = self._cost_of(sizes)
        if cost > self._funds or not self._allowed[np.arange(len(sizes)), sizes].all():
            return np.inf
        score = self._shortfalls.score(sizes)
        value = score + self._worth * self._shortfalls.rulebook.cost(sizes)
        if score == 0:
            # Only the cost is left to gain, so the search goes on with less money, until that too is enough.
            self._funds = cost * (1 - _SAVING * self._rng.random()) - 1e-9
            value -= _WORTH_OF_FUNDS
        if value < self._best_value:
            self.best = sizes
            self._best_value = value
        return value
