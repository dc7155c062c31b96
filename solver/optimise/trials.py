"""A run's attempts at a problem of steady states, which all share one evaluator."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..model.decision import Sizes
from ..model.problem import Problem
from .budget import Budget
from .evaluator import Evaluator, Found
from .local.descent import Descent
from .rescue import trimmed
from .searches import Search

_REPAIR_ROUNDS = 12


class Trials:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._evaluator = Evaluator(problem, budget)

    def close(self) -> None:
        self._evaluator.close()

    @property
    def improvements(self) -> list[Found]:
        return self._evaluator.improvements

    @property
    def best_cost(self) -> float:
        return self.improvements[-1].score.cost if self.improvements else math.inf

    def adopt(self, sizes: Sizes) -> None:
        """Take a design that the verdict has passed."""
        self._evaluator.adopt(sizes)

    @property
    def leader(self) -> Sizes:
        return self._evaluator.leader.sizes

    def closest(self) -> Sizes:
        return trimmed(self._evaluator)

    def attempt(self, work: Callable[[Evaluator], object]) -> None:
        work(self._evaluator)

    def repair(self, sizes: Sizes) -> None:
        """Change this design as little as will make it meet the limits."""
        Descent(self._evaluator).repaired(sizes, _REPAIR_ROUNDS)

    def search(self, search: Search, start: Sizes | None) -> None:
        search(self._evaluator, start)
