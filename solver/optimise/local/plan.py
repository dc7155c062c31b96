"""Choosing moves on a table, with no solve: repair, then reduce, then exchange one size for another."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.decision import Sizes
from .table import MoveTable

_SHORTLIST = 200
_SWAP_DOWNS, _SWAP_UPS = 24, 48
FUTILE = 0.1
_AIM = 2e-4  # metres above a limit, so that a small error of the table does not leave it missed


class Plan:
    """A decision is moved once at most, since the effects of its moves do not add up."""

    def __init__(self, table: MoveTable, sizes: Sizes, frozen: Bools, most_moves: int) -> None:
        self.sizes, self.count = sizes.copy(), 0
        self._table, self._cost, self._most = table, table.moves.cost, most_moves
        self._slack = table.slack - np.where(table.slack < 0, _AIM, 0).astype(np.float32)
        self._open = table.allowed & ~frozen[table.moves.decision]
        self._moves_of = np.searchsorted(table.moves.decision, np.arange(len(sizes) + 1))

    @property
    def _has_room(self) -> bool:
        return self.count < self._most

    @property
    def is_met(self) -> bool:
        return bool(self._slack.min(initial=0) >= 0)

    def _take(self, move: int) -> None:
        decision = self._table.moves.decision[move]
        self.sizes[decision] = self._table.moves.option[move]
        self._slack = self._slack + self._table.effect[move]
        self._open[self._moves_of[decision] : self._moves_of[decision + 1]] = False
        self.count += 1

    def repair(self, enlarge_only: bool = False) -> None:
        """Take the moves that remove most deficit for their cost."""
        price = self._table.moves.price
        offered, best_merit = (self._cost > 0) | (not enlarge_only), 0.0
        while not self.is_met and self._has_room:
            short = self._slack < 0
            relief = np.minimum(self._table.effect[:, short], -self._slack[short]).sum(axis=1)
            shortlist, before = greatest(np.where(self._open & offered, relief / price, 0), _SHORTLIST), self.count
            effect = self._table.effect[shortlist]
            while len(shortlist) and not self.is_met and self._has_room and self.count < before + _SHORTLIST // 10:
                deficit = -np.minimum(self._slack, 0).sum()
                gain = np.minimum(self._slack + effect, 0).sum(axis=1) + deficit
                merit = np.where(self._open[shortlist], gain / price[shortlist], 0)
                best = merit.argmax()
                best_merit = max(best_merit, merit[best] * (self._cost[shortlist[best]] > 0))
                # Rather than buy many pipes that help little, solve, and enlarge the useful ones once more.
                is_futile = merit[best] < FUTILE * best_merit and gain[best] < FUTILE * deficit
                if merit[best] <= 0 or gain[best] <= 1e-6 or is_futile:
                    break
                self._take(shortlist[best])
            if self.count == before:
                return

    def reduce(self) -> None:
        """Take the moves that save most for the share of the slack that they use."""
        moves = np.flatnonzero(self._open & (self._cost < 0))
        while self._has_room:
            used = self._table.effect[moves] / -(self._slack + 1e-9)
            fits = self._open[moves] & (used.max(axis=1, initial=0) <= 1)
            moves, used = moves[fits], used[fits]
            if not len(moves):
                return
            merit = -self._cost[moves] / (np.maximum(used, 0).sum(axis=1) + 1e-6)
            ranked = np.argsort(-merit)
            for move in moves[ranked[: 1 + len(moves) // 5]].tolist():
                if self._has_room and self._open[move] and (self._slack + self._table.effect[move]).min(initial=0) >= 0:
                    self._take(move)
            moves = moves[ranked[1 + len(moves) // 5 :]]

    def swap(self) -> bool:
        """Take a saving that does not fit together with a move that makes it fit. Returns whether there was one."""
        effect, decision = self._table.effect, self._table.moves.decision
        downs, ups = np.flatnonzero(self._open & (self._cost < 0)), np.flatnonzero(self._open & (self._cost >= 0))
        deficit = np.maximum(-(self._slack + effect[downs]), 0)
        shortlist = greatest(-self._cost[downs] / (deficit.sum(axis=1) + 1e-6), max(_SWAP_DOWNS, len(downs) // 8))
        downs, deficit, before = downs[shortlist], deficit[shortlist], self.count
        if not len(downs) or not len(ups) or not len(self._slack):
            return False
        # An enlargement must at least make up the worst deficit, and cost less than is saved.
        covers = effect[:, deficit.argmax(axis=1)][ups] >= deficit.max(axis=1)
        up, down = np.nonzero(covers & (self._cost[ups, None] < -self._cost[downs]))
        up, down = ups[up], downs[down]
        pairs = greatest(
            (-self._cost[up] - self._cost[down]) * (decision[up] != decision[down]), _SWAP_DOWNS * _SWAP_UPS
        )
        up, down = up[pairs], down[pairs]
        together = effect[up] + effect[down]
        while self._has_room:
            fits = self._open[up] & self._open[down] & ((self._slack + together).min(axis=1) >= 0)
            if not fits.any():
                break
            up, down, together = up[fits], down[fits], together[fits]
            self._take(up[0])
            self._take(down[0])
        return self.count > before


def greatest(merit: np.ndarray, count: int) -> Ints:
    """The places of the greatest merits above 0, the greatest first."""
    places = np.flatnonzero(merit > 0)
    if len(places) > count:
        places = places[np.argpartition(-merit[places], count)[:count]]
    return places[np.argsort(-merit[places], kind="stable")]
