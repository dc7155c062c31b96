"""Which design a run ends with: the cheapest that the verdict passes, of those found and the existing one."""

from __future__ import annotations

import numpy as np

from ..model.decision import Sizes
from ..model.problem import Problem
from ..model.result import Result
from ..text import money, tr
from ..verification.verdict import judge
from .budget import Budget
from .evaluator import design_key
from .start import existing_designs
from .trials import Trials

_OVERTIME = 4  # times the time limit, since a late design is better than none


class FinalDesign:
    def __init__(self, problem: Problem, trials: Trials, budget: Budget, tries_existing: bool) -> None:
        self._problem = problem
        self._trials = trials
        self._budget = budget
        self._existing = existing_designs(problem) if tries_existing else []
        self._may_repair = bool(self._existing)
        self._verdicts: dict[bytes, Result] = {}
        """On the existing designs. Like the other solves of today's network, they are not counted."""

    def try_existing(self) -> bool:
        """Hand the trials the existing sizes, if those pass and cost less than their best. Returns whether they gained.

        While there is no design at all, existing sizes that fail are repaired.
        """
        cost = self._trials.best_cost
        sizes = self._existing_below(cost)
        if sizes is not None:
            self._trials.adopt(sizes)
        elif self._may_repair and not self._trials.improvements:
            self._may_repair = False
            with self._budget.overtime(_OVERTIME):
                self._trials.repair(self._existing[-1])
        return self._trials.best_cost < cost

    def result(self) -> Result:
        """Judge the best design afresh. Should that overturn what the search saw, fall back on a costlier one."""
        self.try_existing()
        found = [each.sizes for each in self._trials.improvements] or [self._trials.closest()]
        back = 1
        design = cheapest = self._judged(found[-1])
        while not design.feasible and back < len(found):
            back = min(2 * back, len(found))
            design = self._judged(found[-back])
        sizes = found[-back]
        existing = self._existing_below(self._problem.decisions.cost(sizes) if design.feasible else np.inf)
        if existing is not None:
            sizes = existing
            design = self._judged(existing)
        if not design.feasible:
            return cheapest
        return design.with_warnings(self._of_fallback(design, sizes, cheapest))

    def _existing_below(self, cost: float) -> Sizes | None:
        decisions = self._problem.decisions
        for sizes in self._existing:
            if decisions.cost(sizes) >= cost:
                return None
            if design_key(sizes) not in self._verdicts:
                self._verdicts[design_key(sizes)] = judge(self._problem, decisions.pipework(sizes))
            if self._verdicts[design_key(sizes)].feasible:
                return sizes
        return None

    def _judged(self, sizes: Sizes) -> Result:
        if design_key(sizes) in self._verdicts:
            return self._verdicts[design_key(sizes)]
        self._budget.used += len(self._problem.scenarios)
        return judge(self._problem, self._problem.decisions.pipework(sizes))

    def _of_fallback(self, design: Result, sizes: Sizes, cheapest: Result) -> list[str]:
        decisions = self._problem.decisions
        warnings = []
        if design is not cheapest:
            message = (
                "The cheapest design found ({cost}) failed the final verdict, so this is a costlier one that passes."
            )
            warnings.append(tr(message, cost=money(cheapest.cost or 0)))
        if design_key(sizes) in self._verdicts and design.cost:
            message = (
                "No cheaper design was found, so this one has the existing sizes, or the nearest on offer. A longer "
                "run may find one."
            )
            warnings.append(tr(message))
        elif np.array_equal(sizes, decisions.largest) and sizes.any():
            message = (
                "No cheaper design was found, so every pipe has the largest size on offer. A longer run may find one."
            )
            warnings.append(tr(message))
        return warnings
