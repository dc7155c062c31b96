"""The one way through: a problem, OPUS, a search from its design, and EPANET's verdict."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from .errors import Findings, InputError, NoDesignError, pipe_fault
from .files.inp_write import titled
from .judging import judge, misfits
from .loading.laid import pipework_as_laid
from .model.choices import Sizes
from .model.design import Design, Run, Working
from .model.plausible import lacks_diameter
from .model.problem import Problem
from .opus.method import opus
from .opus.rounding import nearest_sizes
from .report.failure import describe_failure
from .search.budget import Budget, BudgetSpent, Watcher
from .search.evaluator import Evaluator
from .search.holding import HoldingTrials
from .search.methods import Settings
from .search.rescue import rescue
from .search.searches import default_budget, search_of
from .search.start import present_sizes
from .search.trials import Trials
from .text import tr


@dataclass
class _Opening:
    """OPUS, and whatever else it takes to reach a first design that meets the limits."""

    settings: Settings
    is_finished: bool
    working: tuple[Working, ...] = ()
    is_worth_searching: bool = True
    has_tried_all: bool = False

    def __call__(self, evaluator: Evaluator) -> None:
        self.working = opus(evaluator, self.settings.options.sag, brief=self.settings.method == "guided")
        self.is_finished = True
        self.is_worth_searching = rescue(evaluator)
        self.has_tried_all = True

    def start(self, problem: Problem, leader: Sizes) -> Sizes:
        """Prices start best from OPUS's sizes before their repair, which bends the routes of the water."""
        if self.settings.method != "guided" or problem.period is not None or not self.working:
            return leader
        choices = problem.choices
        return np.max([nearest_sizes(choices, own.continuous_diameter[choices.links]) for own in self.working], axis=0)


def solve(problem: Problem, settings: Settings, watcher: Watcher | None = None, start: Sizes | None = None) -> Design:
    """The cheapest design found that meets the limits, from any `start`. Raises `NoDesignError` if none was."""
    _refuse_tiny_budget(problem, settings)
    search, choices = search_of(settings), problem.choices
    budget = Budget(settings.evaluations, settings.seconds, watcher or Watcher())
    from_opus = start is None and settings.options.start in (None, "opus")
    start = present_sizes(problem) if start is None and settings.options.start == "present" else start
    opening, opus_cost = _Opening(settings, not from_opus), None
    # A class that is too weak in the strongest item is so in every design.
    may_gain = (choices.count > 1).any() and not misfits(problem, choices.pipework(choices.largest))
    trials = Trials(problem, budget) if problem.period is None else HoldingTrials(problem, problem.period, budget)
    with closing(trials):
        with suppress(BudgetSpent):
            if from_opus:
                budget.begin("opus")
                trials.attempt(opening)
                start = opening.start(problem, trials.leader)
                opus_cost = trials.improvements[-1].score.cost if trials.improvements else None
            else:
                trials.attempt(lambda evaluator: evaluator.score(choices.largest if start is None else start))
            if (
                search is not None
                and may_gain
                and (opening.is_worth_searching or (problem.period and trials.improvements))
            ):
                if not settings.has_budget:
                    budget.evaluations = budget.used + default_budget(problem, settings)
                budget.begin(settings.method)
                trials.search(search, start)
        budget.evaluations = settings.evaluations
        if not trials.improvements and not from_opus:
            with suppress(BudgetSpent):
                trials.attempt(rescue)
        budget.begin("verdict")
        design = _verdict(problem, trials, budget)
    history = tuple((found.evaluations, found.score.cost) for found in trials.improvements)
    run = Run(
        method=settings.method,
        seed=settings.seed,
        evaluations=budget.used,
        seconds=budget.elapsed,
        opus_cost=opus_cost,
        opus_finished=opening.is_finished,
        cancelled=budget.cancelled,
        history=history,
        working=opening.working,
        settings=settings,
    )
    design = replace(design, run=run)
    if not design.feasible:
        design = replace(
            design, inp=titled(design.inp, tr("THIS DESIGN FAILS ITS LIMITS. It is the closest that was found."))
        )
        is_cut_short = _is_spent(budget, problem) and (not opening.has_tried_all or problem.period is not None)
        raise NoDesignError(describe_failure(design, is_cut_short=is_cut_short), design)
    return design


def _refuse_tiny_budget(problem: Problem, settings: Settings) -> None:
    least = 2 * len(problem.load_cases)
    if settings.evaluations is not None and settings.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one design and judge it. Allow more.", count=least))


def _is_spent(budget: Budget, problem: Problem) -> bool:
    with suppress(BudgetSpent):
        budget.check(needed=2 * len(problem.load_cases))
        return False
    return True


def _verdict(problem: Problem, trials: Trials, budget: Budget) -> Design:
    """Judge the best design afresh. Should that overturn what the search saw, fall back on earlier ones."""
    candidates = [found.sizes for found in trials.improvements] or [trials.closest()]
    back = 1
    while True:
        design = judge(problem, problem.choices.pipework(candidates[-back]))
        budget.used += len(problem.load_cases)
        if len(design.violations) == len(design.misfits) or back == len(candidates):
            return design
        back = min(2 * back, len(candidates))


def check(problem: Problem) -> Design:
    """Simulate, price and judge the design that the layers hold, or else the sizes that the network has."""
    network, findings = problem.network, Findings()
    pipework = pipework_as_laid(problem, findings)
    for link in np.flatnonzero(network.is_pipe & lacks_diameter(pipework.diameter) & (pipework.diameter > 0)):
        message = tr("There is no diameter to check. Enter one, or run a design first.")
        findings.faults.append(pipe_fault(message, network.name, network.link_ids[link], "diameter"))
    findings.raise_faults()
    return judge(replace(problem, warnings=(*problem.warnings, *findings.warnings)), pipework)
