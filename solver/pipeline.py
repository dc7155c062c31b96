"""The one way through: a problem, OPUS, a search from its design, and EPANET's verdict."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from .epanet.inp.write import titled
from .formulation.limits.guards import guarded
from .formulation.pipes.as_built import pipework_as_built
from .hydraulics.operation.static import may_exceed_static
from .model.decision import Sizes
from .model.errors import Findings, InputError, OpusError, pipe_fault
from .model.inputs.progress import Watcher
from .model.inputs.settings import Settings
from .model.plausible import lacks_diameter
from .model.problem import Problem
from .model.result import NoDesignError, Result, Run, Trace
from .optimise.budget import Budget, BudgetSpent
from .optimise.evaluator import Evaluator
from .optimise.extended_period import PeriodTrials
from .optimise.final_design import Finish
from .optimise.opus.method import opus
from .optimise.opus.rounding import nearest_sizes
from .optimise.rescue import rescue
from .optimise.searches import default_budget, search_of
from .optimise.start import present_sizes
from .optimise.trials import Trials
from .report.failure import describe_failure
from .report.preset_hints import for_smallest_size
from .text import tr
from .verification.misfits import misfits
from .verification.verdict import judge

_GRACE = 1.0  # seconds by which a run may pass its time limit with no word, besides a tenth of the limit


@dataclass
class _Opening:
    """OPUS, and whatever else it takes to reach a first design that meets the limits."""

    settings: Settings
    is_finished: bool
    working: tuple[Trace, ...] = ()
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
        decisions = problem.decisions
        return np.max(
            [nearest_sizes(decisions, own.continuous_diameter[decisions.links]) for own in self.working], axis=0
        )


def solve(
    problem: Problem,
    settings: Settings,
    watcher: Watcher | None = None,
    start: Sizes | None = None,
    *,
    loading_seconds: float = 0.0,
    tries_existing: bool = True,
) -> Result:
    """The cheapest design found that meets the limits, from any `start`. Raises `NoDesignError` if none was.

    Only a comparison of methods has a reason not to try the existing sizes.
    """
    _refuse_tiny_budget(problem, settings)
    search = search_of(settings)
    decisions = problem.decisions
    # The loading counts, but a slow one must not leave the search with nothing.
    seconds = settings.seconds and max(settings.seconds - loading_seconds, settings.seconds / 2)
    budget = Budget(settings.evaluations, seconds, watcher or Watcher())
    from_opus = start is None and settings.options.start in (None, "opus")
    start = present_sizes(problem) if start is None and settings.options.start == "present" else start
    opening = _Opening(settings, not from_opus)
    opus_cost = None
    searched = guarded(problem)
    over_time = problem.period is not None or problem.follows_run
    trials = PeriodTrials(searched, budget) if over_time else Trials(searched, budget)
    finish = Finish(problem, trials, budget, tries_existing)
    with closing(trials):
        with suppress(BudgetSpent):
            if from_opus:
                budget.begin("opus")
                trials.attempt(opening)
                opus_cost = trials.best_cost if trials.improvements else None
                start = opening.start(problem, trials.leader)
                if finish.try_existing():
                    start = trials.leader
            else:
                trials.attempt(lambda evaluator: evaluator.score(decisions.largest if start is None else start))
            if (
                search is not None
                and _may_gain(problem)
                and (opening.is_worth_searching or (over_time and trials.improvements))
            ):
                if not settings.has_budget:
                    budget.evaluations = budget.used + default_budget(searched, settings)
                budget.begin(settings.method)
                trials.search(search, start)
        budget.evaluations = settings.evaluations
        if not trials.improvements and not from_opus and not finish.try_existing():
            with suppress(BudgetSpent):
                trials.attempt(rescue)
        budget.begin("verdict")
        design = finish.design()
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
        traces=opening.working,
        settings=settings,
    )
    overrun = _of_overrun(settings, loading_seconds, budget.elapsed)
    design = replace(design, run=run).with_warnings(overrun)
    if not design.feasible:
        design = replace(
            design,
            verdict=replace(
                design.verdict,
                inp=titled(
                    design.inp,
                    tr("THIS DESIGN FAILS ITS LIMITS. It is the closest that was found."),
                    design.problem.network.encoding,
                ),
            ),
        )
        is_cut_short = _is_spent(budget, searched) and (not opening.has_tried_all or over_time)
        raise NoDesignError(describe_failure(design, is_cut_short=is_cut_short), design)
    return design.with_warnings(for_smallest_size(design))


def _may_gain(problem: Problem) -> bool:
    """A class that is too weak at rest in the strongest item is so in every design."""
    decisions = problem.decisions
    at_rest = None if may_exceed_static(problem.network, problem.scenarios) else problem.class_pressure
    return bool((decisions.count > 1).any()) and not misfits(problem, decisions.pipework(decisions.largest), at_rest)


def _of_overrun(settings: Settings, loading: float, solving: float) -> list[str]:
    if settings.seconds is None or loading + solving <= 1.1 * settings.seconds + _GRACE:
        return []
    message = (
        "The time limit of {limit:g} s could not be kept: the run took {taken:.1f} s, of which {loading:.1f} s were "
        "for loading. Neither that nor the verdict can be cut short, and a run with no design yet goes on for a while. "
        "Fewer hours or load cases make it quicker."
    )
    return [tr(message, limit=settings.seconds, taken=loading + solving, loading=loading)]


def _refuse_tiny_budget(problem: Problem, settings: Settings) -> None:
    least = 2 * len(problem.scenarios)
    if settings.evaluations is not None and settings.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one design and judge it. Allow more.", count=least))


def _is_spent(budget: Budget, problem: Problem) -> bool:
    with suppress(BudgetSpent):
        budget.check(needed=2 * len(problem.scenarios))
        return False
    return True


def check(problem: Problem, cancelled: Callable[[], bool] = lambda: False) -> Result:
    """Simulate, price and judge the design that the layers hold, or else the sizes that the network has."""

    def stop_if_cancelled() -> None:
        if cancelled():
            raise OpusError(tr("The check was stopped, and gives no verdict."))

    network, findings = problem.network, Findings()
    pipework = pipework_as_built(problem, findings)
    for link in np.flatnonzero(network.is_pipe & lacks_diameter(pipework.diameter) & (pipework.diameter > 0)):
        message = tr("There is no diameter to check. Enter one, or run a design first.")
        findings.faults.append(pipe_fault(message, network.name, network.link_ids[link], "diameter"))
    findings.raise_faults()
    return judge(replace(problem, warnings=(*problem.warnings, *findings.warnings)), pipework, stop_if_cancelled)
