"""A run with a budget: the cheapest design that meets the limits if the funds reach to it, else the least shortfall."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np

from ...model.constraints.funds import pays_for
from ...model.decision import Sizes
from ...model.errors import InputError
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ...model.results.result import Result
from ...model.results.run import Run
from ...text import tr
from ...verification.verdict import judge
from ..budget import Budget, evaluations_to_finish
from ..scheme.designer import Designer
from ..scheme.warm_start import sizes_near
from ..searches import refuse_unknown_rules
from .reach import LEAST_DESIGNS, Reach
from .scoring import Shortfalls
from .search import Search

_DESCENT_SHARE = 0.4  # of the time limit, for the first descent: a late design is better than one that builds nothing
_LATE = 1.05  # times the time limit, after which that descent goes on only while it has nothing to hand in
_SAVING_SHARE = 0.4  # of the time limit, for a second search where the first has passed within the funds
_FEW_DECISIONS = 100
_VERDICT_TIME = 1.5  # times that of the first verdict, which is kept back for the last

# Where the user sets no limit: some seconds' worth of designs.
_DEFAULT_WORK = 2_000_000  # designs times scenarios times links
_OVERHEAD_LINKS = 600  # what a solve and its prediction take, whatever the network
_LEAST_DESIGNS = 40


def design_within_funds(problem: Problem, settings: Settings, budget: Budget, designer: Designer) -> Result:
    """Let the `designer` work as it does with no budget, for as long as its design may come within the funds."""
    refuse_with_funds(problem)
    refuse_unknown_rules(problem, settings.method)
    least = LEAST_DESIGNS * len(problem.scenarios)
    if budget.evaluations is not None and budget.evaluations < least:
        raise InputError(tr("It takes {count} evaluations to try one design and judge it. Allow more.", count=least))
    funds = problem.funds or 0.0
    unlimited = replace(problem, funds=None)
    reach = Reach(problem, budget.evaluations)
    with budget.given_up_if(reach.is_lost), budget.keeping_back(0, _seconds_to_save(problem, budget)):
        usual = designer(unlimited, budget)
    if _is_enough(funds, usual):
        return _cheaper(problem, usual, settings, budget) or replace(usual, problem=_with_funds(usual.problem, funds))

    budget.begin("budget")
    with closing(Shortfalls(problem, budget)) as shortfalls:
        search = Search(shortfalls, funds, np.random.default_rng(settings.seed))
        late = _LATE * (budget.seconds or np.inf)
        until_late = budget.given_up_if(lambda *_: search.has_approached and budget.elapsed > late)
        with until_late, _room_to_search(problem, budget, usual, shortfalls.is_sampled, _DESCENT_SHARE):
            search.descend([sizes_near(usual, problem)])
        # If the funds prove to be enough after all, the usual search is the better at saving.
        if search.has_descended and not (reach.was_lost and search.has_no_shortfall):
            with _room_to_search(problem, budget, usual, shortfalls.is_sampled, 0.0):
                search.go_on()
    result = _no_worse_than_cheapest(
        _judged(problem, search.best, budget), shortfalls.rulebook.kept(shortfalls.cheapest)
    )
    if reach.was_lost and result.feasible and budget.allows(2 * evaluations_to_finish(problem)):
        resumed = designer(unlimited, budget, near=result)
        if _is_enough(result.cost or 0.0, resumed):
            return replace(resumed, problem=_with_funds(resumed.problem, funds))
    warnings = _warnings(problem, is_sampled=shortfalls.is_sampled, has_descended=search.has_descended)
    return replace(result, run=_record(result, settings, budget)).with_warnings(warnings)


def _seconds_to_save(problem: Problem, budget: Budget) -> float:
    """Give the time that is kept for `_cheaper`. With many decisions, the usual search makes better use of it."""
    decisions = problem.decisions
    is_worth_it = decisions.has_free_option.any() and len(decisions.count) <= _FEW_DECISIONS
    return _SAVING_SHARE * (budget.seconds or 0.0) if is_worth_it else 0.0


def _cheaper(problem: Problem, usual: Result, settings: Settings, budget: Budget) -> Result | None:
    """Look for a design that passes for less than the `usual` one, with what is left of the run.

    The usual search can stall on the wrong set of works. This one also passes through designs that fall short.
    """
    has_works_to_choose = problem.decisions.has_free_option.any()
    if not has_works_to_choose or usual.is_proved_cheapest or not budget.allows(LEAST_DESIGNS * len(problem.scenarios)):
        return None
    cost = usual.cost or 0.0
    budget.begin("budget")
    with closing(Shortfalls(problem, budget)) as shortfalls:
        search = Search(shortfalls, cost, np.random.default_rng(settings.seed))
        with _room_to_search(problem, budget, usual, shortfalls.is_sampled, 0.0):
            search.descend([sizes_near(usual, problem)])
            search.go_on()
    if not search.has_no_shortfall or pays_for(problem.decisions.cost(search.best), cost):
        return None
    result = _judged(problem, search.best, budget)
    return replace(result, run=_record(result, settings, budget)) if result.feasible else None


def refuse_with_funds(problem: Problem) -> None:
    """Raise `InputError` if more than pipes is to be paid for."""
    scheme = problem.scheme
    is_asked = {
        "--source-heads": bool(scheme.heads),
        "--economics": scheme.economics is not None,
        "--break-cost": scheme.breaks is not None,
        "--size-tanks": scheme.tanks is not None,
    }
    if asked := ", ".join(flag for flag, value in is_asked.items() if value):
        message = "A budget is spent on pipes alone, so it cannot go with {asked}. Leave out the one or the other."
        raise InputError(tr(message, asked=asked))


def default_evaluations(problem: Problem) -> int:
    """Give the evaluations for the search within funds, when the user sets no limit."""
    solves = _DEFAULT_WORK // (len(problem.network.link_ids) + _OVERHEAD_LINKS)
    return max(solves, _LEAST_DESIGNS * len(problem.scenarios))


def _is_enough(funds: float, result: Result) -> bool:
    return result.feasible and pays_for(funds, result.cost or 0.0)


def _with_funds(problem: Problem, funds: float) -> Problem:
    return replace(problem, funds=funds, uncut=problem.uncut and _with_funds(problem.uncut, funds))


@contextmanager
def _room_to_search(problem: Problem, budget: Budget, usual: Result, is_sampled: bool, share: float) -> Iterator[None]:
    """Give the search what is left of the run, less the verdict's part. When that is spent, the search ends.

    It has this `share` of the time limit at least, even if the usual search has left less.
    """
    with ExitStack() as limits:
        if budget.seconds is not None:
            for_verdict = _VERDICT_TIME * usual.verdict.seconds
            end = max(budget.seconds - for_verdict, budget.elapsed + share * budget.seconds)
            limits.enter_context(budget.overtime(end / budget.seconds))
        elif budget.evaluations is None:
            limits.enter_context(budget.at_most(default_evaluations(problem)))
        if is_sampled:  # the evaluator keeps back only enough for the scenarios that it has
            limits.enter_context(budget.keeping_back(len(problem.scenarios)))
        limits.enter_context(budget.portion(1.0))
        yield


def _judged(problem: Problem, sizes: Sizes, budget: Budget) -> Result:
    budget.begin("verdict")
    budget.used += len(problem.scenarios)
    result = judge(problem, problem.decisions.pipework(sizes), budget.report_if_due)
    if result.feasible:
        budget.improved(problem.decisions.cost(sizes))
    return result


def _no_worse_than_cheapest(result: Result, cheapest: Sizes) -> Result:
    """Fall back on the cheapest design if its shortfall is less, as it may be where sizes change the tanks' run."""
    problem = result.problem
    if result.feasible or (problem.period is None and not problem.follows_run and result.shortfall_m is not None):
        return result
    other = judge(problem, problem.decisions.pipework(cheapest))
    return min(other, result, key=lambda one: np.inf if one.shortfall_m is None else one.shortfall_m)


def _record(result: Result, settings: Settings, budget: Budget) -> Run:
    history = ((budget.used, result.cost or 0.0),) if result.feasible else ()
    return replace(budget.record(settings.method, settings), history=history)


def _warnings(problem: Problem, is_sampled: bool, has_descended: bool) -> list[str]:
    """Say where the search has done less than the user may think."""
    warnings = []
    if not has_descended:
        warnings.append(tr("The search within the budget ended early. A longer run may leave much less shortfall."))
    if is_sampled:
        message = "The works were chosen on a sample of the fires and outages. The shortfall is that of them all."
        warnings.append(tr(message))
    if problem.limits.may_split:
        warnings.append(tr("No pipe is split: with a budget, that is done only in a design that meets the limits."))
    return warnings
