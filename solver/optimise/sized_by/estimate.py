"""What one option less would do to the limits of one scenario, by the network made linear."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Jacobian
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import TOLERANCE, WHOLE_MISS
from ...model.constraints.scenario_constraints import Constraints
from ...model.state import State
from ..local.moves import Moves, pipe_effects

# An estimate is trusted for only a share of its effect: nearly all where the pipe's flow cannot change, and less the
# more of that flow is turned into other pipes.
_TRUST_IN_BRANCH = 0.97
_TRUST_IN_LOOP = 0.45  # in Hanoi, EPANET has found as little as 0.55 of an estimated miss
_DIVERTED_IN_LOOP = 0.1  # the share of its flow by which a pipe has come down to the lesser trust
_SPILL = 0.04  # of the greatest change of head that a move makes: by so much any other may be wrong, even in its sign
_CLEAR = 0.005  # metres: ten times what the verdict lets pass

# The bounds of a pipe's `loop_share`: both a share and the rest of it are divided by.
_LEAST_SHARE = 1e-10
_MOST_SHARE = 1 - 1e-12


class Estimates(NamedTuple):
    """By move."""

    miss: Floats
    """By how many metres the worst limit would be missed; negative if all hold."""
    share: Floats
    """The greatest share of what any limit has to spare that the move would use up."""
    is_clear: Bools
    """Whether a limit is missed by so much that EPANET need not confirm it."""


class Estimator:
    """One solved scenario. Its `constraints` must be those in force."""

    def __init__(self, jacobian: Jacobian, state: State, constraints: Constraints, roughness: Floats) -> None:
        network = state.network
        self._state = state
        self._constraints = constraints
        self._linear = jacobian.at(state, state.diameter, roughness)
        # The sampled shares are too rough for this. Until one is known exactly it is that at which a move does least.
        self._linear.loop_share = np.full(len(state.flow), _MOST_SHARE)
        self._above_floor = np.maximum(state.pressure - constraints.pressure_floor, 0) + TOLERANCE
        self._below_ceiling = np.maximum(constraints.pressure_ceiling - state.pressure, 0) + TOLERANCE
        links = np.arange(len(state.flow))
        pipe_diameter = np.where(network.is_pipe, state.diameter, 0.0)  # so that a valve has no limit
        self._capacity = constraints.capacity(Pipes.of(network, links, roughness), links, pipe_diameter)
        self._general = self._linear.along(constraints.general_gradients(state))
        # A link that opens, or starts to regulate, can give back as much head as a move takes from its ends.
        may_open = ~state.is_open & (network.initially_open | network.is_controlled)
        switches = may_open | (network.is_regulator & ~state.is_active)
        self._switch_ends = np.concatenate([network.start[switches], network.end[switches]])

    @property
    def may_switch(self) -> bool:
        return bool(len(self._switch_ends))

    def promise(self, moves: Moves) -> Floats:
        """Bound the miss of each move at the tightest node and in its own pipes, as if no water could go round."""
        state = self._state
        flow = state.flow[moves.link]
        tightest = np.zeros(len(state.head))
        tightest[self._above_floor.argmin()] = 1
        extra_loss = moves.pipes.loss(flow, np.maximum(moves.diameter, TOLERANCE)) - state.head_loss[moves.link]
        response = self._linear.response(tightest)[moves.link]
        drop = -response * np.sign(flow) * extra_loss / self._linear.slope[moves.link]
        overload = np.maximum.reduceat(self._own_overload(moves, np.abs(flow)), moves.first_part)
        return np.maximum(moves.by_move(drop) - self._above_floor.min(), overload)

    def tightest_downstream(self) -> Ints:
        """Find for each link the node that has least to spare, of those that its water reaches through pipes."""
        state = self._state
        network = state.network
        upstream = np.where(state.flow > 0, network.start, network.end)
        downstream = np.where(state.flow > 0, network.end, network.start)
        pipes = np.flatnonzero(network.is_pipe & state.is_open)
        pipes = pipes[np.argsort(state.head[upstream[pipes]])]
        spare = self._above_floor.tolist()
        tightest = list(range(len(spare)))
        for above, below in zip(upstream[pipes].tolist(), downstream[pipes].tolist()):
            if spare[tightest[below]] < spare[tightest[above]]:
                tightest[above] = tightest[below]
        return np.array(tightest)[downstream]

    def least_held_back(self, moves: Moves) -> Floats:
        """Give by part the flow that is held back at the least. It is 0 for a move that no estimate can settle."""
        held_back, _ = pipe_effects(moves, self._state, self._linear, is_built=self._state.diameter > 0)
        return held_back * _is_plain(moves)[moves.move]

    def clear_misses(self, links: Ints, held_back: Floats, nodes: Ints) -> Floats:
        """Give for each pipe the miss that is clear at any of these nodes, or 0. Each node costs one linear solve."""
        weights = np.zeros((len(self._state.head), len(nodes)), order="F")
        weights[nodes, np.arange(len(nodes))] = 1
        drop = self._linear.response(weights)[links] * -held_back[:, None]
        change = np.abs(held_back) * self._linear.slope[links]  # the most that any head can change by
        short = (_TRUST_IN_LOOP * drop - self._above_floor[nodes]).max(axis=1) - _SPILL * change
        return np.where(short > _CLEAR, short, 0.0)

    def estimates(self, moves: Moves) -> Estimates:
        """Estimate a few moves. Each of their pipes costs one linear solve, and a column as long as the network."""
        state = self._state
        network = state.network
        linear = self._linear
        parts = np.arange(len(moves.link))
        unit = np.zeros((len(state.flow), len(parts)))
        unit[moves.link, parts] = 1
        response = np.ascontiguousarray(linear.heads(unit).T)
        across = response[parts, network.start[moves.link]] - response[parts, network.end[moves.link]]
        linear.loop_share[moves.link] = np.clip(1 - across / linear.slope[moves.link], _LEAST_SHARE, _MOST_SHARE)
        held_back, new_flow = pipe_effects(moves, state, linear, is_built=state.diameter > 0)
        drop = moves.by_move(response * -held_back[:, None])

        effects = [(drop, self._above_floor)]
        if self._constraints.ceilings:
            effects.append((-drop, self._below_ceiling))
        if self._constraints.pipe_limits:
            effects.append(self._on_pipes(moves, drop, new_flow))
        if self._constraints.general_limits:
            used = moves.by_move(self._general[moves.link] * -held_back[:, None])
            effects.append((used, np.maximum(self._constraints.general_slacks(state), 0) + TOLERANCE))
        miss = np.max([(used - spare).max(axis=1) for used, spare in effects], axis=0)
        share = np.max([(used / spare).max(axis=1) for used, spare in effects], axis=0)
        is_plain = _is_plain(moves)
        is_clear = is_plain & self._is_clear(moves, drop, new_flow)
        return Estimates(miss, np.where(is_plain, share, np.maximum(share, 1)), is_clear)

    def _own_overload(self, moves: Moves, flow: Floats) -> Floats:
        """Weigh in metres by how much each changed pipe would be overloaded with this flow."""
        return (flow / self._constraints.capacity(moves.pipes, moves.link, moves.diameter) - 1) * WHOLE_MISS

    def _on_pipes(self, moves: Moves, drop: Floats, new_flow: Floats) -> tuple[Floats, Floats]:
        """Give how much of each pipe's capacity each move uses, and how much is spare, both weighed in metres."""
        state = self._state
        weight = WHOLE_MISS / self._capacity
        spare = np.maximum(WHOLE_MISS - np.abs(state.flow) * weight, 0) + TOLERANCE
        flow = state.flow + (drop[:, state.network.end] - drop[:, state.network.start]) / self._linear.slope
        used = (np.abs(flow) - np.abs(state.flow)) * weight
        used[moves.move, moves.link] = self._own_overload(moves, new_flow) + spare[moves.link]
        return used, spare

    def _is_clear(self, moves: Moves, drop: Floats, new_flow: Floats) -> Bools:
        """Mark the moves of one pipe that miss a minimum pressure, or overload that pipe, whatever the error."""
        first = moves.first_part
        flow = np.maximum(np.abs(self._state.flow[moves.link]), 1e-12)
        diverted = np.abs(flow - new_flow)
        # By the root, since even a trickle that goes round has made an estimate 12 % too great.
        in_loop = np.sqrt(np.minimum(diverted / flow / _DIVERTED_IN_LOOP, 1))[first]
        trust = _TRUST_IN_BRANCH + (_TRUST_IN_LOOP - _TRUST_IN_BRANCH) * in_loop
        change = np.maximum(drop.max(axis=1), -drop.min(axis=1))
        given_back = np.abs(drop[:, self._switch_ends]).max(axis=1, initial=0)
        short = (trust[:, None] * drop - self._above_floor).max(axis=1) - _SPILL * in_loop * change - given_back
        # Twice as much of the pipe's own flow may be diverted as it seems.
        overload = self._own_overload(moves, np.maximum(_TRUST_IN_BRANCH * new_flow - diverted, 0))[first]
        return (short > _CLEAR) | ((overload > _CLEAR) & (given_back < _CLEAR))


def _is_plain(moves: Moves) -> Bools:
    """Mark the moves of one pipe that stays built. Those of a group bear on each other, and a gap may cut nodes off."""
    first = moves.first_part
    return (np.diff(first, append=len(moves.link)) == 1) & (moves.diameter[first] > 0)
