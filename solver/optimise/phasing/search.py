"""The search for the schedule of least value. Each of its steps is a search within one phase's funds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import cast

import numpy as np
from numpy.random import Generator

from ...model.decision import Sizes
from ..budget import BudgetSpent
from ..shortfall.knapsack import best_within
from ..shortfall.scoring import Shortfalls
from ..shortfall.search import least_shortfall
from .onward import Onward
from .schedule import Phases, Schedule, options_between, overlaid

_KICKS = 3  # in each step. They are few, since a phase's best design changes with the others'.
_DRIFT = 0.004  # of the best value: the mean of how much worse a schedule may be for the search to go on from it
_BARELY_BEGUN = 0.5  # of a phase's funds: a search that is cut short having spent less has found little
_MOST_IDLE = 40  # steps for each phase that gain nothing, after which the search ends


class PlanSearch:
    """Keeps the best schedule so far, which at first builds nothing that can wait."""

    def __init__(self, phases: Phases, rng: Generator) -> None:
        self._phases = phases
        self._decisions = phases.decisions
        self._budget = phases.shortfalls[0].budget
        self._rng = rng
        self._has_guessed = False
        self._best: Schedule = (phases.shortfalls[0].cheapest,) * len(phases)
        self._best_value = np.inf
        self.has_tried_each_phase = False
        """Whether the run was long enough for the search to begin on a whole schedule."""

    def run(self, goal: Sizes, keeps_goal: bool) -> Schedule:
        """Search until the budget is spent, or nothing is gained for long.

        `goal` is a design for all the funds. If the search `keeps_goal`, it only orders that design's works.
        """
        last = len(self._phases) - 1
        first = self._backward(goal, last)
        if not self._phases.allow(first):  # its pipes that cannot wait cost more than the first phase has
            keeps_goal = False
            first = self._forward((self._searched(0, goal, None, None),), first)
        if self._phases.allow(first):
            self._best = first  # before it is scored, since a run that ends here has nothing better
        with suppress(BudgetSpent):
            self._value(self._best)
            self._budget.check()
            self.has_tried_each_phase = not self._has_guessed
            if keeps_goal:
                self._improve([self._exchanged], last)
            else:
                self._improve([self._anchored, self._redesigned, self._exchanged], last + 1)
        return self._best

    def _improve(self, steps: Sequence[Callable[[Schedule, int], Schedule]], phase_count: int) -> None:
        """Take these steps at random, in so many of the first phases."""
        present = self._best
        idle = 0
        while idle < _MOST_IDLE * phase_count:
            self._budget.check()
            best_before = self._best_value
            step = steps[int(self._rng.integers(len(steps)))]
            schedule = step(present, int(self._rng.integers(phase_count)))
            drift = _DRIFT * self._best_value * self._rng.exponential()
            if self._value(schedule) < self._value(present) + drift:
                present = schedule
            idle = 0 if self._best_value < best_before else idle + 1

    def _anchored(self, schedule: Schedule, phase: int) -> Schedule:
        """Give one phase the design that is best for it, and fit all the others to that.

        It keeps only the best of the earlier works. The rest may give way, so that money is saved for a costly pipe.
        """
        kept = self._best_part(schedule[phase - 1], phase - 1) if phase else None
        anchor = self._searched(phase, schedule[phase], kept, None, _KICKS)
        return self._forward(self._backward(anchor, phase), schedule)

    def _best_part(self, sizes: Sizes, phase: int) -> Sizes:
        """Find the works of a phase's design that gain most for a random share of its cost."""
        funds = self._decisions.cost(sizes) * self._rng.random()
        allowed = options_between(self._decisions, None, sizes)
        return least_shortfall(self._phases.shortfalls[phase], funds, self._rng, [], allowed, kicks=0)

    def _redesigned(self, schedule: Schedule, phase: int) -> Schedule:
        """Choose one phase's works anew, for what they gain in it and after it. Then fit the later phases to those."""
        earlier = schedule[phase - 1] if phase else None
        onward = cast(Shortfalls, Onward(self._phases, schedule, phase))
        sizes = self._searched(phase, schedule[phase], earlier, None, _KICKS, onward)
        return self._forward((*schedule[:phase], sizes), schedule)

    def _exchanged(self, schedule: Schedule, phase: int) -> Schedule:
        """Move works between one phase and the next, which leaves every other phase's shortfall as it is."""
        earlier = schedule[phase - 1] if phase else None
        later = schedule[phase + 1] if phase + 1 < len(schedule) else None
        sizes = self._searched(phase, schedule[phase], earlier, later, _KICKS)
        return (*schedule[:phase], sizes, *schedule[phase + 1 :])

    def _backward(self, sizes: Sizes, phase: int) -> Schedule:
        """Lead up to a phase's design: each phase before it takes the best part of the next one's that it can pay."""
        schedule: Schedule = (sizes,)
        for earlier in reversed(range(phase)):
            with self._budget.portion(1 / (earlier + 2)):  # so that in a short run each phase gets its turn
                part = self._searched(earlier, schedule[0], None, schedule[0])
                if self._budget.is_over and self._decisions.cost(part) < _BARELY_BEGUN * self._phases.funds[earlier]:
                    self._has_guessed = True
                    part = self._guessed_part(schedule[0], earlier)
                schedule = (part, *schedule)
        return schedule

    def _guessed_part(self, sizes: Sizes, phase: int) -> Sizes:
        """Take as much of a design as a phase can pay, with no solve. That is nearly always better than none of it."""
        cost = self._decisions.option_cost
        change = np.where(options_between(self._decisions, None, sizes), -cost, np.inf)
        return best_within(change / (cost.max() or 1.0), cost, self._phases.funds[phase])

    def _forward(self, settled: Schedule, schedule: Schedule) -> Schedule:
        """Add the phases that follow the `settled` ones, each from a start at what the `schedule` has for it."""
        for phase in range(len(settled), len(schedule)):
            start = overlaid(self._decisions, settled[-1], schedule[phase])
            settled = (*settled, self._searched(phase, start, settled[-1], None))
        return settled

    def _searched(
        self,
        phase: int,
        start: Sizes,
        earlier: Sizes | None,
        later: Sizes | None,
        kicks: int = 0,
        scores: Shortfalls | None = None,
    ) -> Sizes:
        """Search for a phase's design between an `earlier` and a `later` one, by its own or by other `scores`."""
        scores = scores or self._phases.shortfalls[phase]
        allowed = options_between(self._decisions, earlier, later)
        return least_shortfall(scores, self._phases.funds[phase], self._rng, [start], allowed, kicks)

    def _value(self, schedule: Schedule) -> float:
        """Rank a schedule, and keep it if it is the best."""
        value = self._phases.value(schedule)
        if value < self._best_value:
            self._best = schedule
            self._best_value = value
        return value
