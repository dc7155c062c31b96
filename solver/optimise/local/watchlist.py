"""Which nodes and pipes a move table watches. Each takes a linear solve and a column, so they must be few."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.scenario_constraints import Constraints
from ...model.problem import Problem
from ...model.state import State
from .ranking import least

# These are over all scenarios. More make a table slower, and fewer leave more for the next solve to find out.
_WATCHED_NODES = 320
_WATCHED_PIPES = 120
_RECALLED_NODES = 480  # most go to the scenarios that surprised most

_LEAST_IN_A_SCENARIO = 4  # however many scenarios there are
_NEARLY_FULL = 0.8  # of a pipe's capacity; one that carries less is seldom overloaded by a move elsewhere


class WatchedNodes(NamedTuple):
    """The limits on pressure that are watched in one scenario."""

    nodes: Ints
    sign: Floats
    """1 for a least pressure, and -1 for a greatest."""
    slack: Floats


class Watchlist:
    """A node that was once short while it was not watched is a surprise, and is recalled from then on."""

    def __init__(self, problem: Problem) -> None:
        self._network = problem.network
        self._scenario_count = len(problem.scenarios)
        shape = (self._scenario_count, len(problem.network.node_ids))
        self._was_watched = np.ones(shape, dtype=bool)  # so that nothing surprises the first table
        self._has_surprised = np.zeros(shape, dtype=bool)

    def nodes(self, scenario: int, state: State, constraints: Constraints) -> WatchedNodes:
        """Choose the nodes that are nearest to a limit on their pressure."""
        network = self._network
        pressure = state.pressure
        above_floor = pressure - constraints.pressure_floor
        below_ceiling = constraints.pressure_ceiling - pressure
        is_dominated = dominated(state, above_floor)
        self._has_surprised[scenario] |= (above_floor < 0) & ~self._was_watched[scenario] & ~is_dominated
        # A valve that holds its outlet's head hides a falling inlet, until it can hold it no longer.
        for valve in np.flatnonzero(state.is_reducing).tolist():
            inlet = network.start[valve]
            outlet = network.end[valve]
            above_floor[inlet] = min(above_floor[inlet], state.head[inlet] - state.head[outlet])
            self._has_surprised[scenario, inlet] = True

        count = self._share_of(_WATCHED_NODES)
        low = self._low_nodes(scenario, above_floor, is_dominated, count)
        high = least(below_ceiling, count // 5)  # fewer, since saving mostly lowers the pressures
        self._was_watched[scenario] = False
        self._was_watched[scenario, low] = True
        return WatchedNodes(
            nodes=np.concatenate([low, high]),
            sign=np.repeat([1.0, -1.0], [len(low), len(high)]),
            slack=np.concatenate([above_floor[low], below_ceiling[high]]),
        )

    def _low_nodes(self, scenario: int, slack: Floats, is_dominated: Bools, count: int) -> Ints:
        has_surprised = self._has_surprised[scenario]
        all_surprises = max(self._has_surprised.sum(), _RECALLED_NODES)
        recalled_count = int(_RECALLED_NODES * has_surprised.sum() / all_surprises)
        urgent = least(np.where(is_dominated & ~has_surprised, np.inf, slack), count)
        recalled = least(np.where(has_surprised, slack, np.inf), recalled_count)
        lowest = least(slack, count // 4)  # dominated or not, since that is only a rule of thumb
        return np.unique(np.concatenate([urgent, recalled, lowest]))

    def pipes(self, load: Floats) -> Ints:
        """Choose the fullest links. `load` is each link's flow as a share of its capacity."""
        return least(np.where(load > _NEARLY_FULL, -load, np.inf), self._share_of(_WATCHED_PIPES))

    def _share_of(self, total: int) -> int:
        """Give one scenario's share of a total. A scenario on its own gets no more than one of two would."""
        return max(total // max(self._scenario_count, 2), _LEAST_IN_A_SCENARIO)


def dominated(state: State, slack: Floats) -> Bools:
    """Find the nodes that feed one with less to spare: what harms them harms that one about as much."""
    network = state.network
    runs_forward = state.head[network.start] >= state.head[network.end]
    upper = np.where(runs_forward, network.start, network.end)
    lower = np.where(runs_forward, network.end, network.start)
    feeds_tighter_node = network.is_pipe & state.is_open & (slack[lower] < slack[upper])
    is_dominated = np.zeros(len(slack), dtype=bool)
    is_dominated[upper[feeds_tighter_node]] = True
    return is_dominated
