"""Every limit of every scenario, as the head that the pipes may lose on the way to it, or as options struck out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.supply import unsupplied
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.base import ROUND_OFF, PipeLimit
from ...model.constraints.scenario_constraints import Constraints
from ...model.graph import NONE
from ...model.network import LinkKind
from ...model.state import State, open_loss
from .branches import Branches
from .preorder import Preorder

_AT_ONCE = 200_000  # cells of a table, so that the arrays made on the way stay small
_NO_FLOW = 1e-12  # m³/s: a running total of demands leaves less where there is none
_ALL_BUT_ROUND_OFF = 1 + 1e-9

Row = tuple[Floats, Floats, bool]
"""By pipe, the flows and the allowances; and whether they are of maxima."""


@dataclass(frozen=True, eq=False)
class Allowances:
    """Tables with a column for each pipe, and a row for each set of flows.

    A scenario has one row for its minimum pressures. Its maximum pressures make another, with all signs turned.
    """

    branches: Branches
    flow: Floats
    """Away from the sources."""
    head: Floats
    """The most that may be lost down to the end of the pipe; infinite where there is no limit."""
    is_maximum: Bools
    """By row."""
    is_option: Bools
    """By pipe and option, those that keep the limits on velocity and loss."""

    def less(self, share: float) -> Allowances:
        """Keep back this share of each."""
        return replace(self, head=self.head * (1 - share * np.sign(self.head)))

    def worst_misses(self, share: Floats) -> tuple[Ints, Floats]:
        """Find for each pipe the row in which most is lost beyond its allowance, and how much.

        `share` is that of each option in each pipe's length.
        """
        pipes, options = np.nonzero(share)
        first_of_pipe = np.searchsorted(pipes, np.arange(len(share)))
        worst_row = np.zeros(len(share), dtype=np.int64)
        worst = np.full(len(share), -np.inf)
        step = max(_AT_ONCE // len(share), 1)
        for first in range(0, len(self.flow), step):
            rows = slice(first, first + step)
            loss = self.branches.loss(pipes, options, self.flow[rows, pipes]) * share[pipes, options]
            miss = self.branches.tree.down_to(np.add.reduceat(loss, first_of_pipe, axis=1)) - self.head[rows]
            worst_row = np.where(miss.max(axis=0) > worst, first + miss.argmax(axis=0), worst_row)
            worst = np.maximum(worst, miss.max(axis=0))
        return worst_row, worst


def allowances_of(junctions: Junctions, solved: Iterable[tuple[State, Constraints]]) -> Allowances | None:
    """Read them from the state of one design in each scenario. Gives None if some state has no solution."""
    branches = junctions.branches
    rows: list[Row] = []
    greatest_flow: dict[PipeLimit, Floats] = {}  # the scenarios of a series share their limits
    for state, stated in solved:
        cut_off, idle = unsupplied(state, stated.excused)
        if not state.converged or cut_off.any():
            return None
        flow = junctions.flow(state)
        rows += junctions.rows(state, stated.in_force(state, idle), flow)
        for limit in stated.pipe_limits:
            greatest_flow[limit] = np.maximum(greatest_flow.get(limit, 0.0), np.abs(flow))

    is_option = branches.is_option.copy()
    pipes, options = np.nonzero(is_option & ~branches.is_head[:, None])
    law, diameter = branches.law(pipes, options)
    for limit, flow in greatest_flow.items():
        capacity = limit.capacity(law, branches.links[pipes], diameter)
        is_option[pipes, options] &= flow[pipes] <= capacity * _ALL_BUT_ROUND_OFF
    flows, heads, is_maximum = map(np.array, zip(*rows))
    return Allowances(branches, flows, heads, is_maximum, is_option)


class Junctions:
    """The junctions below the pipes. Arrays by junction are in the order of a tree that spans them."""

    def __init__(self, branches: Branches) -> None:
        network = branches.problem.network
        _, parent, link = branches.lines.spanning_tree
        self.branches = branches
        nodes = np.flatnonzero(branches.pipe_above != NONE)
        number = np.full(len(parent), NONE)
        number[nodes] = np.arange(len(nodes))
        self._tree = Preorder(number[parent[nodes]])
        self._nodes = nodes[self._tree.order]
        self._link = link[self._nodes]
        self._pipe = branches.pipe_above[self._nodes]
        self._ends_pipe = self._link == branches.links[self._pipe]
        self._ends_valve = network.link_kind[self._link] == LinkKind.PRV
        self._valves_passed = self._tree.down_to(self._ends_valve * 1.0)
        self._valves_above_pipe = np.zeros(len(branches.links))
        self._valves_above_pipe[self._pipe[self._ends_pipe]] = self._valves_passed[self._ends_pipe]

    def flow(self, state: State) -> Floats:
        """Add up what is drawn below each pipe. That is exact, and EPANET's own flows are not quite."""
        drawn = np.bincount(self._pipe, state.drawn[self._nodes], len(self.branches.links)).astype(float)
        flow = self.branches.tree.from_here(drawn)
        return np.where(np.abs(flow) > _NO_FLOW, flow, 0.0)

    def rows(self, state: State, constraints: Constraints, flow: Floats) -> Iterator[Row]:
        """Yield each row that one scenario makes."""
        network = state.network
        pressure = state.pressure[self._nodes]
        across = network.across(state.head)[self._link]
        loss = np.where(self._ends_pipe, across * self.branches.direction[self._pipe], 0.0)
        # As in the search, so that a junction which a valve holds at its very limit does not miss it.
        spare = pressure - constraints.pressure_floor[self._nodes] + ROUND_OFF / 10

        # A junction behind a reducing valve has the lower of two heads: what the pipes from the source leave it with
        # the valve wide open, and what those from the valve leave of its setting. So each valve begins another row.
        is_reducing = self._ends_valve & state.is_active[self._link]
        throttled = np.zeros(len(loss))
        for junction in np.flatnonzero(is_reducing).tolist():
            valve = self._link[junction]
            throttled[junction] = across[junction] - open_loss(network, valve, state.flow[valve])
        passed = self._valves_passed
        for count in range(int(passed.max(initial=0)) + 1):
            head = spare + self._tree.down_to(loss * (passed >= count) + throttled * (passed > count))
            is_held = count == 0 or self._tree.down_to(1.0 * (is_reducing & (passed == count))) > 0
            below_valves = flow * (self._valves_above_pipe >= count)
            yield from self._rows_of(state, below_valves, np.where(is_held, head, np.inf), count, is_maximum=False)

        if constraints.ceilings:
            # Behind a valve, either of those heads may be low enough. That makes no row, and is left to the verdict.
            spare = constraints.pressure_ceiling[self._nodes] - pressure + ROUND_OFF / 10
            head = np.where(passed == 0, spare - self._tree.down_to(loss), np.inf)
            yield from self._rows_of(state, -flow, head, 0, is_maximum=True)

    def _rows_of(self, state: State, flow: Floats, head: Floats, valves: int, is_maximum: bool) -> Iterator[Row]:
        """Yield the row of these allowances by junction, which hold behind so many valves."""
        yield flow, self._by_pipe(head), is_maximum

    def _by_pipe(self, head: Floats) -> Floats:
        least = np.full(len(self.branches.links), np.inf)
        np.minimum.at(least, self._pipe, head)
        return least
