"""Repair where more nodes lack pressure than a table can watch. Its work grows as the network does.

One solve of the linear network tells what every move does for all the short nodes together. Another tells what a
batch of moves does to each node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import Evaluator
from .moves import Moves, moves_from, pipe_effects
from .plan import FUTILE
from .ranking import greatest

# Moves that help the same nodes do less together than the sum of what each promises. These are shares of that sum.
_EFFICIENT = 0.7  # a batch that keeps less is halved
_USEFUL = 0.3  # a single move that keeps less is dropped

# A scenario's factors take 0.25 MB on 1,000 pipes. The more room that the scenarios take anyway, the fewer of them one
# sweep factorises: all of 128, and a quarter of 256. The others wait for the next sweep.
_MOST_SHORT_TIMES_ALL = 128 * 128

_MOST_BATCHES = 300  # bounds the time between two solves by EPANET
_REACHING = 0.3  # of the change of head across a pipe: what a node that it serves is taken to gain


class _ShortScenario:
    """A scenario in which nodes are short of pressure, made linear."""

    def __init__(self, evaluator: Evaluator, sizes: Sizes, moves: Moves, state: State, slack: Floats) -> None:
        evaluator.budget.check()
        pipes = evaluator.decisions.pipes
        diameter = pipes.diameters(sizes)
        linear = evaluator.jacobian.at(state, diameter, pipes.roughnesses(sizes))
        self.slack = slack
        """By node, the pressure above its floor, after the batches that have been taken."""
        self._moves = moves
        self._linear = linear
        self._held_back = pipe_effects(moves, state, linear, is_built=diameter > 0).held_back
        head_per_flow = linear.slope * (1 - linear.loop_share)
        self._head_change = np.abs(self._held_back) * head_per_flow[moves.link]
        """Across the pipe of each part of a move."""

    def relief(self) -> Floats:
        """Estimate how much deficit each move would remove. What a node gains beyond its need does not count."""
        deficit = np.maximum(-self.slack, 0)
        head_gained = self._effect_on(np.sign(deficit))
        # With each gain weighed by its node's deficit, and divided by a typical gain: the deficit that a move reaches.
        deficit_reached = self._effect_on(deficit) / (_REACHING * self._head_change + 1e-12)
        return self._moves.by_move(np.minimum(head_gained, deficit_reached))

    def _effect_on(self, weights: Floats) -> Floats:
        """Compute what each part of a move adds to a weighted sum of the heads."""
        return self._linear.response(weights)[self._moves.link] * self._held_back

    def slack_after(self, parts: Ints) -> Floats:
        """Compute each node's slack once these parts of moves are made."""
        link_count = len(self._linear.slope)
        held_back = np.bincount(self._moves.link[parts], self._held_back[parts], link_count)
        return self.slack + self._linear.heads(held_back.astype(float))


class _Batch(NamedTuple):
    """Moves that are tried together."""

    moves: Ints
    slacks: list[Floats]
    """For each short scenario, after the moves."""
    gain: float
    """The metres of deficit that they remove."""


def repair_by_sweep(evaluator: Evaluator, sizes: Sizes, states: list[State], frozen: Bools) -> Sizes:
    """Enlarge the pipes that remove most deficit for their cost, in batches whose moves do not overlap much."""
    moves = moves_from(evaluator.decisions, evaluator.rulebook, sizes)
    move_count = len(moves.cost)
    if not move_count:
        return sizes
    scenarios = _short_scenarios(evaluator, sizes, moves, states)
    is_offered = (moves.cost > 0) & ~frozen[moves.decision]
    per_cost = np.where(is_offered, 1.0, 0.0) / moves.price
    sizes = sizes.copy()
    is_open = np.ones(move_count, dtype=bool)
    is_taken = np.zeros(move_count, dtype=bool)
    batch_size = 1
    for _ in range(_MOST_BATCHES):
        evaluator.budget.check()
        relief = sum((scenario.relief() for scenario in scenarios), np.zeros(move_count))
        merit = relief * per_cost
        ranked = greatest(merit * is_open, batch_size)
        if not len(ranked) or merit[ranked[0]] < FUTILE * merit[is_taken].max(initial=0):
            break
        batch = _efficient_batch(ranked, moves, relief, scenarios)
        if batch.gain >= _USEFUL * relief[batch.moves].sum():
            moved = moves.decision[batch.moves]
            sizes[moved] = moves.option[batch.moves]
            is_taken[batch.moves] = True
            is_open[np.isin(moves.decision, moved)] = False
            for scenario, slack in zip(scenarios, batch.slacks):
                scenario.slack = slack
        else:
            is_open[batch.moves] = False
        batch_size = 2 * len(batch.moves)
    return sizes


def _short_scenarios(evaluator: Evaluator, sizes: Sizes, moves: Moves, states: list[State]) -> list[_ShortScenario]:
    """Make the scenarios linear in which nodes are short; where those are too many, the worst."""
    watched = evaluator.watched_constraints(states)
    slacks = [state.pressure - constraints.pressure_floor for state, constraints in zip(states, watched)]
    deficits = np.array([_deficit(slack) for slack in slacks])
    worst = np.sort(greatest(deficits, max(_MOST_SHORT_TIMES_ALL // len(states), 1)))
    return [_ShortScenario(evaluator, sizes, moves, states[place], slacks[place]) for place in worst.tolist()]


def _efficient_batch(ranked: Ints, moves: Moves, relief: Floats, scenarios: list[_ShortScenario]) -> _Batch:
    """Halve these moves, keeping the better half, until together they do most of what they promise."""
    _, first_of_decision = np.unique(moves.decision[ranked], return_index=True)
    batch = ranked[np.sort(first_of_decision)]  # a decision is moved once at most
    while True:
        parts = np.flatnonzero(np.isin(moves.move, batch))
        slacks = [scenario.slack_after(parts) for scenario in scenarios]
        gain = sum(_deficit(scenario.slack) - _deficit(slack) for scenario, slack in zip(scenarios, slacks))
        if len(batch) == 1 or gain >= _EFFICIENT * relief[batch].sum():
            return _Batch(batch, slacks, gain)
        batch = batch[: len(batch) // 2]


def _deficit(slack: Floats) -> float:
    return -float(np.minimum(slack, 0).sum())
