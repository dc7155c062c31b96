"""The search for the schedule of least value. Each of its steps is a search within one phase's funds."""

from __future__ import annotations

from contextlib import suppress
from typing import cast

import numpy as np
from numpy.random import Generator

from ...model.decision import Sizes
from ..budget import BudgetSpent
from ..shortfall.scoring import Shortfalls
from ..shortfall.search import least_shortfall
from .onward import Onward
from .schedule import Phases, Schedule, options_between, overlaid

_KICKS = 3  # in each step. They are few, since a phase's best design changes with the others'.
_DRIFT = 0.004  # of the best value: the mean of how much worse a schedule may be for the search to go on from it
_MOST_IDLE = 40  # steps for each phase that gain nothing, after which the search ends


class PlanSearch:
    """Keeps the best schedule so far, which at first builds nothing that can wait."""

    def __init__(self, phases: Phases, rng: Generator) -> None:
        self._phases = phases
        self._decisions = phases.decisions
        self._budget = phases.shortfalls[0].budget
        self._rng = rng
        self._best: Schedule = (phases.shortfalls[0].cheapest,) * len(phases)
        self._best_value = np.inf

    def run(self, goal: Sizes) -> Schedule:
        """Search until the budget is spent, or nothing is gained for long. `goal` is a design for all the funds."""
        with suppress(BudgetSpent):
            self._value(self._best)
            self._value(self._backward(goal, len(self._phases) - 1))
            self._improve()
        return self._best

    def _improve(self) -> None:
        steps = (self._anchored, self._redesigned, self._exchanged)
        present = self._best
        idle = 0
        while idle < _MOST_IDLE * len(self._phases):
            self._budget.check()
            best_before = self._best_value
            step = steps[self._rng.integers(len(steps))]
            schedule = step(present, int(self._rng.integers(len(self._phases))))
            drift = _DRIFT * self._best_value * self._rng.exponential()
            if self._value(schedule) < self._value(present) + drift:
                present = schedule
            idle = 0 if self._best_value < best_before else idle + 1

    def _anchored(self, schedule: Schedule, phase: int) -> Schedule:
        """Give one phase the design that is best for it alone, and fit all the others to that."""
        anchor = self._searched(phase, schedule[phase], None, None, _KICKS)
        return self._forward(self._backward(anchor, phase), schedule)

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
            schedule = (self._searched(earlier, schedule[0], None, schedule[0]), *schedule)
        return schedule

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
