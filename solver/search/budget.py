"""How long a run may go on, and how it tells of its progress."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass


class BudgetSpent(Exception):  # noqa: N818 - no error: it is how every search ends
    """Raised in place of an evaluation that the budget does not allow."""


@dataclass(frozen=True)
class Progress:
    stage: str
    fraction: float
    """Of the budget, from 0 to 1."""
    evaluations: int
    best_cost: float | None
    """None until a design meets the limits."""


@dataclass(frozen=True)
class Watcher:
    """The caller's side of a run. Both functions are called in the thread that runs it."""

    progress: Callable[[Progress], None] = lambda _: None
    cancelled: Callable[[], bool] = lambda: False


class Budget:
    """Counts evaluations and seconds. Either limit may be None."""

    _REPORT_EVERY = 0.1  # seconds

    def __init__(self, evaluations: int | None, seconds: float | None, watcher: Watcher) -> None:
        self.evaluations, self.seconds = evaluations, seconds
        self.used = 0
        self.cancelled = False
        self._watcher = watcher
        self._stage = ""
        self._best_cost: float | None = None
        self._started = self._reported = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def fraction(self) -> float:
        by_count = self.used / self.evaluations if self.evaluations else 0.0
        by_time = self.elapsed / self.seconds if self.seconds else 0.0
        return min(1.0, max(by_count, by_time))

    def check(self, needed: int = 0) -> None:
        """Raise `BudgetSpent` unless the run may go on for `needed` more evaluations."""
        if time.monotonic() - self._reported >= self._REPORT_EVERY:
            self._report()
        self.cancelled = self.cancelled or self._watcher.cancelled()
        out_of_count = self.evaluations is not None and self.used + needed > self.evaluations
        out_of_time = self.seconds is not None and self.elapsed >= self.seconds
        if self.cancelled or out_of_count or out_of_time:
            raise BudgetSpent

    def begin(self, stage: str) -> None:
        self._stage = stage
        self._report()

    def improved(self, cost: float) -> None:
        is_first, self._best_cost = self._best_cost is None, cost
        if is_first:
            self._report()

    def _report(self) -> None:
        self._reported = time.monotonic()
        self._watcher.progress(Progress(self._stage, self.fraction, self.used, self._best_cost))
