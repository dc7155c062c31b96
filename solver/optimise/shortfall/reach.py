"""Whether the usual search, for a design that meets the limits, may yet come within the funds."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.constraints.base import TOLERANCE
from ...model.constraints.funds import pays_for
from ...model.inputs.progress import Watcher
from ...model.problem import Problem
from ...verification.verdict import judge
from ..budget import Budget
from ..scale import is_slow, needs_screening
from .scoring import Shortfalls
from .search import least_shortfall

LEAST_DESIGNS = 5
"""A run must have evaluations for so many: a first design and a verdict of each search, and one to gain by."""

_FIRST_SHARE = 0.1  # of the run, before which the usual search is never given up
_LAST_SHARE = 0.85  # the rest is for the search within the funds, unless the usual one has come near them
_FOR_DESCENT = 40  # designs that are kept even then, of a limit on evaluations, which is never passed
_STILL_TO_GAIN = 3  # times what the search has gained in the latter half of its time so far

# The share of its cost that a search which has stalled may still save, by the share of the run that is spent. A main on
# another route can save that much at a stroke. To the very end it waits only for funds so near that they leave little
# shortfall. Else a larger budget would leave more than a smaller one, whose second search has had the time.
_SPENT = (0.0, 0.4, 0.7, _LAST_SHARE)
_BY_LUCK = (0.5, 0.2, 0.1, 0.02)

# A brief search on a sample of a series. Like the verdict on the existing network, it is not counted.
_SAMPLE_WORK = 10_000  # scenarios times links
_MOST_IN_SAMPLE = 12
_SAMPLE_DESIGNS = 30
_FAR_SHORT = 0.05  # of the shortfall with nothing built: more than a longer search would still remove


class Reach:
    """Follows the cost of the usual search's best design."""

    def __init__(self, problem: Problem, evaluations: int | None) -> None:
        """`evaluations` are the run's limit. Unlike its time, that is kept even while there is no design."""
        self._problem = problem
        self._funds = problem.funds or 0.0
        self._may_run_over = evaluations is None
        self._design_share = len(problem.scenarios) / (evaluations or math.inf)
        self._costs: list[tuple[float, float]] = []
        """The share of the run at which each was first seen, and the cost."""
        self.was_lost = False

    def is_lost(self, share: float, cost: float | None) -> bool:
        """Tell whether to give the search up, with this share of the run spent and this the cost of its best design."""
        if cost is not None and (not self._costs or cost != self._costs[-1][1]):
            self._costs.append((share, cost))
        self.was_lost = self.was_lost or self._is_hopeless(share, cost)
        return self.was_lost

    def _is_hopeless(self, share: float, cost: float | None) -> bool:
        if cost is not None and pays_for(self._funds, cost):
            return False
        if not self._may_run_over and share >= self._last_counted_share(has_design=cost is not None):
            return True
        if share < _FIRST_SHARE:
            return False
        if cost is None:
            return self._is_short_in_a_sample or self._is_short_with_largest
        hoped_for = cost * (1 - float(np.interp(share, _SPENT, _BY_LUCK)))
        if share < _LAST_SHARE:
            at_half = next((earlier for seen, earlier in reversed(self._costs) if seen <= share / 2), math.inf)
            hoped_for -= _STILL_TO_GAIN * (at_half - cost)
        return hoped_for > self._funds

    def _last_counted_share(self, has_design: bool) -> float:
        """Give the share of the evaluations that leaves enough for the search within the funds."""
        wanted = max(1 - _FOR_DESCENT * self._design_share, 0.5) if has_design else _LAST_SHARE
        return min(wanted, 1 - LEAST_DESIGNS * self._design_share)

    @cached_property
    def _is_short_in_a_sample(self) -> bool:
        """Tell whether the funds are far too little for even a few fires or outages, whose first design comes late."""
        problem = self._problem
        if not needs_screening(problem):
            return False
        count = int(np.clip(_SAMPLE_WORK // len(problem.network.link_ids), 2, _MOST_IN_SAMPLE))
        places = range(0, len(problem.scenarios), math.ceil(len(problem.scenarios) / count))
        budget = Budget(_SAMPLE_DESIGNS * len(places), None, Watcher())
        with closing(Shortfalls(replace(problem.only(places), period=None), budget)) as shortfalls:
            before = shortfalls.score(shortfalls.cheapest)
            best = least_shortfall(shortfalls, self._funds, np.random.default_rng(0), kicks=0)
            budget.evaluations = None
            return shortfalls.score(best) > max(_FAR_SHORT * before, TOLERANCE)

    @cached_property
    def _is_short_with_largest(self) -> bool:
        """Tell whether even the largest sizes leave a shortfall. A verdict that would take long is spared."""
        problem = self._problem
        if is_slow(problem):
            return False
        return (judge(problem, problem.decisions.pipework(problem.decisions.largest)).shortfall_m or 0.0) > TOLERANCE
