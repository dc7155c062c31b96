"""A run with a budget: the cheapest design that meets the limits if the funds reach to it, else the least shortfall."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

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
from .scoring import Shortfalls
from .search import least_shortfall

# The usual search is given up if, with such a share of the run spent, its best design costs so many times the funds.
# Its first designs may be far too costly, and its later gains are small.
_SHARES = (0.05, 0.15, 0.4, 0.85)
_TIMES_THE_FUNDS = (3.0, 1.3, 1.05, 1.01)
_LAST_SHARE = _SHARES[-1]

_VERDICT_TIME = 1.5  # times that of the first verdict, which is kept back for the last

# Where the user sets no limit: some seconds' worth of designs.
_DEFAULT_WORK = 2_000_000  # designs times scenarios times links
_OVERHEAD_LINKS = 600  # what a solve and its prediction take, whatever the network
_LEAST_DESIGNS = 40


def design_within_funds(problem: Problem, settings: Settings, budget: Budget, designer: Designer) -> Result:
    """Let the `designer` work as it does with no budget, for as long as its design may come within the funds."""
    refuse_with_funds(problem)
    refuse_unknown_rules(problem, settings.method)
    funds = problem.funds or 0.0
    with budget.given_up_if(partial(_is_out_of_reach, funds, budget.evaluations is not None)):
        usual = designer(replace(problem, funds=None), budget)
    if usual.feasible and (usual.cost or 0.0) <= funds:
        return replace(usual, problem=_with_funds(usual.problem, funds))

    budget.begin("budget")
    sizes = _search(problem, settings, budget, usual)
    budget.begin("verdict")
    budget.used += len(problem.scenarios)
    result = judge(problem, problem.decisions.pipework(sizes), budget.report_if_due)
    if result.feasible:
        budget.improved(problem.decisions.cost(sizes))
    run = Run(
        method=settings.method,
        seed=settings.seed,
        evaluations=budget.used,
        seconds=budget.elapsed,
        opus_cost=None,
        opus_finished=True,
        cancelled=budget.cancelled,
        history=((budget.used, problem.decisions.cost(sizes)),) if result.feasible else (),
        settings=settings,
    )
    warnings = []
    if problem.limits.may_split:
        warnings.append(
            tr("No pipe is split: with a budget, that is done only where it pays for a design that passes.")
        )
    return replace(result, run=run).with_warnings(warnings)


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


def _is_out_of_reach(funds: float, is_counted: bool, share: float, cost: float | None) -> bool:
    """Tell whether to give up the usual search, with this share of the run spent and this the cost of its best."""
    if cost is None:
        # Nothing shows yet whether the funds are enough. Time may run over for that, but evaluations never do.
        return is_counted and share >= _LAST_SHARE
    if cost <= funds or share < _SHARES[0]:
        return False
    return share >= _LAST_SHARE or cost > funds * np.interp(share, _SHARES, _TIMES_THE_FUNDS)


def _search(problem: Problem, settings: Settings, budget: Budget, usual: Result) -> Sizes:
    """Search from the cheapest design and from the `usual` one, in what is left of the run."""
    rng = np.random.default_rng(settings.seed)
    overtime = max(budget.elapsed / (budget.seconds or np.inf) + 1 - _LAST_SHARE, 1.0)
    for_verdict = _VERDICT_TIME * usual.verdict.seconds
    most = budget.evaluations or (None if budget.seconds else default_evaluations(problem))
    with closing(Shortfalls(problem, budget)) as shortfalls, budget.overtime(overtime):
        with budget.keeping_back(evaluations_to_finish(problem) // 2, for_verdict), budget.at_most(most or 10**12):
            return least_shortfall(shortfalls, problem.funds or 0.0, rng, [sizes_near(usual, problem)])
    raise AssertionError


def _with_funds(problem: Problem, funds: float) -> Problem:
    return replace(problem, funds=funds, uncut=problem.uncut and _with_funds(problem.uncut, funds))
