"""Programmes and solves in turn. Each programme moves the flows too, so it is trusted only in a box that shrinks."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ..budget import Budget
from .blend import Blend
from .diving import IN_REACH, LEAST_GAIN, Dive
from .faults import Faults, Site
from .hydraulics import Hydraulics
from .ladder import Box
from .programme import Programme

FIRST_REACH = 0.6
"""The logarithm of the factor by which a resistance may change in one round. A size is about 1."""

WORTH_EXPLORING = 5e-5
"""Of the cost: the least gain that is worth the time of an exploration."""

_BRANCH_REACH = 6  # times as far, since no flow moves there
_TURNED = 0.5  # times a pipe's reach, when it turns back
_WENT_ON = 1.3
_SHRINK = 0.8  # times the greatest reach in each round, where rounds are quick
_FAST_SHRINK = 0.45
_QUICK = 3_000  # pipes times the scenarios of a round
_STRIDE = 0.003  # of the cost. While rounds hold and gain so much, the reach need not shrink.
_LAST_REACH = 0.004  # at which the error of a round is mostly within what the rows have to spare
_HURRY = 5.0  # by which the reach shrinks in each of the last rounds that a budget allows
_TO_COME = 4  # times what a round changes the cost by: about the most that all later ones gain
_MOST_ROUNDS = 50

_HOLDS = 2e-5  # metres by which a limit may be missed: the round-off of a solve, and far less than the verdict allows
_BY_ROWS_SHARE = 0.6  # of what is left of the budget, for dives by the rows alone. The rest is for settling.
_CHANCE_TO_JOIN = 0.5  # that a split pipe at the centre of an area must do with one size
_CENTRES = (1, 2, 3)  # of an area: head that is bought in one place may be sold far away
_AREAS = (0, 1, 2, 4, 8)  # how many steps from a pipe an area reaches


class Found(NamedTuple):
    """A design that has held in every scenario."""

    blend: Blend
    runs_forward: Bools
    value: float
    evaluations: int


class Descent:
    """Each method may raise `BudgetSpent`. What was found by then is in `found`."""

    def __init__(self, site: Site, hydraulics: Hydraulics, budget: Budget, farthest: float = np.inf) -> None:
        """No pipe on a loop gets further from the one-size design than the reach that is `farthest`."""
        self._site = site
        self._ladder = site.ladder
        self._hydraulics = hydraulics
        self._budget = budget
        self._farthest = farthest
        self.found: list[Found] = []
        """Each better than the one before, and than the one-size design."""
        self.has_settled = False
        self._one_size = self._faults(site.ladder.start)

    @property
    def best(self) -> Blend:
        return self.found[-1].blend if self.found else self._ladder.start

    @property
    def best_value(self) -> float:
        return self.found[-1].value if self.found else self._one_size.value

    def settle(self, blend: Blend, greatest_reach: float = FIRST_REACH) -> None:
        """Go from this blend, which need not hold, until a round gains nothing."""
        hydraulics = self._hydraulics
        budget = self._budget
        reach = np.full(len(blend.wide), greatest_reach)
        last_step = np.zeros(len(reach))
        before = self.best
        spent = budget.fraction
        passes = 1 if budget.evaluations is None else 3  # the evaluator keeps back two more
        for rounds in range(_MOST_ROUNDS):
            due = hydraulics.due(blend)
            miss = hydraulics.miss(blend, due)
            if np.isinf(miss):  # EPANET found no solution, so the step was too long
                blend = before
                greatest_reach *= _FAST_SHRINK
                continue
            # The budget must last for a round at a small reach, and for the solves of every scenario after that.
            rounds_left = (1 - budget.fraction) / max(budget.fraction - spent, 1e-9) - 1
            rounds_left -= passes * len(hydraulics.places) / max(len(due), 1)
            spent = budget.fraction
            if rounds:
                greatest_reach = min(greatest_reach, _LAST_REACH * _HURRY ** np.clip(rounds_left, 0, 9))
            reach = np.minimum(reach, greatest_reach)

            current = self._faults(blend)
            holds = miss <= _HOLDS and current.are_none
            if holds and len(due) == len(hydraulics.rows):
                self._note(current)
            proposed = self._proposed(current, reach, must_repair=not holds)
            is_last = proposed is None or proposed.value > current.value * (1 - LEAST_GAIN)
            if holds and (is_last or greatest_reach <= _LAST_REACH):
                if current.value >= self.best_value or self._holds_in_the_rest(current, due):
                    break
                continue
            if proposed is None or proposed.value - _TO_COME * abs(current.value - proposed.value) > self.best_value:
                break
            step = np.log(proposed.blend.mean(self._ladder.resistance) / blend.mean(self._ladder.resistance))
            reach *= np.where(step * last_step < 0, _TURNED, _WENT_ON)
            is_striding = holds and proposed.value < current.value * (1 - _STRIDE) and rounds < _MOST_ROUNDS / 3
            if not is_striding:
                greatest_reach *= _SHRINK if len(due) * len(reach) <= _QUICK else _FAST_SHRINK
            last_step = step
            before = blend
            blend = proposed.blend
        self.has_settled = True

    def explore(self, rng: Generator, tries: int) -> None:
        """Dive by chance in small areas, by the rows alone, and settle what that gains. Elsewhere splits only slide."""
        dive, box = self._dive_from_best()
        relaxed = dive.programme.solve(box)
        if relaxed is None or self._ladder.cost(relaxed.blend) > self.best_value * (1 - WORTH_EXPLORING):
            return
        with self._budget.portion(_BY_ROWS_SHARE):
            for _ in range(tries):
                blend = dive.before.blend
                area, centre = self._area(blend, relaxed.blend, rng)
                narrowed = dive.only_in(box, area)
                if blend.is_split[centre] and rng.random() < _CHANCE_TO_JOIN:
                    narrowed.fix(centre, rng.choice([blend.wide, blend.narrow])[centre])
                dive = dive.after(dive.by_chance(narrowed, rng))
        self._settle_gain(dive.before)

    def prune(self, rng: Generator) -> None:
        """Try each split pipe in either of its sizes, where that spares a change of size: it may not be worth one."""
        dive, box = self._dive_from_best()
        rows: list[int] = np.flatnonzero(self.best.is_split).tolist()
        with self._budget.portion(_BY_ROWS_SHARE):
            for row, options in product(rows, (self.best.wide, self.best.narrow)):
                if self._faults(dive.before.blend.joined(row, options[row])).changes[row] < dive.before.changes[row]:
                    narrowed = dive.only_in(box, np.arange(len(options)) == row)
                    narrowed.fix(row, options[row])
                    dive = dive.after(dive.by_chance(narrowed, rng))
        self._settle_gain(dive.before)

    def _dive_from_best(self) -> tuple[Dive, Box]:
        best = self.best
        self._hydraulics.miss(best, self._hydraulics.due(best))
        return self._dive(self._faults(best)), self._box(best, np.full(len(best.wide), 2 * FIRST_REACH))

    def _dive(self, current: Faults) -> Dive:
        programme = Programme(self._ladder, self._hydraulics, current.blend, self._budget.check)
        return Dive(self._site, programme, current, self._hydraulics.runs_forward)

    def _settle_gain(self, design: Faults) -> None:
        if design.value < self.best_value * (1 - LEAST_GAIN):
            self.settle(design.blend, FIRST_REACH / 2)

    def _area(self, blend: Blend, relaxed: Blend, rng: Generator) -> tuple[Bools, int]:
        """Choose a few pipes, mostly split or otherwise without the rules. Gives their area, and the first of them."""
        ladder = self._ladder
        network = ladder.pipes.network
        ends = np.array([network.start, network.end])[:, ladder.pipes.links]
        differs = np.abs(relaxed.mean(ladder.pipes.cost) - blend.mean(ladder.pipes.cost))
        # Where changes of size have a price, a split may be worth less than that.
        doubt = self._site.rules.change_cost * blend.is_split
        odds = ladder.may_change * (differs + doubt + 0.1 * differs.mean() + np.finfo(float).eps)
        centres = rng.choice(len(odds), rng.choice(_CENTRES), p=odds / odds.sum())
        area = np.isin(np.arange(len(odds)), centres)
        for _ in range(rng.choice(_AREAS)):
            area = np.logical_or.reduce(np.isin(ends, ends[:, area]))
        return area, int(centres[0])

    def _proposed(self, current: Faults, reach: Floats, must_repair: bool) -> Faults | None:
        """Find the best design within reach. A repair reaches as far as it must."""
        dive = self._dive(current)
        while True:
            dives = dive.each_way(self._box(current.blend, reach))
            best = min(dives, key=lambda dived: (max(dived.miss, IN_REACH), dived.design.value), default=None)
            if best is not None and best.miss <= IN_REACH:
                return best.design
            if not must_repair or reach.min() >= FIRST_REACH:
                return best.design if best is not None and must_repair else None
            reach = np.minimum(4 * np.maximum(reach, _LAST_REACH), FIRST_REACH)

    def _box(self, blend: Blend, reach: Floats) -> Box:
        ladder = self._ladder
        box = ladder.box(blend, np.where(ladder.is_branch, _BRANCH_REACH, 1) * reach, self._hydraulics.is_open)
        if np.isinf(self._farthest):
            return box
        outer = ladder.box(ladder.start, np.where(ladder.is_branch, _BRANCH_REACH, 1) * self._farthest, box.is_open)
        return Box(box.is_open, np.clip(box.low, outer.low, outer.high), np.clip(box.high, outer.low, outer.high))

    def _holds_in_the_rest(self, current: Faults, solved: list[int]) -> bool:
        holds = self._hydraulics.miss(current.blend, sorted(self._hydraulics.rows.keys() - solved)) <= _HOLDS
        if holds:
            self._note(current)
        return holds

    def _note(self, design: Faults) -> None:
        is_cheaper = self._ladder.cost(design.blend) < self._ladder.cost(self._ladder.start)
        if is_cheaper and design.value < self.best_value * (1 - LEAST_GAIN):
            self.found.append(Found(design.blend, self._hydraulics.runs_forward, design.value, self._budget.used))

    def _faults(self, blend: Blend) -> Faults:
        return Faults(self._site, blend, self._hydraulics.runs_forward)
