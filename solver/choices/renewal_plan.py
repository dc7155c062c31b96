"""A job to a renewal plan: a design for all the money, a search for the phases, and EPANET's verdict on each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import accumulate

import numpy as np

from .. import pipeline
from ..model.choices.renewal_plan import Phase, PlannedWork, RenewalPlan
from ..model.decision import Sizes
from ..model.errors import InputError
from ..model.inputs.progress import Progress, Watcher
from ..model.inputs.settings import Settings
from ..model.results.result import Result
from ..optimise.budget import Budget
from ..optimise.phasing.ranking import Ranked, ranked
from ..optimise.phasing.schedule import Phases, Schedule, new_works
from ..optimise.phasing.search import PlanSearch
from ..optimise.scale import needs_screening
from ..optimise.scheme.warm_start import sizes_near
from ..optimise.shortfall.designer import default_evaluations
from ..optimise.shortfall.scoring import Shortfalls
from ..text import money, tr
from ..verification.verdict import judge
from .plan_loading import PlanJob

METHOD = "plan"

# Shares of the time or of the evaluations.
_GOAL_SHARE = 0.2  # for the design that all the money buys
_SLOW_GOAL_SHARE = 0.5  # with a series of fires or outages few designs can be tried, and every phase draws on that one
_ONLY_GOAL_SHARE = 0.8  # with one phase, that is the plan
_RANKING_SHARE = 0.06
_OUTSIDE_SHARE = 0.03  # for a command to start and to write its files

_SOLVES_A_STEP = 3  # of each scenario, to rank one batch of works: for a prediction, and to measure it
_LEAST_DESIGNS = 12  # for each phase: enough for its verdict, its ranking and one try
_USUAL_DESIGNS = 40  # for each phase at the least, where the user sets no limit
_RANKING_WORK = 20_000_000  # links times solves, which is some seconds. It is counted, so that a run repeats.
_OVERHEAD_LINKS = 600  # what a solve takes, whatever the network
_GRACE = 0.5  # seconds that the ranking may take, however late it is


def run_plan(job: PlanJob, settings: Settings, watcher: Watcher) -> RenewalPlan:
    """Find the plan for what `load_plan` gave. If the watcher cancels, it is the best so far."""
    budget = _budget(job, settings, watcher)
    goal = _goal(job, settings, watcher, budget)
    budget.begin("budget")
    schedule, search_warnings = _searched(job, goal, settings, budget)
    budget.begin("verdict")
    results = _verdicts(job, schedule, budget)
    batch = _batch(job, schedule, results[-1], budget)
    rankings = _rankings(job, schedule, results, batch, budget)
    run = budget.record(METHOD, settings)
    warnings = [
        *_warnings(goal, results, batch),
        *search_warnings,
        *pipeline.overrun(settings, job.seconds, run.seconds),
    ]
    phases = _phases(job, results, rankings)
    return RenewalPlan(
        job.problem, phases, _works(job, schedule, rankings), run, tuple(warnings), job.problem.assumptions
    )


def _budget(job: PlanJob, settings: Settings, watcher: Watcher) -> Budget:
    least = _LEAST_DESIGNS * _solves(job)
    if settings.evaluations is not None and settings.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one plan and judge it. Allow more.", count=least))
    outside = job.seconds + _OUTSIDE_SHARE * (settings.seconds or 0.0)
    return Budget(settings.evaluations, settings.seconds_left(outside), watcher)


def _solves(job: PlanJob) -> int:
    """Count the solves that it takes to try each phase once."""
    return sum(len(problem.scenarios) for problem in job.problems)


def _goal(job: PlanJob, settings: Settings, watcher: Watcher, budget: Budget) -> Result:
    """Design for the last phase's demands, as if all the money came at once."""
    share = _SLOW_GOAL_SHARE if needs_screening(job.problem) else _GOAL_SHARE
    if len(job.budgets) == 1:
        share = _ONLY_GOAL_SHARE

    def report(progress: Progress) -> None:
        watcher.progress(Progress("budget", progress.fraction * share, progress.evaluations, None))

    evaluations = budget.evaluations and int(share * budget.evaluations)
    within = replace(settings, evaluations=evaluations, seconds=budget.seconds and share * budget.seconds)
    problem = replace(job.problems[-1], funds=sum(job.budgets))
    goal = pipeline.solve(problem, within, Watcher(report, watcher.cancelled), is_final=False)
    budget.used += goal.run.evaluations if goal.run else 0
    return goal


