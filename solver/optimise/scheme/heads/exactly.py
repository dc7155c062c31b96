"""From the proof's optimum to a design with its verdict, and to bounds on the whole cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ....model.arrays import Floats
from ....model.pipes.builder_rules import BuilderRules
from ....model.problem import Problem
from ....model.results.run import Run
from ....verification.verdict import judge
from ...budget import Budget
from ...exact.trees import WORK
from .proof import Optimum, Proof
from .ranges import Box, at_heads
from .tried import Point, Tried

_PROOF_SHARE = 0.6  # of what is left of a stated budget
_QUICK_PIPES = 200  # up to here the proof takes about a second, and needs no design to fall back on
_SMALL_GAP = 0.01  # of the cost. A search over heads seldom comes as near to the bound.
_HASTE_WITHOUT_RULES = 8  # times less work, for what matters less than the design
_SLIVERS = 1e-5  # of a cost: what it may add to leave out the shortest pieces of a mixture


class Exactly:
    """Call `run`, and at the end of the whole search `recorded`."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        tried: Tried,
        visit: Callable[[Floats], object],
        finish: Callable[[Floats, Point | None], object],
    ) -> None:
        """`visit` designs briefly at some heads. `finish` designs in full there, from any design that it is given."""
        self._visit = visit
        self._finish = finish
        self._problem = problem
        self._budget = budget
        self._tried = tried
        self._proof = Proof(problem, budget)
        self._bounding: Optimum | None = None
        self._free: Optimum | None = None
        """Without the builder's rules."""

    def run(self) -> bool:
        """Solve, if flows are fixed. Tells whether a search has nothing left to gain. May raise `BudgetSpent`."""
        proof = self._proof
        if not proof.applies:
            return False
        is_large = len(self._problem.decisions.count) > _QUICK_PIPES
        if is_large:
            first = proof.guess()
            if first is not None:
                self._visit(first)
        limits = self._problem.limits
        rules = limits.builder
        is_all_mixed = limits.may_split and not rules.are_asked
        ruled = self._least(None if is_all_mixed else rules)
        free = ruled
        if rules.are_asked:
            free = self._least(None if limits.may_split else BuilderRules(), WORK // _HASTE_WITHOUT_RULES)
        self._free = free if rules.are_asked else None
        # The price of changes is not for anything that is bought, and split pipes may cost less than those of one size.
        self._bounding = free if rules.change_cost or limits.may_split else ruled
        self._build(ruled)
        if limits.may_split and not self._is_within(_SLIVERS, free):
            # Not every mixture can be built, and then the best heads for one size a pipe may be the better.
            self._build(self._least(rules) if is_all_mixed else free)
            return self._tried.has_passed
        # In a large network, a search would take many times as long, for what the gap shows it could gain at most.
        return self._tried.has_passed if is_large else self._is_within(_SMALL_GAP, ruled)

    def recorded(self, run: Run) -> Run:
        """Add what is proved to the record of the best design, which has passed."""
        bounding = self._bounding
        free = self._free
        if bounding is not None and bounding.bound is not None:
            run = replace(run, lower_bound=bounding.bound + self._fixed_cost())
        if free is not None and math.isfinite(free.cost):
            without_rules = min(free.cost + self._fixed_cost(), run.history[-1][1])
            is_proved = free.bound is not None and free.bound >= free.cost
            run = replace(run, cost_without_rules=without_rules, is_proved_without_rules=is_proved)
        return run

    def _least(self, rules: BuilderRules | None, work: int = WORK) -> Optimum:
        with self._budget.portion(_PROOF_SHARE):
            return self._proof.least(rules, work)  # which gives what it has, should that share run out

    def _build(self, optimum: Optimum) -> None:
        """Have the verdict judge a design of the proof's, and the rest of the chain finish it."""
        if optimum.heads is None:
            return
        if optimum.pipework is not None:
            self._budget.used += len(self._problem.scenarios)
            problem = at_heads(self._problem, optimum.heads)
            self._tried.note(judge(problem, optimum.pipework, self._budget.report_if_due))
        elif math.isfinite(optimum.cost):  # it is a mixture
            self._finish(optimum.heads, None)
            return
        else:
            self._visit(optimum.heads)
        # Where the proof is unfinished, an earlier design may be the best. A split one is finished already.
        best = self._tried.best
        if best is not None and best.result.feasible and not best.result.pieces:
            self._finish(best.heads, best)
        else:
            self._finish(optimum.heads, None)

    def _is_within(self, gap: float, optimum: Optimum) -> bool:
        """Tell whether the best design has passed, and costs at most so much more than the least that any can."""
        best = self._tried.best
        if best is None or not best.result.feasible or not math.isfinite(optimum.least):
            return False
        return best.value <= (1 + gap) * (optimum.least + self._fixed_cost())

    def _fixed_cost(self) -> float:
        """Find what the best design costs that no choice changes, such as the energy of pumps with given curves."""
        best = self._tried.best
        if best is None:
            return 0.0
        plant = (best.result.cost or 0.0) - (best.result.pipe_cost or 0.0)
        return plant - float(self._proof.price @ (best.heads - Box.of(self._problem).low))
