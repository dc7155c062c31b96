"""The move table: what each move would do to each of the limits that are nearest to being missed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Linear
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import WHOLE_MISS
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Sizes
from ...model.network import Network
from ...model.state import State
from ..evaluator import Evaluator
from .moves import Moves, moves_from, own_effects

_WATCHED_NODES, _WATCHED_PIPES = 320, 120  # over all load cases
_RECALLED_NODES = 480  # likewise, and most go to the cases that surprised most
_LEAST_IN_A_CASE = 4
_NEARLY_FULL = 0.8


@dataclass(frozen=True, eq=False)
class MoveTable:
    moves: Moves
    slack: Floats
    """For each limit that is watched, in metres; negative where it is missed."""
    effect: Floats
    """On that slack, with a row for each move."""
    allowed: Bools
    """False for a move that would overload its own pipe."""


class Tabulator:
    """Makes tables. A node that was once short while it was not watched is watched from then on."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._problem = evaluator, evaluator.problem
        shape = len(self._problem.scenarios), len(self._problem.network.node_ids)
        self._watched, self._surprised = np.ones(shape, dtype=bool), np.zeros(shape, dtype=bool)

    def table(self, sizes: Sizes, states: list[State]) -> MoveTable:
        network, decisions = self._problem.network, self._problem.decisions
        diameter, roughness = decisions.pipes.diameters(sizes), decisions.pipes.roughnesses(sizes)
        moves = moves_from(decisions, sizes)
        slacks, effects, overloads = [], [], np.zeros(len(moves.link))
        for case, (state, constraints) in enumerate(zip(states, self._evaluator.watched_constraints(states))):
            self._evaluator.budget.check()
            linear = self._evaluator.jacobian.at(state, diameter, roughness)
            drop = network.across(state.head)
            held_back, new_flow = own_effects(moves, state, linear, drop, diameter > 0)
            nodes, sign, slack = self._nodes(case, state, constraints)
            weights = np.zeros((len(state.head), len(nodes)), order="F")
            weights[nodes, np.arange(len(nodes))] = sign
            slacks.append(slack)
            effects.append(_effect(linear, weights, moves, held_back))
            if constraints.pipe_limits:
                links = np.arange(len(diameter))
                most = constraints.capacity(Pipes.of(network, links, roughness), links, diameter * network.is_pipe)
                new_load = new_flow / constraints.capacity(moves.pipes, moves.link, moves.diameter)
                overloads += new_load > np.maximum(np.abs(state.flow) / most, 1)[moves.link]
                slack, effect = self._pipes(state, linear, most, moves, held_back, new_load)
                slacks.append(slack)
                effects.append(effect)
            if constraints.general_limits:
                slacks.append(constraints.general_slacks(state))
                effects.append(linear.along(constraints.general_gradients(state))[moves.link] * held_back[:, None])
        effect = moves.by_move(np.concatenate(effects, axis=1, dtype=np.float32))
        return MoveTable(moves, np.concatenate(slacks).astype(np.float32), effect, moves.by_move(overloads) == 0)

    def _share(self, count: int) -> int:
        return max(count // max(len(self._watched), 2), _LEAST_IN_A_CASE)

    def _nodes(self, case: int, state: State, constraints: Constraints) -> tuple[Ints, Floats, Floats]:
        """The nodes to watch; 1 for a least pressure and -1 for a greatest; and their slack."""
        network = self._problem.network
        pressure = state.head - network.elevation
        above, below = pressure - constraints.pressure_floor, constraints.pressure_ceiling - pressure
        dominated = _dominated(network, state, above)
        self._surprised[case] |= (above < 0) & ~self._watched[case] & ~dominated
        # A valve that holds its outlet's head hides a falling inlet, until it can hold it no longer.
        for valve in np.flatnonzero(state.is_reducing).tolist():
            inlet, outlet = network.start[valve], network.end[valve]
            above[inlet] = min(above[inlet], state.head[inlet] - state.head[outlet])
            self._surprised[case, inlet] = True
        count = self._share(_WATCHED_NODES)
        urgency = np.where(dominated & ~self._surprised[case], np.inf, above)
        remembered = np.where(self._surprised[case], above, np.inf)
        recalled = int(_RECALLED_NODES * self._surprised[case].sum() / max(self._surprised.sum(), _RECALLED_NODES))
        low = np.unique(
            np.concatenate([_least(urgency, count), _least(remembered, recalled), _least(above, count // 4)])
        )
        high = _least(below, count // 5)
        self._watched[case] = False
        self._watched[case, low] = True
        signs = np.repeat([1.0, -1.0], [len(low), len(high)])
        return np.concatenate([low, high]), signs, np.concatenate([above[low], below[high]])

    def _pipes(
        self, state: State, linear: Linear, most: Floats, moves: Moves, held_back: Floats, new_load: Floats
    ) -> tuple[Floats, Floats]:
        """The slack of the fullest pipes, and the effect of each part of a move on it."""
        network = self._problem.network
        load = np.abs(state.flow) / most
        count = self._share(_WATCHED_PIPES)
        links = _least(np.where(load > _NEARLY_FULL, -load, np.inf), count)
        weights, columns = np.zeros((len(state.head), len(links)), order="F"), np.arange(len(links))
        relief = -np.sign(state.flow[links]) / linear.slope[links] / most[links]
        weights[network.start[links], columns], weights[network.end[links], columns] = relief, -relief
        effect = _effect(linear, weights, moves, held_back)
        part, column = np.nonzero(moves.link[:, None] == links)
        effect[part, column] = load[links[column]] - new_load[part]
        return (1 - load[links]) * WHOLE_MISS, effect * WHOLE_MISS


def _effect(linear: Linear, weights: Floats, moves: Moves, held_back: Floats) -> Floats:
    """Of each part of a move, on each weighted sum of heads. Single precision halves the largest arrays of a run."""
    effect: Any = linear.response(weights).astype(np.float32)[moves.link]
    effect *= held_back[:, None].astype(np.float32)
    return effect


def _dominated(network: Network, state: State, slack: Floats) -> Bools:
    """The nodes that feed one with less to spare: what harms them harms that one about as much."""
    forward = state.head[network.start] >= state.head[network.end]
    upper, lower = np.where(forward, network.start, network.end), np.where(forward, network.end, network.start)
    dominated = np.zeros(len(slack), dtype=bool)
    dominated[upper[network.is_pipe & state.is_open & (slack[lower] < slack[upper])]] = True
    return dominated


def _least(values: Floats, count: int) -> Ints:
    """The places of the least values that are finite."""
    finite = np.flatnonzero(values < np.inf)
    return finite if len(finite) <= count else finite[np.argpartition(values[finite], count)[:count]]
