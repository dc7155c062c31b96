"""A forest whose members are numbered depth first, so that sums along and below it are running totals."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.graph import NONE


class Preorder:
    """Each member is followed at once by all that it feeds. Sums are taken along an array's last axis."""

    def __init__(self, parent: Ints) -> None:
        """`parent` is by the caller's own numbers, which `order` lists in their new order."""
        children: list[list[int]] = [[] for _ in range(len(parent) + 1)]  # `NONE` picks the last, for the roots
        for member, above in enumerate(parent.tolist()):
            children[above].append(member)
        order = []
        walk = []  # each member as the walk enters it, and its complement as the walk leaves it
        waiting = children[NONE][::-1]
        while waiting:
            member = waiting.pop()
            walk.append(member)
            if member >= 0:
                order.append(member)
                waiting += [~member, *children[member][::-1]]

        self.order = np.array(order, dtype=np.int64)
        self.place = np.append(np.argsort(self.order), NONE)
        """The new number of each member, and of `NONE`."""
        self.parent = self.place[parent[self.order]]
        steps = np.array(walk, dtype=np.int64)
        enters = steps >= 0
        self._walk = self.place[np.where(enters, steps, ~steps)]
        self._way = np.where(enters, 1.0, -1.0)
        self._entries = np.flatnonzero(enters)
        self.end = np.zeros(len(order), dtype=np.int64)
        """The number after the last that each feeds."""
        self.end[self._walk[~enters]] = np.cumsum(enters)[~enters]

    @property
    def roots(self) -> Ints:
        return np.flatnonzero(self.parent == NONE)

    def down_to(self, values: Floats) -> Floats:
        """Add up the values from its root down to each member, itself included."""
        return np.cumsum(values[..., self._walk] * self._way, axis=-1)[..., self._entries]

    def from_here(self, values: Floats) -> Floats:
        """Add up the values of each member and of all that it feeds."""
        total = np.cumsum(values, axis=-1)
        return total[..., self.end - 1] - total + values
