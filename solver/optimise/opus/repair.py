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
_MOST_ENLARGEMENTS = 100
_DOUBT = 0.8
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
    """A design that meets the limits; None if enlarging does not soon lead to one."""
    for _ in range(_MOST_ENLARGEMENTS):
        score, states = evaluator.states(sizes)
        if score.feasible:
            return Solved(sizes, score.cost, states)
        problem = evaluator.problem
        decisions = _too_fast(problem, sizes, states) or _most_overdrawn(evaluator, sizes, states, target_loss)
        if not decisions:
            break
        sizes = sizes.copy()
        sizes[decisions] += 1
    return None


def reduce(evaluator: Evaluator, design: Solved) -> Solved:
    """Try each pipe one size smaller, from the sources to the sumps and back."""
    decisions, network, tabulator = evaluator.decisions, evaluator.problem.network, Tabulator(evaluator)
    head, height = design.states[0].head, np.zeros(len(design.sizes))
    height[decisions.pipes.decision] = (head[network.start] + head[network.end])[decisions.pipes.links]
    downstream = np.argsort(-height, kind="stable").tolist()
    hopeful = _hopeful(tabulator, design)
    for decision in downstream + downstream[::-1]:
        if hopeful[decision]:
            trial = design.sizes.copy()
            trial[decision] -= 1
            score, states = evaluator.states(trial)
            if score.feasible:
                design = Solved(trial, score.cost, states)
                hopeful = _hopeful(tabulator, design)
    return design


def _hopeful(tabulator: Tabulator, design: Solved) -> Bools:
    table = tabulator.table(design.sizes, design.states)
    moves, hopeful = table.moves, np.zeros(len(design.sizes), dtype=bool)
    may_fit = table.allowed & ((table.slack + _DOUBT * table.effect).min(axis=1, initial=0) >= 0)
    hopeful[moves.decision[may_fit & (moves.cost < 0) & (moves.option == design.sizes[moves.decision] - 1)]] = True
    return hopeful


def _too_fast(problem: Problem, sizes: Sizes, states: list[State]) -> list[int]:
    """The decisions whose pipes break a limit on velocity or head loss and can still grow."""
    decisions = problem.decisions
    links = decisions.pipes.links
    pipes, diameter = (
        Pipes.of(problem.network, links, decisions.pipes.roughnesses(sizes)[links]),
        decisions.pipes.diameters(sizes)[links],
    )
    fast = np.zeros(len(links), dtype=bool)
    for state, constraints in zip(states, problem.constraints):
        fast |= np.abs(state.flow[links]) > constraints.capacity(pipes, links, diameter)
    return np.unique(decisions.pipes.decision[fast & (sizes < decisions.largest)[decisions.pipes.decision]]).tolist()


def _most_overdrawn(evaluator: Evaluator, sizes: Sizes, states: list[State], target_loss: list[Floats]) -> list[int]:
    """Of the pipes that feed the node most short of pressure, the one whose loss most exceeds its target."""
    decisions = evaluator.decisions
    network = evaluator.problem.network
    can_grow = (sizes < decisions.largest)[decisions.pipes.decision]
    if not all(state.converged for state in states):
        return np.unique(decisions.pipes.decision[can_grow]).tolist()
    watched = evaluator.watched_constraints(states)
    deficit = np.array([network.elevation + b.pressure_floor - s.head for s, b in zip(states, watched)])
    case, node = np.unravel_index(deficit.argmax(), deficit.shape)
    state = states[case]
    start, end = network.start[decisions.pipes.links], network.end[decisions.pipes.links]
    lower_end = np.where(state.head[start] < state.head[end], start, end)
    feeding = can_grow & _upstream_of(network, state, int(node))[lower_end]
    # Where the node's own supply cannot grow, others may be drawing on it for want of their own.
    candidates = np.flatnonzero(feeding if feeding.any() else can_grow)
    if deficit[case, node] <= 0 or not len(candidates):
        return []
    overdrawn = (np.abs(state.head[start] - state.head[end]) - target_loss[case]) / network.length[
        decisions.pipes.links
    ]
    return [int(decisions.pipes.decision[candidates[overdrawn[candidates].argmax()]])]


def _upstream_of(network: Network, state: State, node: int) -> Bools:
    """The node, and all from which water runs to it. Still water counts as running both ways."""
    forward, backward = state.is_open & (state.flow > -1e-9), state.is_open & (state.flow < 1e-9)
    fed = np.concatenate([network.end[forward], network.start[backward]])
    feeder = np.concatenate([network.start[forward], network.end[backward]])
    draws = network.is_junction[fed]
    count = len(state.head)
    against_flow = csr_matrix((np.ones(draws.sum()), (fed[draws], feeder[draws])), shape=(count, count))
    upstream = np.zeros(count, dtype=bool)
    upstream[breadth_first_order(against_flow, node, return_predecessors=False)] = True
    return upstream
