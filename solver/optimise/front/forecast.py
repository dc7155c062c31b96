"""What other options would do to a design's index and to its limits, with no further solve.

The index is I = N / A, with the surplus power N = Σ U·q·(H - H*) and the available power A. The part of the heads and
flows is linear, and takes one solve of the Jacobian for all pipes. That of the uniformity U is exact.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...hydraulics.resilience import available_power
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import Gradient
from ...model.constraints.scenario_constraints import Constraints
from ...model.inputs.choices import TODINI
from ...model.state import State
from ..local.moves import moves_to
from ..local.table import MoveTable
from ..watching import constraints_to_watch
from .effects import Effects, Lineariser
from .rating import Rated

_MOST_SCENARIOS = 4  # whose limits are forecast. Each takes as long as a few solves.


class Forecast:
    """A table by row has a row for each pipe that is open to choice. All have a column for each option."""

    def __init__(self, lineariser: Lineariser, rated: Rated, index: str) -> None:
        layout = lineariser.layout
        self.layout = layout
        self.design = rated.design
        self._lineariser = lineariser
        self._rated = rated
        self._effects = Effects(lineariser, rated, rated.weakest)
        self._steps = layout.changes_from(rated.design.sizes)

        state = rated.states[rated.weakest]
        self._diameter = state.diameter[layout.pipes.links]
        self.meetings = layout.kept.with_pipes(layout.ends, self._diameter)
        needed = lineariser.constraints[rated.weakest].needed_pressure
        power = available_power(state, needed)
        per_metre = state.demand * state.network.is_junction / power
        surplus = np.maximum(state.pressure - np.where(np.isfinite(needed), needed, 0), 0)
        self.worth = np.zeros(len(surplus)) if index == TODINI else per_metre * surplus
        """By node, how the index rises with its uniformity."""
        of_surplus = Gradient(head=per_metre if index == TODINI else per_metre * self.meetings.uniformity)
        of_power = _power_gradient(state, scale=-rated.design.resilience / power)
        response = self._effects.linear.along([of_surplus, of_power])
        self._response = response[layout.pipes.links].sum(axis=1, keepdims=True)
        self._hydraulic_gain = self._response * self._effects.held_back

    def joint_gain(self, boldness: float) -> Floats:
        """Estimate, by row, what the heads and flows add to the index where many pipes change at once.

        With a `boldness` of 1, each counts on the water finding other ways, as if it alone changed; with 0, none does.
        """
        bold = self._hydraulic_gain
        at_same_flow = self._response * self._effects.held_back_at_same_flow
        cautious = np.where(self._diameter[:, None] > 0, np.minimum(bold, at_same_flow), bold)
        gain = cautious + boldness * (bold - cautious)
        # To throttle a flow between sources gains only once. So of the pipes on its way, only the best may claim it.
        is_throttle = (self._steps[self.layout.pipes.decision] < 0) & (gain > 0)
        if is_throttle.any():
            alone = self.gain_alone[self.layout.pipes.decision]
            is_throttle[np.where(is_throttle, alone, -np.inf).max(axis=1).argmax()] = False
        return np.where(is_throttle, 0, gain)

    @cached_property
    def gain_alone(self) -> Floats:
        """By decision, all that the index gains if no other changes."""
        layout = self.layout
        changes = layout.uniformity_changes(self.meetings, self._diameter)
        by_uniformity = (self.worth[layout.ends][..., None] * changes).sum(axis=0)
        return layout.by_decision(self._hydraulic_gain + by_uniformity)

    @cached_property
    def extra_cost(self) -> Floats:
        """By decision."""
        cost = self.layout.decisions.option_cost
        return cost - cost[self._steps == 0][:, None]

    @cached_property
    def is_move(self) -> Bools:
        """By decision, the other options that are on offer and do not overload their own pipes."""
        carries = np.logical_and.reduce([effects.carries_flow for effects in self._tightest])
        return self.layout.in_whole_groups(carries) & self.layout.is_offered & (self._steps != 0)

    @cached_property
    def is_safe_move(self) -> Bools:
        """By decision, the moves that would by themselves break no limit that is watched."""
        spares = np.logical_and.reduce([effects.spares_limits for effects in self._tightest])
        return self.layout.in_whole_groups(spares) & self.is_move

    def table(self, decision: Ints, option: Ints, price: float) -> MoveTable:
        """Tabulate some moves, given in the order of their decisions. A move's cost is the merit that it loses."""
        layout = self.layout
        moves = moves_to(layout.decisions, self.design.sizes, decision, option)
        loss = moves.cost / price - self.gain_alone[decision, option]
        rows = layout.row_of[moves.link]
        effect = np.hstack([effects.on_limits(rows, option[moves.move]) for effects in self._tightest])
        slack = np.concatenate([effects.watched.slack for effects in self._tightest])
        allowed = np.ones(len(loss), dtype=bool)
        return MoveTable(replace(moves, cost=loss), slack, moves.by_move(effect), allowed, starves=~allowed)

    @cached_property
    def _tightest(self) -> list[Effects]:
        """The effects in the scenarios that are nearest to missing a limit."""
        rated = self._rated
        places = list(range(len(rated.states)))
        if len(places) > _MOST_SCENARIOS:
            slacks = list(map(_least_slack, rated.states, self._lineariser.constraints))
            places = sorted(places, key=slacks.__getitem__)[:_MOST_SCENARIOS]
        return [self._effects if at == rated.weakest else Effects(self._lineariser, rated, at) for at in places]


def _power_gradient(state: State, scale: float) -> Gradient:
    """Give the gradient of the power that sources and pumps put in."""
    network = state.network
    is_source = ~network.is_junction
    # The sources together give what is drawn, so only the differences of their heads count.
    level = np.where(is_source, state.head - state.head[is_source].mean(), 0)
    pumps = network.is_pump
    lift = -network.across(state.head) * pumps
    by_head = np.zeros(len(level))
    np.add.at(by_head, network.end[pumps], state.flow[pumps])
    np.subtract.at(by_head, network.start[pumps], state.flow[pumps])
    by_flow = (network.across(level) + lift) * ~state.is_active
    return Gradient(by_head if by_head.any() else None, by_flow if by_flow.any() else None, scale)


def _least_slack(state: State, constraints: Constraints) -> float:
    in_force = constraints_to_watch(constraints, state)
    return min(float(constraint.slacks(state).min(initial=np.inf)) for constraint in in_force)
