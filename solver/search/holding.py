"""A run's attempts at a problem that must hold over time.

Each is made on steady states. Its design is then run through the period; the instants at which it fails become load
cases, and it is repaired, until it holds.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from ..files.inp_write import as_built
from ..hydraulics.over_time import judge_run
from ..model.choices import Sizes
from ..model.design import Breach
from ..model.period import Period
from ..model.problem import Problem
from .budget import Budget
from .evaluator import UNSOLVABLE, Evaluator, Found, Score, design_key
from .guided.method import Guided
from .local.descent import Descent
from .moments import Moments
from .searches import Search
from .start import at_least_present_sizes
from .trials import Trials

_MOST_REPAIRS = 14
_ROUNDS = 8
_DEAR = 1.01  # times the cost before a repair
_SEARCH_SHARES = (0.3, 0.5)
"""Of what is left of the budget, for each search. The rest is for the repairs."""


class HoldingTrials(Trials):
    """Its own evaluator has the user's load cases alone."""

    def __init__(self, problem: Problem, period: Period, budget: Budget) -> None:
        self._evaluator = Evaluator(problem, budget, False)
        self._problem, self._period, self._budget = problem, period, budget
        self._moments = Moments(problem, period, budget)
        self._holding: list[Found] = []
        self._misses: dict[bytes, tuple[float, Sizes]] = {}
        self._latest = problem.choices.largest
        self._rng = np.random.default_rng(0)

    @property
    def improvements(self) -> list[Found]:
        return self._holding

    @property
    def leader(self) -> Sizes:
        return self._holding[-1].sizes if self._holding else self.closest()

    def closest(self) -> Sizes:
        return min(self._misses.values(), key=lambda miss: miss[0])[1] if self._misses else self._latest

    def attempt(self, work: Callable[[Evaluator], object]) -> None:
        self._work(work)
        for _ in range(_MOST_REPAIRS):
            sizes = self._latest
            if not self._is_cheaper(sizes) or self._holds(sizes, learn=True):
                return
            if not self._evaluator.score(sizes).feasible and len(self._misses) > 2:
                break
            self._repair(sizes)
        for sizes in () if self._holding else (at_least_present_sizes(self._problem), self._problem.choices.largest):
            if self._holds(sizes, learn=False):
                return

    def search(self, search: Search, start: Sizes | None) -> None:
        for share in _SEARCH_SHARES:
            self.attempt(partial(self._search, search, start, share))
            start = self.leader

    def _search(self, search: Search, start: Sizes | None, share: float, evaluator: Evaluator) -> None:
        evaluator.score(self.leader if start is None else start)
        with self._budget.portion(share):
            search(evaluator, start)

    def _work(self, work: Callable[[Evaluator], object]) -> None:
        with closing(Evaluator(self._moments.problem, self._budget, False)) as evaluator:
            work(evaluator)
            self._latest = evaluator.leader.sizes

    def _repair(self, sizes: Sizes) -> None:
        """Where that gives nothing new, design afresh: another design's pumps switch at other times."""
        with closing(Evaluator(self._moments.problem, self._budget, False)) as evaluator:
            repaired = Descent(evaluator)(sizes, _ROUNDS)
            is_dear = repaired is None or repaired.cost > _DEAR * evaluator.choices.cost(sizes)
            if repaired is not None and design_key(repaired.sizes) in self._misses:
                repaired = Guided(evaluator, self._rng).afresh(sizes) or repaired
                self._latest = repaired.sizes
                return
            if is_dear and Guided(evaluator, self._rng).afresh(sizes) is None and repaired is None:
                Descent(evaluator)(np.minimum(sizes + 1, evaluator.choices.largest), 2 * _ROUNDS)
            self._latest = evaluator.leader.sizes

    def _is_cheaper(self, sizes: Sizes) -> bool:
        return not self._holding or self._problem.choices.cost(sizes) < self._holding[-1].score.cost

    def _holds(self, sizes: Sizes, learn: bool) -> bool:
        score = self._evaluator.score(sizes)
        network = as_built(self._problem, self._problem.choices.pipework(sizes))
        missed = score.violation
        for standard in self._period.standards:
            course = judge_run(network, self._period.seconds, standard, self._budget.check)
            if violations := course.lowest.violations:
                missed += sum(_in_metres(each.breach, each.amount) for each in violations)
                self._misses[design_key(sizes)] = missed, sizes
                if learn:
                    self._moments.learn(course, standard, sizes)
                return False
        if not score.feasible:
            self._misses[design_key(sizes)] = missed, sizes
            return False
        self._holding.append(Found(sizes, Score(score.cost, 0.0, 0), self._budget.used))
        self._budget.improved(score.cost)
        self._moments.allow(sizes)
        return True


def _in_metres(breach: Breach, amount: float) -> float:
    """So that designs that fail can be ranked. An hour of an empty tank counts as a metre."""
    if breach in (Breach.UNSOLVED, Breach.CUT_OFF):
        return UNSOLVABLE
    return amount / 3600 if breach is Breach.EMPTY_TANK else amount
