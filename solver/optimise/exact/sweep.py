"""The dynamic programme: fronts are carried from the leaves of a tree up to its source.

The prices give each design of a front a lower bound on any whole design that has it. One whose bound is no better than
the best so far is dropped, which loses nothing. Where a front is still too long, more must go, and the least of their
bounds is then all that is proved.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE
from ...model.pipes.builder_rules import BuilderRules
from .branches import Branches
from .closing import cheapest_with_heads
from .endings import OPEN, Ending, Next, after_pipe, at_tee, is_change, numbered
from .fronts import Designs, Front, Step, pairs_of, thinned, unbeaten, varying
from .relaxation import Prices
from .surcharges import Surcharges

_ROUND_OFF = 1e-9  # metres: the same losses are added up in two orders
_LONGEST = 100_000  # designs in a front: with each option of the next pipe, they take some 100 MB
_DESIGNS_PER_OPTION = 6  # that a front must have room for

# A front that varies in several reaches takes far longer, since its designs are compared each with each.
_LONGEST_IN_SEVERAL = 30  # times the root of the length that another may have
_MOST_IN_SEVERAL = 10_000  # designs, for the memory that two such fronts take at a tee
_WORK_IN_SEVERAL = 2  # for each design that is sifted, whether it is kept or not


class Swept(NamedTuple):
    """What a sweep of one tree found. Costs include the price of changes."""

    options: dict[int, int] | None
    """By pipe; None if it found no design below the cost to beat."""
    cost: float
    """Of that design, or else the cost to beat."""
    bound: float
    rise: Sequence[float] = ()
    """Of each head at the top of the tree, from the root down."""


class _Blocked(Exception):  # noqa: N818 - no error: it is how a sweep shows that the best cannot be beaten
    """Raised where a front has no design left."""


class Sweep:
    """Sweeps the trees of one problem at one set of prices."""

    def __init__(self, branches: Branches, is_option: Bools, prices: Prices, rules: BuilderRules) -> None:
        self._branches = branches
        self._prices = prices
        self._rules = rules
        self._reaches = prices.reaches
        self._least_lost, self._most_lost = prices.reaches.range_of_losses(is_option)
        self._least = prices.least(is_option)
        self._excess = np.where(is_option, prices.option_cost - self._least[:, None], np.inf)
        """By pipe and option, what it adds to the bound."""
        self._surcharges = Surcharges(branches.tree, prices, self._excess)
        self._next = Next.of(branches)
        self._has_endings = rules.are_asked or any(pipe.is_of_its_group for pipe in self._next)
        self.work = 0
        """How many designs the fronts have had."""

        # Of the sweep that is under way:
        self._bound = 0.0
        """On the designs that are still to be had: the worth of each front, and the least of each pipe yet to come."""
        self._to_beat = math.inf
        self._least_dropped = math.inf
        self._longest = 0

    def run(self, root: int, to_beat: float, length: int, check: Callable[[], None]) -> Swept:
        """Sweep the tree of this pipe, with fronts of this length on average. `check` may raise to stop it."""
        tree = self._branches.tree
        pipes = np.arange(root, tree.end[root])
        self._bound = float(self._least[pipes].sum())
        self._to_beat = to_beat
        self._least_dropped = math.inf
        last_work = self.work + length * len(pipes)
        below: dict[int, list[tuple[int, Front]]] = {}
        # The small subtrees come first. What they add to the bound then shortens the fronts of the large ones.
        in_order = pipes[np.argsort(tree.end[pipes] - pipes, kind="stable")].tolist()
        try:
            for done, pipe in enumerate(in_order):
                check()
                self._longest = min(max((last_work - self.work) // (len(pipes) - done), length), _LONGEST)
                front = self._at_end_of(pipe, below.pop(pipe, []))
                if self._branches.is_head[pipe]:  # only heads are left, and this is the last of their chain
                    return self._closed(front, np.arange(root, pipe + 1))
                front = self._extended(front, pipe)
                below.setdefault(int(tree.parent[pipe]), []).append((pipe, front))
        except _Blocked:
            return Swept(None, to_beat, min(to_beat, self._least_dropped))
        best = int(front.cost.argmin())
        cost = float(front.cost[best])
        return Swept(dict(front.step.choices(best)), cost, min(cost, self._least_dropped))

    def _closed(self, front: Front, heads: Ints) -> Swept:
        """Give each design of the last front the heads that it needs, and take the cheapest."""
        reaches = self._reaches.of_pipe(heads[-1])
        gain = np.zeros((len(reaches), len(heads)))
        for column in reversed(range(len(heads))):
            gain[:, column] = self._reaches.loss[reaches, 0]
            reaches = self._reaches.parent[reaches]
        at_lowest = self._prices.cost[heads, 0]
        at_highest = self._prices.cost[heads, 1]
        lack = front.need + gain.sum(axis=1, keepdims=True)
        closed = cheapest_with_heads(front.cost + at_lowest.sum(), lack, gain, at_highest - at_lowest)
        if closed.cost >= self._to_beat:
            raise _Blocked
        options = dict(front.step.choices(closed.place))
        return Swept(options, closed.cost, min(closed.cost, self._least_dropped), closed.rise.tolist())

    def _at_end_of(self, pipe: int, children: list[tuple[int, Front]]) -> Front:
        """Put together the fronts of the pipes that leave a pipe's end, and the pipe's own allowances."""
        reaches = self._reaches.of_pipe(pipe)
        # To need less head than the pipes above are sure to leave is of no use.
        least_need = -self._most_lost[reaches, None]
        price = self._prices.of_allowance[reaches]
        worth = -self._prices.worth_of_allowances[pipe]
        front = Front(np.zeros(1), least_need, np.zeros(1, dtype=np.int64), [OPEN], np.zeros(1), worth, Step())
        for place, (child, branch) in enumerate(children):
            child_reaches = self._reaches.of_pipe(child)
            rows = np.searchsorted(reaches, self._reaches.parent[child_reaches])
            price = price + np.bincount(rows, self._prices.of_loss[child_reaches], len(price))
            lifted = branch._replace(need=_lifted(branch.need, rows, least_need))
            if place == 0:
                front = lifted._replace(worth=worth + branch.worth)
            else:
                front = self._joined(front, lifted, reaches, price)
        return front

    def _joined(self, one: Front, other: Front, reaches: Ints, price: Floats) -> Front:
        """Put together the designs of two branches that leave one junction."""
        whole_room = self._to_beat - self._bound
        ones, others, room = pairs_of(one, other, whole_room)
        if room < whole_room:
            self._least_dropped = min(self._least_dropped, self._bound + room)
        endings, table = numbered([[at_tee(mine, theirs) for theirs in other.endings] for mine in one.endings])
        designs = Designs(
            cost=one.cost[ones] + other.cost[others],
            need=np.maximum(one.need[:, ones], other.need[:, others]),
            ending=table[one.ending[ones], other.ending[others]],
        )
        kept, front = self._sifted(designs, endings, reaches, price, one.worth + other.worth)
        return front._replace(step=Step.of((one.step, ones[kept]), (other.step, others[kept])))

    def _extended(self, front: Front, pipe: int) -> Front:
        """Put each option of a pipe above each design of a front."""
        options = self._options_of(pipe)
        reaches = self._reaches.of_pipe(pipe)
        above = self._reaches.parent[reaches]
        # These have a row for each option, and a column for each design.
        cost = self._prices.cost[pipe, options, None] + front.cost
        need = self._reaches.loss[reaches[:, None], options, None] + front.need[:, None]
        ending = np.zeros(cost.shape, dtype=np.int64)
        endings = [OPEN]
        if self._has_endings:
            endings, table, changes = self._endings_after(front.endings, pipe, options)
            ending = table[:, front.ending]
            cost += self._rules.change_cost * changes[:, front.ending]

        can_be_fed = (need <= _ROUND_OFF - self._least_lost[above, None, None]).all(axis=0)
        rows, places = np.nonzero(can_be_fed)
        need = np.maximum(need[:, can_be_fed], -self._most_lost[above, None])
        designs = Designs(cost[can_be_fed], need, ending[can_be_fed])
        # The pipe's least has counted the worth of its allowances, which is in the front's too.
        worth = front.worth + self._least[pipe] + self._prices.worth_of_allowances[pipe]
        kept, extended = self._sifted(designs, endings, above, self._prices.of_loss[reaches], worth)
        step = Step.of((front.step, places[kept]))._replace(pipe=pipe, option=options[rows[kept]].astype(np.int16))
        return extended._replace(step=step)

    def _options_of(self, pipe: int) -> Ints:
        """List the options that may beat the best; in a narrow sweep, only the most promising."""
        bound = self._bound + self._excess[pipe]
        options = np.flatnonzero(bound < self._to_beat)
        most = max(self._longest // _DESIGNS_PER_OPTION, 1)
        if len(options) > most:
            options = options[bound[options].argsort(kind="stable")]
            self._least_dropped = min(self._least_dropped, bound[options[most]])
        if not len(options):
            raise _Blocked
        return options[:most]

    def _endings_after(self, below: list[Ending], pipe: int, options: Ints) -> tuple[list[Ending], Ints, Bools]:
        """List the endings that can follow. Also gives, by option and ending below, which follows, and any change."""
        choices = list(zip(options.tolist(), self._branches.bore[pipe, options].tolist()))
        after = [[after_pipe(ending, self._next[pipe], *choice, self._rules) for ending in below] for choice in choices]
        changes = np.array([[is_change(ending, bore) for ending in below] for _, bore in choices])
        return *numbered(after), changes

    def _sifted(
        self, designs: Designs, endings: list[Ending], reaches: Ints, price: Floats, worth_before: float
    ) -> tuple[Ints, Front]:
        """Choose the designs that make a front, which takes the place of its parts in the bound. It has no step yet."""
        cost, need, ending = designs
        priced = cost + price @ need
        rest = self._bound - worth_before
        kept = np.flatnonzero((rest + priced < self._to_beat) & (ending != NONE))
        longest = self._longest
        if len(need) > 1 and len(varying(need)) > 1:
            longest = min(longest, _LONGEST_IN_SEVERAL * math.isqrt(longest), _MOST_IN_SEVERAL)
            self.work += _WORK_IN_SEVERAL * len(kept)
        if len(kept) > 1:
            kept = kept[unbeaten(Designs(cost[kept], need[:, kept], ending[kept]))]

        surcharge = self._surcharges.of(need[:, kept], reaches)
        bound = rest + priced[kept] + surcharge
        is_kept = bound < self._to_beat
        if np.count_nonzero(is_kept) > longest:
            is_kept[is_kept] = thinned(bound[is_kept], cost[kept[is_kept]], ending[kept[is_kept]], longest)
            self._least_dropped = min(self._least_dropped, bound[~is_kept].min(initial=math.inf))
        kept = kept[is_kept]
        if not len(kept):
            raise _Blocked

        worth = float(priced[kept].min())
        self._bound = rest + worth
        self.work += len(kept)
        # Two branches share the pipes above, so only the greater surcharge is due. That is at least half of both.
        excess = priced[kept] - worth + surcharge[is_kept] / 2
        front = Front(cost[kept], need[:, kept], ending[kept], endings, excess, worth, Step())
        return kept, front.without_spare_endings()


def _lifted(need: Floats, rows: Ints, least: Floats) -> Floats:
    """Turn needs by a pipe's reaches into needs by its parent's, which are these `rows`. None is below the `least`."""
    lifted = np.repeat(least, need.shape[1], axis=1)
    for row, head in zip(rows.tolist(), need):
        np.maximum(lifted[row], head, out=lifted[row])
    return lifted
