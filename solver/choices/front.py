"""A problem to a front: the cheapest design, a search from it, and EPANET's verdict on what that finds."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import pipeline
from ..formulation.loading import Job
from ..model.choices.front import Front
from ..model.constraints.violation import Breach, Violation
from ..model.curve import Curve, Place
from ..model.errors import InputError, OpusError
from ..model.inputs.choices import FrontRequest, parse_adoption
from ..model.inputs.progress import Progress, Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import NoDesignError, Result
from ..optimise.budget import Budget, evaluations_to_finish
from ..optimise.front.method import default_evaluations, search_front
from ..optimise.scheme.warm_start import sizes_near
from ..optimise.sized_by.naming import with_sized_by
from ..report.failure import describe_failure
from ..text import money, tr
from .confirmation import DOZEN, Judged, Listed, confirmed, is_plain, judged, verdict_on
from .front_notes import front_assumptions, front_warnings
from .survival import survival_of, thresholds_of

METHOD = "front"

_CHEAPEST_SHARE = 0.15  # of the time or the evaluations, where the problem `is_plain`
_HARD_CHEAPEST_SHARE = 0.5  # where it is not. A share that is too little for OPUS is wasted, since it begins again.
_SECOND_SHARE = 0.7
_OUTSIDE_SHARE = 0.12  # of the time, for a command to start and to write thousands of designs
_MOST_OUTSIDE = 2.0  # seconds
_VERDICT_SHARE = 0.5  # of what the cheapest design leaves, at most
_EVERY_VERDICT_SHARE = 0.75  # where each design needs one, a search finds more than can be judged
_QUICK_VERDICT = 0.15  # seconds: with such, a run that is stopped or out of time still gets its dozen

# Where each design needs a verdict, a front has so many at most: more would not show in a plot.
_MOST_JUDGED = 200
_WORK_OF_VERDICTS = 2_000_000  # links times solves, which is some seconds. It is counted, so that a run repeats.
_SOLVES_TO_OPEN = 15  # to write a design's file and read it takes as long as so many cold solves
_OVERHEAD_LINKS = 300  # and Python's part in a solve as long as so many links


def run_front(job: Job, request: FrontRequest, settings: Settings, watcher: Watcher) -> Front:
    """Find the front of what `load` gave. If the watcher cancels, it is that of the designs so far.

    Raises `NoDesignError` if no design was found that meets the limits within any greatest cost.
    """
    problem = job.problem
    if problem.limits.may_split:
        raise InputError(tr("A front gives each pipe one size. Turn off split pipes."))
    if problem.funds == 0:
        raise InputError(tr("A front shows what money buys. Give a budget of more than 0, or leave it out."))
    thresholds_of(problem, request)  # for its error, before any time is spent
    if problem.funds is not None:  # no design on a front has a shortfall, so a budget only cuts it short
        request = replace(request, max_cost=min(problem.funds, request.max_cost or math.inf))
    budget = _budget(job, settings, watcher)
    designed = _cheapest(replace(problem, funds=None), settings, watcher, budget)
    designed = replace(designed, problem=replace(designed.problem, funds=problem.funds))
    listed = _searched(designed, request, settings, budget)
    run = replace(
        budget.record(METHOD, settings),
        opus_finished=designed.run is None or designed.run.opus_finished,
        front=request,
    )
    curve = listed.curve
    dozen = {number: replace(result, run=run, place=Place(curve, number)) for number, result in listed.dozen.items()}
    front = Front(designed.problem, request, curve, listed.sizes, dozen, run)
    warnings = (*front_warnings(front), *pipeline.overrun(settings, job.seconds, run.seconds))
    return replace(front, warnings=warnings, assumptions=front_assumptions(front))


def result_of(front: Front, number: int) -> Result:
    """Give one design with its verdict, its place on the front, what sets its sizes, and any counts of survival."""
    result = front.dozen.get(number) or verdict_on(front.problem, front.sizes[_row(front.curve, number)])
    if not result.feasible:
        raise OpusError(tr("Design {number} fails its final verdict. Choose another.", number=number))
    survival = front.survival
    if survival and number not in survival:
        survival = {**survival, number: survival_of(front, result)}
    problem = replace(result.problem, assumptions=front.assumptions)  # they say what the index and survival count
    result = replace(result, problem=problem, run=front.run, place=Place(front.curve, number, survival))
    settings = front.run.settings or Settings()
    return with_sized_by(result, lambda: False, settings.seconds)


def number_to_adopt(curve: Curve, choice: str | int) -> int:
    """Find the design that is meant by `knee`, `cheapest`, a number, or a margin such as `+10%`."""
    adoption = parse_adoption(choice)
    if adoption.percent_more is not None:
        return curve.best_within(adoption.percent_more)
    return curve.knee if adoption.number is None else _row(curve, adoption.number) + 1


def _row(curve: Curve, number: int) -> int:
    if not 1 <= number <= len(curve):
        message = "There is no design {number}: those of this front are numbered from 1 to {count}."
        raise InputError(tr(message, number=number, count=len(curve)))
    return number - 1


def _budget(job: Job, settings: Settings, watcher: Watcher) -> Budget:
    outside = job.seconds + min(_OUTSIDE_SHARE * (settings.seconds or 0.0), _MOST_OUTSIDE)
    return Budget(settings.evaluations, settings.seconds_left(outside), watcher)


def _cheapest(problem: Problem, settings: Settings, watcher: Watcher, budget: Budget) -> Result:
    """Design in a share of the budget; and again in most of the rest, if that share was too little for OPUS."""
    first_share = _CHEAPEST_SHARE if is_plain(problem) else _HARD_CHEAPEST_SHARE
    result = _designed(problem, settings, watcher, budget, first_share)
    was_cut_short = result.run is not None and (result.run.is_cut_short or not result.run.opus_finished)
    if was_cut_short and budget.allows(evaluations_to_finish(problem)):
        again = _designed(problem, settings, watcher, budget, _SECOND_SHARE)
        result = min(again, result, key=lambda one: (one.cost or 0.0) if one.feasible else math.inf)
    if not result.feasible:
        raise NoDesignError(describe_failure(result), result)
    return result


def _designed(problem: Problem, settings: Settings, watcher: Watcher, budget: Budget, share: float) -> Result:
    """Design in this share of what is left, and count the evaluations."""
    spent = budget.fraction

    def report(progress: Progress) -> None:
        watcher.progress(replace(progress, fraction=spent + (1 - spent) * share * progress.fraction))

    least = evaluations_to_finish(problem)
    evaluations = budget.evaluations
    if evaluations is not None and evaluations >= least:  # with fewer, the design refuses to begin
        evaluations = max(int(share * (evaluations - budget.used)), least)
    seconds = budget.seconds and share * max(budget.seconds - budget.elapsed, budget.seconds / 2)
    within = replace(settings, evaluations=evaluations, seconds=seconds)
    result = pipeline.solve(problem, within, Watcher(report, watcher.cancelled), is_final=False)
    budget.used += result.run.evaluations if result.run else 0
    budget.begin("verdict")  # or its reports would name no stage
    return result


def _as_start(designed: Result, request: FrontRequest) -> Judged:
    """Judge the cheapest design as all others will be, and refuse it if no front can start from it."""
    problem = designed.problem
    cost = designed.cost or 0.0
    if request.max_cost is not None and cost > request.max_cost:
        excess = Violation(Breach.OVER_BUDGET, "", "", cost, request.max_cost)
        closest = replace(designed, verdict=replace(designed.verdict, misfits=(excess,)))
        message = "The cheapest design that was found costs {cost}, so none is within {most}. Allow a greater cost."
        if request.max_cost == problem.funds:
            message = "The cheapest design that was found costs {cost}, so none is within the budget of {most}."
        most = money(request.max_cost, problem.currency)
        raise NoDesignError(tr(message, cost=money(cost, problem.currency), most=most), closest)
    cheapest = judged(problem, sizes_near(designed, problem), request.index)
    if not cheapest.result.feasible:
        raise NoDesignError(describe_failure(cheapest.result), cheapest.result)
    if math.isnan(cheapest.resilience):
        message = (
            "This network has no resilience index, since it draws no water or has no power to spare. Give the "
            "junctions demands, or run a design instead."
        )
        raise InputError(tr(message))
    return cheapest


def _searched(designed: Result, request: FrontRequest, settings: Settings, budget: Budget) -> Listed:
    """Search, keeping back the time for the verdicts, and then confirm what was found."""
    problem = designed.problem
    before = budget.elapsed
    cheapest = _as_start(designed, request)
    verdict_seconds = budget.elapsed - before
    budget.improved(designed.cost or 0.0)
    most_judged = DOZEN if is_plain(problem) else _most_judged(problem, settings)
    if not settings.has_budget:
        budget.evaluations = budget.used + default_evaluations(problem)
    # The search knows only what the pipes cost.
    plant_cost = cheapest.result.plant.capital_cost
    for_pipes = replace(request, max_cost=request.max_cost and (request.max_cost - plant_cost or None))
    left = (budget.seconds or 0.0) - budget.elapsed
    verdict_share = _VERDICT_SHARE if is_plain(problem) else _EVERY_VERDICT_SHARE
    kept_back = min(most_judged * verdict_seconds, verdict_share * left)
    budget.begin(METHOD)
    with budget.keeping_back(0, max(kept_back, 0.0)):
        curve, sizes = search_front(problem, cheapest.sizes, for_pipes, budget, settings.seed)
    budget.begin("verdict")

    def goes_on(count: int) -> bool:
        is_quick = count < DOZEN and verdict_seconds < _QUICK_VERDICT
        return count < most_judged and (not budget.is_over or is_quick)

    return confirmed(cheapest, curve, sizes, request, goes_on)


def _most_judged(problem: Problem, settings: Settings) -> int:
    """Give the number of verdicts for a problem whose every design needs one."""
    if settings.seconds is not None:
        return _MOST_JUDGED
    steps = 0 if problem.period is None else problem.period.hours_judged
    solves = _SOLVES_TO_OPEN + len(problem.scenarios) + steps
    work = solves * (len(problem.network.link_ids) + _OVERHEAD_LINKS)
    return int(np.clip(_WORK_OF_VERDICTS // work, DOZEN, _MOST_JUDGED))
