"""Solving blends, and keeping each scenario's rows from the last blend for which it was solved.

A row is in resistances and not in changes of them, so it stays nearly true. Of a series of fires or outages, only the
scenarios whose rows are nearly used up need be solved again.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...hydraulics.supply import unsupplied
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import PipeLimit
from ...model.constraints.scenario_constraints import Constraints
from ...model.graph import NONE
from ...model.state import State
from ..evaluator import Evaluator, miss_of
from ..watching import constraints_to_watch
from .blend import Blend, picked
from .ladder import Ladder
from .limits import Rows, Solved

NEARLY_BINDING = 0.3
"""Metres of slack, below which a row goes into a programme unasked, and its scenario is solved again."""

_MOST_KEPT = 16  # scenarios whose factors are kept, so that a programme can ask for more of their rows
_FIRST_ROWS = 4  # of a scenario
_MOST_NEW_ROWS = 150  # at once, shared among the scenarios that are kept
_OVERLOAD = 1.003  # times its capacity. A piece that carries less is relieved by other pipes, and else it is widened.
_LEAST_FLOW = 1e-9  # m³/s; less has no direction


class Hydraulics:
    """Scenarios are known by their places in the evaluator's problem."""

    def __init__(self, evaluator: Evaluator, ladder: Ladder, fed_node: Ints) -> None:
        """`fed_node` is that of `Lines`."""
        self._evaluator = evaluator
        self._ladder = ladder
        self._fed_node = fed_node[ladder.pipes.links]
        scenarios = evaluator.problem.scenarios
        self.places = range(len(scenarios))
        ordinary = [place for place, scenario in enumerate(scenarios) if not (scenario.fire or scenario.outage)]
        self._ordinary = set(ordinary or [0])
        self._always = set(self.places if len(scenarios) <= _MOST_KEPT else ordinary[:_MOST_KEPT])
        self.rows: dict[int, Rows] = {}
        self.node_margin = np.zeros(len(evaluator.problem.network.node_ids))
        self.link_margin = np.zeros(len(evaluator.problem.network.link_ids))
        self.general_margin = 0.0
        """The metres to spare that are asked, where a verdict has found less than these solves did."""
        self._kept: dict[int, Solved] = {}
        self._eased: dict[int, Constraints | None] = {}
        """For the scenarios in which the one-size design misses a guard. None for one that has no solution."""
        self._overloaded: dict[int, np.ndarray] = {}
        """The options that are too narrow for a scenario's flows, as bits."""
        self._ordinary_flow: dict[int, Floats] = {}
        self._capacity = lru_cache(_MOST_KEPT)(self._capacity_under)

    def due(self, blend: Blend) -> list[int]:
        """List the scenarios that bind at this blend, or nearly."""
        resistance = blend.mean(self._ladder.resistance)
        return [
            place
            for place, rows in self.rows.items()
            if place in self._always or (rows.room - rows.weights @ resistance < NEARLY_BINDING).any()
        ]

    def miss(self, blend: Blend, places: Iterable[int]) -> float:
        """Solve these scenarios and renew their rows. Gives the most metres by which a limit is missed."""
        pipes = self._ladder.as_one_size(blend)
        resistance = blend.mean(self._ladder.resistance)
        worst = 0.0
        for place in places:
            solved = self._solved(place, blend, pipes, resistance)
            if solved is not None:
                worst = max(worst, -solved.slack.min())
                self._renew(place, solved)
            elif place in self.rows:
                return np.inf
        return worst

    def add_missed(self, resistance: Floats) -> bool:
        """Add rows for the limits that these resistances seem to miss. Returns whether there were any."""
        is_any = False
        for place, solved in self._kept.items():
            slack = solved.predicted(resistance)
            slack[self.rows[place].places] = np.inf
            missed = solved.tightest(np.where(slack < 0, slack, np.inf), _MOST_NEW_ROWS // len(self._kept))
            if len(missed):
                self.rows[place] = Rows.joined([self.rows[place], solved.rows(missed)])
                is_any = True
        return is_any

    @property
    def is_open(self) -> Bools:
        """By pipe, the options that can carry its flows."""
        is_option = self._ladder.is_option
        if not self._overloaded:
            return is_option
        bits = np.bitwise_or.reduce(list(self._overloaded.values()))
        is_open = is_option & (np.unpackbits(bits, count=is_option.size).reshape(is_option.shape) == 0)
        return np.where(is_open.any(axis=1, keepdims=True), is_open, is_option)

    @property
    def runs_forward(self) -> Bools:
        """By pipe, whether its first node is upstream: on the side of the sources, or in its greatest ordinary flow."""
        pipes = self._ladder.pipes
        flows = np.array([np.full(len(pipes.links), _LEAST_FLOW), *self._ordinary_flow.values()]).T
        by_flow = picked(flows, np.abs(flows).argmax(axis=1)) > 0
        return np.where(self._fed_node == NONE, by_flow, self._fed_node == pipes.network.end[pipes.links])

    def _solved(self, place: int, blend: Blend, pipes: tuple[Floats, Floats], resistance: Floats) -> Solved | None:
        evaluator = self._evaluator
        scenario = evaluator.problem.scenarios[place]
        constraints = self._eased.get(place, evaluator.problem.constraints[place])
        if constraints is None:
            return None
        state = evaluator.solved(scenario, *pipes, whole=True)
        if state is not None and self._ladder.depends_on_flow and blend.is_split.any():
            state = evaluator.solved(scenario, *self._ladder.as_one_size(blend, state.flow), whole=True)
        is_first = place not in self.rows
        if state is None or unsupplied(state, constraints.excused).cut_off.any():
            if is_first:
                self._eased[place] = None
            return None
        # The verdict has passed the first blend, so what that misses is a guard, or is within the verdict's tolerance.
        if is_first and len(miss_of(constraints, state).places):
            constraints = self._eased[place] = constraints.eased(state, 0.0)
        if self.node_margin.any() or self.link_margin.any():
            constraints = constraints.tightened(self.node_margin, self.link_margin)
        capacity = self._note_capacity(place, blend, state, constraints)
        in_force = constraints_to_watch(constraints, state)
        return Solved(
            self._ladder, evaluator.jacobian, state, in_force, pipes[1], capacity, resistance, self.general_margin
        )

    def _renew(self, place: int, solved: Solved) -> None:
        """Make the rows of the tightest limits, and of those that had one: a limit that has bound may bind again."""
        count = max(_FIRST_ROWS, min(int((solved.slack < 0).sum()), _MOST_NEW_ROWS))
        places = solved.tightest(solved.slack, count)
        if place in self.rows:
            places = np.concatenate([places, self.rows[place].places])
        self.rows[place] = solved.rows(places)
        if place in self._always:
            self._kept[place] = solved
        if place in self._ordinary:
            self._ordinary_flow[place] = solved.state.flow[self._ladder.pipes.links]

    def _note_capacity(self, place: int, blend: Blend, state: State, constraints: Constraints) -> Floats:
        """Note the options that a scenario overloads, and give each link's capacity: that of its weaker piece."""
        if not constraints.pipe_limits:
            return np.full(len(state.flow), np.inf)
        links = self._ladder.pipes.links
        by_link, by_option = self._capacity(tuple(constraints.pipe_limits))
        is_used = blend.uses(by_option.shape[1])
        leeway = np.where(is_used, _OVERLOAD, 1.0)
        is_overloaded = np.abs(state.flow[links, None]) > by_option * leeway
        self._overloaded[place] = np.packbits(is_overloaded)
        capacity = by_link.copy()
        capacity[links] = np.where(is_used, by_option, np.inf).min(axis=1)
        return capacity

    def _capacity_under(self, limits: tuple[PipeLimit, ...]) -> tuple[Floats, Floats]:
        """Compute the most that each existing link may carry, and each option."""
        options = self._ladder.pipes
        network = options.network
        constraints = Constraints(limits)
        links = np.arange(len(network.link_ids))
        by_link = constraints.capacity(Pipes.of(network, links), links, network.diameter * network.is_pipe)
        pipes = Pipes.of(network, options.links).with_options(options.roughness)
        return by_link, constraints.capacity(pipes, options.links[:, None], options.diameter)
