"""Repair where more nodes lack pressure than a table can watch. Its work grows as the network does.

One solve of the linear network tells what every move does for all the short nodes together. Another tells what a
batch of moves does to each node.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import Evaluator
from .moves import Moves, moves_from, own_effects
from .plan import FUTILE, greatest

_EFFICIENT, _USEFUL = 0.7, 0.3  # the share of its promise that a batch must keep, and a single move
_MOST_BATCHES = 300
_REACHING = 0.3  # of the change of head across a pipe: what a node that it serves is taken to gain


class _Case:
    """A load case in which nodes are short, made linear."""

    def __init__(self, evaluator: Evaluator, sizes: Sizes, moves: Moves, state: State, slack: Floats) -> None:
        evaluator.budget.check()
        network, decisions = evaluator.problem.network, evaluator.decisions
        diameter, drop = decisions.pipes.diameters(sizes), network.across(state.head)
        self.slack, self._moves = slack, moves
        linear = self._linear = evaluator.jacobian.at(state, diameter, decisions.pipes.roughnesses(sizes))
        self._held_back = own_effects(moves, state, linear, drop, diameter > 0)[0]
        self._across = np.abs(self._held_back) * (linear.slope * (1 - linear.loop_share))[moves.link]

    def relief(self) -> Floats:
        """About how much deficit each move would remove. What a node gains beyond its need does not count."""
        deficit = np.maximum(-self.slack, 0)
        plain, weighted = (
            self._linear.response(w)[self._moves.link] * self._held_back for w in (np.sign(deficit), deficit)
        )
        return self._moves.by_move(np.minimum(plain, weighted / (_REACHING * self._across + 1e-12)))

    def slack_after(self, parts: Ints) -> Floats:
        held_back = np.bincount(self._moves.link[parts], self._held_back[parts], len(self._linear.slope))
        return self.slack + self._linear.heads(held_back.astype(float))


def swept(evaluator: Evaluator, sizes: Sizes, states: list[State], frozen: Bools) -> Sizes:
    """Enlarge the pipes that remove most deficit for their cost, in batches whose moves do not overlap much."""
    problem, moves = evaluator.problem, moves_from(evaluator.decisions, sizes)
    if not len(moves.cost):
        return sizes
    slacks = [
        s.head - problem.network.elevation - b.pressure_floor
        for s, b in zip(states, evaluator.watched_constraints(states))
    ]
    cases = [_Case(evaluator, sizes, moves, state, slack) for state, slack in zip(states, slacks) if slack.min() < 0]
    weight = ((moves.cost > 0) & ~frozen[moves.decision]) / moves.price
    sizes, is_open, taken, count = sizes.copy(), np.ones(len(weight), dtype=bool), np.zeros(len(weight), dtype=bool), 1
    for _ in range(_MOST_BATCHES):
        evaluator.budget.check()
        relief = sum((case.relief() for case in cases), np.zeros(len(weight)))
        merit = relief * weight
        batch = greatest(merit * is_open, count)
        # Rather than buy many pipes that help little, solve, and enlarge the useful ones once more.
        if not len(batch) or merit[batch[0]] < FUTILE * merit[taken].max(initial=0):
            break
        batch = batch[np.sort(np.unique(moves.decision[batch], return_index=True)[1])]
        while True:
            parts = np.flatnonzero(np.isin(moves.move, batch))
            slacks = [case.slack_after(parts) for case in cases]
            gain = sum(_deficit(case.slack) - _deficit(slack) for case, slack in zip(cases, slacks))
            if len(batch) == 1 or gain >= _EFFICIENT * relief[batch].sum():
                break
            batch = batch[: len(batch) // 2]
        if gain >= _USEFUL * relief[batch].sum():
            sizes[moves.decision[batch]] = moves.option[batch]
            taken[batch], is_open[np.isin(moves.decision, moves.decision[batch])] = True, False
            for case, slack in zip(cases, slacks):
                case.slack = slack
        else:
            is_open[batch] = False
        count = 2 * len(batch)
    return sizes


def _deficit(slack: Floats) -> float:
    return -float(np.minimum(slack, 0).sum())
