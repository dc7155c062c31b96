"""The move table: what each move would do to each of the limits that are nearest to being missed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import WHOLE_MISS
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import Evaluator
from .moves import Moves, moves_from, pipe_effects
from .watchlist import WatchedNodes, Watchlist

_NO_EFFECT = 1e-4  # metres of slack: less is round-off


@dataclass(frozen=True, eq=False)
class MoveTable:
    """The moves from one design, and their effects. Single precision halves the largest arrays of a run."""

    moves: Moves
    slack: Floats
    """For each limit that is watched, in metres; negative where it is missed."""
    effect: Floats
    """On that slack, with a row for each move."""
    allowed: Bools
    """False for a move that would overload a pipe that it changes."""
    starves: Bools
    """True for a move that would by itself miss a general limit, such as a tank's refill, or miss it by more."""


class _Columns(NamedTuple):
    """The part of a table for one kind of limit in one scenario."""

    slack: Floats
    effect: Floats
    """With a row for each part of a move."""


class Tabulator:
    """Makes the tables of one search, and learns from one to the next which nodes to watch."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._watchlist = Watchlist(evaluator.problem)

    def table(self, sizes: Sizes, states: list[State], moves: Moves | None = None) -> MoveTable:
        """Make the table of a design, from its state in each scenario. Unless given, a move is of one decision."""
        evaluator = self._evaluator
        moves = moves or moves_from(evaluator.decisions, evaluator.rulebook, sizes)
        diameter = evaluator.decisions.pipes.diameters(sizes)
        roughness = evaluator.decisions.pipes.roughnesses(sizes)
        columns = []
        overloads = np.zeros(len(moves.link))
        starves = np.zeros(len(moves.cost), dtype=bool)
        for scenario, (state, constraints) in enumerate(zip(states, evaluator.watched_constraints(states))):
            evaluator.budget.check()
            effects = _Effects(evaluator, moves, state, diameter, roughness)
            columns.append(effects.on_pressures(self._watchlist.nodes(scenario, state, constraints)))
            if constraints.pipe_limits:
                loads = effects.loads(constraints)
                columns.append(effects.on_loads(loads, self._watchlist.pipes(loads.before)))
                # A pipe that is overloaded already may be changed, if that makes it no worse.
                overloads += loads.after > np.maximum(loads.before, 1)[moves.link]
            if constraints.general_limits:
                general = effects.on_general_limits(constraints)
                columns.append(general)
                starves |= (moves.by_move(general.effect) < -np.maximum(general.slack, _NO_EFFECT)).any(axis=1)
        slack: Any = np.concatenate([part.slack for part in columns]).astype(np.float32)
        effect: Any = np.concatenate([part.effect for part in columns], axis=1, dtype=np.float32)
        return MoveTable(moves, slack, moves.by_move(effect), allowed=moves.by_move(overloads) == 0, starves=starves)


class _Loads(NamedTuple):
    """A load is a pipe's flow as a share of the most that its limits let it carry."""

    capacity: Floats
    """By link."""
    before: Floats
    """By link."""
    after: Floats
    """By part of a move, in the pipe that it changes."""


class _Effects:
    """What the moves do in one scenario, to each kind of limit."""

    def __init__(self, evaluator: Evaluator, moves: Moves, state: State, diameter: Floats, roughness: Floats) -> None:
        self._moves = moves
        self._state = state
        self._diameter = diameter
        self._roughness = roughness
        self._linear = evaluator.jacobian.at(state, diameter, roughness)
        self._held_back, self._new_flow = pipe_effects(moves, state, self._linear, is_built=diameter > 0)

    def on_pressures(self, watched: WatchedNodes) -> _Columns:
        weights = self._no_weights(len(watched.nodes))
        weights[watched.nodes, np.arange(len(watched.nodes))] = watched.sign
        return _Columns(watched.slack, self._on_heads(weights))

    def loads(self, constraints: Constraints) -> _Loads:
        network = self._state.network
        moves = self._moves
        links = np.arange(len(self._diameter))
        pipe_diameter = np.where(network.is_pipe, self._diameter, 0.0)  # so that a valve has no limit
        capacity = constraints.capacity(Pipes.of(network, links, self._roughness), links, pipe_diameter)
        new_capacity = constraints.capacity(moves.pipes, moves.link, moves.diameter)
        return _Loads(capacity, np.abs(self._state.flow) / capacity, self._new_flow / new_capacity)

    def on_loads(self, loads: _Loads, links: Ints) -> _Columns:
        """Give the columns of these links. Their slack is the spare share of their capacity, weighed in metres."""
        network = self._state.network
        # A link's flow follows the difference of the heads at its ends, divided by its slope.
        relief = -np.sign(self._state.flow[links]) / self._linear.slope[links] / loads.capacity[links]
        weights = self._no_weights(len(links))
        columns = np.arange(len(links))
        weights[network.start[links], columns] = relief
        weights[network.end[links], columns] = -relief
        effect = self._on_heads(weights)
        # That does not hold for a move of the watched pipe itself, which changes its law and its capacity.
        part, column = np.nonzero(self._moves.link[:, None] == links)
        effect[part, column] = loads.before[links[column]] - loads.after[part]
        return _Columns((1 - loads.before[links]) * WHOLE_MISS, effect * WHOLE_MISS)

    def on_general_limits(self, constraints: Constraints) -> _Columns:
        response = self._linear.along(constraints.general_gradients(self._state))
        effect = response[self._moves.link] * self._held_back[:, None]
        return _Columns(constraints.general_slacks(self._state), effect)

    def _no_weights(self, columns: int) -> Floats:
        return np.zeros((len(self._state.head), columns), order="F")

    def _on_heads(self, weights: Floats) -> Floats:
        """Compute the effect of each part of a move on weighted sums of the heads, with a column for each sum."""
        effect: Any = self._linear.response(weights).astype(np.float32)[self._moves.link]
        effect *= self._held_back[:, None].astype(np.float32)
        return effect
