"""The moves that keep the builder's rules: a stretch of a run takes another bore.

So a whole run goes up or down, a change of size slides along its line, or a new run begins that is long enough.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.decision import Decisions, Sizes
from ...model.graph import NONE
from ..conforming.rulebook import Rulebook
from .moves import Moves, moves_to, open_steps
from .plan import Plan
from .table import MoveTable

_SLIDES = (1, 2, 3, 4, 8, 16, 32, 64)  # pipes from the end of a run; every count would square the size of the table
_ANY_BORE = 1 << 30


@dataclass(frozen=True, eq=False)
class Stretches:
    """Moves of several steps. A step gives one decision another option."""

    moves: Moves
    """Their costs include the price of the changes of size. A move's `decision` and `option` are its first step's."""
    added_changes: Ints
    """By move."""
    # By step, in the order of the moves:
    move: Ints
    decision: Ints
    option: Ints


class _Candidates(NamedTuple):
    """Stretches, each from its first place to its last, with a bore for it."""

    first: Ints
    last: Ints
    bore: Ints


def stretches_from(decisions: Decisions, rulebook: Rulebook, sizes: Sizes) -> Stretches:
    """List the moves from a design, each of which would keep the rules if it were the only one."""
    offers = rulebook.offers
    runs = _Runs(rulebook, sizes)
    (first, last, bore), added_changes = runs.allowed(runs.candidates())
    length = last - first + 1
    move = np.repeat(np.arange(len(first)), length)
    place = np.arange(len(move)) + (first - np.cumsum(length) + length)[move]
    decision = runs.chains.decision[place]
    option = offers.option_of_bore[decision, bore[move]]
    # Pipes of one group are one step. And a move is none unless each of its pipes can have the bore.
    steps = np.unique(move * len(sizes) + decision, return_index=True)[1]
    steps = steps[~np.isin(move[steps], move[option == NONE])]

    # To buy a pipe or not makes other lines, so the design is made to conform afterwards. Another item of the same bore
    # changes no line.
    own_bore = offers.bore[np.arange(len(sizes)), sizes, None]
    is_apart = (offers.bore == own_bore) | (offers.bore == NONE) | (own_bore == NONE)
    lone_decision, lone_option = np.nonzero(open_steps(decisions, rulebook, sizes) & is_apart)
    move = np.concatenate([move[steps], len(first) + np.arange(len(lone_decision))])
    decision = np.concatenate([decision[steps], lone_decision])
    option = np.concatenate([option[steps], lone_option])
    kept, first_step, move = np.unique(move, return_index=True, return_inverse=True)
    added_changes = np.concatenate([added_changes, np.zeros(len(lone_decision), dtype=np.int64)])[kept]

    single = moves_to(decisions, sizes, decision, option)
    moves = replace(
        single,
        decision=decision[first_step],
        option=option[first_step],
        cost=np.bincount(move, single.cost) + rulebook.rules.change_cost * added_changes,
        first_part=single.first_part[first_step],
        move=move[single.move],
    )
    return Stretches(moves, added_changes, move, decision, option)


class _Runs:
    """A design's runs. Arrays are by place in its chains."""

    def __init__(self, rulebook: Rulebook, sizes: Sizes) -> None:
        chains = rulebook.chains(sizes)
        self.chains = chains
        bore = rulebook.bores(sizes)
        self._bore = bore
        self._first, self._last = chains.runs(bore)
        # The bores of the pipes on either side in the line, or `NONE`.
        self._after = np.where(chains.is_joined, np.roll(bore, -1), NONE)
        self._before = np.roll(np.where(chains.is_joined, bore, NONE), 1)
        # The bores between which no pipe widens.
        is_fed = chains.feeder != NONE
        self._most = np.where(is_fed, bore[chains.feeder], _ANY_BORE)
        self._least = np.zeros(len(bore), dtype=np.int64)
        np.maximum.at(self._least, chains.feeder[is_fed], bore[is_fed])
        below, above = rulebook.offers.next_sizes(sizes)
        self._below = rulebook.offers.bore[chains.decision, below[chains.decision]]
        self._above = rulebook.offers.bore[chains.decision, above[chains.decision]]

    def candidates(self) -> _Candidates:
        """Give stretches the next size up or down, or as near to it as widening allows, and their neighbours' sizes."""
        first, last = self._stretches()
        bores = [self._before[first], self._after[last]]
        for end in (first, last):  # their classes may differ
            bores.append(np.minimum(self._above[end], self._most[last]))
            bores.append(np.where(self._below[end] == NONE, NONE, np.maximum(self._below[end], self._least[first])))
        bore = np.sort(bores, axis=0)
        is_new = (np.diff(bore, axis=0, prepend=NONE) > 0) & (bore != self._bore[first])
        stretch = np.nonzero(is_new)[1]
        return _Candidates(first[stretch], last[stretch], bore[is_new])

    def _stretches(self) -> tuple[Ints, Ints]:
        """List the shortest stretch from each pipe that could be a run, and those from either end of each run."""
        chainage = self.chains.chainage
        first = self._first
        last = self._last
        place = np.arange(len(first))
        ahead = np.clip(chainage.searchsorted(chainage[:-1] + self.chains.least_run) - 1, place, last)
        behind = np.clip(chainage.searchsorted(chainage[1:] - self.chains.least_run, "right") - 1, first, place)
        # Besides the slides: the whole run, the shortest run at its end, and all but that.
        ends_head = np.isin(place - first + 1, _SLIDES) | (place == last) | (place == behind[last] - 1)
        starts_tail = np.isin(last - place + 1, _SLIDES) | (place == behind[last]) | (place == ahead[first] + 1)
        starts = np.concatenate([place, first[ends_head], place[starts_tail]])
        ends = np.concatenate([ahead, place[ends_head], last[starts_tail]])
        # Each pair is written as one number, so that repeats can be dropped.
        return np.divmod(np.unique(starts * len(place) + ends), max(len(place), 1))

    def allowed(self, candidates: _Candidates) -> tuple[_Candidates, Ints]:
        """Keep the candidates that break no rule, and count the changes of size that each adds."""
        first, last, bore = candidates
        chainage = self.chains.chainage
        least_run = self.chains.least_run
        neighbours = np.array([self._before[first], self._after[last]])
        changes = ((neighbours != NONE) & (neighbours != bore)).sum(axis=0)
        changes_now = ((neighbours != NONE) & (neighbours != self._bore[first])).sum(axis=0)

        is_long = chainage[last + 1] - chainage[first] >= least_run
        # The stretch must be a run, a whole line, or part of its neighbour's run.
        is_allowed = is_long | (changes == 0) | (neighbours == bore).any(axis=0)
        # What is left of its old run, on either side, must be nothing or long enough.
        is_allowed &= (first == self._first[first]) | (chainage[first] - chainage[self._first[first]] >= least_run)
        is_allowed &= (last == self._last[last]) | (chainage[self._last[last] + 1] - chainage[last + 1] >= least_run)
        is_allowed &= (self._least[first] <= bore) & (bore <= self._most[last])
        allowed = _Candidates(first[is_allowed], last[is_allowed], bore[is_allowed])
        return allowed, (changes - changes_now)[is_allowed]


