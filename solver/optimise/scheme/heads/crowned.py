"""The exact method's trees, with the heads to choose above their pipes.

Each head stands at the top of all that its source feeds, even a pump that lies far down. It counts only towards the
limits of the junctions that it lifts, since those get rows of their own, in which its "flow" is what they gain by a
metre of it. So the linear programme and the sweep need know next to nothing of heads.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....model.arrays import Bools, Floats, Ints
from ....model.catalogue import NO_ITEM
from ....model.graph import NONE
from ....model.problem import Problem
from ....model.scheme.heads import HeadKind
from ....model.state import State
from ...exact.allowances import Junctions, Row
from ...exact.branches import Branches
from ...exact.preorder import Preorder

_GAIN_DIGITS = 8  # beyond them is EPANET's round-off, which would part load cases that have the same flow


class CrownedBranches(Branches):
    """The problem has each head at its `high`. A head's first option is its `low`, and its second that."""

    def __init__(self, problem: Problem, low: Floats, high: Floats, price: Floats) -> None:
        """The arrays are by head. `price` is that of a metre above the lowest of its range."""
        super().__init__(problem)
        self.high = high
        self._pipes = Branches(problem)
        pipe_count = len(self.links)
        self.tree, above = self._crowned_tree()
        self.pipe_above = self.tree.place[above]
        self.heads = self.tree.place[pipe_count:-1]
        """The place of each head in the tree."""

        lowest = np.array([head.lowest for head in problem.scheme.heads])
        is_first = np.arange(max(self.cost.shape[1], 2)) == 0
        level = np.where(is_first, low[:, None], high[:, None])
        self.cost = self._with_heads(self.cost, price[:, None] * (level - lowest[:, None]))
        self.item = self._with_heads(self.item, NO_ITEM)
        self.diameter = self._with_heads(self.diameter, 0.0)
        self._roughness = self._with_heads(self._roughness, problem.network.roughness.max())
        self.links = self._with_heads(self.links, NONE)
        self.direction = self._with_heads(self.direction, 1.0)
        self.decision = self._with_heads(self.decision, len(problem.decisions.count) + np.arange(len(low)))
        self.is_head = self.links == NONE
        self._span = self._with_heads(np.zeros(pipe_count), high - low)
        count = self._with_heads(problem.decisions.count[self._pipes.decision], 2)
        self.is_option = self._with_heads(self.is_option, True) & (np.arange(len(is_first)) < count[:, None])

    def _crowned_tree(self) -> tuple[Preorder, Ints]:
        """Put a chain of its heads above all that each source feeds. Also gives the member above each node."""
        pipes = self._pipes
        pipe_count = len(pipes.links)
        last_head = np.full(len(self.source_of) + 1, NONE)  # by source; the last entry is for `NONE`
        above_head = []
        for number, node in enumerate(self._outlets):
            above_head.append(last_head[self.source_of[node]])
            last_head[self.source_of[node]] = pipe_count + number
        last_head[NONE] = NONE
        crown = np.where(self.problem.network.is_junction, last_head[self.source_of], NONE)
        fed_node = self.lines.fed_node[pipes.links]
        above_root = np.where(fed_node == NONE, NONE, crown[fed_node])
        above_pipe = np.where(pipes.tree.parent == NONE, above_root, pipes.tree.parent)
        tree = Preorder(np.append(above_pipe, above_head).astype(np.int64))
        return tree, np.where(pipes.pipe_above == NONE, crown, pipes.pipe_above)

    def _with_heads(self, by_pipe: np.ndarray, by_head: object) -> np.ndarray:
        """Add the heads' rows to an array or a table by pipe, and put them all in the order of the tree."""
        if by_pipe.ndim == 2 and by_pipe.shape[1] == 1:
            by_pipe = by_pipe.repeat(2, axis=1)
        rows = np.empty((len(self.heads), *by_pipe.shape[1:]), dtype=by_pipe.dtype)
        rows[...] = by_head
        return np.concatenate([by_pipe, rows])[self.tree.order]

    @cached_property
    def _outlets(self) -> list[int]:
        """The node of each reservoir or tower, and that to which each pump delivers."""
        network = self.problem.network
        return [
            int(network.end[network.link_index[head.id]]) if head.kind is HeadKind.PUMP else network.node_index[head.id]
            for head in self.problem.scheme.heads
        ]

    @cached_property
    def source_of(self) -> Ints:
        """By node, the reservoir or tank from which the spanning tree reaches it, or `NONE`."""
        network = self.problem.network
        order, _, link = self.lines.spanning_tree
        source = np.where(network.is_junction, NONE, np.arange(len(network.node_ids)))
        for node in order.tolist():
            other_end = network.start[link[node]] + network.end[link[node]] - node
            source[node] = source[other_end]
        return source

    @property
    def have_fixed_flows(self) -> bool:
        """Whether no choice of sizes or of heads changes a flow."""
        network = self.problem.network
        joins_sources = self.may_carry & (self.source_of[network.start] != self.source_of[network.end])
        # A throttled inlet takes the same from its source at any head, but asks more of it for a higher tank.
        gives = joins_sources & ~network.is_throttled_inlet
        shares_its_zone = self.source_of[[*network.start[gives], *network.end[joins_sources]]]
        for head, node in zip(self.problem.scheme.heads, self._outlets):
            if head.kind is HeadKind.PUMP and self.lines.fed_node[network.link_index[head.id]] != node:
                return False
            if head.kind is not HeadKind.PUMP and node in shares_its_zone:
                return False
        return super().have_fixed_flows

    def loss(self, pipes: Ints, options: Ints, flow: Floats) -> Floats:
        of_heads = flow * self._span[pipes] * (options == 0)
        return np.where(self.is_head[pipes], of_heads, super().loss(pipes, options, flow))

    def of_pipes(self, by_member: np.ndarray) -> np.ndarray:
        """Leave the heads out of an array or a table, and give its rows as `decisions.pipes` has them."""
        return by_member[self.tree.place[self._pipes.tree.place[:-1]]]

    def sizes(self, options: Ints) -> Ints:
        return self.problem.decisions.largest_of_each_group(self.of_pipes(options))

    @cached_property
    def neighbours(self) -> tuple[Bools, Bools]:
        is_fed, is_at_joint = self._pipes.neighbours
        return self._with_heads(is_fed, False), self._with_heads(is_at_joint, False)


