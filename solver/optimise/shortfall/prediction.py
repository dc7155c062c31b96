"""What each option of each decision would do to the score of one scenario, from the network made linear."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.shortfall import CUT_OFF_METRES
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import WHOLE_MISS, PressureLimit
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import Evaluator
from .corridors import Corridors

FIRM = 100.0
"""The metres of shortfall that are counted for each metre by which a limit that is to be kept is missed."""

_WATCHED = (
    40  # the limits nearest to being met or missed, which a change may carry across. The others stay as they are.
)


class Reading(NamedTuple):
    """One scenario of a design, solved."""

    state: State
    roughness: Floats
    constraints: Constraints
    """Those in force."""
    shares: Floats
    """Each node's weight in the shortfall."""
    cut_off: Bools


class _Limits(NamedTuple):
    """Limits on pressure, one for each entry."""

    node: Ints
    sign: Floats
    """1 for a minimum, and -1 for a maximum."""
    margin: Floats
    weight: Floats
    """What a metre of miss adds to the score."""


class Predictor:
    """Predicts for the designs of one evaluator."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._pipes = evaluator.decisions.pipes
        self._corridors = Corridors(evaluator.decisions)
        self._first_rows = np.flatnonzero(np.diff(self._pipes.decision, prepend=-1))
        self._capacity: tuple[object, Floats] = (None, np.empty(0))

    def change(self, sizes: Sizes, reading: Reading, count: float, excused: Ints) -> Floats:
        """Estimate the score with each option, up to a constant for each decision.

        The scenario's shortfall has this `count`. `excused` are the places that are missed with nothing built.
        """
        state = reading.state
        linear = self._evaluator.jacobian.at(state, state.diameter, reading.roughness)
        effects = self._corridors.effects(sizes, state, linear)
        limits = _pressure_limits(reading, count, excused)
        nearest_first = np.argsort(np.abs(limits.margin), kind="stable")
        nearest_first = nearest_first[~reading.cut_off[limits.node[nearest_first]]]
        watched = nearest_first[:_WATCHED]

        # A column for each limit that is watched, and a last one for all the others that are missed.
        weights = np.zeros((len(state.head), len(watched) + 1), order="F")
        weights[limits.node[watched], np.arange(len(watched))] = limits.sign[watched]
        far = limits.sign * limits.weight * (limits.margin < 0)
        far[watched] = 0.0
        weights[:, -1] = np.bincount(limits.node, far, len(state.head))
        response = linear.response(weights)[self._pipes.links]

        held_back = effects.held_back.astype(np.float32)  # single precision halves the largest array of a run
        margins: Any = self._by_decision(held_back[:, :, None] * response[:, None, :-1].astype(np.float32))
        margins += limits.margin[watched].astype(np.float32)
        near = np.minimum(margins, 0, out=margins) @ limits.weight[watched].astype(np.float32)
        others = self._overloads(reading.constraints, effects.flow) - effects.held_back * response[:, -1:]
        return self._by_decision(others) - near

    def _by_decision(self, by_pipe: np.ndarray) -> np.ndarray:
        """Add up the rows of each group's pipes."""
        return by_pipe if len(by_pipe) == len(self._first_rows) else np.add.reduceat(by_pipe, self._first_rows)

    def _overloads(self, constraints: Constraints, flow: Floats) -> Floats | float:
        """Estimate the penalty for what each pipe that is bought would carry beyond its limits."""
        if not constraints.pipe_limits:
            return 0.0
        pipes = self._pipes
        if self._capacity[0] != constraints.pipe_limits:  # all the fires of a series have the same
            options = zip(pipes.roughness.T, pipes.diameter.T)
            columns = [
                constraints.capacity(Pipes.of(pipes.network, pipes.links, roughness), pipes.links, diameter)
                for roughness, diameter in options
            ]
            self._capacity = (constraints.pipe_limits, np.where(pipes.cost > 0, np.transpose(columns), np.inf))
        return FIRM * WHOLE_MISS * np.maximum(flow / self._capacity[1] - 1, 0.0)


def _pressure_limits(reading: Reading, count: float, excused: Ints) -> _Limits:
    """List the limits on pressure that bear on the score."""
    state = reading.state
    parts = []
    first_place = 0
    for constraint in reading.constraints:
        if isinstance(constraint, PressureLimit):
            node = np.arange(len(state.head))
            margin = constraint.margins(state)
            weight = np.where(np.isin(node + first_place, excused) | reading.cut_off, 0.0, FIRM)
            if constraint.is_minimum:
                # EPANET gives a dry node a vast depth, and all of that must be made up to end its count.
                per_metre = np.where(reading.cut_off, CUT_OFF_METRES / np.maximum(-margin, 1.0), 1.0)
                weight = np.where(reading.shares > 0, count * reading.shares * per_metre, weight)
            sign = np.full(len(node), 1.0 if constraint.is_minimum else -1.0)
            bears = np.isfinite(margin) & (weight > 0)
            parts.append((node[bears], sign[bears], margin[bears], weight[bears]))
        first_place += len(constraint.limit)
    return _Limits(*map(np.concatenate, zip(*parts)))
