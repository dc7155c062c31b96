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

_ROUND_OFF = 1e-12
"""Of a cost: sums of the same prices differ with their order, and works that cost just the funds are within them."""

_STAGES = 4  # in which a start is brought to the funds, since changes that are predicted singly overlap
_DESIGNS_FOR_A_STAGE = 8  # that the budget must have room for
_FAILURES = 2  # proposals in a row that gain nothing, after which a descent ends
_FAILURES_OF_BEST = 12  # a design that may be handed in is worth more tries
_CAUTION = 0.03  # the share by which a predicted gain is doubted, and a loss. It grows with each failure.
_MOST_CAUTION = 0.3
_FEW_CHANGES = 6  # with more, a failure is put down to their number
_WORTH_OF_FUNDS = 1e-5  # metres for all of them: too little to trade for shortfall, but no pipe is bought for nothing
# The mean of how much worse a design may be, for the search to go on from it: a share of the shortfall that is left, or
# of that which is removed if that is less.
_DRIFT = 0.02
_LEAST_SAVING = 1e-6  # of the cost, which is asked of the next design once one has no shortfall
_CONFORMING_TRIES = 4  # each with less to spend, where to keep the builder's rules takes a proposal beyond the funds
_REMEMBERED = 24  # predictions: enough for that of the design which is kicked to outlast a descent
_MOST_IDLE = 60  # kicks in a row that lead only to known designs, after which there is nothing left to try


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
    search = Search(shortfalls, funds, rng, allowed)
    with suppress(BudgetSpent):
        search.descend(starts)
        search.go_on(kicks)
    return search.best


class Search:
    """Call `descend` and `go_on` in turn. Both raise `BudgetSpent` to end early."""

    def __init__(self, shortfalls: Shortfalls, funds: float, rng: Generator, allowed: Bools | None = None) -> None:
        decisions = shortfalls.decisions
        self._shortfalls = shortfalls
        self._rng = rng
        self._cost = decisions.option_cost
        self._cost_of = decisions.cost
        self._rows = np.arange(len(self._cost))
        self._allowed = decisions.is_option if allowed is None else decisions.is_option & allowed
        self._kicks = Kicks(decisions, self._allowed, rng)
        self._funds = funds * (1 + _ROUND_OFF)
        self._worth = _WORTH_OF_FUNDS / (funds or 1.0)
        self._cheapest = shortfalls.rulebook.kept(np.where(self._allowed, self._cost, np.inf).argmin(axis=1))
        self.best = self._cheapest
        self._best_value = np.inf
        self._ends: set[bytes] = set()
        """The designs at which a descent has ended."""
        self._predictions: dict[bytes, Floats] = {}
        """The latest to be used comes last."""
        self.has_descended = not self._has_choice
        """Whether any descent has come to its end, or none is needed."""
        self.has_approached = False
        """Whether a start has been brought to the funds, so that the best design is worth handing in."""

    @property
    def has_no_shortfall(self) -> bool:
        """Whether the best design scores nothing, so that only its cost is left to gain."""
        return self._best_value < 0

    @property
    def _has_choice(self) -> bool:
        is_affordable = self._cost - self._cost[self._rows, self._cheapest, None] <= self._spare
        return self._spare >= 0 and bool(((self._allowed & is_affordable).sum(axis=1) > 1).any())

    @property
    def _spare(self) -> float:
        return self._funds - self._cost_of(self._cheapest)

    def descend(self, starts: Sequence[Sizes]) -> None:
        """Descend from each start and from the cheapest design, taking first that whose cost is nearest the funds."""
        if not self._has_choice:
            return
        budget = self._shortfalls.budget
        starts = [np.where(self._allowed[self._rows, start], start, self._cheapest) for start in starts]
        before = budget.fraction
        self._value(self._cheapest)
        for start in starts:
            self._value(start)
        # Where only a few designs can be solved, none is spared for a part of the funds.
        designs = (1 - budget.fraction) / max(budget.fraction - before, 1e-9)
        stages = int(np.clip(designs // _DESIGNS_FOR_A_STAGE, 1, _STAGES))
        for start in sorted([self._cheapest, *starts], key=lambda sizes: abs(self._cost_of(sizes) - self._funds)):
            near = self._approach(start, self._allowed, stages)
            self.has_approached = self.best is not self._cheapest
            self._descend(near, self._allowed, _FAILURES_OF_BEST)
            self.has_descended = True

    def go_on(self, kicks: int | None = None) -> None:
        """Kick and descend, so many times or for as long as that leads to anything new."""
        present = self.best
        idle = 0
        for _ in count() if kicks is None else range(kicks):
            if idle == _MOST_IDLE or not self._has_choice:
                return
            self._shortfalls.budget.check()
            known = len(self._ends)
            present = self._next_after(present)
            idle = 0 if len(self._ends) > known else idle + 1

    def _next_after(self, present: Sizes) -> Sizes:
        """Kick a design and descend. Give that which the search is to go on from."""
        best_before = self._best_value
        sizes, allowed = self._kicks.kicked(present, self._predicted(present, self._allowed), self._funds)
        sizes = self._descend(self._approach(sizes, allowed, stages=1), allowed, most_failures=1)
        sizes = self._descend(sizes, self._allowed, _FAILURES)
        if self._best_value < best_before:
            return self._descend(self.best, self._allowed, _FAILURES_OF_BEST, is_thorough=True)
        at_stake = min(self._best_value, self._value(self._cheapest) - self._best_value)
        drift = _DRIFT * max(at_stake, 0.0) * self._rng.exponential()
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
            if len(changed) > _FEW_CHANGES:
                # So many changes got in each other's way. Half of them are tried by themselves.
                is_held = np.ones(len(sizes), dtype=bool)
                is_held[changed[::2]] = False
                change[is_held[:, None] & (np.arange(change.shape[1]) != sizes[:, None])] = np.inf
            else:
                change[changed[0], proposal[changed[0]]] = np.inf
                failures += 1
            caution = min(caution * 1.5, _MOST_CAUTION)
        return None

    def _predicted(self, sizes: Sizes, allowed: Bools) -> Floats:
        key = design_key(sizes)
        change = self._predictions.pop(key) if key in self._predictions else self._shortfalls.predict(sizes)
        self._predictions[key] = change
        if len(self._predictions) > _REMEMBERED:
            del self._predictions[next(iter(self._predictions))]
        return np.where(allowed, change, np.inf)

    def _proposal(self, sizes: Sizes, change: Floats, caution: float, funds: float) -> Sizes:
        """Choose the changes that promise most within these funds, and bring them to keep the builder's rules."""
        doubt = 2 * caution * self._rng.random(len(sizes))[:, None]  # at random, so that no two descents are alike
        doubted = change * (1 + doubt * np.sign(change)) + self._worth * self._cost
        to_spend = funds * (1 - _ROUND_OFF / 2)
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

    def _value(self, sizes: Sizes) -> float:
        """Rank a design, and keep it if it is the best. One that is beyond the funds is not solved."""
        cost = self._cost_of(sizes)
        if cost > self._funds or not self._allowed[self._rows, sizes].all():
            return np.inf
        score = self._shortfalls.score(sizes)
        value = score + self._worth * self._shortfalls.rulebook.cost(sizes)
        if score == 0:
            # Only the cost is left to gain, so the search goes on with less money, until that too is enough.
            self._funds = min(cost * (1 - _LEAST_SAVING), np.nextafter(cost, -np.inf))
            value -= 1.0  # so that it ranks before any design with a trace of shortfall
        if value < self._best_value:
            self.best = sizes
            self._best_value = value
        return value
