"""What is tried when OPUS reaches no design that meets the limits. The largest size everywhere proves nothing."""

from __future__ import annotations

import math
from contextlib import closing, suppress

import numpy as np

from ..model.action import Action
from ..model.constraints.base import ROUND_OFF
from ..model.decision import Sizes
from ..model.network import LinkKind, area
from .budget import BudgetSpent
from .evaluator import UNSOLVABLE, Evaluator
from .local.descent import Descent

_MOST_ENUMERATED = 20_000
_ROUNDS = 12
_RANDOM_WORK = 2_000  # decisions times load cases, over all random starts
_MOST_STARTS = 20
_CLEARLY = 0.01  # metres
_TRIMMING_SLACK = 0.004  # metres by which a trimmed design may miss its limits more than the closest does
_STILL = 1e-3  # m/s


def rescue(evaluator: Evaluator) -> bool:
    """Look for any design that meets the limits. Returns whether a search is worth its while."""
    decisions = evaluator.decisions
    if evaluator.best is not None:
        return True
    if _is_hopeless(evaluator):
        return False
    if np.log(decisions.count).sum() <= math.log(_MOST_ENUMERATED):
        _enumerate(evaluator)
        return False
    rng, work = np.random.default_rng(0), len(decisions.count) * len(evaluator.problem.scenarios)
    starts = [evaluator.leader.sizes, decisions.largest, decisions.largest // 2]
    starts += [rng.integers(decisions.count) for _ in range(min(_RANDOM_WORK // work, _MOST_STARTS))]
    any(Descent(evaluator)(sizes, _ROUNDS) for sizes in starts)
    return True


def _is_hopeless(evaluator: Evaluator) -> bool:
    """Whether a limit is missed that no choice of sizes has any bearing on."""
    problem, decisions = evaluator.problem, evaluator.decisions
    network, diameter = problem.network, decisions.pipes.diameters(decisions.largest)
    lifts = np.isin(network.link_kind, (LinkKind.PUMP, LinkKind.PBV, LinkKind.GPV, LinkKind.FCV)).any()
    states = evaluator.states(decisions.largest)[1]
    for case, constraints, state in zip(problem.scenarios, evaluator.watched_constraints(states), states):
        by_gravity = not lifts and not network.emitter.any() and (state.demand[network.is_junction] >= 0).all()
        if (
            by_gravity
            and (network.elevation + constraints.pressure_floor).max()
            > state.head[~network.is_junction].max() + ROUND_OFF
        ):
            return True
        is_still = (np.abs(state.flow) <= _STILL * area(diameter))[network.is_pipe].all()
        too_high = (state.head - network.elevation > constraints.pressure_ceiling + _CLEARLY).any()
        if case.load.is_static and is_still and too_high and not problem.pipes_with(Action.OPTIONAL).any():
            return True
    return False


def _enumerate(evaluator: Evaluator) -> None:
    """Try every design, from the cheapest, until one meets the limits."""
    decisions = evaluator.decisions
    designs, place = np.zeros((decisions.count.prod(), len(decisions.count)), dtype=np.int16), 1
    for decision in np.flatnonzero(decisions.count > 1).tolist():
        designs[:, decision] = np.arange(len(designs)) // place % decisions.count[decision]
        place *= decisions.count[decision]
    costs = decisions.option_cost[np.arange(len(decisions.count)), designs].sum(axis=1)
    any(evaluator.score(designs[each].astype(np.int64)).feasible for each in np.argsort(costs, kind="stable"))


def trimmed(evaluator: Evaluator) -> Sizes:
    """The closest design, less every size that brings it no closer."""
    problem, closest = evaluator.problem, evaluator.leader
    if closest.score.violation >= UNSOLVABLE or not len(closest.sizes):
        return closest.sizes
    with suppress(BudgetSpent):
        states = evaluator.states(closest.sizes)[1]
        reached = [constraints.eased(state, _TRIMMING_SLACK) for constraints, state in zip(problem.constraints, states)]
        with closing(Evaluator(problem.constrained(reached), evaluator.budget, False)) as eased:
            cheaper = Descent(eased)(closest.sizes, 2 * _ROUNDS)
            return closest.sizes if cheaper is None else cheaper.sizes
    return closest.sizes
