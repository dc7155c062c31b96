"""Step 6: enlarge pipes until the limits hold, then take back every size that can be spared."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats
from ...model.decision import Sizes
from ...model.network import Network
from ...model.problem import Problem
from ...model.state import State
from ..evaluator import Evaluator
from ..local.descent import Descent, Solved
from ..local.table import Tabulator
from .drafts import Draft, Shortlist, candidates, largest_of

_ROUNDS = 12  # of the local search
_WORTH_REDUCING = 1.04  # times the best cost so far: reducing takes many solves, and saves only a little
_MOST_ENLARGEMENTS = 100  # a draft that needs more is left to the local search, which changes many pipes at once
_STILL = 1e-9  # m³/s
_SURE_SHARE = 0.8
"""A reduction is not solved if the move table shows it failing with even this share of its effect."""


def repair_and_reduce(evaluator: Evaluator, shortlists: Sequence[Shortlist], is_thorough: bool) -> Sequence[Draft]:
    """Turn drafts into designs, which the evaluator keeps. Returns the draft of each scenario that led to the best."""
    decisions = evaluator.decisions
    tried = candidates(shortlists)
    chosen = _by_single_steps(evaluator, tried) if is_thorough else None
    if chosen is None and Descent(evaluator)(largest_of(tried[0]), _ROUNDS) is None:
        # The draft is beyond repair, so come down from the largest sizes, or go on from the closest design.
        largest_passes = evaluator.score(decisions.largest).feasible
        Descent(evaluator)(decisions.largest if largest_passes else evaluator.leader.sizes, 2 * _ROUNDS)
    if evaluator.best is not None and decisions.has_free_option.any():
        # The surface cannot tell which pipes are better left alone.
        for sizes in (evaluator.best.sizes, largest_of(tried[0])):
            Descent(evaluator)(sizes, _ROUNDS)
    return chosen or tried[0]


def _by_single_steps(evaluator: Evaluator, tried: Sequence[Sequence[Draft]]) -> Sequence[Draft] | None:
    """Change one size for each solve, as the paper does. Returns the best candidate, or None if none is repaired."""
    chosen = None
    least_cost = np.inf
    for drafts in tried:
        design = repair(evaluator, largest_of(drafts), [draft.loss for draft in drafts])
        if design is None or design.cost >= least_cost * _WORTH_REDUCING:
            continue
        design = reduce(evaluator, design)
        if design.cost < least_cost:
            chosen = drafts
            least_cost = design.cost
    return chosen


def repair(evaluator: Evaluator, sizes: Sizes, target_loss: list[Floats]) -> Solved | None:
    """Enlarge pipes until the design meets the limits. Returns None if that does not soon happen."""
    for _ in range(_MOST_ENLARGEMENTS):
        score, states = evaluator.states(sizes)
        if score.feasible:
            return Solved(sizes, score.cost, states)
        # An overloaded pipe must grow in any case, and that may give the pressure too.
        enlarged = _overloaded(evaluator.problem, sizes, states)
        if not enlarged:
            enlarged = _most_overdrawn(evaluator, sizes, states, target_loss)
        if not enlarged:
            break
        sizes = sizes.copy()
        sizes[enlarged] += 1
    return None


def reduce(evaluator: Evaluator, design: Solved) -> Solved:
    """Try each pipe one size smaller, from the sources to the sumps and back."""
    tabulator = Tabulator(evaluator)
    highest_first = _highest_first(evaluator.problem, design.states[0])
    may_shrink = _may_shrink(tabulator, design)
    for decision in highest_first + highest_first[::-1]:
        if not may_shrink[decision]:
            continue
        trial = design.sizes.copy()
        trial[decision] -= 1
        score, states = evaluator.states(trial)
        if score.feasible:
            design = Solved(trial, score.cost, states)
            may_shrink = _may_shrink(tabulator, design)
    return design


def _highest_first(problem: Problem, state: State) -> list[int]:
    """Put the decisions in order of the head in their pipes, which falls from the sources to the sumps."""
    pipes = problem.decisions.pipes
    sum_of_heads = state.head[problem.network.start] + state.head[problem.network.end]
    height = np.zeros(len(problem.decisions.count))
    height[pipes.decision] = sum_of_heads[pipes.links]
    return np.argsort(-height, kind="stable").tolist()


def _may_shrink(tabulator: Tabulator, design: Solved) -> Bools:
    """Mark the decisions for which one size less would save, and is not ruled out by the move table."""
    table = tabulator.table(design.sizes, design.states)
    moves = table.moves
    least_slack = (table.slack + _SURE_SHARE * table.effect).min(axis=1, initial=0)
    may_fit = table.allowed & (least_slack >= 0)
    is_one_size_less = moves.option == design.sizes[moves.decision] - 1
    may_shrink = np.zeros(len(design.sizes), dtype=bool)
    may_shrink[moves.decision[may_fit & is_one_size_less & (moves.cost < 0)]] = True
    return may_shrink


def _overloaded(problem: Problem, sizes: Sizes, states: list[State]) -> list[int]:
    """List the decisions whose pipes carry more than their limits allow, and can still grow."""
    options = problem.decisions.pipes
    links = options.links
    pipes = Pipes.of(problem.network, links, options.roughnesses(sizes)[links])
    diameter = options.diameters(sizes)[links]
    is_overloaded = np.zeros(len(links), dtype=bool)
    for state, constraints in zip(states, problem.constraints):
        is_overloaded |= np.abs(state.flow[links]) > constraints.capacity(pipes, links, diameter)
    can_grow = (sizes < problem.decisions.largest)[options.decision]
    return np.unique(options.decision[is_overloaded & can_grow]).tolist()


def _most_overdrawn(evaluator: Evaluator, sizes: Sizes, states: list[State], target_loss: list[Floats]) -> list[int]:
    """Choose, of the pipes that feed the node most short of pressure, the one whose loss most exceeds its target."""
    network = evaluator.problem.network
    pipes = evaluator.decisions.pipes
    can_grow = (sizes < evaluator.decisions.largest)[pipes.decision]
    if not all(state.converged for state in states):  # with no heads to go by, all are enlarged
        return np.unique(pipes.decision[can_grow]).tolist()

    least_heads = [network.elevation + watched.pressure_floor for watched in evaluator.watched_constraints(states)]
    deficit = np.array([least_head - state.head for least_head, state in zip(least_heads, states)])
    scenario, node = np.unravel_index(deficit.argmax(), deficit.shape)
    state = states[scenario]
    start = network.start[pipes.links]
    end = network.end[pipes.links]
    lower_end = np.where(state.head[start] < state.head[end], start, end)
    feeds_node = can_grow & _upstream_of(network, state, int(node))[lower_end]
    # Where the node's supply cannot grow, other nodes may be drawing on it for want of theirs.
    rows = np.flatnonzero(feeds_node if feeds_node.any() else can_grow)
    if deficit[scenario, node] <= 0 or not len(rows):
        return []

    loss = np.abs(state.head[start] - state.head[end])
    excess_per_metre = (loss - target_loss[scenario]) / network.length[pipes.links]
    worst = rows[excess_per_metre[rows].argmax()]
    return [int(pipes.decision[worst])]


def _upstream_of(network: Network, state: State, node: int) -> Bools:
    """Mark the node, and all from which water runs to it. Still water counts as running both ways."""
    runs_forward = state.is_open & (state.flow > -_STILL)
    runs_backward = state.is_open & (state.flow < _STILL)
    fed = np.concatenate([network.end[runs_forward], network.start[runs_backward]])
    feeder = np.concatenate([network.start[runs_forward], network.end[runs_backward]])
    # The way ends at a tank or a reservoir, whose head does not depend on what feeds it.
    feeds_junction = network.is_junction[fed]
    fed = fed[feeds_junction]
    feeder = feeder[feeds_junction]
    node_count = len(state.head)
    against_flow = csr_matrix((np.ones(len(fed)), (fed, feeder)), shape=(node_count, node_count))
    is_upstream = np.zeros(node_count, dtype=bool)
    is_upstream[breadth_first_order(against_flow, node, return_predecessors=False)] = True
    return is_upstream
