"""The search for one problem's cheapest design: a first design, and the method's search from it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress

import numpy as np

from ..formulation.limits.guards import guarded
from ..hydraulics.operation.static import may_exceed_static
from ..model.decision import Decisions, Sizes
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.run import Trace
from ..verification.misfits import misfits
from .budget import Budget, BudgetSpent
from .evaluator import Evaluator
from .extended_period import PeriodTrials
from .final_design import FinalDesign
from .opus.method import opus
from .opus.rounding import nearest_sizes
from .rescue import rescue
from .scale import needs_screening
from .screening import ScreenedTrials
from .searches import default_budget, search_of
from .start import existing_sizes
from .trials import Trials


class Searcher:
    """Call `find_first_design` and `search` in turn. Both raise `BudgetSpent` to end early."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, start: Sizes | None, tries_existing: bool
    ) -> None:
        self.problem = problem
        self._settings = settings
        self._budget = budget
        self._search = search_of(settings)
        self._starts_from_opus = start is None and settings.options.start in (None, "opus")
        self.start = existing_sizes(problem) if start is None and settings.options.start == "present" else start
        """None for a cold start, and until OPUS has run."""
        self.guarded = guarded(problem)
        self.trials = _trials_for(self.guarded, budget)
        self.final = FinalDesign(problem, self.trials, budget, tries_existing)
        self.traces: tuple[Trace, ...] = ()
        self.is_opus_finished = not self._starts_from_opus
        self.opus_cost: float | None = None
        self.is_hopeful: bool | None = None
        """Whether a search may find a design, by what `rescue` saw. None until that has run."""
        self.cost_without_rules: float | None = None

    def close(self) -> None:
        self.trials.close()

    @property
    def default_budget(self) -> int:
        """The evaluations for `search`, when the user sets no budget."""
        return default_budget(self.guarded, self._settings)

    def find_first_design(self) -> None:
        """Run OPUS, or solve the start that the user asked for."""
        trials = self.trials
        if not self._starts_from_opus:
            sizes = self.problem.decisions.largest if self.start is None else self.start
            trials.attempt(lambda evaluator: evaluator.score(sizes))
            return
        self._budget.begin("opus")
        trials.attempt(self._run_opus)
        self.is_opus_finished = True
        self.opus_cost = trials.best_cost if trials.improvements else None
        self.start = self._start_after_opus()
        if self.final.try_existing():
            self.start = trials.leader

    def trace_opus(self) -> None:
        """Run OPUS on the first load case, only for its working layers."""
        self.is_opus_finished = True
        with closing(Evaluator(self.guarded.only([0]), self._budget, is_whole=False)) as evaluator:
            self.traces = opus(evaluator, self._settings.options.sag, brief=True)

    def search(self) -> None:
        """Improve on the first design by the method's search, if it has one and there is anything to gain."""
        # A design that was found by later rounds overrules what the first one saw.
        is_hopeless = self.is_hopeful is False and not (self.trials.works_in_rounds and self.trials.improvements)
        if self._search is None or is_hopeless or not _may_gain(self.problem):
            return
        self._budget.begin(self._settings.method)
        if self._settings.method == "guided":
            rng = np.random.default_rng(self._settings.seed)
            if self.trials.search_on_cuts(rng, stalls=not self._settings.has_budget):
                return
        self.trials.search(self._search, self.start)

    def rescue(self) -> None:
        """Look for any design if there is none yet. A run that started from OPUS has done so already."""
        if not (self.trials.improvements or self._starts_from_opus or self.final.try_existing()):
            with suppress(BudgetSpent):
                self.trials.attempt(rescue)

    def result(self) -> Result:
        """Have EPANET judge the best design, or the closest."""
        return self.final.result(self.closest)

    def closest(self) -> Sizes:
        """Give the design to show where none meets the limits."""
        return self.trials.closest()

    def _run_opus(self, evaluator: Evaluator) -> None:
        self.traces = opus(evaluator, self._settings.options.sag, brief=self._settings.method == "guided")
        if self.traces:
            self.trials.note_draft(drafted(self.problem.decisions, self.traces))
        # Where OPUS has seen only a part of the problem, the repairs that follow are still of its last step.
        self.is_opus_finished = not self.trials.works_in_rounds
        self.is_hopeful = rescue(evaluator)

    def _start_after_opus(self) -> Sizes:
        """`guided` starts best from OPUS's sizes before their repair, which bends the routes of the water."""
        has_seen_all = self.problem.period is None and len(self.traces) == len(self.guarded.scenarios)
        if self._settings.method == "guided" and has_seen_all:
            return drafted(self.problem.decisions, self.traces)
        return self.trials.leader


def drafted(decisions: Decisions, traces: Sequence[Trace]) -> Sizes:
    """Give OPUS's sizes before their repair."""
    rounded = [nearest_sizes(decisions, trace.continuous_diameter[decisions.pipes.links]) for trace in traces]
    return np.max(rounded, axis=0)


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
