"""The stages of one run: a first design, the search from it, and the choice of the design to hand in."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from ..model.decision import Sizes
from ..model.errors import OpusError
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.run import Run
from ..text import tr
from .budget import Budget, evaluations_to_finish
from .exact.method import Solution, solve_exactly
from .ruled.searcher import searcher_for
from .scale import MOST_UNSCREENED, is_slow
from .searches import refuse_unknown_rules


class Optimiser:
    """Call `find_first_design`, `search` and `verify` in turn. The first two raise `BudgetSpent` to end early."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, start: Sizes | None, tries_existing: bool
    ) -> None:
        refuse_unknown_rules(problem, settings.method)
        self._problem = problem
        self._settings = settings
        self._budget = budget
        self._searcher = searcher_for(problem, settings, budget, start, tries_existing)
        self._guarded = self._searcher.guarded
        self._trials = self._searcher.trials
        self._final = self._searcher.final
        self.solution: Solution | None = None
        """What the exact method found, where it applies."""

    def close(self) -> None:
        self._searcher.close()

    def find_first_design(self) -> None:
        """Run OPUS, or solve the start that the user asked for."""
        # With very many fires, the proof takes less time than to repair OPUS's design would.
        if len(self._problem.scenarios) > MOST_UNSCREENED and self._is_solved_exactly:
            self._searcher.trace_opus()
        else:
            self._searcher.find_first_design()

    def search(self) -> None:
        """Improve on the first design, by a proof or by the method's search."""
        if self._is_solved_exactly:
            return
        if not self._settings.has_budget:
            self._budget.evaluations = self._budget.used + self._searcher.default_budget
        self._searcher.search()

    def verify(self) -> Result:
        """Have EPANET judge the best design, or the closest, and add the record of the run."""
        self._budget.evaluations = self._settings.evaluations  # the default budget was the search's alone
        if self._budget.cancelled and not self._trials.improvements and is_slow(self._problem):
            # The verdict on the closest design would take minutes, only to say what the user knows.
            raise OpusError(tr("The run was stopped before any design held in every fire and outage."))
        self._searcher.rescue()
        self._budget.begin("verdict")
        result = self._searcher.result()
        return replace(result, run=self._record(result))

    @cached_property
    def _is_solved_exactly(self) -> bool:
        """Run the exact method, once. Tells whether its design passes, and leaves a search nothing to gain."""
        if self._settings.method == "guided":
            self.solution = solve_exactly(self._guarded, self._budget)
        solution = self.solution
        return solution is not None and any(map(self._final.offer, solution.designs())) and solution.is_final

    def _record(self, result: Result) -> Run:
        budget = self._budget
        searcher = self._searcher
        stated = set(self._problem.scenarios)  # the search's guards are no scenarios of the user's
        has_more_to_try = searcher.is_hopeful is None or self._trials.works_in_rounds
        cost_of = self._problem.decisions.cost  # a score has the price of the changes of size in it
        return Run(
            method=self._settings.method,
            seed=self._settings.seed,
            evaluations=budget.used,
            seconds=budget.elapsed,
            opus_cost=searcher.opus_cost,
            opus_finished=searcher.is_opus_finished,
            cancelled=budget.cancelled,
            history=tuple((found.evaluations, cost_of(found.sizes)) for found in self._trials.improvements),
            traces=tuple(trace for trace in searcher.traces if trace.scenario in stated),
            settings=self._settings,
            lower_bound=self.solution.lower_bound if self.solution else None,
            cost_without_rules=self._cost_without_rules(result),
            is_proved_without_rules=self.solution is not None and self.solution.is_proved_without_rules,
            is_cut_short=not result.feasible
            and has_more_to_try
            and not budget.allows(evaluations_to_finish(self._guarded)),
        )

    def _cost_without_rules(self, result: Result) -> float | None:
        found = [self._searcher.cost_without_rules]
        # The exact method sees only the limits that sizes bear on. A design that passes shows that the others hold.
        if self.solution is not None and result.feasible:
            found.append(self.solution.cost_without_rules)
        costs = [cost for cost in found if cost is not None]
        if costs and result.feasible and result.cost is not None:
            costs.append(result.cost)  # a design that keeps the rules is one without them too
        return min(costs, default=None)
