"""How long a run may go on, and how it tells of its progress."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..model.inputs.progress import Progress, Watcher


class BudgetSpent(Exception):  # noqa: N818 - no error: it is how every search ends
    """Raised in place of an evaluation that the budget does not allow."""


class Budget:
    """Counts evaluations and seconds. Either limit may be None."""

    _REPORT_EVERY = 0.1  # seconds

    def __init__(self, evaluations: int | None, seconds: float | None, watcher: Watcher) -> None:
        self.evaluations, self.seconds = evaluations, seconds
        self.used = 0
        self.cancelled = False
        self._watcher = watcher
        self._whole: tuple[int | None, float | None] | None = None
        self._stage = ""
        self._best_cost: float | None = None
        self._started = self._reported = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def fraction(self) -> float:
        return self._fraction_of(self.evaluations, self.seconds)

    def _fraction_of(self, evaluations: int | None, seconds: float | None) -> float:
        by_count = self.used / evaluations if evaluations else 0.0
        return min(1.0, max(by_count, self.elapsed / seconds if seconds else 0.0))

    def allows(self, needed: int) -> bool:
        """Tell whether the run may go on for so many more evaluations."""
        return not self.is_over and (self.evaluations is None or self.used + needed <= self.evaluations)

    def check(self, needed: int = 0) -> None:
        """Raise `BudgetSpent` unless the run may go on for `needed` more evaluations."""
        if not self.allows(needed):
            raise BudgetSpent

    @property
    def is_over(self) -> bool:
        """Whether the run is cancelled or out of time."""
        if time.monotonic() - self._reported >= self._REPORT_EVERY:
            self._report()
        self.cancelled = self.cancelled or self._watcher.cancelled()
        return self.cancelled or (self.seconds is not None and self.elapsed >= self.seconds)

    @contextmanager
    def portion(self, share: float, of_evaluations: float | None = None) -> Iterator[None]:
        """Let a step spend this share of what is left. When that is spent the step ends, and the run goes on."""
        whole = self.evaluations, self.seconds
        self._whole, outer = self._whole or whole, self._whole
        if self.evaluations is not None:
            self.evaluations = self.used + int((self.evaluations - self.used) * (of_evaluations or share))
        if self.seconds is not None:
            self.seconds = self.elapsed + (self.seconds - self.elapsed) * share
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            (self.evaluations, self.seconds), self._whole = whole, outer

    @contextmanager
    def overtime(self, times: float) -> Iterator[None]:
        """Let a step go on until the run has taken so many times its limit. Then the step ends, and the run goes on."""
        limit = self.seconds
        self.seconds = limit and limit * times
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            self.seconds = limit

    def begin(self, stage: str) -> None:
        self._stage = stage
        self._report()

    def improved(self, cost: float) -> None:
        is_first, self._best_cost = self._best_cost is None, cost
        if is_first:
            self._report()

    def _report(self) -> None:
        self._reported = time.monotonic()
        fraction = self._fraction_of(*self._whole) if self._whole else self.fraction
        self._watcher.progress(Progress(self._stage, fraction, self.used, self._best_cost))
