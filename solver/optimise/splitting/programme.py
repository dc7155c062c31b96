"""The linear programme: the cheapest resistances in a box that keep the rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix, hstack, identity, vstack

from ...model.arrays import Bools, Floats
from ..local.ranking import greatest
from .blend import Blend
from .hydraulics import NEARLY_BINDING, Hydraulics
from .ladder import Box, Ladder, Spans

_PENALTY = 10.0  # times the whole cost, for each metre by which a row is missed: more than any limit is worth
_MISSED = 1e-6  # metres; less is round-off
_MOST_ADDED = 300  # rows at a time. Those that are missed most bring many others within their limits.


class Proposal(NamedTuple):
    """The solution of a programme."""

    blend: Blend
    miss: float
    """The most metres by which it misses a row, where the box has nothing that keeps them all."""


class Programme:
    """For the rows of one round. Few bind, so each is taken in only once it is missed."""

    def __init__(self, ladder: Ladder, hydraulics: Hydraulics, blend: Blend, check: Callable[[], None]) -> None:
        """`check` is called before each solve, and may raise to stop."""
        self._ladder = ladder
        self._hydraulics = hydraulics
        self._check = check
        self._origin = blend.mean(ladder.resistance)
        self._whole_cost = ladder.cost(ladder.start)
        self._gather()

    def solve(self, box: Box) -> Proposal | None:
        """Give None if the box is empty, or the solver fails."""
        trimmed = self._ladder.trimmed(box)
        if trimmed is None:
            return None
        spans = self._ladder.spans(trimmed)
        while True:
            self._check()
            resistance = self._on_rows_in_hand(trimmed, spans)
            if resistance is None:
                return None
            if self._hydraulics.add_missed(resistance):
                self._gather(resistance)
            miss = self._weights @ resistance - self._room
            missed = greatest(np.where(self._in_hand, 0.0, miss - _MISSED), _MOST_ADDED)
            if not len(missed):
                return Proposal(self._ladder.blend_at(spans, resistance), miss.max(initial=0.0))
            self._in_hand[missed] = True

    def _gather(self, resistance: Floats | None = None) -> None:
        """Stack the rows, and keep in hand those that were."""
        by_scenario = self._hydraulics.rows
        held = np.empty(0) if resistance is None else self._names[self._in_hand]
        rows = by_scenario.values()
        self._weights = vstack([csr_matrix((0, len(self._origin))), *(part.weights for part in rows)], format="csr")
        self._room = np.concatenate([np.empty(0), *(part.room for part in rows)])
        count = len(self._hydraulics.places)
        self._names: Floats = np.concatenate([[], *(part.places * count + at for at, part in by_scenario.items())])
        is_tight = self._room - self._weights @ self._origin < NEARLY_BINDING
        self._in_hand: Bools = is_tight if resistance is None else np.isin(self._names, held)

    def _on_rows_in_hand(self, box: Box, spans: Spans) -> Floats | None:
        """The unknowns are how much of each span is filled, and then by how much each row is missed."""
        is_free = spans.width > 0
        row = spans.row[is_free]
        width = spans.width[is_free]
        weights = self._weights[self._in_hand]
        room = self._room[self._in_hand] - weights @ box.low
        may_bind = weights.maximum(0) @ (box.high - box.low) > room
        count = np.count_nonzero(may_bind)
        # Costs are scaled to about 1 for a pipe, and each unknown to its span, which suits the solver's tolerances.
        cost = spans.slope[is_free] * width * len(box.low) / self._whole_cost
        filled = 1.0 * (cost < 0)
        if count and len(row):
            matrix = hstack([weights[may_bind].tocsc()[:, row].multiply(width), -identity(count)], format="csc")
            costs = np.concatenate([cost, np.full(count, _PENALTY * len(box.low))])
            highest = np.concatenate([np.ones(len(row)), np.full(count, np.inf)])
            bounds = np.column_stack([np.zeros(len(costs)), highest])
            # The simplex method ends at a corner, where few pipes are split. Presolving finds nothing here.
            found = linprog(
                costs, matrix, room[may_bind], bounds=bounds, method="highs-ds", options={"presolve": False}
            )
            if not found.success:
                return None
            filled = np.clip(found.x[: len(row)], 0, 1)
        return box.low + np.bincount(row, filled * width, len(box.low))
