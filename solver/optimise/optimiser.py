"""The stages of one run: a first design, the search from it, and the choice of the design to hand in."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ..model.decision import Sizes
from ..model.errors import OpusError
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.run import Run
from ..text import tr
from .budget import Budget, BudgetSpent, evaluations_to_finish
from .exact.method import Solution, solve_exactly
from .local.descent import Descent
from .ruled.searcher import searcher_for
from .scale import MOST_UNSCREENED, is_slow
from .searches import refuse_unknown_rules

_ROUNDS = 8  # of the local search from a like design
_TRIAL_DESIGNS = 160  # in the search of a trial: enough for the first prices of `guided`, and a few kicks
_TRIAL_SHARE = 0.125  # of the default budget. Where those designs are more, a trial has only the local search.


class Optimiser:
    """Call `find_first_design`, `search` and `verify` in turn. The first two raise `BudgetSpent` to end early."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        budget: Budget,
        start: Sizes | None,
        tries_existing: bool,
        is_trial: bool = False,
    ) -> None:
        """A trial calls `try_briefly` in place of the first two, and makes less of a failure."""
        refuse_unknown_rules(problem, settings.method)
        self._problem = problem
        self._settings = settings
        self._budget = budget
        self._is_trial = is_trial
        self._searcher = searcher_for(problem, settings, budget, start, tries_existing)
        self._guarded = self._searcher.guarded
        self._trials = self._searcher.trials
        self._final = self._searcher.final
        self.solution: Solution | None = None
        """What the exact method found, where it applies."""

    def close(self) -> None:
        self._searcher.close()

    def find_first_design(self, warm: Sizes | None = None) -> None:
        """Run OPUS, or solve the start that the user asked for. If the `warm` start passes, none costlier is kept."""
        # It is judged first, while there are evaluations left; and taken last, or its cost would pass for OPUS's.
        passes = warm is not None and self._final.passes(warm)
        try:
            self._run_opus()
        finally:
            if warm is not None and passes:
                self._final.offer(warm)

    def _run_opus(self) -> None:
        # With very many fires, the proof takes less time than to repair OPUS's design would.
        if len(self._problem.scenarios) > MOST_UNSCREENED and self._is_solved_exactly:
            self._searcher.trace_opus()
        else:
            self._searcher.find_first_design()

    def search(self, warm: Sizes | None = None) -> None:
        """Improve on the first design, or on a `warm` start that leads to a cheaper, by a proof or by a search."""
        if self._is_solved_exactly:
            return
        if warm is not None:
            self._descend_from(warm)
        if self._settings.has_budget:
            self._searcher.search()
            return
        with self._budget.at_most(self._searcher.default_budget):
            self._searcher.search()

    def try_briefly(self, warm: Sizes | None) -> None:
        """Find a fair design in a small part of the usual time: by the exact method, or else from a start or OPUS."""
        searcher = self._searcher
        with suppress(BudgetSpent):
            if self._is_solved_exactly:
                return
        usual = searcher.default_budget
        brief = _TRIAL_DESIGNS * len(self._guarded.scenarios)
        with self._budget.at_most(usual // 2):
            if warm is None:
                searcher.find_first_design()
            else:
                self._descend_from(warm)
        if brief <= _TRIAL_SHARE * usual and self._trials.has_tried:
            with self._budget.at_most(brief):
                searcher.search()

    def _descend_from(self, sizes: Sizes) -> None:
        """Repair a design and save what that allows. The search is to go on from the best."""
        self._trials.attempt(lambda evaluator: Descent(evaluator)(sizes, _ROUNDS))
        self._searcher.start = self._trials.leader

    def verify(self) -> Result:
        """Have EPANET judge the best design, or the closest, and add the record of the run."""
        if self._budget.cancelled and not self._trials.improvements and is_slow(self._problem):
            # The verdict on the closest design would take minutes, only to say what the user knows.
            raise OpusError(tr("The run was stopped before any design held in every fire and outage."))
        if self._is_trial:
            result = self._final.result(self._closest_tried)
            return replace(result, run=self._record(result))
        self._searcher.rescue()
        self._budget.begin("verdict")
        result = self._searcher.result()
        return replace(result, run=self._record(result))

    def _closest_tried(self) -> Sizes:
        if self._trials.has_tried:
            return self._trials.leader
        start = self._searcher.start
        return self._trials.rulebook.kept(self._problem.decisions.largest if start is None else start)

    @cached_property
    def _is_solved_exactly(self) -> bool:
        """Run the exact method, once. Tells whether its design passes, and leaves a search nothing to gain."""
        if self._settings.method == "guided":
            self.solution = solve_exactly(self._guarded, self._budget, self._is_trial)
        solution = self.solution
        passes = solution is not None and any(map(self._final.offer, solution.designs()))
        return solution is not None and passes and (solution.is_final or self._is_trial)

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
        if costs and result.feasible and result.pipe_cost is not None:
            costs.append(result.pipe_cost)  # a design that keeps the rules is one without them too
        return min(costs, default=None)
