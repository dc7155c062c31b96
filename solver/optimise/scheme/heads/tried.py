"""The designs that a search over heads has tried, and which of them is the best."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.arrays import Floats
from ....model.constraints.base import WHOLE_MISS
from ....model.constraints.listed import REQUIREMENTS
from ....model.constraints.violation import Breach, Violation
from ....model.inputs.settings import Settings
from ....model.results.result import Result
from ....model.results.run import Run
from ...budget import Budget

_GROSS_MISS = 100 * WHOLE_MISS  # of a limit that has no figures, as where EPANET finds no solution
_ALL_BUT_ROUND_OFF = 1 - 1e-13
_FREE_METRE = 1e-10  # of the cost: of two designs that cost the same, the one with the lower heads is the better


@dataclass(frozen=True, eq=False)
class Point:
    """A design with its verdict."""

    result: Result

    @cached_property
    def heads(self) -> Floats:
        return np.array([chosen.head for chosen in self.result.plant.heads])

    @cached_property
    def value(self) -> float:
        """The whole cost, with the price of any changes of size."""
        result = self.result
        change_cost = result.problem.limits.builder.change_cost
        cost = math.inf if result.cost is None else result.cost
        return cost + change_cost * result.size_changes if change_cost else cost

    @cached_property
    def rank(self) -> tuple[float, float]:
        """The lower the better: first the metres by which it misses its limits, and then its cost."""
        missed = sum(map(_in_metres, self.result.violations))
        return missed, self.value + _FREE_METRE * max(self.value, 1.0) * float(self.heads.sum())


class Tried:
    """Keeps the best, tells the progress of it, and makes the record of the whole run."""

    def __init__(self, settings: Settings, budget: Budget) -> None:
        self._settings = settings
        self._budget = budget
        self._history: list[tuple[int, float]] = []
        self.best: Point | None = None

    @property
    def has_passed(self) -> bool:
        return self.best is not None and self.best.result.feasible

    def note(self, result: Result) -> Point:
        """Keep a design unless the best is better. Of equals the later is kept, which has the fuller record."""
        point = Point(result)
        missed, value = point.rank
        if self.best is not None and self.best.rank < (missed, value * _ALL_BUT_ROUND_OFF):
            return point
        self.best = point
        is_new = not self._history or self._history[-1][1] != result.cost
        if result.feasible and result.cost is not None and is_new:
            self._history.append((self._budget.used, result.cost))
            self._budget.improved(result.cost)
        return point

    def recorded(self, result: Result) -> Result:
        """Give a design the record of the whole run. Whatever was proved at its own heads is no proof for others."""
        settings = self._settings
        budget = self._budget
        blank = Run(settings.method, settings.seed, 0, 0.0, None, opus_finished=True, cancelled=False, history=())
        # A trial has other settings, and mostly no design of OPUS to tell of.
        run = result.run if result.run is not None and result.run.settings == settings else blank
        is_stopped = budget.cancelled or not budget.allows(len(result.problem.scenarios))
        run = replace(
            run,
            settings=settings,
            evaluations=budget.used,
            seconds=budget.elapsed,
            cancelled=budget.cancelled,
            history=tuple(self._history),
            is_cut_short=not result.feasible and (run.is_cut_short or is_stopped),
            opus_cost=None,  # it had the chosen heads, and so is not what the search began with
            opus_finished=run.opus_finished or len(self._history) > 1,
            lower_bound=None,
            is_proved_without_rules=False,
        )
        if run.cost_without_rules is not None and result.cost is not None:
            run = replace(run, cost_without_rules=min(run.cost_without_rules, result.cost))
        return replace(result, run=run)


def in_metres(amount: float, violation: Violation) -> float:
    """Weigh so much of a limit's own unit against metres of pressure."""
    if REQUIREMENTS[violation.breach].quantity == "pressure":
        return amount
    return WHOLE_MISS * amount / abs(violation.limit) if violation.limit else amount


def _in_metres(violation: Violation) -> float:
    if violation.breach in (Breach.UNSOLVED, Breach.CUT_OFF):
        return _GROSS_MISS
    return in_metres(violation.amount, violation) if violation.amount > 0 else WHOLE_MISS
