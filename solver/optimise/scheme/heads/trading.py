"""Trading pipes against head: a local search in which any lack of pressure is bought, and any surplus sold.

At fixed heads a design is the best only over a few decimetres, which a search over heads seldom hits. Here all heads
are taken to rise together, and every pressure with them. That is exact for one source, and otherwise a guess that the
verdict has yet to confirm.
"""

from __future__ import annotations

from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.constraints.scenario_constraints import no_constraints
from ....model.decision import Sizes
from ....model.problem import Problem
from ....model.state import State
from ...budget import Budget, BudgetSpent
from ...evaluator import UNSOLVABLE, Evaluator
from ...local.table import MoveTable, Tabulator

MOST_SCENARIOS = 16
"""With more, to solve the designs that it predicts would take longer than another visit."""

_ROUNDS = 4
_SOLVED = 24  # of the best predicted designs, in each round. The table is out by some centimetres.
_MOST_MOVES = 5  # that are put together
_MOVES = 120  # of the table, those that do best alone
_LIMITS = 40  # of the table, those with the least to spare
_BEAM = 400  # sets of moves that are gone on from


class Terms(NamedTuple):
    """On which head is bought and sold."""

    price: float
    """Of a metre of every head."""
    most_fall: float
    most_rise: float

    def rise(self, lack: Floats) -> Floats:
        """Give the metres by which the heads move, to make up for this lack of pressure."""
        return np.maximum(lack, -self.most_fall)

    def cost(self, lack: Floats) -> Floats:
        return np.where(lack > self.most_rise, np.inf, self.price * self.rise(lack))


class Trade(NamedTuple):
    """A design, and the metres by which its heads are to rise."""

    sizes: Sizes
    rise: float
    value: float


def traded(problem: Problem, sizes: Sizes, terms: Terms, budget: Budget) -> Trade | None:
    """Look for a design nearby that costs less with the heads that it needs."""
    floors = (
        no_constraints(problem.network).with_min_pressure(stated.pressure_floor) for stated in problem.constraints
    )
    best = None
    with closing(Evaluator(problem, budget, is_whole=False)) as evaluator, suppress(BudgetSpent):
        of_floors = Evaluator(problem.constrained(floors), budget, is_whole=False)  # it solves nothing
        current = _tried(evaluator, sizes, terms)
        for _ in range(_ROUNDS):
            states = evaluator.states(current.sizes)[1]
            whole = Tabulator(evaluator).table(current.sizes, states)
            # No pressure shows what a narrower rising main costs a tank, so it would seem to be had for nothing.
            allowed = whole.allowed & ~whole.starves
            table = Tabulator(of_floors).table(current.sizes, states)
            designs = _promising(table, np.flatnonzero(allowed), current.sizes, terms)
            tried = [_tried(evaluator, design, terms) for design in designs if not evaluator.rulebook.breaches(design)]
            cheapest = min(tried, key=lambda trade: trade.value, default=current)
            if cheapest.value >= current.value:
                break
            best = current = cheapest
    return best


def _tried(evaluator: Evaluator, sizes: Sizes, terms: Terms) -> Trade:
    """Solve a design. It is of no value if it misses a limit on its pipes, since no head would help that."""
    score, states = evaluator.states(sizes)
    stated = evaluator.watched_constraints(states)
    overloads = any(
        (limit.margins(state) < 0).any() for state, limits in zip(states, stated) for limit in limits.pipe_limits
    )
    if overloads or score.violation >= UNSOLVABLE:
        return Trade(sizes, 0.0, np.inf)
    lack = np.max([_lack(state, limits.pressure_floor) for state, limits in zip(states, stated)])
    return Trade(sizes, float(terms.rise(lack)), score.cost + float(terms.cost(lack)))


def _lack(state: State, floor: Floats) -> float:
    return float(np.fmax.reduce(floor - state.pressure))


def _promising(table: MoveTable, allowed: Ints, sizes: Sizes, terms: Terms) -> list[Sizes]:
    """Put moves together by a beam search on the table, and list the designs that it predicts to cost least."""
    limits = np.argsort(table.slack)[:_LIMITS]
    if not (len(limits) and len(allowed)):
        return []
    slack = table.slack[None, limits]
    alone = table.moves.cost[allowed] + terms.cost(-(slack + table.effect[allowed][:, limits]).min(axis=1))
    moves = allowed[np.argsort(alone, kind="stable")[:_MOVES]]
    effect = table.effect[moves][:, limits]
    decision = table.moves.decision[moves]

    # The beam has a row for each set of moves.
    taken = np.empty((1, 0), dtype=np.int64)
    cost = np.zeros(1)
    found: list[tuple[float, Ints]] = []
    for _ in range(_MOST_MOVES):
        costs = cost[:, None] + table.moves.cost[moves]
        value = costs + terms.cost(-(slack[:, None] + effect).min(axis=2))
        value[(decision[taken][:, :, None] == decision).any(axis=1)] = np.inf  # a decision moves once
        rows, added = np.unravel_index(np.argsort(value, axis=None, kind="stable")[: 3 * _BEAM], value.shape)
        sets = np.sort(np.column_stack([taken[rows], added]), axis=1)
        kept = np.sort(np.unique(sets, axis=0, return_index=True)[1])[:_BEAM]
        kept = kept[np.isfinite(value[rows[kept], added[kept]])]
        rows = rows[kept]
        added = added[kept]
        taken = sets[kept]
        cost = costs[rows, added]
        slack = slack[rows] + effect[added]
        found += zip(value[rows, added].tolist(), moves[taken[:_SOLVED]])

    designs = []
    for _, chosen in sorted(found, key=lambda entry: entry[0])[:_SOLVED]:
        designs.append(sizes.copy())
        designs[-1][table.moves.decision[chosen]] = table.moves.option[chosen]
    return designs
