"""One scenario's limits as rows of a linear programme in the pipes' resistances.

A place is a node's least pressure; from the count of nodes on, its greatest; then a link's capacity; and last the
general limits. The slack of each is in metres.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...hydraulics.sensitivity import Jacobian, Linear
from ...model.arrays import Floats, Ints
from ...model.constraints.base import WHOLE_MISS
from ...model.constraints.scenario_constraints import Constraints
from ...model.state import State
from ..local.ranking import least
from ..local.watchlist import dominated
from .ladder import Ladder

_TO_SPARE = 3e-5  # metres that a row asks for, so that round-off does not turn a limit that is met into a miss
_NEGLIGIBLE = 2e-5  # of the losses that bear on a limit. The next solve makes up for the terms that are left out.
_NEARLY_FULL = 0.2 * WHOLE_MISS  # the slack of a pipe at four fifths of its capacity
_CELLS_AT_ONCE = 1_000_000  # limits times nodes. A row is dense until its negligible terms are left out.


class Rows(NamedTuple):
    """Limits as `weights @ resistance <= room`."""

    places: Ints
    weights: csr_matrix
    room: Floats

    @classmethod
    def joined(cls, parts: list[Rows]) -> Rows:
        """Put together rows of different places, in the order of those."""
        places = np.concatenate([part.places for part in parts])
        weights = vstack([part.weights for part in parts], format="csr")
        room = np.concatenate([part.room for part in parts])
        order = places.argsort()
        return cls(places[order], weights[order], room[order])


class Solved:
    """One scenario, solved for one blend."""

    def __init__(
        self,
        ladder: Ladder,
        jacobian: Jacobian,
        state: State,
        constraints: Constraints,
        roughness: Floats,
        capacity: Floats,
        resistance: Floats,
        general_margin: float,
    ) -> None:
        """`roughness` and `capacity` are by link, and `resistance` by row. The `constraints` are those in force."""
        self.state = state
        self._ladder = ladder
        self._jacobian = jacobian
        self._constraints = constraints
        self._roughness = roughness
        self._resistance = resistance
        self._per_flow = -WHOLE_MISS * np.sign(state.flow) / capacity
        network = state.network
        above_floor = state.pressure - constraints.pressure_floor
        # A valve that holds its outlet's head hides a falling inlet, until it can hold it no longer.
        valves = np.flatnonzero(state.is_reducing)
        np.minimum.at(above_floor, network.start[valves], np.abs(network.across(state.head)[valves]))
        below_ceiling = constraints.pressure_ceiling - state.pressure
        below_capacity = np.where(np.isfinite(capacity), WHOLE_MISS + self._per_flow * state.flow, np.inf)
        general = constraints.general_slacks(state) - general_margin
        self.slack = np.concatenate([above_floor, below_ceiling, below_capacity, general])

    def tightest(self, slack: Floats, count: int) -> Ints:
        """Choose up to so many pressures, and as many other limits, by these slacks."""
        nodes = len(self.state.head)
        links = len(self.state.flow)
        pressures = slack[: 2 * nodes].copy()
        pressures[:nodes][dominated(self.state, slack[:nodes])] = np.inf
        others = slack[2 * nodes :].copy()
        others[:links][others[:links] > _NEARLY_FULL] = np.inf
        others[self._ladder.pipes.links[self._ladder.is_branch]] = np.inf  # their options keep to their capacity
        return np.concatenate([least(pressures, count), 2 * nodes + least(others, count)])

    def predicted(self, resistance: Floats) -> Floats:
        """Estimate the slacks at other resistances."""
        network = self.state.network
        held_back = np.zeros(len(network.link_ids))
        held_back[self._ladder.pipes.links] = self._held_back * (resistance - self._resistance)
        rise = self._linear.heads(held_back)
        flow = network.across(rise) / self._linear.slope - held_back
        general = held_back @ self._along_general
        return self.slack + np.concatenate([rise, -rise, self._per_flow * flow, general])

    def rows(self, places: Ints) -> Rows:
        places = np.unique(places[places < len(self.slack)])
        places = places[np.isfinite(self.slack[places])]
        block_count = 1 + len(places) * len(self.state.head) // _CELLS_AT_ONCE
        return Rows.joined([self._rows_of(block) for block in np.array_split(places, block_count)])

    def _rows_of(self, places: Ints) -> Rows:
        network = self.state.network
        nodes = len(network.node_ids)
        links = len(network.link_ids)
        at_nodes, at_links, general = np.split(places, np.searchsorted(places, [2 * nodes, 2 * nodes + links]))
        on_heads = np.zeros((nodes, len(at_nodes) + len(at_links)), order="F")
        on_heads[at_nodes % nodes, np.arange(len(at_nodes))] = np.where(at_nodes < nodes, 1.0, -1.0)
        # As in `Linear.flow_response`, but in one solve with the heads.
        full = at_links - 2 * nodes
        columns = len(at_nodes) + np.arange(len(full))
        on_heads[network.start[full], columns] = self._per_flow[full] / self._linear.slope[full]
        on_heads[network.end[full], columns] = -self._per_flow[full] / self._linear.slope[full]
        response = self._linear.response(on_heads)
        response[full, columns] -= self._per_flow[full]
        response = np.hstack([response, self._along_general[:, general - 2 * nodes - links]])
        weights = -response[self._ladder.pipes.links].T * self._held_back
        loss = np.abs(weights) * self._resistance
        weights[loss <= _NEGLIGIBLE * loss.sum(axis=1, keepdims=True)] = 0.0
        return Rows(places, csr_matrix(weights), self.slack[places] - _TO_SPARE + weights @ self._resistance)

    @cached_property
    def _linear(self) -> Linear:
        return self._jacobian.at(self.state, self.state.diameter, self._roughness)

    @cached_property
    def _along_general(self) -> Floats:
        return self._linear.along(self._constraints.general_gradients(self.state))

    @cached_property
    def _held_back(self) -> Floats:
        """By row, the flow that one more unit of resistance would hold back: a pipe's loss over its slope."""
        state = self.state
        by_link = state.network.across(state.head) / self._linear.slope * state.is_open
        return by_link[self._ladder.pipes.links] * self._ladder.may_change / self._resistance
