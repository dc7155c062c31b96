"""The designer of the heads: by a proof where flows are fixed, and else by a search."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ....model.arrays import Floats
from ....model.inputs.settings import Settings
from ....model.pipes.builder_rules import BuilderRules
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scheme.heads import HEAD_TOLERANCE
from ....verification.verdict import judge
from ...budget import Budget, BudgetSpent, evaluations_to_finish
from ...searches import default_budget, refuse_unknown_rules
from ..designer import Designer
from .fitting import ROUNDS, fitted, with_notes_of
from .proof import Optimum, Proof
from .ranges import Box, at_heads, heads_of
from .tried import Point, Tried
from .walk import Walk

# Of what is left of a stated budget, for each step in turn.
_PROOF_SHARE = 0.6
_WALK_SHARE = 0.7
_GIVEN_HEADS_SHARE = 0.3
_LAST_DESIGN_SHARE = 0.9  # the rest is for fitting the heads to it

_USUAL_RUNS = 3  # ordinary ones, that a search over heads takes about as long as: only for the progress bar
_SMALL_GAP = 0.003  # of the cost. A search seldom comes as near to the bound.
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
        self._tried = Tried(settings, budget)
        self._hint: Floats | None = None
        """The heads that the exact method has led to, where it could not finish."""
        # These are whole costs, of the exact method.
        self._bound: float | None = None
        self._without_rules: float | None = None
        self._is_proved_without_rules = False

    def result(self) -> Result:
        self._budget.begin("heads")
        if not self._is_solved_exactly():
            self._search()
        best = self._tried.best or self._design(self._first_heads, None)
        result = self._tried.recorded(best.result)
        if result.run is None or not result.feasible:
            return result
        run = replace(result.run, lower_bound=self._bound)
        if self._without_rules is not None and result.cost is not None:
            run = replace(run, cost_without_rules=min(self._without_rules, result.cost))
            run = replace(run, is_proved_without_rules=self._is_proved_without_rules)
        return replace(result, run=run)

    def _is_solved_exactly(self) -> bool:
        """Run the exact method where it applies. Tells whether a search has nothing left to gain."""
        if self._settings.method != "guided":
            return False
        proof = Proof(self._problem, self._budget)
        if not proof.applies:
            return False
        limits = self._problem.limits
        rules = limits.builder
        is_all_mixed = limits.may_split and not rules.are_asked
        ruled = free = None
        with self._budget.portion(_PROOF_SHARE):
            ruled = proof.least(None if is_all_mixed else rules)
            free = proof.least(None if limits.may_split else BuilderRules()) if rules.are_asked else ruled
        if ruled is None or free is None or ruled.heads is None:
            return False
        self._hint = ruled.heads
        self._build(ruled)
        # What the rules' price of changes adds is not bought, and split pipes may cost less than those of one size.
        bounding = free if rules.change_cost or limits.may_split else ruled
        self._take_bounds(proof, bounding, free)
        if limits.may_split and not self._is_near_bound(0.0):
            # Not every mixture can be built, and then the best heads for one size a pipe may be better.
            self._build(proof.least(rules) if is_all_mixed else free)
            return self._has_passed
        is_near = ruled.bound is not None and ruled.bound >= (1 - _SMALL_GAP) * ruled.cost
        return self._has_passed and is_near and self._costs_no_more_than(ruled, proof)

    def _build(self, optimum: Optimum) -> None:
        """Have the verdict judge a design of the exact method, and the rest of the chain finish it."""
        if optimum.heads is None:
            return
        near = None
        if optimum.pipework is not None:
            self._budget.used += len(self._problem.scenarios)
            near = judge(at_heads(self._problem, optimum.heads), optimum.pipework, self._budget.report_if_due)
            self._tried.note(near)
        if self._budget.allows(evaluations_to_finish(self._problem)):
            self._design(optimum.heads, near)

    def _take_bounds(self, proof: Proof, bounding: Optimum, free: Optimum) -> None:
        """Put the exact method's costs in terms of the whole, which also has what no choice changes."""
        if not self._has_passed:
            return
        fixed = self._fixed_cost(proof)
        if bounding.bound is not None and math.isfinite(bounding.bound):
            self._bound = bounding.bound + fixed
        if self._problem.limits.builder.are_asked and math.isfinite(free.cost):
            self._without_rules = free.cost + fixed
            self._is_proved_without_rules = free.bound is not None and free.bound >= free.cost

    def _fixed_cost(self, proof: Proof) -> float:
        """Find what the best design costs besides its pipes and its heads, such as pumps with given curves."""
        best = self._tried.best
        if best is None:
            return 0.0
        plant = (best.result.cost or 0.0) - (best.result.pipe_cost or 0.0)
        return plant - float(proof.price @ (best.heads - self._box.low))

    def _costs_no_more_than(self, optimum: Optimum, proof: Proof) -> bool:
        best = self._tried.best
        return best is not None and best.value <= (1 + _SMALL_GAP) * (optimum.cost + self._fixed_cost(proof))

    def _is_near_bound(self, gap: float) -> bool:
        best = self._tried.best
        return best is not None and self._bound is not None and best.value <= (1 + gap + 1e-5) * self._bound

    @property
    def _has_passed(self) -> bool:
        return self._tried.best is not None and self._tried.best.result.feasible

    @property
    def _first_heads(self) -> Floats:
        return self._box.clipped(heads_of(self._problem)) if self._hint is None else self._hint

    def _search(self) -> None:
        """Find the best heads by brief designs, design in full there, and fit the heads to that design."""
        budget = self._budget
        walk = Walk(self._problem, self._inner, budget, self._tried)
        given = heads_of(self._problem)
        is_in_range = bool(np.abs(self._box.clipped(given) - given).max() <= HEAD_TOLERANCE)
        at_given = None
        budget.begin("heads")
        with budget.portion(_WALK_SHARE):
            at_given = walk.visit(self._box.clipped(given))
            if self._hint is not None:
                walk.visit(self._hint)
            walk.find_any()
            walk.narrow_down()
            if self._settings.has_budget and self._settings.method == "guided" and self._box.span.any():
                walk.roam(np.random.default_rng(self._settings.seed))
        if is_in_range and self._may_be_best(at_given):
            with budget.portion(_GIVEN_HEADS_SHARE):
                self._design_and_fit(self._box.clipped(given), None)
        best = self._tried.best
        if best is not None:
            with suppress(BudgetSpent):
                self._design_and_fit(best.heads, best.result)

    def _may_be_best(self, brief: Point | None) -> bool:
        """Tell whether a full search at the heads of this brief design might beat the best."""
        best = self._tried.best
        if brief is None or best is None:
            return False
        if not brief.result.feasible:
            return not self._settings.has_budget
        margin = _MAY_CATCH_UP_IN_HASTE if self._settings.has_budget else _MAY_CATCH_UP
        return brief.value <= margin * best.value

    def _design_and_fit(self, heads: Floats, near: Result | None) -> None:
        budget = self._budget
        count = len(self._problem.scenarios)
        budget.check(needed=evaluations_to_finish(self._problem))
        for_fitting = count * (len(heads) + ROUNDS + 1)
        point = None
        kept_back = for_fitting if budget.allows(3 * for_fitting) else 0
        with budget.portion(_LAST_DESIGN_SHARE, of_evaluations=1.0), budget.keeping_back(kept_back):
            point = self._design(heads, near)
        if point is None:
            return
        with budget.keeping_back(count):
            better = fitted(point, budget)
        if better is not point:
            self._tried.note(with_notes_of(point.result, better.result, budget))

    def _design(self, heads: Floats, near: Result | None) -> Point:
        """Design the rest in full. Its costs are kept out of the progress, since an earlier design may be cheaper."""
        with self._budget.unannounced():
            result = self._inner(at_heads(self._problem, heads), self._budget, near)
        return self._tried.note(result)
