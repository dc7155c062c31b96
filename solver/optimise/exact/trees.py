"""The cheapest options where each pipe chooses for itself: the linear programme, and then ever wider sweeps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.pipes.builder_rules import BuilderRules
from .allowances import Allowances
from .reaches import InHand
from .relaxation import Prices, relax
from .sweep import Sweep

# Work is counted in designs of fronts, and not in seconds, so that runs repeat.
_WORK = 20_000_000  # some ten seconds, and 200 MB
_WORK_PER_STEP = 200  # what Python's own part takes, for each pipe of a sweep or of a linear programme
_NARROW_SWEEPS = (30, 600)  # designs for each pipe. They find a design that lets the last sweep drop most of its own.

_MISSED = 1e-7  # metres; less is the round-off of the linear programme
_SAME_COST = 1e-9  # of a cost


class Outcome(NamedTuple):
    """What is known of a problem. Costs include the price of changes."""

    options: Ints | None
    """By pipe; None where no design was found below the cost to beat."""
    cost: float
    bound: float


class TreeSolver:
    """Solves one problem for any choice of open options, and keeps the limits that it has found to bind."""

    def __init__(self, allowances: Allowances, check: Callable[[], None]) -> None:
        """`check` is called often, and may raise to stop the work."""
        self.branches = allowances.branches
        self.work_left = _WORK
        self._check = check
        self._roots = self.branches.tree.roots
        self._in_hand = InHand(allowances)
        self._last: tuple[Bools, object, tuple[Floats, Prices] | None] | None = None
        # With one load, the narrowest pipes miss every limit that any design could.
        self._in_hand.take_missed(self._shares(allowances.is_option.argmax(axis=1)), _MISSED)

    @property
    def wants_loss(self) -> bool:
        """Whether some limit in hand is helped by a narrower pipe, as a maximum pressure is."""
        return bool((self._in_hand.reaches.loss < 0).any())

    def renew_work(self) -> None:
        self.work_left = _WORK

    def relaxed(self, is_option: Bools) -> tuple[Floats, Prices] | None:
        """Find the cheapest shares of these options that keep every limit, and their prices. None if there are none."""
        in_hand = self._in_hand
        if self._last is not None and self._last[1] is in_hand.reaches and np.array_equal(self._last[0], is_option):
            return self._last[2]
        while True:
            self._check()
            self.work_left -= _WORK_PER_STEP * len(is_option)
            found = relax(in_hand.reaches, self.branches.cost, is_option) if is_option.any(axis=1).all() else None
            if found is None or not in_hand.take_missed(found[0], _MISSED).any():
                self._last = (is_option, in_hand.reaches, found)
                return found

    def improving(self, is_option: Bools, rules: BuilderRules, to_beat: float) -> Iterator[Outcome]:
        """Yield what is known after each sweep of the trees, until the bound meets the cost or the work is spent."""
        options = is_option.argmax(axis=1)
        # By tree, since no tree bears on another:
        cost = np.full(len(self._roots), np.inf)
        bound = np.full(len(self._roots), -np.inf)
        for per_pipe in (*_NARROW_SWEEPS, None):
            is_due = bound < cost
            while is_due.any():
                relaxed = self.relaxed(is_option)
                if relaxed is None:
                    yield Outcome(None, to_beat, np.inf)
                    return
                prices = relaxed[1]
                bound = np.maximum(bound, np.add.reduceat(prices.least(is_option), self._roots))
                sweep = Sweep(self.branches, is_option, prices, rules)
                is_due = self._sweep(sweep, is_due, per_pipe, to_beat, options, cost, bound)
                if bound.sum() >= _below(to_beat):
                    yield Outcome(None, to_beat, to_beat)
                    return
                if self.work_left <= 0 and np.isfinite(cost).all():
                    break
            is_better = cost.sum() < _below(to_beat)
            yield Outcome(options.copy() if is_better else None, min(cost.sum(), to_beat), bound.sum())
            if self.work_left <= 0 or (bound >= cost).all():
                return

    def _sweep(
        self,
        sweep: Sweep,
        is_due: Bools,
        per_pipe: int | None,
        to_beat: float,
        options: Ints,
        cost: Floats,
        bound: Floats,
    ) -> Bools:
        """Sweep the trees that are due, and improve the last three in place. Marks the trees to be swept again."""
        counts = self.branches.tree.end[self._roots] - self._roots
        # The last sweep leaves half of the work, in case it must be done again with more limits in hand.
        most = max(self.work_left // 2 // counts[is_due].sum(), _NARROW_SWEEPS[0])
        per_pipe = min(per_pipe or most, most)
        tried = options.copy()
        tried_cost = cost.copy()
        for tree in np.flatnonzero(is_due).tolist():
            ceiling = min(cost[tree], to_beat - (bound.sum() - bound[tree]))
            swept = sweep.run(self._roots[tree], _below(ceiling), per_pipe * counts[tree], self._check)
            bound[tree] = max(bound[tree], ceiling if swept.bound >= _below(ceiling) else swept.bound)
            if swept.options is not None:
                tried[list(swept.options)] = list(swept.options.values())
                tried_cost[tree] = swept.cost
            if np.isinf(bound[tree]):  # this tree has no design, so the others need none
                break
        self.work_left -= sweep.work + _WORK_PER_STEP * counts[is_due].sum()

        misses = np.logical_or.reduceat(self._in_hand.take_missed(self._shares(tried), _MISSED), self._roots)
        is_found = tried_cost < cost
        holds = is_found & ~misses
        cost[holds] = tried_cost[holds]
        np.copyto(options, tried, where=np.repeat(holds, counts))
        np.copyto(bound, cost, where=bound >= cost - _SAME_COST * np.where(np.isfinite(cost), cost, 0))
        return is_found & misses

    def _shares(self, options: Ints) -> Floats:
        return np.eye(self.branches.cost.shape[1])[options]


def _below(cost: float) -> float:
    """Give what a design must cost to be cheaper by more than round-off."""
    return cost * (1 - _SAME_COST) - _SAME_COST
