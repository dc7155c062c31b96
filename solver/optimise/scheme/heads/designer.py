"""The designer of the heads: by a proof where flows are fixed, and else by a search."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....model.arrays import Floats
from ....model.inputs.settings import Settings
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scheme.heads import HEAD_TOLERANCE
from ...budget import Budget, BudgetSpent, evaluations_to_finish
from ...searches import default_budget, refuse_unknown_rules
from ..designer import Designer
from .exactly import Exactly
from .fitting import fitted, kept_for_fitting, with_notes_of
from .proof import Proof
from .ranges import Box, at_heads, heads_of
from .tried import Point, Tried
from .walk import Walk

# Of what is left of a stated budget, for each step in turn.
_GUESS_SHARE = 0.7
_WALK_SHARE = 0.8
_GIVEN_HEADS_SHARE = 0.3
_FULL_DESIGN_SHARE = 0.9  # the rest is for fitting the heads to it

_VISITS_BY_CHANCE = 4  # for each head, where no budget is stated
_FEW_LINKS = 200  # with more, to plan the breaks takes too long to be done at many heads
_MUCH = 0.05  # of a head's range: a smaller move is not worth a second design of a large network

_USUAL_RUNS = 3  # ordinary ones, that a search over heads takes about as long as: only for the progress bar
_MAY_CATCH_UP = 1.1  # times the best cost: a brief design that costs more is not made the best by a full search
_MAY_CATCH_UP_IN_HASTE = 1.005  # the same within a stated budget, where that search takes from the others


@dataclass(frozen=True, eq=False)
class HeadDesigner:
    """Chooses the heads that the problem leaves open, and has `inner` design the rest at those."""

    inner: Designer
    settings: Settings

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        """It is the first of the chain, so it is never a trial, and has no design to start from."""
        if not problem.scheme.heads:
            return self.inner(problem, budget, near, is_final)
        refuse_unknown_rules(problem, self.settings.method)
        with budget.measured_against(_USUAL_RUNS * default_budget(problem, self.settings)):
            return _Choice(problem, self.inner, self.settings, budget).result()


class _Choice:
    """One run."""

    def __init__(self, problem: Problem, inner: Designer, settings: Settings, budget: Budget) -> None:
        self._problem = problem
        self._inner = inner
        self._settings = settings
        self._budget = budget
        self._box = Box.of(problem)
        self._given = heads_of(problem)
        self._tried = Tried(settings, budget)
        self._walk = Walk(problem, inner, budget, self._tried, trades=settings.method == "guided")

    def result(self) -> Result:
        self._budget.begin("heads")
        exactly = Exactly(self._problem, self._budget, self._tried, partial(self._walk.visit, fits=False), self._finish)
        # The proof knows nothing of pressure breaks, which might make any design cheaper.
        on_fixed_flows = exactly.run if self._problem.scheme.breaks is None else self._is_settled_with_breaks
        with suppress(BudgetSpent):
            if not (self._settings.method == "guided" and on_fixed_flows()):
                self._search()
        # A run that was stopped at once still has something to show.
        best = self._tried.best or self._design(self._box.clipped(self._given), None)
        result = self._tried.recorded(best.result)
        if result.feasible and result.run is not None:
            result = replace(result, run=exactly.recorded(result.run))
        return result

    def _is_settled_with_breaks(self) -> bool:
        """Design in full at the heads that suit fixed flows, if breaks take too long to be planned at many heads."""
        problem = self._problem
        if len(problem.network.link_ids) <= _FEW_LINKS:
            return False
        # The breaks will see to the highest pressures.
        guess = Proof(problem.without_max_pressure(), self._budget).guess()
        if guess is None:
            return False
        with self._budget.portion(_GUESS_SHARE):
            self._finish(guess, None)
        # Head that a break throws away is not worth its price.
        better = self._best_for_breaks()
        if better is not None and (np.abs(better - guess) > _MUCH * self._box.span).any():
            self._finish(better, self._tried.best)
        return self._tried.has_passed

    def _best_for_breaks(self) -> Floats | None:
        """Find the heads that suit the pressure breaks of the best design, if it has any and flows are fixed."""
        best = self._tried.best
        if best is None or not (best.result.feasible and best.result.plant.breaks):
            return None
        return Proof(best.result.problem, self._budget).guess()

    def _search(self) -> None:
        """Find the best heads by brief designs, and design in full there."""
        budget = self._budget
        given = self._box.clipped(self._given)
        at_given = None
        budget.begin("heads")
        with budget.portion(_WALK_SHARE):
            at_given = self._walk.visit(given)
            self._walk_on()
        # To leave a head open should not cost more than to keep the one in the file.
        is_in_range = np.abs(given - self._given).max() <= HEAD_TOLERANCE
        if is_in_range and self._may_be_best(at_given):
            with budget.portion(_GIVEN_HEADS_SHARE):
                self._finish(given, None)
        best = self._tried.best
        if best is not None:
            self._finish(best.heads, best)

    def _walk_on(self) -> None:
        settings = self._settings
        walk = self._walk
        walk.find_any()
        hint = self._best_for_breaks()
        if hint is not None:
            walk.visit(hint)
        walk.narrow_down()
        if settings.method == "guided":
            visits = None if settings.has_budget else _VISITS_BY_CHANCE * len(self._given)
            walk.roam(np.random.default_rng(settings.seed), visits)

    def _may_be_best(self, brief: Point | None) -> bool:
        """Tell whether a full search at the heads of this brief design might beat the best."""
        best = self._tried.best
        if brief is None or best is None:
            return False
        if not brief.result.feasible:
            return not self._settings.has_budget
        margin = _MAY_CATCH_UP_IN_HASTE if self._settings.has_budget else _MAY_CATCH_UP
        return brief.value <= margin * best.value

    def _finish(self, heads: Floats, near: Point | None) -> None:
        """Design the rest in full, if the budget allows, and then fit the heads to any new design."""
        budget = self._budget
        count = len(self._problem.scenarios)
        if not budget.allows(evaluations_to_finish(self._problem)):
            return
        kept_back = kept_for_fitting(self._problem, budget)
        point = None
        with budget.portion(_FULL_DESIGN_SHARE, of_evaluations=1.0), budget.keeping_back(kept_back):
            point = self._design(heads, near)
        if point is None or (near is not None and near.result.feasible and point.value == near.value):
            return
        with budget.keeping_back(count):
            better = fitted(point, budget)
        if better is not point:
            self._tried.note(with_notes_of(point.result, better.result, budget))

    def _design(self, heads: Floats, near: Point | None) -> Point:
        """Design the rest in full. Its costs are kept out of the progress, since an earlier design may be cheaper."""
        with self._budget.unannounced():
            result = self._inner(at_heads(self._problem, heads), self._budget, near.result if near else None)
        return self._tried.note(result)