def _searched(job: PlanJob, goal: Result, settings: Settings, budget: Budget) -> tuple[Schedule, list[str]]:
    """Search in what is left of the run, less what the verdicts and the ranking will need."""
    kept_back = (1 + _SOLVES_A_STEP) * _solves(job) + int(_RANKING_SHARE * (budget.evaluations or 0))
    seconds = len(job.budgets) * goal.verdict.seconds + _RANKING_SHARE * (budget.seconds or 0.0)
    if not settings.has_budget:
        usual = max(default_evaluations(goal.problem), _USUAL_DESIGNS * _solves(job))
        budget.evaluations = budget.used + kept_back + usual
    with ExitStack() as stack, budget.keeping_back(kept_back, seconds):
        shortfalls = [stack.enter_context(closing(Shortfalls(problem, budget))) for problem in job.problems]
        search = PlanSearch(Phases(shortfalls, list(accumulate(job.budgets))), np.random.default_rng(settings.seed))
        # Where the search scores less than the verdict judges, it could trade a design that passes for one that fails.
        is_sampled = shortfalls[-1].is_sampled
        sees_less = is_sampled or goal.problem.period is not None or goal.problem.follows_run
        schedule = search.run(sizes_near(goal, job.problem), keeps_goal=goal.feasible and sees_less)
    budget.evaluations = settings.evaluations
    warnings = []
    if budget.cancelled:
        warnings.append(tr("The run was stopped early. This is the best plan so far."))
    elif not search.has_tried_each_phase:
        warnings.append(tr("The search within the budget ended early. A longer run may leave much less shortfall."))
    if is_sampled:
        message = "The works were chosen on a sample of the fires and outages. The shortfall is that of them all."
        warnings.append(tr(message))
    return schedule, warnings


def _verdicts(job: PlanJob, schedule: Schedule, budget: Budget) -> list[Result]:
    """Judge each phase. The EPANET file of one that fails says so, since it may be passed on without its verdict."""
    budget.used += _solves(job)
    results = []
    for number, (problem, sizes) in enumerate(zip(job.problems, schedule), start=1):
        result = judge(problem, problem.decisions.pipework(sizes), budget.report_if_due)
        if not result.feasible:
            title = tr("THIS DESIGN FAILS ITS LIMITS. It is the network after phase {number}.", number=number)
            result = pipeline.with_title(result, title)
        results.append(result)
    return results


def _batch(job: PlanJob, schedule: Schedule, last: Result, budget: Budget) -> int:
    """Choose how many works are ranked at once: one, unless there are too many to solve the network for each."""
    problem = last.problem
    hours = 0 if problem.period is None else problem.period.hours_judged
    solves = _SOLVES_A_STEP * len(problem.scenarios)
    steps: float = _RANKING_WORK // ((solves + hours) * (len(problem.network.link_ids) + _OVERHEAD_LINKS))
    if budget.evaluations is not None:
        steps = min(steps, (budget.evaluations - budget.used) // solves - len(schedule))
    if budget.seconds is not None or budget.cancelled:
        left = 0.0 if budget.seconds is None or budget.cancelled else budget.seconds - budget.elapsed
        steps = min(steps, max(left, _GRACE) / last.verdict.seconds)
    works = len(new_works(problem.decisions, None, schedule[-1]))
    return max(math.ceil(works / max(steps, 1)), 1)


def _rankings(job: PlanJob, schedule: Schedule, results: Sequence[Result], batch: int, budget: Budget) -> list[Ranked]:
    unlimited = Budget(None, None, Watcher())  # the ranking must end, even if the run was stopped
    rankings = []
    earlier: Sizes | None = None
    for sizes, result in zip(schedule, results):
        rankings.append(ranked(result, earlier, sizes, batch, unlimited))
        earlier = sizes
    budget.used += unlimited.used
    return rankings


def _phases(job: PlanJob, results: Sequence[Result], rankings: Sequence[Ranked]) -> tuple[Phase, ...]:
    costs = [0.0, *(result.pipe_cost or 0.0 for result in results)]
    return tuple(
        Phase(
            number=place + 1,
            budget=job.budgets[place],
            spent=costs[place + 1] - costs[place],
            carried=max(funds - costs[place + 1], 0.0),  # rid of round-off
            year=job.years[place],
            shortfall_before=rankings[place].shortfall_before,
            result=results[place],
        )
        for place, funds in enumerate(accumulate(job.budgets))
    )


def _works(job: PlanJob, schedule: Schedule, rankings: Sequence[Ranked]) -> tuple[PlannedWork, ...]:
    decisions = job.problem.decisions
    works = []
    for number, ranking in enumerate(rankings, start=1):
        for decision, gain in zip(ranking.decisions, ranking.gains):
            links = decisions.pipes.links[decisions.pipes.decision == decision]
            cost = float(decisions.option_cost[decision, schedule[-1][decision]])
            works.append(PlannedWork(tuple(links.tolist()), number, cost, gain))
    return tuple(works)


def _warnings(goal: Result, results: Sequence[Result], batch: int) -> list[str]:
    """List the warnings of the last phase, then those that only an earlier one has, and then the plan's own."""
    warnings = list(results[-1].warnings)
    seen = set(warnings)
    for number, result in enumerate(results, start=1):
        for warning in result.warnings:
            if warning not in seen:
                seen.add(warning)
                text = tr("After phase {number}: {warning}", number=number, warning=warning)
                warnings.append(type(warning)(text))  # a caveat stays one
    if goal.feasible and not results[-1].feasible:
        message = (
            "A design that meets every limit costs {cost}, which the budgets together would pay for. This plan does "
            "not end in one, since it looks for the least shortfall over all its phases. Run a design to see that one."
        )
        warnings.append(tr(message, cost=money(goal.cost or 0.0, goal.problem.currency)))
    if batch > 1:
        message = (
            "The works were too many to solve the network for each. Their gains were measured {count} at a time, and "
            "shared among them by an estimate."
        )
        warnings.append(tr(message, count=batch))
    return warnings
