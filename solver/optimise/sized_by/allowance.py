"""How much work the naming may take. It is counted, and not timed, so that a run gives the same names again."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ...model.results.result import Result

# Work is counted in warm solves by EPANET. These are the measured costs of the other steps.
LINEARISING = 3.0
"""One scenario solved, made linear, and sifted."""
COLUMN = 0.03
"""The estimate for one pipe in one scenario."""
REBUILDING = 25.0
"""Writing and reading a design's file, and opening a project."""
TIME_STEP = 3.0

_SECONDS_PER_LINK = 1e-6  # of one solve, on an ordinary PC
_OVERHEAD_LINKS = 300  # Python's part in a solve takes as long as so many links do

_FOR_ANY_DESIGN = 140  # solves: under 5 % of a default run, from 1,000 pipes to 100,000
_PER_EVALUATION = 0.02
_PER_SCENARIO = 0.6  # the verdict's cold solve and its judging take about four times as long
_FOR_MANY_STATES = 1.5  # seconds, where there are several scenarios or a run, whose search is far longer
_OF_TIME_LIMIT = 0.04
_LEAST_SECONDS = 0.5  # under any time limit


class AllowanceSpent(Exception):  # noqa: N818 - no error: what has been found by then is kept
    """Raised in place of work that is not allowed."""


class Allowance:
    """The work that is left. Under a time limit of so many `seconds` for the run, the clock counts too."""

    def __init__(self, result: Result, cancelled: Callable[[], bool], seconds: float | None) -> None:
        solve_seconds = _SECONDS_PER_LINK * (len(result.problem.network.link_ids) + _OVERHEAD_LINKS)
        self.left = _FOR_ANY_DESIGN + _PER_SCENARIO * result.verdict.judged
        if result.run is not None:
            self.left += _PER_EVALUATION * result.run.evaluations
        if result.verdict.judged > 1 or result.problem.period is not None:
            self.left += _FOR_MANY_STATES / solve_seconds
        self._cancelled = cancelled
        self._deadline = float("inf")
        if seconds is not None:
            allowed = max(_OF_TIME_LIMIT * seconds, _LEAST_SECONDS)
            self.left = min(self.left, allowed / solve_seconds)
            self._deadline = time.monotonic() + 2 * allowed  # a guard, for a slow or busy machine
        self.has_run_out = False

    def spend(self, solves: float = 0.0) -> None:
        """Count work that is about to be done. Raises `AllowanceSpent` if it is too much, or the run is cancelled."""
        if solves > self.left or time.monotonic() > self._deadline or self._cancelled():
            self.has_run_out = True
            raise AllowanceSpent
        self.left -= solves

    @contextmanager
    def portion(self, share: float) -> Iterator[None]:
        """Let a step spend this share of what is left. When that is spent the step ends, and the naming goes on."""
        kept_back = self.left * (1 - share)
        self.left -= kept_back
        with suppress(AllowanceSpent):
            yield
        self.left += kept_back
