"""The stages of one run: a first design, the search from it, and the choice of the design to hand in."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..formulation.limits.guards import guarded
from ..hydraulics.operation.static import may_exceed_static
from ..model.decision import Sizes
from ..model.errors import OpusError
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.run import Run, Trace
from ..text import tr
from ..verification.misfits import misfits
from .budget import Budget, BudgetSpent, evaluations_to_finish
from .evaluator import Evaluator
from .exact.method import Solution, solve_exactly
from .extended_period import PeriodTrials
from .final_design import FinalDesign
from .opus.method import opus
from .opus.rounding import nearest_sizes
from .rescue import rescue
from .scale import MOST_UNSCREENED, is_slow, needs_screening
from .screening import ScreenedTrials
from .searches import default_budget, search_of
from .start import existing_sizes
from .trials import Trials


class Optimiser:
    """Call `find_first_design`, `search` and `verify` in turn. The first two raise `BudgetSpent` to end early."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, start: Sizes | None, tries_existing: bool
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._budget = budget
        self._search = search_of(settings)
        self._starts_from_opus = start is None and settings.options.start in (None, "opus")
        self._start = existing_sizes(problem) if start is None and settings.options.start == "present" else start
        """None for a cold start, and until OPUS has run."""
        self._guarded = guarded(problem)
        self._trials = _trials_for(self._guarded, budget)
        self._final = FinalDesign(problem, self._trials, budget, tries_existing)
        self._traces: tuple[Trace, ...] = ()
        self._is_opus_finished = not self._starts_from_opus
        self._opus_cost: float | None = None
        self._is_hopeful: bool | None = None
        """Whether a search may find a design, by what `rescue` saw. None until that has run."""
        self.solution: Solution | None = None
        """What the exact method found, where it applies."""

    def close(self) -> None:
        self._trials.close()

    def find_first_design(self) -> None:
        """Run OPUS, or solve the start that the user asked for."""
        trials = self._trials
        # With very many fires, the proof takes less time than to repair OPUS's design would.
        if len(self._problem.scenarios) > MOST_UNSCREENED and self._is_solved_exactly:
            self._is_opus_finished = True
            self._trace_opus()
            return
        if not self._starts_from_opus:
            sizes = self._problem.decisions.largest if self._start is None else self._start
            trials.attempt(lambda evaluator: evaluator.score(sizes))
            return
        self._budget.begin("opus")
        trials.attempt(self._run_opus)
        self._is_opus_finished = True
        self._opus_cost = trials.best_cost if trials.improvements else None
        self._start = self._start_after_opus()
        if self._final.try_existing():
            self._start = trials.leader

    def search(self) -> None:
        """Improve on the first design by the method's search, if it has one and there is anything to gain."""
        if self._is_solved_exactly:
            return
        # A design that was found by later rounds overrules what the first one saw.
        is_hopeless = self._is_hopeful is False and not (self._trials.works_in_rounds and self._trials.improvements)
        if self._search is None or is_hopeless or not _may_gain(self._problem):
            return
        if not self._settings.has_budget:
            self._budget.evaluations = self._budget.used + default_budget(self._guarded, self._settings)
        self._budget.begin(self._settings.method)
        if self._settings.method == "guided":
            rng = np.random.default_rng(self._settings.seed)
            if self._trials.search_on_cuts(rng, stalls=not self._settings.has_budget):
                return
        self._trials.search(self._search, self._start)

    def verify(self) -> Result:
        """Have EPANET judge the best design, or the closest, and add the record of the run."""
        self._budget.evaluations = self._settings.evaluations  # the default budget was the search's alone
        if self._budget.cancelled and not self._trials.improvements and is_slow(self._problem):
            # The verdict on the closest design would take minutes, only to say what the user knows.
            raise OpusError(tr("The run was stopped before any design held in every fire and outage."))
        # A run that did not start from OPUS has not had its rescue yet.
        if not (self._trials.improvements or self._starts_from_opus or self._final.try_existing()):
            with suppress(BudgetSpent):
                self._trials.attempt(rescue)
        self._budget.begin("verdict")
        result = self._final.result()
        return replace(result, run=self._record(result))

    @cached_property
    def _is_solved_exactly(self) -> bool:
        """Run the exact method, once. Tells whether its design passes, and leaves a search nothing to gain."""
        if self._settings.method == "guided":
            self.solution = solve_exactly(self._guarded, self._budget)
        solution = self.solution
        if solution is None or solution.sizes is None:
            return False
        return self._final.offer(solution.sizes) and solution.is_final

    def _trace_opus(self) -> None:
        """Run OPUS on the first load case, only for its working layers."""
        with closing(Evaluator(self._guarded.only([0]), self._budget, is_whole=False)) as evaluator:
            self._traces = opus(evaluator, self._settings.options.sag, brief=True)

    def _run_opus(self, evaluator: Evaluator) -> None:
        self._traces = opus(evaluator, self._settings.options.sag, brief=self._settings.method == "guided")
        if self._traces:
            self._trials.note_draft(self._draft())
        # Where OPUS has seen only a part of the problem, the repairs that follow are still of its last step.
        self._is_opus_finished = not self._trials.works_in_rounds
        self._is_hopeful = rescue(evaluator)

    def _start_after_opus(self) -> Sizes:
        """`guided` starts best from OPUS's sizes before their repair, which bends the routes of the water."""
        has_seen_all = self._problem.period is None and len(self._traces) == len(self._guarded.scenarios)
        return self._draft() if self._settings.method == "guided" and has_seen_all else self._trials.leader

    def _draft(self) -> Sizes:
        decisions = self._problem.decisions
        rounded = [nearest_sizes(decisions, trace.continuous_diameter[decisions.pipes.links]) for trace in self._traces]
        return np.max(rounded, axis=0)

    def _record(self, result: Result) -> Run:
        budget = self._budget
        stated = set(self._problem.scenarios)  # the search's guards are no scenarios of the user's
        has_more_to_try = self._is_hopeful is None or self._trials.works_in_rounds
        return Run(
            method=self._settings.method,
            seed=self._settings.seed,
            evaluations=budget.used,
            seconds=budget.elapsed,
            opus_cost=self._opus_cost,
            opus_finished=self._is_opus_finished,
            cancelled=budget.cancelled,
            history=tuple((found.evaluations, found.score.cost) for found in self._trials.improvements),
            traces=tuple(trace for trace in self._traces if trace.scenario in stated),
            settings=self._settings,
            lower_bound=self.solution.lower_bound if self.solution else None,
            cost_without_rules=self.solution.cost_without_rules if self.solution else None,
            is_cut_short=not result.feasible
            and has_more_to_try
            and not budget.allows(evaluations_to_finish(self._guarded)),
        )


def _trials_for(problem: Problem, budget: Budget) -> Trials:
    if problem.period is not None or problem.follows_run:
        return PeriodTrials(problem, budget)
    if needs_screening(problem):
        return ScreenedTrials(problem, budget)
    return Trials(problem, budget)


def _may_gain(problem: Problem) -> bool:
    """Tell whether there is a choice, and a class that holds: one too weak at rest is so in every design."""
    decisions = problem.decisions
    at_rest = None if may_exceed_static(problem.network, problem.scenarios) else problem.class_pressure
    return bool((decisions.count > 1).any()) and not misfits(problem, decisions.pipework(decisions.largest), at_rest)
