"""From one scenario's state to its cuts.

A node's head is that of the sources less the sum of each pipe's loss, weighted by the share of that node's last litre
which the pipe carries. With the flows held, each loss is its decision's resistance times a constant, so the limit is
linear in the resistances. In a loop that errs on the safe side: other sizes shift the water to where it loses less.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...hydraulics.head_loss import LOSS_EXPONENT, Pipes
from ...hydraulics.sensitivity import Jacobian, Linear
from ...model.arrays import Floats, Ints
from ...model.constraints.base import WHOLE_MISS
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Decisions
from ...model.state import State
from ..guided.widths import Widths
from ..local.ranking import greatest, least
from ..local.watchlist import dominated

# A cut keeps only the decisions that matter to it, and takes the loss in the others as fixed.
_NEGLIGIBLE = 2e-4  # of the whole loss
_MOST_TERMS = 600

_NEARLY_AS_LOW = 10.0  # metres above the least slack of a scenario. A node with more will not be the first to fail.
_NEARLY_FULL = 0.5  # of a width: a pipe that could be two sizes narrower needs no floor yet
_FULL = 0.7  # of its capacity: from there a pipe gets a cut

_USUAL_GRADIENT = 0.02  # m/m, of a fire's flow. It only sets how that flow divides, which depends on it little.
_FIRES_AT_ONCE = 64  # that are estimated together. More gain no speed, and each takes some arrays by link.


def resistance(width: Floats) -> Floats:
    """Compute what a pipe's loss at a given flow is proportional to."""
    return np.exp(-LOSS_EXPONENT * width)


class ScenarioCuts(NamedTuple):
    """One scenario's limits, as `weights @ resistance(width) <= room` and `width[floored] >= floor`."""

    places: Ints
    """For each cut: a node's least pressure; from the count of nodes on, its greatest; and then the general limits.
    Links are counted down from -1."""
    weights: csr_matrix
    room: Floats
    floored: Ints
    """The decisions whose pipes are nearly as full as their limits allow."""
    floor: Floats


