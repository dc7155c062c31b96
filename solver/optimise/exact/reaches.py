"""The limits that are in hand, and the losses that bear on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE
from .allowances import Allowances

_SAME_FLOW = 1e-11  # m³/s


@dataclass(frozen=True, eq=False)
class Reaches:
    """A reach is a pipe with the flows that lead to it. Arrays are by reach, in the order of the pipes.

    Scenarios with the same flows down to a pipe lose the same head in every design, and share a reach there. So all the
    fires below a pipe make one.
    """

    pipe: Ints
    parent: Ints
    loss: Floats
    """With a column for each option."""
    allowance: Floats
    """The most head that may be lost down to its end."""
    pipe_count: int

    @classmethod
    def of(cls, allowances: Allowances, in_hand: Bools) -> Reaches:
        """Make those on the way to the marked allowances."""
        branches = allowances.branches
        parents = branches.tree.parent.tolist()
        numbers: dict[tuple[int, int, int], int] = {}
        reach_in_row = []
        for row in np.flatnonzero(in_hand.any(axis=1)).tolist():
            pipes = np.flatnonzero(branches.tree.from_here(in_hand[row] * 1.0))
            flows = np.round(allowances.flow[row, pipes] / _SAME_FLOW).astype(np.int64)
            reach_of = {NONE: NONE}
            for member, key in zip(pipes.tolist(), flows.tolist()):
                reach_of[member] = numbers.setdefault((member, reach_of[parents[member]], key), len(numbers))
            reach_in_row.append((row, pipes, list(reach_of.values())[1:]))

        flow = np.zeros(len(numbers))
        allowance = np.full(len(numbers), np.inf)
        for row, pipes, reaches in reach_in_row:
            flow[reaches] = allowances.flow[row, pipes]
            allowance[reaches] = np.minimum(allowance[reaches], allowances.head[row, pipes])
        pipe, parent, _ = np.array(list(numbers), dtype=np.int64).reshape(-1, 3).T
        order = np.argsort(pipe, kind="stable")
        place = np.append(np.argsort(order), NONE)
        loss = branches.loss(pipe[order, None], np.arange(branches.cost.shape[1]), flow[order, None])
        return cls(pipe[order], place[parent[order]], loss, allowance[order], len(parents))

    def of_pipe(self, pipe: int) -> Ints:
        return np.arange(self._first[pipe], self._first[pipe + 1])

    @cached_property
    def _first(self) -> list[int]:
        return np.searchsorted(self.pipe, np.arange(self.pipe_count + 1)).tolist()

    def range_of_losses(self, is_option: Bools) -> tuple[Floats, Floats]:
        """Compute the least and the most that any design which keeps the limits loses down to the end of each reach.

        Both have a last entry of 0, for `NONE`.
        """
        is_open = is_option[self.pipe]
        least = [*np.where(is_open, self.loss, np.inf).min(axis=1).tolist(), 0.0]
        most = [*np.where(is_open, self.loss, -np.inf).max(axis=1).tolist(), 0.0]
        for reach, (parent, allowance) in enumerate(zip(self.parent.tolist(), self.allowance.tolist())):
            least[reach] += least[parent]
            most[reach] = min(most[reach] + most[parent], allowance)
        return np.array(least), np.array(most)


class InHand:
    """The allowances that some design has missed. To keep only those is a relaxation, so its bounds hold for all."""

    def __init__(self, allowances: Allowances) -> None:
        self.allowances = allowances
        self._marked = np.zeros(allowances.head.shape, dtype=bool)
        self.reaches = Reaches.of(allowances, self._marked)

    @property
    def has_maximum(self) -> bool:
        """Whether one of them is a maximum pressure."""
        return bool(self._marked[self.allowances.is_maximum].any())

    def take_missed(self, share: Floats, tolerance: float) -> Bools:
        """Take in hand the worst miss below each pipe, in a design of these shares. Marks the pipes that have one."""
        row, miss = self.allowances.worst_misses(share)
        pipes = np.arange(len(row))
        is_missed = (miss > tolerance) & ~self._marked[row, pipes]
        if is_missed.any():
            self._marked[row[is_missed], pipes[is_missed]] = True
            self.reaches = Reaches.of(self.allowances, self._marked)
        return is_missed
