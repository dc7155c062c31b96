"""Sizes from the catalogue that meet a set of cuts: a greedy repair, savings, and kicks. No step takes a solve."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Decisions, Sizes
from ..guided.widths import Widths
from ..local.ranking import least
from .linearise import resistance
from .pool import Cuts

_WORST_AT_ONCE = 20  # cuts by which a repair chooses its next pipe. More would take longer, and mostly lie elsewhere.
_LEAST_GAIN = 0.01  # metres: a cut that a kick leaves with less gain has no room for another saving

# A kick is tried where the prices say that it nearly pays. These are ratios of priced loss to cost.
_WORTH_REDUCING = 2.0
_WORTH_ENLARGING = 0.6
_OVERSPEND = 3  # times a kick's saving: what its repair may cost, since that makes room for other savings
_NOISE = 0.4  # of each merit in a kick, so that one which is tried again may end otherwise


class Covering:
    """A design, and the slack that it leaves in each cut. `repair`, `reduce` and `kick_all` change `sizes`."""

    def __init__(
        self, cuts: Cuts, decisions: Decisions, widths: Widths, sizes: Sizes, smallest: Sizes, margin: float
    ) -> None:
        """No decision goes below `smallest`, or its floor. Each cut is to have `margin` metres to spare."""
        self._smallest = np.maximum(smallest, widths.at_least(cuts.floor))
        self._largest = decisions.largest
        self.sizes = np.maximum(sizes, self._smallest)
        self._slack = cuts.slack(widths.of(self.sizes)) - margin
        self._by_cut = cuts.weights
        self._by_decision = cuts.weights.T.tocsr()
        # By decision and option, for the step to the next option. From the last there is none, and these are 0.
        self._relief = -np.diff(resistance(widths.table), axis=1, append=resistance(widths.table[:, -1:]))
        self._extra_cost = np.diff(decisions.option_cost, axis=1, append=decisions.option_cost[:, -1:])
        self._worth = self._by_decision @ cuts.price
        self._moves: list[tuple[int, int]] = []
        """Those of the present kick: a decision, and 1 or -1."""
        self._rng: Generator | None = None

    def repair(self) -> None:
        """Enlarge the pipes that remove most deficit for their cost. A cut that nothing can help stays missed."""
        is_open = np.ones(len(self._slack), dtype=bool)
        while len(worst := least(np.where(is_open & (self._slack < 0), self._slack, np.inf), _WORST_AT_ONCE)):
            decision = self._best_enlargement(worst)
            if decision is None:
                is_open[worst] = False
            else:
                self._move(decision, 1)

    def reduce(self, area: Bools) -> None:
        """Take every saving in an area that fits."""
        self._reduce(np.flatnonzero(area))

    def kick_all(
        self, area: Bools, money: float, temperature: float, rng: Generator, check: Callable[[], None]
    ) -> None:
        """Try each promising step up or down in an area. `money` is what a price of 1 stands for."""
        self._rng = rng
        decisions = np.arange(len(self.sizes))
        is_worth_reducing = money * self._loss_per_cost(decisions, self.sizes - 1) < _WORTH_REDUCING
        is_worth_enlarging = money * self._loss_per_cost(decisions, self.sizes) > _WORTH_ENLARGING
        kicks = [(decision, -1) for decision in np.flatnonzero(area & is_worth_reducing).tolist()]
        kicks += [(decision, 1) for decision in np.flatnonzero(area & is_worth_enlarging).tolist()]
        for place in rng.permutation(len(kicks)).tolist():
            decision, step = kicks[place]
            if self._smallest[decision] <= self.sizes[decision] + step <= self._largest[decision]:
                check()
                self._kick(decision, step, rng.exponential(temperature))

    def _kick(self, decision: int, step: int, allowed: float) -> None:
        """Take a step, repair what it breaks, and save what that allows. Undo it all if it adds more than `allowed`."""
        before = self._slack.copy()
        self._moves = []
        change = self._move(decision, step)
        cuts, _ = self._column(decision)
        most = -change * (_OVERSPEND - 1)
        while len(missed := cuts[(self._slack[cuts] < 0) & (before[cuts] >= 0)]):
            worst = missed[least(self._slack[missed], _WORST_AT_ONCE)]
            enlarged = self._best_enlargement(worst, but=decision, most=most - change)
            if enlarged is None:
                change = np.inf
                break
            change += self._move(enlarged, 1)
        larger = [moved for moved, way in self._moves if way > 0]
        if larger and change < np.inf:
            change += self._reduce(self._freed(before), but=larger)
            change += self._reduce(np.unique(larger))  # a later one may have made an earlier one needless
        # A smaller saving is round-off. And a wider pipe may break a cut too, by the water that it draws.
        if change > allowed - 1e-6 or ((self._slack < 0) & (self._slack < before)).any():
            for moved, way in self._moves:
                self.sizes[moved] -= way
            self._slack = before

    def _move(self, decision: int, step: int) -> float:
        """Take the next option up or down. Returns what it adds to the cost."""
        cuts, weights = self._column(decision)
        lower = self.sizes[decision] - (step < 0)
        self._slack[cuts] += step * self._relief[decision, lower] * weights
        self.sizes[decision] += step
        self._moves.append((decision, step))
        return float(step * self._extra_cost[decision, lower])

    def _best_enlargement(self, missed: Ints, but: int = -1, most: float = np.inf) -> int | None:
        """Find the decision that removes most of these cuts' deficit for its cost, which is less than `most`."""
        cuts, decisions, weights = self._terms(missed)
        options = self.sizes[decisions]
        gain = np.minimum(weights * self._relief[decisions, options], -self._slack[cuts])
        cost = np.maximum(self._extra_cost[decisions, options], 1e-9)  # a larger size may cost no more
        merit = np.bincount(decisions, np.where((decisions != but) & (cost < most), gain / cost, 0), 1)
        helpful = np.flatnonzero(merit > 0)
        return int(helpful[self._shaken(merit[helpful].astype(float)).argmax()]) if len(helpful) else None

    def _reduce(self, decisions: Ints, but: Collection[int] = ()) -> float:
        """Take these decisions down one option where that fits, the least priced loss first. Returns what it adds."""
        decisions = decisions[self.sizes[decisions] > self._smallest[decisions]]
        order = np.argsort(self._shaken(self._loss_per_cost(decisions, self.sizes[decisions] - 1)), kind="stable")
        change = 0.0
        for decision in decisions[order].tolist():
            cuts, weights = self._column(decision)
            lower = self.sizes[decision] - 1
            is_open = decision not in but and self._extra_cost[decision, lower] > 0
            if is_open and (weights * self._relief[decision, lower] <= np.maximum(self._slack[cuts], 0)).all():
                change += self._move(decision, -1)
        return change

    def _freed(self, before: Floats) -> Ints:
        """Find the decisions whose saving did not fit the tightest cuts that have gained, and now does."""
        gained = least(np.where(self._slack > before + _LEAST_GAIN, before, np.inf), _WORST_AT_ONCE)
        cuts, decisions, weights = self._terms(gained)
        needed = weights * self._relief[decisions, self.sizes[decisions] - 1]
        fits = needed <= self._slack[cuts]
        is_freed = np.zeros(len(self.sizes), dtype=bool)
        is_freed[decisions[fits & (needed > before[cuts])]] = True
        is_freed[decisions[~fits]] = False
        return np.flatnonzero(is_freed)

    def _loss_per_cost(self, decisions: Ints, lower: Ints) -> Floats:
        """Compute the priced loss that the step up from these options spares, for each unit that it costs."""
        cost = np.maximum(self._extra_cost[decisions, lower], 1e-9)
        return self._worth[decisions] * self._relief[decisions, lower] / cost

    def _shaken(self, merit: Floats) -> Floats:
        return merit if self._rng is None else merit * self._rng.uniform(1 - _NOISE, 1, len(merit))

    # SciPy's own slicing takes ten times as long as these two.

    def _column(self, decision: int) -> tuple[Ints, Floats]:
        """Give the cuts in which a decision has a term, and its weights."""
        matrix = self._by_decision
        terms = slice(matrix.indptr[decision], matrix.indptr[decision + 1])
        return matrix.indices[terms], matrix.data[terms]

    def _terms(self, cuts: Ints) -> tuple[Ints, Ints, Floats]:
        """Give the cut, the decision and the weight of each term of these cuts."""
        matrix = self._by_cut
        first = matrix.indptr[cuts]
        counts = matrix.indptr[cuts + 1] - first
        terms = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return np.repeat(cuts, counts), matrix.indices[terms], matrix.data[terms]
