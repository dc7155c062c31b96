"""Which design a run ends with: the cheapest that the verdict passes, of those found and the existing one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.decision import Sizes
from ..model.problem import Problem
from ..model.results.result import Result
from ..text import money, tr
from ..verification.verdict import judge
from .budget import OVERTIME, Budget
from .evaluator import design_key
from .scale import is_slow, sample_of
from .start import existing_designs
from .trials import Trials


class FinalDesign:
    """Chooses the design to hand in. If it `tries_existing`, that is never costlier than existing sizes that pass."""

    def __init__(self, problem: Problem, trials: Trials, budget: Budget, tries_existing: bool) -> None:
        self._problem = problem
        self._trials = trials
        self._budget = budget
        self._existing = existing_designs(problem) if tries_existing else []
        self._may_repair = bool(self._existing)
        self._verdicts: dict[bytes, Result] = {}
        """On the existing designs. Like the other solves of the existing network, they are not counted."""
        self._offered: dict[bytes, Result] = {}
        self.chosen: Sizes | None = None
        """The design of the last `result`, if that passed."""

    def offer(self, sizes: Sizes) -> bool:
        """Hand the trials a design that was not found by them, if the verdict passes it. Returns whether it does."""
        passes = self.passes(sizes)
        if passes:
            self._trials.adopt(sizes)
        return passes

    def passes(self, sizes: Sizes) -> bool:
        """Judge a design that is to be offered. The verdict is kept, so the offer then takes no evaluation."""
        result = self._judged(sizes)
        self._offered[design_key(sizes)] = result
        return result.feasible

    def try_existing(self) -> bool:
        """Hand the trials the existing sizes, if those pass and cost less than their best. Returns whether they gained.

        While there is no design at all, existing sizes that fail are repaired.
        """
        cost = self._trials.best_cost
        sizes = self._existing_below(cost)
        if sizes is not None:
            self._trials.adopt(sizes)
        elif self._may_repair and not self._trials.improvements:
            self._may_repair = False  # a second try would go the same way
            with self._budget.overtime(OVERTIME):
                self._trials.repair(self._existing[-1])
        return self._trials.best_cost < cost

    def result(self, closest: Callable[[], Sizes] | None = None) -> Result:
        """Judge the best design afresh. Should that overturn what the search saw, fall back on a costlier one.

        With no design, it judges the `closest`, which is the trials' unless another is given.
        """
        self.try_existing()
        closest = closest or self._trials.closest
        found = [improvement.sizes for improvement in self._trials.improvements] or [closest()]
        cheapest = self._judged(found[-1])
        result = cheapest
        steps_back = 1
        while not result.feasible and steps_back < len(found):
            # Designs that were found one after another are much alike, and each verdict takes time.
            steps_back = min(2 * steps_back, len(found))
            result = self._judged(found[-steps_back])
        sizes = found[-steps_back]

        existing = self._existing_below(self._trials.rulebook.cost(sizes) if result.feasible else np.inf)
        if existing is not None:
            sizes = existing
            result = self._judged(existing)
        if not result.feasible:
            return cheapest
        self.chosen = sizes
        return result.with_warnings(self._fallback_warnings(result, sizes, cheapest))

    def instead(self, sizes: Sizes, cheapest: Result) -> Result:
        """Give the result of these sizes if they pass, in place of that of the `cheapest` design, which has failed."""
        result = self._judged(sizes)
        return result.with_warnings(self._fallback_warnings(result, sizes, cheapest)) if result.feasible else cheapest

    def _existing_below(self, cost: float) -> Sizes | None:
        """Find the cheapest of the existing designs that passes and costs less than this."""
        rulebook = self._trials.rulebook
        for sizes in self._existing:
            if rulebook.cost(sizes) >= cost or rulebook.breaches(sizes):
                continue
            key = design_key(sizes)
            if key not in self._verdicts and self._fails_sample(sizes):
                continue
            if key not in self._verdicts:
                self._verdicts[key] = self._judge(sizes)
            if self._verdicts[key].feasible:
                return sizes
        return None

    def _judged(self, sizes: Sizes) -> Result:
        known = self._verdicts.get(design_key(sizes)) or self._offered.get(design_key(sizes))
        if known is not None:
            return known
        self._budget.used += len(self._problem.scenarios)
        return self._judge(sizes)

    def _judge(self, sizes: Sizes) -> Result:
        # The verdict cannot be stopped, but it may take minutes, in which progress is still reported.
        return judge(self._problem, self._problem.decisions.pipework(sizes), self._budget.report_if_due)

    def _fails_sample(self, sizes: Sizes) -> bool:
        """Judge a few scenarios first, where the verdict on all takes long."""
        problem = self._problem
        if not is_slow(problem):
            return False
        sample = replace(problem.only(sample_of(problem)), period=None)
        return not judge(sample, problem.decisions.pipework(sizes)).feasible

    def _fallback_warnings(self, result: Result, sizes: Sizes, cheapest: Result) -> list[str]:
        """Warn where the design is only what the run fell back on."""
        decisions = self._problem.decisions
        warnings = []
        if result is not cheapest:
            message = (
                "The cheapest design found ({cost}) failed the final verdict, so this is a more expensive one that "
                "passes."
            )
            warnings.append(tr(message, cost=money(cheapest.cost or 0, self._problem.currency)))
        if design_key(sizes) in self._offered:  # it is no last resort, whatever its sizes
            return warnings
        is_existing = design_key(sizes) in self._verdicts
        if is_existing and result.pipe_cost:  # nothing could be cheaper than a design that buys nothing
            message = (
                "No cheaper design was found, so this one has the existing sizes, or the nearest on offer. A longer "
                "run may find one."
            )
            warnings.append(tr(message))
        elif np.array_equal(sizes, self._trials.rulebook.kept(decisions.largest)) and sizes.any():
            message = (
                "No cheaper design was found, so every pipe has the largest size on offer. A longer run may find one."
            )
            warnings.append(tr(message))
        return warnings
