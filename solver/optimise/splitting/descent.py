"""Programmes and solves in turn. Each programme moves the flows too, so it is trusted only in a box that shrinks."""

from __future__ import annotations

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
_LAST_REACH = 0.004  # at which the error of a round is mostly within what the rows have to spare
_MOST_ROUNDS = 50

_HOLDS = 2e-5  # metres by which a limit may be missed: the round-off of a solve, and far less than the verdict allows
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
        for _ in range(_MOST_ROUNDS):
            due = hydraulics.due(blend)
            miss = hydraulics.miss(blend, due)
            if np.isinf(miss):  # EPANET found no solution, so the step was too long
                blend = before
                greatest_reach *= _FAST_SHRINK
                continue
            # The budget must last for a round at a small reach, and for a solve of every scenario after that.
            per_round = max(budget.fraction - spent, 1e-9)
            spent = budget.fraction
            rounds_left = (1 - spent) / per_round - passes * len(hydraulics.places) / max(len(due), 1) - 2
            greatest_reach = min(greatest_reach, _LAST_REACH / _FAST_SHRINK ** np.clip(2 * rounds_left, 0, 20))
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
            # Late in a descent, what is left to gain is less than what the repair will cost.
            if proposed is None or (greatest_reach < FIRST_REACH / 10 and proposed.value > 1.01 * self.best_value):
                break
            step = np.log(proposed.blend.mean(self._ladder.resistance) / blend.mean(self._ladder.resistance))
            reach *= np.where(step * last_step < 0, _TURNED, _WENT_ON)
            greatest_reach *= _SHRINK if len(due) * len(reach) <= _QUICK else _FAST_SHRINK
            last_step = step
            before = blend
            blend = proposed.blend
        self.has_settled = True

    def explore(self, rng: Generator, tries: int) -> None:
        """Dive by chance in small areas, by the rows alone, and settle what that gains. Elsewhere splits only slide."""
        hydraulics = self._hydraulics
        hydraulics.miss(self.best, hydraulics.due(self.best))
        current = first = self._faults(self.best)
        programme = Programme(self._ladder, hydraulics, current.blend, self._budget.check)
        box = self._box(current.blend, np.full(len(current.blend.wide), 2 * FIRST_REACH))
        relaxed = programme.solve(box)
        if relaxed is None or self._ladder.cost(relaxed.blend) > current.value * (1 - WORTH_EXPLORING):
            return
        runs_forward = hydraulics.runs_forward
        with self._budget.portion(0.6):  # the rest is for settling
            for _ in range(tries):
                dive = Dive(self._site, programme, current, runs_forward)
                area, centre = self._area(current, rng)
                narrowed = box.copy()
                dive.hold(narrowed, np.flatnonzero(~area))
                if current.blend.is_split[centre] and rng.random() < 0.5:  # see whether the split is worth having
                    narrowed.is_open[centre] = False
                    narrowed.is_open[centre, rng.choice([current.blend.wide, current.blend.narrow])[centre]] = True
                dived = dive.run(narrowed, rng)
                if dived is not None and dived[0].value < current.value * (1 - LEAST_GAIN):
                    current = dived[0]
        if current is not first:
            self.settle(current.blend, FIRST_REACH / 2)

    def _area(self, current: Faults, rng: Generator) -> tuple[Bools, int]:
        """Choose a few pipes, mostly long ones where sizes differ. Gives them with those around them, and the first."""
        ladder = self._ladder
        network = ladder.pipes.network
        ends = np.array([network.start, network.end])[:, ladder.pipes.links]
        widest = np.zeros(len(network.node_ids))
        narrowest = np.full(len(widest), np.inf)
        for nodes in ends:
            np.maximum.at(widest, nodes, current.wide_bore)
            np.minimum.at(narrowest, nodes, current.narrow_bore)
        odds = ladder.may_change * ladder.length * (0.1 + (widest > narrowest)[ends].any(axis=0))
        centres = rng.choice(len(odds), rng.choice(_CENTRES), p=odds / odds.sum())
        area = np.isin(np.arange(len(odds)), centres)
        for _ in range(rng.choice(_AREAS)):
            area = np.isin(ends, ends[:, area]).any(axis=0)
        return area, int(centres[0])

    def _proposed(self, current: Faults, reach: Floats, must_repair: bool) -> Faults | None:
        """Find the best design within reach. A repair reaches as far as it must."""
        programme = Programme(self._ladder, self._hydraulics, current.blend, self._budget.check)
        dive = Dive(self._site, programme, current, self._hydraulics.runs_forward)
        while True:
            box = self._box(current.blend, reach)
            dives = [dive.run(box)]
            if self._site.rules.are_asked:
                dives.append(dive.run(box, is_wary=True))
            ranked = sorted(filter(None, dives), key=lambda dived: (max(dived[1], IN_REACH), dived[0].value))
            if ranked and ranked[0][1] <= IN_REACH:
                return ranked[0][0]
            if not must_repair or reach.min() >= FIRST_REACH:
                return ranked[0][0] if ranked and must_repair else None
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