class StretchPlan(Plan):
    """A plan that refuses a move if, with those taken before it, it would break a rule."""

    def __init__(
        self, rulebook: Rulebook, stretches: Stretches, table: MoveTable, sizes: Sizes, frozen: Bools, most_moves: int
    ) -> None:
        super().__init__(table, sizes, np.zeros(len(sizes), dtype=bool), most_moves)
        self._rulebook = rulebook
        self._stretches = stretches
        self._chains = rulebook.chains(sizes)
        self._bore = rulebook.bores(sizes)
        self._first_step = np.searchsorted(stretches.move, np.arange(len(self._cost) + 1))
        self._is_open[stretches.move[frozen[stretches.decision]]] = False

    def _take(self, *moves: int) -> None:
        stretches = self._stretches
        steps = np.concatenate([np.arange(*self._first_step[move : move + 2]) for move in moves])
        decisions = stretches.decision[steps]
        sizes = self.sizes.copy()
        sizes[decisions] = stretches.option[steps]
        is_moved = sizes != self.sizes
        do_overlap = np.count_nonzero(is_moved) < len(decisions)
        if do_overlap or not self._lay(sizes, is_moved, stretches.added_changes[list(moves)].sum()):
            if len(moves) == 1:
                self._is_open[moves] = False
            return
        self.sizes = sizes
        self._is_open[stretches.move[is_moved[stretches.decision]]] = False
        for move in moves:
            self._note(move)

    def _lay(self, sizes: Sizes, is_moved: Bools, added_changes: int) -> bool:
        """Note the new bores, unless they break a rule, or make more changes of size than were paid for."""
        chains = self._chains
        places = np.flatnonzero(is_moved[chains.decision])
        new_bore = self._rulebook.offers.bore[chains.decision[places], sizes[chains.decision[places]]]
        if not len(places) or (new_bore == NONE).any():
            return True
        bore = self._bore.copy()
        bore[places] = new_bore
        within = chains.trees_of(places)
        after = chains.flaws(bore, within)
        has_price = self._rulebook.rules.change_cost > 0
        if after.is_broken.any() or has_price:
            before = chains.flaws(self._bore, within)
            is_unpaid = has_price and after.is_change.sum() > before.is_change.sum() + added_changes
            if is_unpaid or (after.is_broken & ~before.is_broken).any():
                return False
        self._bore = bore
        return True
