"""The minimum pressures that are in hand, and the losses that bear on them. Few of a thousand fires bind."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....model.arrays import Bools, Floats, Ints
from ....model.graph import NONE
from .loads import NO_NEED
from .tree import Tree

_SAME_FLOW = 1e-10  # m³/s
_SAME_HEAD = 1e-5  # metres


@dataclass(frozen=True, eq=False)
class Reaches:
    """A reach is an edge with the flows that lead to it. Arrays are by reach, in the order of the edges.

    Scenarios with the same source's head and the same flows down to an edge share a reach there.
    """

    edge: Ints
    parent: Ints
    loss: Floats
    """With a column for each option."""
    drop: Floats
    floor: Floats
    best_above: Floats
    """The most head that any design has at the edge's beginning."""

    @classmethod
    def of(cls, tree: Tree, in_hand: Bools) -> Reaches:
        """Make those on the way to the marked limits, which are by scenario and edge."""
        numbers: dict[tuple[int, ...], int] = {}
        first_row: list[int] = []
        floors: list[float] = []
        loads = tree.loads
        parents = tree.layout.parent.tolist()
        for row in np.flatnonzero(in_hand.any(axis=1)).tolist():
            edges = np.flatnonzero(tree.layout.order.from_here(in_hand[row] * 1.0))
            heads = loads.supply[row, edges] - loads.drop[row, edges]
            keys = np.column_stack([loads.flow[row, edges] / _SAME_FLOW, heads / _SAME_HEAD]).round().astype(np.int64)
            reach_of = {NONE: NONE}
            for edge, key in zip(edges.tolist(), keys.tolist()):
                reach = reach_of[edge] = numbers.setdefault((edge, reach_of[parents[edge]], *key), len(numbers))
                if reach == len(floors):
                    first_row.append(row)
                    floors.append(NO_NEED)
                floors[reach] = max(floors[reach], loads.floor[row, edge])

        made = np.array(list(numbers), dtype=np.int64)
        order = np.argsort(made[:, 0], kind="stable")
        edge = made[order, 0]
        parent = np.append(np.argsort(order), NONE)[made[order, 1]]
        rows = np.array(first_row)[order]
        options = tree.options
        loss = options.loss(edge[:, None], np.arange(options.cost.shape[1]), loads.flow[rows, edge, None])
        drop = loads.drop[rows, edge]
        least_lost = np.where(options.is_option[edge], loss, np.inf).min(axis=1) + drop
        best_above = loads.supply[rows, edge]
        for reach in np.flatnonzero(parent != NONE).tolist():
            above = parent[reach]
            best_above[reach] = min(best_above[above] - least_lost[above], loads.held[edge[above]])
        return cls(edge, parent, loss, drop, np.array(floors)[order], best_above)

    def of_edge(self, edge: int) -> slice:
        return slice(self._first[edge], self._first[edge + 1])

    @cached_property
    def _first(self) -> list[int]:
        return np.searchsorted(self.edge, np.arange(self.edge[-1] + 2)).tolist()
