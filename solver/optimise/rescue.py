"""What is tried when OPUS reaches no design that meets the limits. The largest size everywhere proves nothing."""

from __future__ import annotations

import math
from contextlib import closing, suppress

import numpy as np

from ..model.arrays import Floats
from ..model.constraints.base import ROUND_OFF
from ..model.constraints.scenario_constraints import Constraints
from ..model.decision import Decisions, Sizes
from ..model.network import LinkKind, area
from ..model.pipes.action import Action
from ..model.problem import Problem
from ..model.state import State
from .budget import BudgetSpent
from .evaluator import UNSOLVABLE, Evaluator
from .local.descent import Descent

_MOST_ENUMERATED = 20_000  # designs; so few can all be solved, which settles whether any meets the limits
_ROUND_OFF = 1e-12  # of a cost
_ROUNDS = 12  # of the local search
_RANDOM_WORK = 2_000  # decisions times scenarios, over all random starts; so a large problem gets none
_MOST_STARTS = 20  # at random, however small the problem
_CLEARLY = 0.01  # metres above a ceiling, so that round-off is not taken for a proof
_STILL = 1e-3  # m/s: water so slow loses next to no head, whatever the size
_TRIMMING_SLACK = 0.004  # metres by which a trimmed design may miss its limits more than the closest does

_MAY_ADD_HEAD = (LinkKind.PUMP, LinkKind.PBV, LinkKind.GPV, LinkKind.FCV)
"""The links with which the heads of the sources are not taken as a bound on all others."""


def rescue(evaluator: Evaluator) -> bool:
    """Look for any design that meets the limits. Returns whether a search is worth its while."""
    if evaluator.best is not None:
        return True
    if _is_hopeless(evaluator):
        return False
    # In logarithms, since the count of designs would overflow.
    if np.log(evaluator.decisions.count).sum() <= math.log(_MOST_ENUMERATED):
        _try_every_design(evaluator)
        return False  # it has found the cheapest, or there is none
    for sizes in _starts(evaluator):
        if Descent(evaluator)(sizes, _ROUNDS) is not None:
            break
    return True


def _starts(evaluator: Evaluator) -> list[Sizes]:
    """List the designs to repair: the closest, the largest sizes, the middle ones, and some at random."""
    decisions = evaluator.decisions
    work = len(decisions.count) * len(evaluator.problem.scenarios)
    rng = np.random.default_rng(0)  # OPUS gives the same design whatever the user's seed
    at_random = [rng.integers(decisions.count) for _ in range(min(_RANDOM_WORK // work, _MOST_STARTS))]
    return [evaluator.leader.sizes, decisions.largest, decisions.largest // 2, *at_random]


def _is_hopeless(evaluator: Evaluator) -> bool:
    """Tell whether a limit is missed that no choice of sizes has any bearing on."""
    problem = evaluator.problem
    largest = problem.decisions.largest
    diameter = problem.decisions.pipes.diameters(largest)
    _, states = evaluator.states(largest)
    # A pipe that is left unbuilt could part a node from the source that is too high for it.
    has_optional_pipes = problem.pipes_with(Action.OPTIONAL).any()
    for scenario, constraints, state in zip(problem.scenarios, evaluator.watched_constraints(states), states):
        if _needs_more_than_any_source(state, constraints):
            return True
        if scenario.load.is_static and not has_optional_pipes and _is_too_high_at_rest(state, constraints, diameter):
            return True
    return False


def _needs_more_than_any_source(state: State, constraints: Constraints) -> bool:
    """Tell whether water runs by gravity alone, and some node needs a head above the highest source's."""
    network = state.network
    has_no_inflow = (state.demand[network.is_junction] >= 0).all()
    by_gravity = has_no_inflow and not network.emitter.any() and not np.isin(network.link_kind, _MAY_ADD_HEAD).any()
    if not by_gravity:
        return False
    highest_need = (network.elevation + constraints.pressure_floor).max()
    return bool(highest_need > state.head[~network.is_junction].max() + ROUND_OFF)


def _is_too_high_at_rest(state: State, constraints: Constraints, diameter: Floats) -> bool:
    """Tell whether the water stands still in every pipe, and some pressure is too high even so."""
    is_still = np.abs(state.flow) <= _STILL * area(diameter)
    is_too_high = state.pressure > constraints.pressure_ceiling + _CLEARLY
    return bool(is_still[state.network.is_pipe].all() and is_too_high.any())


def _try_every_design(evaluator: Evaluator) -> None:
    """Solve the designs from the cheapest on, until none can be better than one that meets the limits."""
    decisions = evaluator.decisions
    designs = _every_design(decisions)
    costs = decisions.option_cost[np.arange(len(decisions.count)), designs].sum(axis=1)
    for row in np.argsort(costs, kind="stable"):
        sizes = designs[row].astype(np.int64)
        # Where changes of size have a price, a costlier design may still be the better.
        if evaluator.best is not None and decisions.cost(sizes) >= evaluator.best_cost * (1 - _ROUND_OFF):
            return
        if not evaluator.rulebook.breaches(sizes):
            evaluator.score(sizes)


def _every_design(decisions: Decisions) -> np.ndarray:
    """Make a row for each design. Its options are the digits of its number, with a base for each decision."""
    numbers = np.arange(decisions.count.prod())
    designs = np.zeros((len(numbers), len(decisions.count)), dtype=np.int16)  # small, as most may have one option
    place_value = 1
    for decision in np.flatnonzero(decisions.count > 1).tolist():
        designs[:, decision] = numbers // place_value % decisions.count[decision]
        place_value *= decisions.count[decision]
    return designs


def trimmed(evaluator: Evaluator) -> Sizes:
    """Give the closest design, less every size that brings it no closer."""
    closest = evaluator.leader
    if closest.score.violation >= UNSOLVABLE or not len(closest.sizes):
        return closest.sizes
    with suppress(BudgetSpent):
        problem = eased_to_closest(evaluator)
        with closing(Evaluator(problem, evaluator.budget, is_whole=False)) as eased:
            cheaper = Descent(eased)(closest.sizes, 2 * _ROUNDS)
            return closest.sizes if cheaper is None else cheaper.sizes
    return closest.sizes


def eased_to_closest(evaluator: Evaluator) -> Problem:
    """Ease the limits to what the closest design reaches, so that the local search can save as it does on any other."""
    problem = evaluator.problem
    states = evaluator.each_state(evaluator.leader.sizes)
    reached = (constraints.eased(state, _TRIMMING_SLACK) for constraints, state in zip(problem.constraints, states))
    return problem.constrained(reached)