class CrownedJunctions(Junctions):
    """Makes a row for each set of junctions that the heads lift alike."""

    def __init__(self, branches: CrownedBranches) -> None:
        super().__init__(branches)
        self._crowned = branches

    def _rows_of(self, state: State, flow: Floats, head: Floats, valves: int, is_maximum: bool) -> Iterator[Row]:
        gain = self._gains(state, valves)
        kinds, kind_of = np.unique(gain, axis=0, return_inverse=True)
        for kind, gains in enumerate(kinds):
            with_gains = flow.copy()
            with_gains[self._crowned.heads] = -gains if is_maximum else gains
            yield with_gains, self._by_pipe(np.where(kind_of.ravel() == kind, head, np.inf)), is_maximum

    def _gains(self, state: State, valves: int) -> Floats:
        """Find what each junction gains by a metre of each head. What lies above so many `valves` gives it nothing."""
        network = state.network
        heads = self._crowned.problem.scheme.heads
        gain = np.zeros((len(self._nodes), len(heads)))
        for number, head in enumerate(heads):
            if head.kind is not HeadKind.PUMP:
                is_fed = self._crowned.source_of[self._nodes] == network.node_index[head.id]
                gain[:, number] = is_fed & (valves == 0)
                continue
            pump = network.link_index[head.id]
            duty_lift = self._crowned.high[number]
            if state.is_open[pump] and duty_lift > 0:
                is_outlet = (self._link == pump) & (self._valves_passed >= valves)
                # At any flow, a curve of one point gives a head in proportion to the lift at that point.
                lift = -network.across(state.head)[pump]
                gain[:, number] = self._tree.down_to(1.0 * is_outlet) * round(lift / duty_lift, _GAIN_DIGITS)
        return gain
