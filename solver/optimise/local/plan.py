"""Choosing moves on a table, with no solve: repair, then reduce, then exchange one size for another."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Sizes
from .ranking import greatest
from .table import MoveTable

FUTILE = 0.1
"""A repair stops at a move with less than this share of the best merit so far.

Rather than buy many pipes that help little, it is better to solve, and enlarge the useful ones once more.
"""

_AIM = 2e-4  # metres above a limit, so that a small error of the table does not leave it missed
_LEAST_GAIN = 1e-6  # metres; less is the round-off of a table in single precision

# To weigh every move against every limit is slow, so that is done for a few at a time. More is slower, and more exact.
_SHORTLIST = 200  # moves that a repair weighs exactly
_TAKEN_FROM_SHORTLIST = 20  # after which other limits are the worst, and the list is drawn up again
_RANKED_AT_ONCE = 5  # a reduction tries the best one in so many, and then ranks the rest again
_SWAP_SAVINGS = 24  # savings for which a partner is sought, at least
_SWAP_ONE_IN = 8  # and on a large table, one saving in so many
_SWAP_PAIRS = 48 * _SWAP_SAVINGS  # pairs that are weighed against every limit
_PAIRED_AT_ONCE = 2_000_000  # enlargements times savings: some 100 MB


class Plan:
    """A design, and the moves taken from it. A decision is moved once at most, since its moves do not add up."""

    def __init__(self, table: MoveTable, sizes: Sizes, frozen: Bools, most_moves: int) -> None:
        self.sizes = sizes.copy()
        self.count = 0
        """How many moves have been taken."""
        self._moves = table.moves
        self._cost = table.moves.cost
        self._effect = table.effect
        self._most_moves = most_moves
        self._slack = table.slack - np.where(table.slack < 0, _AIM, 0).astype(np.float32)
        self._is_open = table.allowed & ~frozen[table.moves.decision]
        self._first_move = np.searchsorted(table.moves.decision, np.arange(len(sizes) + 1))
        """By decision. Its moves end where the next decision's begin."""

    @property
    def is_met(self) -> bool:
        """Whether, by the table, the moves so far meet every limit that it watches."""
        return bool(self._slack.min(initial=0) >= 0)

    @property
    def _has_room(self) -> bool:
        return self.count < self._most_moves

    def _take(self, *moves: int) -> None:
        """Take these moves together."""
        for move in moves:
            decision = self._moves.decision[move]
            self.sizes[decision] = self._moves.option[move]
            self._is_open[self._first_move[decision] : self._first_move[decision + 1]] = False
            self._note(move)

    def _note(self, move: int) -> None:
        self._slack = self._slack + self._effect[move]
        self.count += 1

    def repair(self, *, enlarge_only: bool = False) -> None:
        """Take the moves that remove most deficit for their cost."""
        price = self._moves.price
        is_offered = self._cost > 0 if enlarge_only else np.ones(len(price), dtype=bool)
        best_merit = 0.0
        while not self.is_met and self._has_room:
            # A first ranking, by the missed limits alone. What a limit gains beyond its deficit does not count.
            is_missed = self._slack < 0
            relief = np.minimum(self._effect[:, is_missed], -self._slack[is_missed]).sum(axis=1)
            shortlist = greatest(np.where(self._is_open & is_offered, relief / price, 0), _SHORTLIST)
            count_before = self.count
            best_merit = self._repair_from(shortlist, price[shortlist], best_merit)
            if self.count == count_before:
                return

    def _repair_from(self, shortlist: Ints, price: Floats, best_merit: float) -> float:
        """Take the best of these moves one by one, by their effect on all limits. Returns the best merit so far."""
        effect = self._effect[shortlist]
        last_count = self.count + _TAKEN_FROM_SHORTLIST
        while len(shortlist) and not self.is_met and self._has_room and self.count < last_count:
            deficit = -np.minimum(self._slack, 0).sum()
            gain = np.minimum(self._slack + effect, 0).sum(axis=1) + deficit
            merit = np.where(self._is_open[shortlist], gain / price, 0)
            best = merit.argmax()
            if self._cost[shortlist[best]] > 0:  # the merit of a move that costs nothing is no measure for others
                best_merit = max(best_merit, merit[best])
            is_futile = merit[best] < FUTILE * best_merit and gain[best] < FUTILE * deficit
            if merit[best] <= 0 or gain[best] <= _LEAST_GAIN or is_futile:
                break
            self._take(shortlist[best])
        return best_merit

    def reduce(self) -> None:
        """Take the moves that save most for the share of the slack that they use."""
        moves = np.flatnonzero(self._is_open & (self._cost < 0))
        while self._has_room:
            share_used = self._effect[moves] / -(self._slack + 1e-9)
            fits = self._is_open[moves] & (share_used.max(axis=1, initial=0) <= 1)
            moves = moves[fits]
            if not len(moves):
                return
            share_used = share_used[fits]
            merit = -self._cost[moves] / (np.maximum(share_used, 0).sum(axis=1) + 1e-6)
            ranked = moves[np.argsort(-merit)]
            tried = 1 + len(moves) // _RANKED_AT_ONCE
            for move in ranked[:tried].tolist():
                # The moves before it may have used the slack that it needs.
                if self._has_room and self._is_open[move] and (self._slack + self._effect[move]).min(initial=0) >= 0:
                    self._take(move)
            moves = ranked[tried:]

    def swap(self) -> bool:
        """Take a saving that does not fit together with a move that makes it fit. Returns whether there was one."""
        count_before = self.count
        enlargement, saving = self._promising_pairs()
        together = self._effect[enlargement] + self._effect[saving]
        while len(saving) and self._has_room:
            are_open = self._is_open[enlargement] & self._is_open[saving]
            fits = are_open & ((self._slack + together).min(axis=1) >= 0)
            if not fits.any():
                break
            pairs = np.flatnonzero(fits)
            self._take(enlargement[pairs[0]], saving[pairs[0]])
            enlargement = enlargement[pairs[1:]]
            saving = saving[pairs[1:]]
            together = together[pairs[1:]]
        return self.count > count_before

    def _promising_pairs(self) -> tuple[Ints, Ints]:
        """Give the enlargement and the saving of each pair that may fit, the pair that saves most first."""
        cost = self._cost
        enlargements = np.flatnonzero(self._is_open & (cost >= 0))
        savings = np.flatnonzero(self._is_open & (cost < 0))
        deficit = np.maximum(-(self._slack + self._effect[savings]), 0)
        merit = -cost[savings] / (deficit.sum(axis=1) + 1e-6)
        shortlist = greatest(merit, max(_SWAP_SAVINGS, len(savings) // _SWAP_ONE_IN))
        savings = savings[shortlist]
        deficit = deficit[shortlist]
        if not len(savings) or not len(enlargements) or not len(self._slack):
            return enlargements[:0], savings[:0]

        # To pair them all at once would take memory as the square of the count of pipes.
        blocks = np.array_split(enlargements, 1 + len(enlargements) * len(savings) // _PAIRED_AT_ONCE)
        best_of_blocks = [self._saving_most(*self._pairs_that_cover(block, savings, deficit)) for block in blocks]
        return self._saving_most(*map(np.concatenate, zip(*best_of_blocks)))

    def _pairs_that_cover(self, enlargements: Ints, savings: Ints, deficit: Floats) -> tuple[Ints, Ints]:
        """Pair each saving with the enlargements that cost less, and make up for its worst deficit."""
        # These have a row for each enlargement, and a column for each saving.
        covers_worst_deficit = self._effect[enlargements][:, deficit.argmax(axis=1)] >= deficit.max(axis=1)
        costs_less = self._cost[enlargements, None] < -self._cost[savings]
        rows, columns = np.nonzero(covers_worst_deficit & costs_less)
        return enlargements[rows], savings[columns]

    def _saving_most(self, enlargement: Ints, saving: Ints) -> tuple[Ints, Ints]:
        are_apart = self._moves.decision[enlargement] != self._moves.decision[saving]
        net_saving = np.where(are_apart, -self._cost[enlargement] - self._cost[saving], 0)
        pairs = greatest(net_saving, _SWAP_PAIRS)
        return enlargement[pairs], saving[pairs]
