"""The cheapest options where each pipe chooses for itself: the linear programme, and then ever wider sweeps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.pipes.builder_rules import BuilderRules
from .allowances import Allowances
from .preorder import Preorder
from .reaches import InHand, Reaches
from .relaxation import Prices, relax
from .sweep import Sweep

# Work is counted in designs of fronts, and not in seconds, so that runs repeat.
WORK = 20_000_000  # some twenty seconds
_WORK_PER_STEP = 200  # what Python's own part takes, for each pipe of a sweep or of a linear programme
_SLOWER_WITH_RULES = 3  # times, since a design is then paired with one of each ending
_FIRST_LENGTH = 30
_WIDENING = 20  # from one sweep to the next
_LEAST_WIDENING = 2  # or it would find little more

_MISSED = 1e-7  # metres; less is the round-off of the linear programme
_SAME_COST = 1e-9  # of a cost

_Cost = TypeVar("_Cost", float, Floats)


class Outcome(NamedTuple):
    """What is known of a problem. Costs include the price of changes."""

    options: Ints | None
    """By pipe; None where no design was found below the cost to beat."""
    cost: float
    bound: float
    rise: Floats
    """Of each head, in its place among the pipes."""


class TreeSolver:
    """Solves one problem for any choice of open options, and keeps the limits that it has found to bind."""

    def __init__(self, allowances: Allowances, check: Callable[[], None]) -> None:
        """`check` is called often, and may raise to stop the work."""
        self.branches = allowances.branches
        self.work_left = WORK
        self._check = check
        self._in_hand = InHand(allowances)
        self._last: tuple[Bools, Reaches, tuple[Floats, Prices] | None] | None = None
        """The last linear programme: its options, its limits and what it found."""
        # With one load, the narrowest pipes miss every limit that any design could.
        narrowest = allowances.is_option.argmax(axis=1)
        self._in_hand.take_missed(self.shares(narrowest, np.zeros(len(narrowest))), _MISSED)

    @property
    def wants_loss(self) -> bool:
        """Whether some limit in hand is helped by a narrower pipe, as a maximum pressure is."""
        reaches = self._in_hand.reaches
        return bool((reaches.loss[~self.branches.is_head[reaches.pipe]] < 0).any())

    @property
    def caps_pressure(self) -> bool:
        """Whether a maximum pressure is in hand. Beside a well, it is a wider pipe that helps that."""
        return self._in_hand.has_maximum

    def allow_more(self) -> None:
        """Leave enough work for one more problem, which matters less than the first."""
        self.work_left = max(self.work_left, WORK // 8)

    def relaxed(self, is_option: Bools) -> tuple[Floats, Prices] | None:
        """Find the cheapest shares of these options that keep every limit, and their prices. None if there are none."""
        in_hand = self._in_hand
        if self._last is not None and self._last[1] is in_hand.reaches and np.array_equal(self._last[0], is_option):
            return self._last[2]
        while True:
            self._check()
            self.work_left -= _WORK_PER_STEP * len(is_option)
            found = relax(self.branches, in_hand.reaches, is_option)
            if found is None or not in_hand.take_missed(found[0], _MISSED).any():
                self._last = (is_option, in_hand.reaches, found)
                return found

    def improving(self, is_option: Bools, rules: BuilderRules, to_beat: float) -> Iterator[Outcome]:
        """Yield what is known after each sweep of the trees, until the bound meets the cost or the work is spent."""
        best = _Best(self.branches.tree, is_option.argmax(axis=1), to_beat)
        for length in self._lengths(best, rules):
            is_due = best.bound < best.cost
            while is_due.any() and not best.is_beaten:
                is_due = self._sweep(is_option, rules, best, is_due, length)
                if self.work_left <= 0 and np.isfinite(best.cost).all():
                    break
            yield best.outcome()
            if self.work_left <= 0 or best.is_beaten or (best.bound >= best.cost).all():
                return

    def _lengths(self, best: _Best, rules: BuilderRules) -> Iterator[int]:
        """Yield the mean length of the fronts in each sweep. A narrow one finds a design for the next to beat."""
        length = _FIRST_LENGTH
        while True:
            yield length
            # Half is kept back, since a sweep may have to be done again with more limits in hand.
            most = self.work_left // 2 // int(best.counts[best.bound < best.cost].sum())
            if rules.are_asked:
                most //= _SLOWER_WITH_RULES
            if most < _LEAST_WIDENING * length:
                return
            length = min(_WIDENING * length, most)

    def _sweep(self, is_option: Bools, rules: BuilderRules, best: _Best, is_due: Bools, length: int) -> Bools:
        """Sweep the trees that are due. Marks those whose design misses a limit that was not in hand."""
        relaxed = self.relaxed(is_option)
        if relaxed is None:
            best.bound[:] = np.inf
            return is_due
        prices = relaxed[1]
        best.bound = np.maximum(best.bound, np.add.reduceat(prices.least(is_option), best.roots))
        sweep = Sweep(self.branches, is_option, prices, rules)
        options = best.options.copy()
        rise = best.rise.copy()
        cost = best.cost.copy()
        for tree in np.flatnonzero(is_due).tolist():
            if best.is_beaten:
                break
            ceiling = best.ceiling(tree)
            swept = sweep.run(best.roots[tree], _below(ceiling), length, self._check)
            best.bound[tree] = max(best.bound[tree], ceiling if swept.bound >= _below(ceiling) else swept.bound)
            if swept.options is not None:
                options[list(swept.options)] = list(swept.options.values())
                rise[best.roots[tree] + np.arange(len(swept.rise))] = swept.rise
                cost[tree] = swept.cost
        self.work_left -= sweep.work + _WORK_PER_STEP * int(best.counts[is_due].sum())

        misses = np.logical_or.reduceat(self._in_hand.take_missed(self.shares(options, rise), _MISSED), best.roots)
        is_found = cost < best.cost
        best.take(is_found & ~misses, options, rise, cost)
        return is_found & misses

    def shares(self, options: Ints, rise: Floats) -> Floats:
        """Write a design as the share of each option. A head has some of its lowest, and the rest of its highest."""
        share = np.eye(self.branches.cost.shape[1])[options]
        for head in np.flatnonzero(self.branches.is_head).tolist():
            share[head, :2] = (1 - rise[head], rise[head])
        return share


class _Best:
    """The best design so far and the bound. Costs are by tree, since no tree bears on another."""

    def __init__(self, tree: Preorder, options: Ints, to_beat: float) -> None:
        self.roots = tree.roots
        self.counts = tree.end[self.roots] - self.roots
        self.options = options
        self.rise = np.zeros(len(options))
        self.cost = np.full(len(self.roots), np.inf)
        self.bound = np.full(len(self.roots), -np.inf)
        self._to_beat = to_beat

    @property
    def is_beaten(self) -> bool:
        """Whether it is proved that there is no design below the cost to beat."""
        return bool(self.bound.sum() >= _below(self._to_beat))

    def ceiling(self, tree: int) -> float:
        """Give the cost that a design of one tree must beat to be of use."""
        return min(self.cost[tree], self._to_beat - (self.bound.sum() - self.bound[tree]))

    def take(self, trees: Bools, options: Ints, rise: Floats, cost: Floats) -> None:
        self.cost[trees] = cost[trees]
        is_taken = np.repeat(trees, self.counts)
        self.options = np.where(is_taken, options, self.options)
        self.rise = np.where(is_taken, rise, self.rise)
        self.bound = np.where(self.bound >= _below(self.cost), self.cost, self.bound)

    def outcome(self) -> Outcome:
        cost = float(self.cost.sum())
        if cost < _below(self._to_beat):
            return Outcome(self.options, cost, float(self.bound.sum()), self.rise)
        return Outcome(None, self._to_beat, self._to_beat if self.is_beaten else float(self.bound.sum()), self.rise)


def _below(cost: _Cost) -> _Cost:
    """Give what a design must cost to be cheaper by more than round-off."""
    return cost * (1 - _SAME_COST) - _SAME_COST
