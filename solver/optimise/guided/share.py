"""One worker's share of a search. It gives the same result in any process."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from time import time
from typing import NamedTuple

import numpy as np

from ...model.decision import Sizes
from ...model.inputs.progress import Watcher
from ...model.problem import Problem
from ..budget import Budget, BudgetSpent, evaluations_to_finish
from ..evaluator import Evaluator
from .method import Guided


class ShareResult(NamedTuple):
    """What a worker hands in. It holds plain numbers, since it travels as JSON."""

    evaluations: int
    sizes: list[int] | None
    """The best design that met the limits."""


@dataclass(frozen=True, eq=False)
class Share:
    """All that a worker needs for its search."""

    problem: Problem
    start: Sizes
    seed: int
    evaluations: int | None
    deadline: float | None
    """By the wall clock, which processes have in common."""
    patience: float

    def run(self, cancelled: Callable[[], bool]) -> ShareResult:
        """Search until the evaluations or the patience are spent, the deadline has passed, or it is cancelled."""
        budget = Budget(self.evaluations, None, Watcher(cancelled=lambda: self.is_late or cancelled()))
        with closing(Evaluator(self.problem, budget)) as evaluator:
            with suppress(BudgetSpent):
                # The evaluator solves its first design whatever the budget, which a share must not exceed.
                budget.check(needed=evaluations_to_finish(self.problem))
                Guided(evaluator, np.random.default_rng(self.seed)).run(self.start, self.patience)
            sizes = None if evaluator.best is None else evaluator.best.sizes.tolist()
            return ShareResult(budget.used, sizes)

    @property
    def is_late(self) -> bool:
        return self.deadline is not None and time() >= self.deadline
