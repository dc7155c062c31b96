"""What each option of each decision would do in one scenario, from the network made linear."""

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

_WATCHED = 40  # pressures nearest to their limits, which a change may carry across. The others stay on their side.


class Reading(NamedTuple):
    """One scenario of a design, solved."""

    state: State
    roughness: Floats
    constraints: Constraints
    """Those in force."""
    shares: Floats
    """Each node's weight in the design's shortfall."""
    cut_off: Bools


class Misses(NamedTuple):
    """The limits that a state misses, but for those that the shortfall measures."""

    places: Ints
    """Counted through the places of all the scenario's constraints."""
    metres: Floats

    def at_each(self, count: int) -> Floats:
        return np.bincount(self.places, self.metres, count).astype(float)


class _Limits(NamedTuple):
    """Limits on pressure, one for each entry."""

    node: Ints
    sign: Floats
    """1 for a minimum, and -1 for a maximum."""
    margin: Floats
    weight: Floats
    """What a metre of miss adds to the shortfall, and to the excess, in two columns."""


class Predictor:
    """Predicts for the designs of one evaluator."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._pipes = evaluator.decisions.pipes
        self._corridors = Corridors(evaluator.decisions)
        self._first_rows = np.flatnonzero(np.diff(self._pipes.decision, prepend=-1))
        self._capacity: tuple[object, Floats] = (None, np.empty(0))

    def tables(self, sizes: Sizes, reading: Reading, today: Misses) -> Floats:
        """Estimate the shortfall and the excess with each option, up to a constant for each decision.

        The axes are decision, option, and those two. What is missed `today` is no excess.
        """
        state = reading.state
        linear = self._evaluator.jacobian.at(state, state.diameter, reading.roughness)
        effects = self._corridors.effects(sizes, state, linear)
        limits = _pressure_limits(reading, today)
        nearest_first = np.argsort(np.abs(limits.margin), kind="stable")
        watched = nearest_first[~reading.cut_off[limits.node[nearest_first]]][:_WATCHED]
        response = linear.response(_head_weights(limits, watched, len(state.head)))[self._pipes.links]

        held_back = effects.held_back.astype(np.float32)  # single precision halves the largest array of a run
        margins: Any = self._by_decision(held_back[:, :, None] * response[:, None, :-2].astype(np.float32))
        margins += limits.margin[watched].astype(np.float32)
        near = np.minimum(margins, 0, out=margins) @ limits.weight[watched].astype(np.float32)
        far = -effects.held_back[:, :, None] * response[:, None, -2:]
        far[:, :, 1] += self._overloads(reading.constraints, effects.flow)
        return self._by_decision(far) - near

    def _by_decision(self, by_pipe: np.ndarray) -> np.ndarray:
        """Add up the rows of each group's pipes."""
        return by_pipe if len(by_pipe) == len(self._first_rows) else np.add.reduceat(by_pipe, self._first_rows)

    def _overloads(self, constraints: Constraints, flow: Floats) -> Floats | float:
        """Estimate what each pipe that is bought would carry beyond its limits, weighed in metres."""
        if not constraints.pipe_limits:
            return 0.0
        pipes = self._pipes
        if self._capacity[0] != constraints.pipe_limits:  # all the fires of a series have the same
            columns = [
                constraints.capacity(Pipes.of(pipes.network, pipes.links, roughness), pipes.links, diameter)
                for roughness, diameter in zip(pipes.roughness.T, pipes.diameter.T)
            ]
            self._capacity = (constraints.pipe_limits, np.where(pipes.cost > 0, np.transpose(columns), np.inf))
        return WHOLE_MISS * np.maximum(flow / self._capacity[1] - 1, 0.0)


def _pressure_limits(reading: Reading, today: Misses) -> _Limits:
    """List the limits on pressure that bear on the score."""
    counts = [len(constraint.limit) for constraint in reading.constraints]
    allowances = np.split(today.at_each(sum(counts)), np.cumsum(counts))
    parts = []
    for constraint, allowance in zip(reading.constraints, allowances):
        if not isinstance(constraint, PressureLimit):
            continue
        margin = constraint.margins(reading.state) + allowance
        # EPANET gives a dry node a vast depth, and all of that must be made up to end its count.
        per_metre = np.where(reading.cut_off, CUT_OFF_METRES / np.maximum(np.abs(margin), 1.0), 1.0)
        in_shortfall = reading.shares * per_metre * constraint.is_minimum
        weight = np.column_stack([in_shortfall, (in_shortfall == 0) & ~reading.cut_off])
        node = np.flatnonzero(np.isfinite(margin))
        sign = np.full(len(node), 1.0 if constraint.is_minimum else -1.0)
        parts.append((node, sign, margin[node], weight[node]))
    return _Limits(*map(np.concatenate, zip(*parts)))


def _head_weights(limits: _Limits, watched: Ints, node_count: int) -> Floats:
    """Make a column for each limit that is watched, and two for the weighted sums of all the others that are missed."""
    weights = np.zeros((node_count, len(watched) + 2), order="F")
    weights[limits.node[watched], np.arange(len(watched))] = limits.sign[watched]
    is_far_short = limits.margin < 0
    is_far_short[watched] = False
    for column in (-2, -1):
        signed = limits.sign * is_far_short * limits.weight[:, column]
        weights[:, column] = np.bincount(limits.node, signed, node_count)
    return weights
