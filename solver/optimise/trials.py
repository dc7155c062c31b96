"""The attempts of one run at a problem, and the designs that they find."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from numpy.random import Generator

from ..model.decision import Sizes
from ..model.problem import Problem
from .budget import Budget
from .evaluator import Evaluator, Found
from .local.descent import Descent
from .rescue import trimmed
from .searches import Search

Attempt = Callable[[Evaluator], object]
"""Anything that tries designs. The evaluator keeps what it finds."""

_REPAIR_ROUNDS = 12  # of the local search
_SEARCH_SHARES = (0.3, 0.5)
"""Of what is left of the budget, for each search in rounds. The rest is for the repairs."""


class Trials:
    """For a problem that one evaluator can hold all at once."""

    works_in_rounds = False
    """Whether it learns of the problem as it goes, so that a longer run may find a design where OPUS did not."""

    def __init__(self, problem: Problem, budget: Budget, is_whole: bool = True) -> None:
        self._problem = problem
        self._budget = budget
        self._evaluator = Evaluator(problem, budget, is_whole)
        self.rulebook = self._evaluator.rulebook

    def close(self) -> None:
        self._evaluator.close()

    @property
    def improvements(self) -> list[Found]:
        """Each design that met every limit at a lower cost than any before it."""
        return self._evaluator.improvements

    @property
    def best_cost(self) -> float:
        return self.improvements[-1].score.cost if self.improvements else math.inf

    @property
    def leader(self) -> Sizes:
        """The best design, or while none meets the limits, the closest."""
        return self._evaluator.leader.sizes

    @property
    def has_tried(self) -> bool:
        """Whether any design has been tested in full."""
        return self._evaluator.has_solved

    def learn_from(self, other: Trials) -> None:
        """Take over what trials of the same kind have learnt of the same loads, under other rules or options."""

    def adopt(self, sizes: Sizes) -> None:
        """Take a design that the verdict has passed."""
        self._evaluator.adopt(sizes)

    def closest(self) -> Sizes:
        """Give the design to show where none meets the limits."""
        if not self.has_tried:  # an earlier stage of a scheme has spent the budget
            return self.rulebook.kept(self._problem.decisions.largest)
        return trimmed(self._evaluator)

    def attempt(self, work: Attempt) -> None:
        work(self._evaluator)

    def note_draft(self, sizes: Sizes) -> None:
        """Note OPUS's sizes before their repair, from which a design for a series starts best."""

    def repair(self, sizes: Sizes) -> None:
        """Change this design as little as will make it meet the limits."""
        Descent(self._evaluator).repaired(sizes, _REPAIR_ROUNDS)

    def search(self, search: Search, start: Sizes | None) -> None:
        search(self._evaluator, start)

    def search_on_cuts(self, rng: Generator, stalls: bool) -> bool:
        """Search as only `guided` does, and only for a series. Returns whether that leaves nothing for `search`."""
        return False


class TrialsInRounds(Trials):
    """For a problem of which an attempt sees only a part. Its design is then tested in full, and repaired."""

    works_in_rounds = True

    def search(self, search: Search, start: Sizes | None) -> None:
        # The second search knows what the repairs of the first have taught.
        for share in _SEARCH_SHARES:
            self.attempt(partial(self._search_within, share, search, start))
            start = self.leader

    def _search_within(self, share: float, search: Search, start: Sizes | None, evaluator: Evaluator) -> None:
        evaluator.score(self.leader if start is None else start)  # so that there is a leader, however soon it ends
        with self._budget.portion(share):
            search(evaluator, start)

    def _is_cheaper(self, sizes: Sizes) -> bool:
        return self.rulebook.cost(sizes) < self.best_cost
