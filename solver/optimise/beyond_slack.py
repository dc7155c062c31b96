"""An early test of whether the new demand lowers a junction outside the study area too far, whatever the sizes.

The new pipes bear on the rest of a town only by how much they draw at each tap, or carry from one tap to another. The
extremes of that come with each tap's pipe at its widest or its narrowest. A junction that is short with all of those is
short for the demand's sake, and a search would take long to find nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.operation.existing import Today
from ..hydraulics.operation.settling import UnreachedError, settled_scenarios
from ..hydraulics.simulator import solve_afresh
from ..model.constraints.violation import Breach
from ..model.decision import Sizes
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..text import tr
from ..verification.extended_period import judge_period
from ..verification.steady_state import judge_state
from ..verification.verdict import judge
from .budget import Budget, evaluations_to_finish
from .conforming.rulebook import Rulebook

_MOST_TAPS = 12  # decisions that touch today's network. With more, the search is left to find out.
_MOST_SCENARIOS = 40  # that are tried, so that a design which can pass loses little time here
_SHARE = 0.25  # of a stated budget, which is mainly for the search
_FROM_DEMAND = (Breach.LOW_PRESSURE, Breach.REFILL)
_OVER_TIME = -1

Shortfall = tuple[int, str]
"""A scenario's place, or `_OVER_TIME`, and a junction or a tank that is short in it."""


def closest_beyond_slack(problem: Problem, settings: Settings, budget: Budget) -> Result | None:
    """Judge the largest sizes, if some node outside the study area is short whatever the sizes. Else give None."""
    if problem.in_study_area.all():
        return None
    with suppress(UnreachedError), budget.portion(_SHARE, spare=evaluations_to_finish(problem)):
        if not _is_beyond_slack(problem, budget):
            return None
        sizes = Rulebook(problem).kept(problem.decisions.largest)
        result = judge(problem, problem.decisions.pipework(sizes))
        return None if result.feasible else _with_record(result, settings, budget)
    return None


def _is_beyond_slack(problem: Problem, budget: Budget) -> bool:
    taps = _taps(problem)
    if len(taps) > _MOST_TAPS:
        return False
    ordinary_first = np.argsort([bool(case.fire or case.outage) for case in problem.scenarios], kind="stable")
    places = set(ordinary_first[:_MOST_SCENARIOS].tolist())
    if problem.period is not None:
        places.add(_OVER_TIME)
    short = _shortfalls(problem, problem.decisions.largest, places, budget)
    for sizes in _extremes(problem.decisions.largest, taps):
        if not short:
            break
        short &= _shortfalls(problem, sizes, {place for place, _ in short}, budget)
    return bool(short)


def _taps(problem: Problem) -> list[int]:
    """List the decisions that have a choice, and a pipe that ends at a node of today's network."""
    network = problem.network
    pipes = problem.decisions.pipes
    is_new = Today(problem).unreached
    touches = ~is_new[network.start[pipes.links]] | ~is_new[network.end[pipes.links]]
    return [tap for tap in np.unique(pipes.decision[touches]).tolist() if problem.decisions.count[tap] > 1]


def _extremes(largest: Sizes, taps: list[int]) -> Iterator[Sizes]:
    """Yield the largest sizes with one tap narrowed, with all but one, and with all."""
    each = [frozenset([tap]) for tap in taps]
    for narrowed in dict.fromkeys([*each, *(frozenset(taps) - one for one in each), frozenset(taps)]):
        if narrowed:
            sizes = largest.copy()
            sizes[list(narrowed)] = 0
            yield sizes


def _shortfalls(problem: Problem, sizes: Sizes, places: set[int], budget: Budget) -> set[Shortfall]:
    """Find the nodes outside the study area that are short with these sizes, in the scenarios at these places."""
    network = designed_network(problem, problem.decisions.pipework(sizes))
    steady = sorted(places - {_OVER_TIME})
    budget.check(needed=len(steady))
    budget.used += len(steady)
    scenarios = settled_scenarios(network, [problem.scenarios[place] for place in steady], budget.check)
    judged = {
        place: judge_state(scenario, problem.constraints[place], state)
        for place, scenario, state in zip(steady, scenarios, solve_afresh(network, scenarios))
    }
    if problem.period is not None and _OVER_TIME in places:
        over_time = judge_period(network, problem.period.seconds, problem.period.limits[0], budget.check)
        judged[_OVER_TIME] = over_time.lowest
    return {
        (place, violation.element)
        for place, result in judged.items()
        for violation in result.violations
        if violation.breach in _FROM_DEMAND and not problem.in_study_area[network.node_index[violation.element]]
    }


def _with_record(result: Result, settings: Settings, budget: Budget) -> Result:
    budget.used += result.verdict.judged
    run = budget.record(settings.method, settings)
    message = (
        "Nodes outside the study area are short with the largest sizes, and with each tap narrowed too. So the "
        "search was not run, and the closest design has the largest sizes."
    )
    return Result(result.problem, result.pipework, result.verdict, run).with_warnings([tr(message)])
