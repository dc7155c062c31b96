"""The dynamic programme: fronts are carried from the leaves of a tree up to its source.

The prices give each design of a front a lower bound on any whole design that has it. One whose bound is no better than
the best so far is dropped, which loses nothing. Where a front is still too long, those with the highest bounds go too,
and the least of those bounds is then all that is proved.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE
from ...model.pipes.builder_rules import BuilderRules
from .branches import Branches
from .endings import OPEN, Ending, Next, ending_after
from .fronts import Front, Step, best_partners, unbeaten, varying
from .relaxation import Prices

_ROUND_OFF = 1e-9  # metres: the same losses are added up in two orders

# Fronts that differ in several reaches take far longer, since every design must be compared with every other.
_LONGEST_IN_SEVERAL = 20  # times the root of the length that is allowed
_PAIRS_IN_SEVERAL = 200  # times that length


class Swept(NamedTuple):
    """What a sweep of one tree found. Costs include the price of changes."""

    options: dict[int, int] | None
    """By pipe; None if it found no design below the cost to beat."""
    cost: float
    """Of that design, or else the cost to beat."""
    bound: float


class _Blocked(Exception):  # noqa: N818 - no error: a sweep that has nothing to beat the best with ends so
    """Raised where a front has no design left."""


class Sweep:
    """Sweeps the trees of one problem at one set of prices."""

    def __init__(self, branches: Branches, is_option: Bools, prices: Prices, rules: BuilderRules) -> None:
        reaches = prices.reaches
        self._branches = branches
        self._prices = prices
        self._rules = rules
        self._reaches = reaches
        self._first = reaches.first.tolist()
        self._least_lost, self._most_lost = reaches.range_of_losses(is_option)
        self._least = prices.least(is_option)
        self._excess = np.where(is_option, prices.option_cost - self._least[:, None], np.inf)
        """By pipe and option, what it adds to the bound."""
        lengths = branches.problem.network.length[branches.links].tolist()
        self._next = list(map(Next, lengths, *(marks.tolist() for marks in branches.neighbours)))
        self.work = 0
        """How many designs the fronts have had."""

        # Of the sweep that is under way:
        self._bound = 0.0
        """On the designs that are still to be had from the fronts."""
        self._to_beat = math.inf
        self._least_dropped = math.inf
        self._longest = 0

    def run(self, root: int, to_beat: float, work: int, check: Callable[[], None]) -> Swept:
        """Sweep the tree of this pipe, with about so many designs in all its fronts. `check` may raise to stop it."""
        tree = self._branches.tree
        pipes = np.arange(root, tree.end[root])
        self._bound = float(self._least[pipes].sum())
        self._to_beat = to_beat
        self._least_dropped = math.inf
        work += self.work
        below: dict[int, list[tuple[int, Front, float]]] = {}
        # The small subtrees come first. What they add to the bound then shortens the fronts of the large ones.
        in_order = pipes[np.argsort(tree.end[pipes] - pipes, kind="stable")].tolist()
        try:
            for done, pipe in enumerate(in_order):
                check()
                self._longest = max((work - self.work) // (len(in_order) - done), 1)
                front, worth = self._front_of(pipe, below.pop(pipe, []))
                below.setdefault(int(tree.parent[pipe]), []).append((pipe, front, worth))
        except _Blocked:
            return Swept(None, to_beat, min(to_beat, self._least_dropped))
        best = int(front.cost.argmin())
        cost = float(front.cost[best])
        return Swept(dict(front.step.choices(best)), cost, min(cost, self._least_dropped))

    def _front_of(self, pipe: int, children: list[tuple[int, Front, float]]) -> tuple[Front, float]:
        """Make the front of a pipe and all below it. Its worth, which comes with it, is its part of the bound."""
        reaches = slice(self._first[pipe], self._first[pipe + 1])
        need = -self._most_lost[reaches, None]
        price = self._prices.of_allowance[reaches]
        # The bound has counted the worth of the allowances with the pipe's options. From here it is the front's.
        worth = -float(price @ np.where(price > 0, self._reaches.allowance[reaches], 0.0))
        least_option = self._least[pipe] - worth
        front = Front(np.zeros(1), need, np.zeros(1, dtype=np.int64), [OPEN], np.zeros(1), Step())
        for place, (child, child_front, child_worth) in enumerate(children):
            child_reaches = slice(self._first[child], self._first[child + 1])
            rows = self._reaches.parent[child_reaches] - reaches.start
            price = price + np.bincount(rows, self._prices.of_loss[child_reaches], len(price))
            child_front = child_front._replace(need=_lifted(child_front.need, rows, need))
            worth += child_worth
            if place == 0:
                front = child_front
            else:
                front, worth = self._joined(front, child_front, price, worth)
        return self._extended(front, pipe, reaches, worth + least_option)

    def _joined(self, one: Front, other: Front, price: Floats, worth: float) -> tuple[Front, float]:
        """Put together the designs of two branches that leave one junction."""
        ones, others = self._pairs(one, other)
        endings = sorted({max(mine, theirs) for mine in one.endings for theirs in other.endings})
        table = [[endings.index(max(mine, theirs)) for theirs in other.endings] for mine in one.endings]
        ending = np.array(table, dtype=np.int64)[one.ending[ones], other.ending[others]]
        cost = one.cost[ones] + other.cost[others]
        need = np.maximum(one.need[:, ones], other.need[:, others])
        priced = price @ need + cost
        kept, worth = self._sifted(cost, need, ending, priced, worth)
        step = Step(((one.step, _small(ones[kept])), (other.step, _small(others[kept]))))
        return Front(cost[kept], need[:, kept], ending[kept], endings, priced[kept] - worth, step), worth

    def _pairs(self, one: Front, other: Front) -> tuple[Ints, Ints]:
        """List the pairs of designs that may be worth putting together."""
        reaches = varying(one.need, other.need) if min(len(one.cost), len(other.cost)) > 1 else np.empty(0)
        if len(reaches) == 1:
            reach = int(reaches[0])
            ones, partners = best_partners(one.need[reach], other.need[reach], other.ending)
            others, their_partners = best_partners(other.need[reach], one.need[reach], one.ending)
            return np.concatenate([ones, their_partners]), np.concatenate([partners, others])
        ones = np.arange(len(one.cost))
        others = np.arange(len(other.cost))
        if len(reaches):
            longest = math.isqrt(_PAIRS_IN_SEVERAL * self._longest)
            ones = self._most_promising(ones, self._bound + one.excess, longest)
            others = self._most_promising(others, self._bound + other.excess, longest)
        return np.repeat(ones, len(others)), np.tile(others, len(ones))

    def _extended(self, front: Front, pipe: int, reaches: slice, worth: float) -> tuple[Front, float]:
        """Put each option of a pipe above each design of a front."""
        options = np.flatnonzero(self._bound + self._excess[pipe] < self._to_beat)
        above = self._reaches.parent[reaches]
        # These have a row for each option, and a column for each design.
        cost = self._branches.cost[pipe, options, None] + front.cost
        need = self._reaches.loss[reaches, options, None] + front.need[:, None]
        fits = (need <= _ROUND_OFF - self._least_lost[above, None, None]).all(axis=0)
        ending = np.zeros(cost.shape, dtype=np.int64)
        endings = [OPEN]
        if self._rules.are_asked:
            endings, table, change_price = self._endings_after(front.endings, pipe, options)
            ending = table[:, front.ending]
            cost += change_price[:, front.ending]
            fits &= ending != NONE

        rows, designs = np.nonzero(fits)
        cost = cost[fits]
        ending = ending[fits]
        # To need less head than the pipes above are sure to leave is of no use.
        need = np.maximum(need[:, fits], -self._most_lost[above, None])
        priced = self._prices.of_loss[reaches] @ need + cost
        kept, worth = self._sifted(cost, need, ending, priced, worth)
        step = Step(((front.step, _small(designs[kept])),), pipe, options[rows[kept]].astype(np.int16))
        front = Front(cost[kept], need[:, kept], ending[kept], endings, priced[kept] - worth, step)
        return _without_spare_endings(front), worth

    def _endings_after(self, below: list[Ending], pipe: int, options: Ints) -> tuple[list[Ending], Ints, Floats]:
        """List the endings that can follow. Also gives, by option and ending below, which follows and at what price."""
        places: dict[Ending, int] = {}
        table = np.full((len(options), len(below)), NONE, dtype=np.int64)
        price = np.zeros(table.shape)
        for row, bore in enumerate(self._branches.bore[pipe, options].tolist()):
            for column, ending in enumerate(below):
                after = ending_after(ending, bore, self._next[pipe], self._rules)
                if after is not None:
                    table[row, column] = places.setdefault(after[0], len(places))
                    price[row, column] = after[1]
        return list(places), table, price

    def _sifted(self, cost: Floats, need: Floats, ending: Ints, priced: Floats, worth: float) -> tuple[Ints, float]:
        """Choose the designs of a new front, which takes the place of this worth in the bound. Also gives its own."""
        bound = self._bound - worth + priced
        designs = np.flatnonzero(bound < self._to_beat)
        if not len(designs):
            raise _Blocked
        longest = self._longest
        if len(need) > 1 and len(varying(need)) > 1:
            longest = min(longest, _LONGEST_IN_SEVERAL * math.isqrt(longest))
            designs = self._most_promising(designs, bound, 8 * longest)
        if len(designs) > 1:
            designs = designs[unbeaten(cost[designs], need[:, designs], ending[designs])]
        designs = self._most_promising(designs, bound, longest, ending)
        self.work += len(designs)
        best = designs[priced[designs].argmin()]
        self._bound = float(bound[best])
        return designs, float(priced[best])

    def _most_promising(self, designs: Ints, bound: Floats, count: int, ending: Ints | None = None) -> Ints:
        """Keep so many of these designs, in their order, and note the least bound of the others."""
        if len(designs) <= count:
            return designs
        order = bound[designs].argsort(kind="stable")
        is_kept = np.zeros(len(designs), dtype=bool)
        is_kept[order[:count]] = True
        if ending is not None:  # the best of each stays too, since the rules may forbid all the others further up
            is_kept[order[np.unique(ending[designs[order]], return_index=True)[1]]] = True
        self._least_dropped = min(self._least_dropped, bound[designs[~is_kept]].min(initial=math.inf))
        return designs[is_kept]


def _lifted(need: Floats, rows: Ints, least: Floats) -> Floats:
    """Turn needs by a pipe's reaches into needs by its parent's, which are these `rows`. None is below the `least`."""
    lifted = np.repeat(least, need.shape[1], axis=1)
    for row, head in zip(rows.tolist(), need):
        np.maximum(lifted[row], head, out=lifted[row])
    return lifted


def _without_spare_endings(front: Front) -> Front:
    if len(front.endings) == 1:
        return front
    used, ending = np.unique(front.ending, return_inverse=True)
    return front._replace(ending=ending, endings=[front.endings[place] for place in used.tolist()])


def _small(places: Ints) -> Ints:
    """Halve the room that the steps take, which is most of a sweep's."""
    return places.astype(np.int32)