class Lineariser:
    """Makes the cuts of scenarios that are solved with one set of pipes."""

    def __init__(
        self, decisions: Decisions, widths: Widths, jacobian: Jacobian, width: Floats, pipes: tuple[Floats, Floats]
    ) -> None:
        """`pipes` are the diameter and the roughness of every link, at these widths."""
        options = decisions.pipes
        self._network = options.network
        self._jacobian = jacobian
        self._width = width
        self._least_width = widths.least
        self._resistance = resistance(width)
        self._diameter, self._roughness = pipes
        self._links = options.links
        self._first_rows = np.searchsorted(options.decision, np.arange(len(width)))
        self._sized_pipes = Pipes.of(self._network, options.links, options.roughness[:, -1])

    def cuts(self, state: State, constraints: Constraints, count: int, kept: Ints, on_flows: bool) -> ScenarioCuts:
        """Cut at about `count` of the limits that have least to spare, and at the `kept` places.

        A full pipe gets a floor; or, `on_flows`, a cut, which knows that other pipes can take water off it.
        """
        node_count = len(state.head)
        above_floor = state.pressure - constraints.pressure_floor
        below_ceiling = constraints.pressure_ceiling - state.pressure
        general = constraints.general_slacks(state)
        slack = np.concatenate([above_floor, below_ceiling, general])
        low = least(np.where(dominated(state, above_floor), np.inf, above_floor), count)
        low = low[above_floor[low] < above_floor.min() + _NEARLY_AS_LOW]
        high = least(np.where(below_ceiling < _NEARLY_AS_LOW, below_ceiling, np.inf), count)
        places = np.concatenate([low, node_count + high, 2 * node_count + np.arange(len(general)), kept[kept >= 0]])
        places = np.unique(places[places < len(slack)])
        places = places[np.isfinite(slack[places])]

        linear = self._jacobian.at(state, self._diameter, self._roughness)
        at_nodes = places[places < 2 * node_count]
        on_heads = np.zeros((node_count, len(at_nodes)), order="F")
        on_heads[at_nodes % node_count, np.arange(len(at_nodes))] = np.where(at_nodes < node_count, 1.0, -1.0)
        response = linear.response(on_heads)
        if len(general):
            gradients = constraints.general_gradients(state)
            chosen = [gradients[place - 2 * node_count] for place in places[len(at_nodes) :].tolist()]
            response = np.hstack([response, linear.along(chosen)])
        # A link's loss over its slope is the flow that the loss holds back.
        held_back = self._network.across(state.head) / linear.slope * state.is_open
        loss = -response.T * held_back
        if not (on_flows and constraints.pipe_limits):
            return self._made(places, loss, slack[places], constraints, state.flow)

        links, flow_loss, flow_slack = self._on_flows(state, constraints, linear, held_back, count)
        uncut_flow = state.flow.copy()
        uncut_flow[links] = 0.0  # so that these get no floor
        places = np.concatenate([places, -1 - links])
        slacks = np.concatenate([slack[places[: len(loss)]], flow_slack])
        return self._made(places, np.vstack([loss, flow_loss]), slacks, constraints, uncut_flow)

    def _on_flows(
        self, state: State, constraints: Constraints, linear: Linear, held_back: Floats, count: int
    ) -> tuple[Ints, Floats, Floats]:
        """Choose the fullest pipes. Give them, the metres of each one's slack that each link takes, and the slacks."""
        links = np.arange(len(self._diameter))
        pipes = Pipes.of(self._network, links, self._roughness)
        diameter = np.where(self._network.is_pipe, self._diameter, 0.0)  # so that a valve has no limit
        capacity = constraints.capacity(pipes, links, diameter)
        load = np.abs(state.flow) / capacity
        full = greatest(np.where(load > _FULL, load, 0), count)
        # How fast the capacity grows with the width: 2 for a velocity, and more for a head loss.
        growth = np.log(constraints.capacity(pipes, links, 1.01 * diameter)[full] / capacity[full]) / np.log(1.01)
        loss = np.zeros((len(full), len(links)))
        for row, link in enumerate(full.tolist()):
            on_flows = np.where(links == link, np.sign(state.flow[link]) / capacity[link], 0.0)
            loss[row] = linear.flow_response(on_flows) * held_back
            loss[row, link] += load[link] * growth[row] / LOSS_EXPONENT
        return full, WHOLE_MISS * loss, WHOLE_MISS * (1 - load[full])

    def estimated(
        self, calm: State, fires: Sequence[tuple[int, float]], constraints: Iterator[Constraints]
    ) -> Iterator[ScenarioCuts]:
        """Estimate the cut of each fire, a node and a flow, at that node. `calm` is the state of their load alone.

        The flow divides as in a linear network, and each pipe then loses what its true law says. That takes about a
        tenth of the time of a solve, and errs on the safe side.
        """
        network = self._network
        links = np.flatnonzero(network.is_pipe & calm.is_open & (self._diameter > 0))
        pipes = Pipes.of(network, links, self._roughness[links])
        diameter = self._diameter[links]
        usual_flow = calm.flow.copy()
        usual_flow[links] = np.maximum(
            np.abs(calm.flow[links]), pipes.flow_for(_USUAL_GRADIENT * pipes.length, diameter)
        )
        linear = self._jacobian.at(replace(calm, flow=usual_flow), self._diameter, self._roughness)
        calm_loss = np.sign(calm.flow[links]) * pipes.loss(calm.flow[links], diameter)
        # One power law serves every formula here, fitted at the usual flow.
        loss_per_flow = pipes.loss(usual_flow[links], diameter) / usual_flow[links]
        exponent = linear.slope[links] / loss_per_flow
        device_slope = np.where(network.is_pipe, 0.0, linear.slope)

        for first in range(0, len(fires), _FIRES_AT_ONCE):
            nodes, drawn = map(np.array, zip(*fires[first : first + _FIRES_AT_ONCE]))
            on_heads = np.zeros((len(calm.head), len(nodes)), order="F")
            on_heads[nodes, np.arange(len(nodes))] = 1.0
            for fire, response in enumerate(np.ascontiguousarray(linear.response(on_heads).T)):
                share = -response / linear.slope
                flow = calm.flow + drawn[fire] * share
                loss = flow[links] * loss_per_flow * (np.abs(flow[links]) / usual_flow[links]) ** (exponent - 1)
                fall = share[links] @ (loss - calm_loss) + drawn[fire] * (share**2 @ device_slope)
                weighted = np.zeros((1, len(share)))
                weighted[0, links] = share[links] * loss
                limits = next(constraints)
                node = nodes[fire : fire + 1]
                slack = calm.pressure[node] - fall - limits.pressure_floor[node]
                has_limit = np.isfinite(slack)
                yield self._made(node[has_limit], weighted[has_limit], slack[has_limit], limits, flow)

    def _made(self, places: Ints, loss: Floats, slack: Floats, constraints: Constraints, flow: Floats) -> ScenarioCuts:
        """Put cuts together. `loss` has a row for each, with the metres of its slack that each link takes."""
        loss = self._by_decision(np.add, loss[:, self._links])
        size = np.abs(loss)
        terms = [greatest(row * (row > _NEGLIGIBLE * row.sum()), _MOST_TERMS) for row in size]
        decisions = np.concatenate([np.empty(0, dtype=np.int64), *terms])
        counts = [len(row) for row in terms]
        rows = np.repeat(np.arange(len(places)), counts)
        kept = loss[rows, decisions]
        matrix = (kept / self._resistance[decisions], decisions, np.cumsum([0, *counts]))
        room = slack + np.bincount(rows, kept, len(places))
        return ScenarioCuts(places, csr_matrix(matrix, shape=loss.shape), room, *self._floors(constraints, flow))

    def _floors(self, constraints: Constraints, flow: Floats) -> tuple[Ints, Floats]:
        if not constraints.pipe_limits:
            return np.empty(0, dtype=np.int32), np.empty(0)
        needed = constraints.least_diameter(self._sized_pipes, self._links, np.abs(flow[self._links]))
        with np.errstate(divide="ignore"):  # a pipe that carries nothing needs no width
            floor = np.log(self._by_decision(np.maximum, needed))
        floored = np.flatnonzero(floor > np.maximum(self._width - _NEARLY_FULL, self._least_width))
        return floored.astype(np.int32), floor[floored]

    def _by_decision(self, combine: np.ufunc, by_pipe: Floats) -> Floats:
        """Combine the values of each group's pipes, along the last axis."""
        if len(self._links) == len(self._width):  # there are no groups
            return by_pipe
        return combine.reduceat(by_pipe, self._first_rows, axis=-1)
