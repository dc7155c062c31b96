"""What every option of every pipe would do in one scenario, by itself: to that pipe, and to the tightest limits."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.sensitivity import Jacobian
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import WHOLE_MISS
from ...model.problem import Problem
from ..local.moves import pipe_effects
from ..local.ranking import least
from ..local.watchlist import dominated
from ..watching import constraints_to_watch
from .layout import Layout
from .rating import Rated

# Far fewer limits are watched than in the search for the least cost, since few bind along most of a front.
_LOW_NODES = 12
_HIGH_NODES = 4
_FULL_PIPES = 4
_NEARLY_FULL = 0.6  # of a pipe's capacity

_LEAST_SLACK = 1e-6  # metres, so that it can be divided by
_HAIRLINE = 1e-3  # metres: stands for the diameter of a pipe that is not built


class _Options(NamedTuple):
    """Every option as a part of a move, with a row for each pipe that is open to choice."""

    link: Ints
    diameter: Floats
    pipes: Pipes


class Lineariser:
    """Holds what the effects of all designs have in common."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.layout = layout
        self.constraints = problem.constraints
        self.jacobian = Jacobian(problem.network)
        pipes = layout.pipes
        laws = Pipes.of(problem.network, pipes.links).with_options(pipes.roughness)
        self.options = _Options(pipes.links[:, None], pipes.diameter, laws)
        self.capacities = [limits.capacity(laws, self.options.link, pipes.diameter) for limits in self.constraints]


class Watched(NamedTuple):
    """Some limits, with a column for each."""

    slack: Floats
    """In metres."""
    response: Floats
    """By link, how the slack rises with the flow that is held back there."""
    full_links: Ints
    """The links whose own limits are the first columns."""


class Effects:
    """Its tables have a row for each pipe that is open to choice, and a column for each option."""

    def __init__(self, lineariser: Lineariser, rated: Rated, place: int) -> None:
        layout = lineariser.layout
        state = rated.states[place]
        self._state = state
        self._links = layout.pipes.links
        self._options = lineariser.options
        self._constraints = lineariser.constraints[place]
        self._present = (layout.rows, rated.design.sizes[layout.pipes.decision])
        self._roughness = layout.pipes.roughnesses(rated.design.sizes)
        self.linear = lineariser.jacobian.at(state, state.diameter, self._roughness)
        held_back, new_flow = pipe_effects(self._options, state, self.linear, is_built=state.diameter > 0)
        self.held_back = self._change_of(held_back)
        """The flow s of `hydraulics.sensitivity`."""
        load = new_flow / lineariser.capacities[place]
        self._load_change = self._change_of(load)
        self.carries_flow: Bools = (load <= 1) | (self._load_change <= 0)
        """False where the pipe would be overloaded, and more so than it is."""

    def _change_of(self, table: Floats) -> Floats:
        return table - table[self._present][:, None]

    @cached_property
    def held_back_at_same_flow(self) -> Floats:
        """The flow s if the water did not change its way, as when the pipes beside this one change too."""
        options = self._options
        flow = self._state.flow[options.link]
        loss = options.pipes.loss(flow, np.maximum(options.diameter, _HAIRLINE))
        return self._change_of(loss) * (np.sign(flow) / self.linear.slope[options.link])

    @property
    def spares_limits(self) -> Bools:
        """Mark the options that use no more than the slack of each limit that is watched."""
        watched = self.watched
        share_used = watched.response[self._links] / -np.maximum(watched.slack, _LEAST_SLACK)
        # An option may hold back flow either way, so each row has two limits that could bind first.
        forward = self.held_back * share_used.max(axis=1, initial=0, keepdims=True)
        backward = self.held_back * share_used.min(axis=1, initial=0, keepdims=True)
        return (forward <= 1) & (backward <= 1)

    def on_limits(self, rows: Ints, options: Ints) -> Floats:
        """Compute what these options add to each slack that is watched."""
        links = self._links[rows]
        effect = self.watched.response[links] * self.held_back[rows, options][:, None]
        part, column = np.nonzero(links[:, None] == self.watched.full_links)
        effect[part, column] = -WHOLE_MISS * self._load_change[rows[part], options[part]]
        return effect

    @cached_property
    def watched(self) -> Watched:
        state = self._state
        network = state.network
        constraints = constraints_to_watch(self._constraints, state)
        above_floor = state.pressure - constraints.pressure_floor
        below_ceiling = constraints.pressure_ceiling - state.pressure
        low = least(np.where(dominated(state, above_floor), np.inf, above_floor), _LOW_NODES)
        high = least(below_ceiling, _HIGH_NODES)
        full, capacity = self._fullest_links()
        spare_capacity = WHOLE_MISS * (1 - np.abs(state.flow[full]) / capacity)

        # A link's flow follows the difference of the heads at its ends, divided by its slope.
        relief = -WHOLE_MISS * np.sign(state.flow[full]) / self.linear.slope[full] / capacity
        nodes = np.concatenate([network.start[full], low, high])
        columns = np.arange(len(nodes))
        weights = np.zeros((len(state.head), len(nodes)), order="F")
        weights[nodes, columns] = np.concatenate([relief, np.ones(len(low)), -np.ones(len(high))])
        weights[network.end[full], columns[: len(full)]] = -relief
        response = self.linear.response(weights)
        response[full, columns[: len(full)]] = 0  # a change of the full pipe itself is in its load

        slack = np.concatenate([spare_capacity, above_floor[low], below_ceiling[high]])
        if constraints.general_limits:
            slack = np.concatenate([slack, constraints.general_slacks(state)])
            response = np.hstack([response, self.linear.along(constraints.general_gradients(state))])
        return Watched(slack, response, full)

    def _fullest_links(self) -> tuple[Ints, Floats]:
        """Find the pipes that are nearest to their capacity, and give that too."""
        state = self._state
        if not self._constraints.pipe_limits:
            return np.empty(0, dtype=np.int64), np.empty(0)
        links = np.arange(len(state.flow))
        laws = Pipes.of(state.network, links, self._roughness)
        capacity = self._constraints.capacity(laws, links, state.diameter * state.network.is_pipe)
        load = np.abs(state.flow) / capacity
        full = least(np.where(load > _NEARLY_FULL, -load, np.inf), _FULL_PIPES)
        return full, capacity[full]
