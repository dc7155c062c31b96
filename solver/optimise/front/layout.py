"""Which pipes meet at each node, and how alike their diameters are."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...hydraulics.resilience import Meetings
from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes


class Layout:
    """The pipes that are open to choice, as a graph. A row is one of them, as in the tables of their options."""

    def __init__(self, decisions: Decisions, smallest: Sizes) -> None:
        pipes = decisions.pipes
        network = pipes.network
        self.decisions = decisions
        self.pipes = pipes
        self.network = network
        self.rows = np.arange(len(pipes.links))
        self.row_of = np.zeros(len(network.link_ids), dtype=np.int64)
        self.row_of[pipes.links] = self.rows
        self._all_ends = np.array([network.start, network.end])
        self.ends = np.ascontiguousarray(self._all_ends[:, pipes.links])
        self.options = np.arange(pipes.cost.shape[1])
        self.smallest = smallest
        """The least option that each decision may take."""
        self.is_offered = (self.options >= smallest[:, None]) & decisions.is_option
        """By decision and option."""
        self.bores = np.unique(pipes.diameter[pipes.diameter > 0])
        self._first_rows = np.searchsorted(pipes.decision, np.arange(len(decisions.count)))

        is_kept = network.is_pipe & network.initially_open
        is_kept[pipes.links] = False
        self.kept = Meetings.of(network, network.diameter * is_kept)
        """The pipes that are not open to choice."""

    @cached_property
    def is_on_loop(self) -> Bools:
        """Mark the decisions with a pipe that is on no dead-end branch, so that its water may have another way."""
        is_left = np.ones(self._all_ends.shape[1], dtype=bool)
        while True:
            link_count = np.bincount(self._all_ends[:, is_left].ravel(), minlength=len(self.network.node_ids))
            is_dead_end = (link_count == 1) & self.network.is_junction
            if not is_dead_end.any():
                return self._decisions_of(is_left[self.pipes.links])
            is_left &= ~is_dead_end[self._all_ends].any(axis=0)

    def by_decision(self, by_row: Floats) -> Floats:
        """Add up the rows of each group."""
        return by_row if len(by_row) == len(self._first_rows) else np.add.reduceat(by_row, self._first_rows)

    def in_whole_groups(self, by_row: Bools) -> Bools:
        """Tell, for each decision, what is true of all its rows."""
        return by_row if len(by_row) == len(self._first_rows) else np.logical_and.reduceat(by_row, self._first_rows)

    def uniformity_changes(self, meetings: Meetings, diameter: Floats) -> Floats:
        """Compute what each option alone does to the uniformity at its pipe's two ends: by end, row and option."""
        ends = self.ends
        is_widest = diameter == meetings.widest[ends]
        widest_count = np.bincount(ends.ravel(), is_widest.ravel(), len(meetings.widest))
        second_widest = self.kept.with_pipes(ends, diameter * ~is_widest).widest
        widest_other = np.where(is_widest & (widest_count[ends] == 1), second_widest[ends], meetings.widest[ends])
        new = self.pipes.diameter
        after = Meetings(
            number=(meetings.number[ends] - (diameter > 0))[..., None] + (new > 0),
            total=(meetings.total[ends] - diameter)[..., None] + new,
            widest=np.maximum(widest_other[..., None], new),
        )
        return after.uniformity - meetings.uniformity[ends][..., None]

    def around(self, node: int, count: float) -> Bools:
        """Mark the decisions that are nearest to a node: so many at least, if they are joined to it."""
        inside = self._only(node)
        while np.count_nonzero(inside[self.ends].any(axis=0)) < count:
            grown = self._grown(inside)
            if np.array_equal(grown, inside):
                break
            inside = grown
        return self._decisions_of(inside[self.ends[0]] | inside[self.ends[1]])

    def ring(self, node: int, radius: int = 0) -> Bools:
        """Mark the decisions whose pipes lead out of the nodes within so many links of one."""
        inside = self._only(node)
        for _ in range(radius):
            inside = self._grown(inside)
        return self._decisions_of(inside[self.ends[0]] != inside[self.ends[1]])

    def changes_from(self, sizes: Sizes) -> Ints:
        """Count, by decision and option, the steps up from a design. Those down are negative."""
        return self.options - sizes[:, None]

    def _only(self, node: int) -> Bools:
        return np.arange(len(self.network.node_ids)) == node

    def _grown(self, inside: Bools) -> Bools:
        grown = inside.copy()
        grown[self._all_ends[::-1][inside[self._all_ends]]] = True  # the far end of each link that has one inside
        return grown

    def _decisions_of(self, rows: Bools) -> Bools:
        return np.logical_or.reduceat(rows, self._first_rows)
