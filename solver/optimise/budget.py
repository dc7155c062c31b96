"""How long a run may go on, and how it reports its progress."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ..model.curve import Curve
from ..model.inputs.progress import Progress, Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.run import Run

_REPORT_EVERY = 0.1  # seconds: often enough for a progress bar, and seldom enough not to slow a search

OVERTIME = 4
"""Times the time limit, for a run that has no design yet: a late one is better than none."""


class BudgetSpent(Exception):  # noqa: N818 - no error: it is how every search ends
    """Raised in place of an evaluation that the budget does not allow."""


def evaluations_to_finish(problem: Problem) -> int:
    """Count the evaluations that it takes to try one more design, and then to give the verdict."""
    return 2 * len(problem.scenarios)


class Budget:
    """Counts evaluations and seconds. Either limit may be None."""

    def __init__(self, evaluations: int | None, seconds: float | None, watcher: Watcher) -> None:
        self.evaluations = evaluations
        self.seconds = seconds
        self.used = 0
        self.cancelled = False
        self._watcher = watcher
        self._run_limits: tuple[int | None, float | None] | None = None
        """The evaluations and seconds of the whole run, while a portion has put smaller limits in their place."""
        self._stage = ""
        self._is_announcing = True
        self._is_trial = False
        self._best_cost: float | None = None
        self._is_given_up: Callable[[], bool] = lambda: False
        self._curve: Curve | None = None
        self._started = time.monotonic()
        self._reported = self._started

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def fraction(self) -> float:
        """How much is spent, from 0 to 1, of the limit that is nearer to its end."""
        return self._fraction_of(self.evaluations, self.seconds)

    def _fraction_of(self, evaluations: int | None, seconds: float | None) -> float:
        by_count = self.used / evaluations if evaluations else 0.0
        by_time = self.elapsed / seconds if seconds else 0.0
        return min(1.0, max(by_count, by_time))

    def allows(self, needed: int) -> bool:
        """Tell whether the run may go on for so many more evaluations."""
        return not self.is_over and (self.evaluations is None or self.used + needed <= self.evaluations)

    def check(self, needed: int = 0) -> None:
        """Raise `BudgetSpent` unless the run may go on for `needed` more evaluations."""
        if not self.allows(needed):
            raise BudgetSpent

    @property
    def is_over(self) -> bool:
        """Whether the run is cancelled or out of time. Every search asks often, so progress is reported from here."""
        self.report_if_due()
        self.cancelled = self.cancelled or self._watcher.cancelled()
        return self.cancelled or (self.seconds is not None and self.elapsed >= self.seconds) or self._is_given_up()

    @contextmanager
    def portion(self, share: float, of_evaluations: float | None = None, spare: int = 0) -> Iterator[None]:
        """Let a step spend this share of what is left. When that is spent the step ends, and the run goes on.

        The evaluations may have another share than the time has. Those that the step keeps `spare` come on top.
        """
        evaluations = self.evaluations
        seconds = self.seconds
        is_outermost = self._run_limits is None
        if is_outermost:
            self._run_limits = (evaluations, seconds)
        if evaluations is not None:
            allowed = spare + int((evaluations - self.used - spare) * (of_evaluations or share))
            self.evaluations = min(self.used + allowed, evaluations) if spare else self.used + allowed
        if seconds is not None:
            self.seconds = self.elapsed + (seconds - self.elapsed) * share
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            self.evaluations = evaluations
            self.seconds = seconds
            if is_outermost:
                self._run_limits = None

    @contextmanager
    def at_most(self, evaluations: int) -> Iterator[None]:
        """Let a step spend so many evaluations, if so many are left. Then the step ends, and the run goes on."""
        limit = self.evaluations
        self.evaluations = self.used + evaluations if limit is None else min(self.used + evaluations, limit)
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            self.evaluations = limit

    @contextmanager
    def overtime(self, times: float) -> Iterator[None]:
        """Let a step go on until the run has taken so many times its limit. Then the step ends, and the run goes on."""
        limit = self.seconds
        if limit is not None:
            self.seconds = limit * times
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            self.seconds = limit

    @contextmanager
    def keeping_back(self, evaluations: int, seconds: float = 0.0) -> Iterator[None]:
        """Hide so many evaluations and seconds from a step. If it runs out, the run ends."""
        whole = self.evaluations
        whole_time = self.seconds
        if whole_time is not None:
            self.seconds = max(whole_time - seconds, whole_time / 2)  # as for a slow loading
        if whole is not None:
            self.evaluations = max(whole - evaluations, 1)  # 0 would read as no limit
        try:
            yield
        finally:
            self.evaluations = whole
            self.seconds = whole_time

    @contextmanager
    def given_up_if(self, is_hopeless: Callable[[float, float | None], bool]) -> Iterator[None]:
        """End a step early, by the share of the run that is spent and the cost of its best design, if it has one."""
        limits = (self.evaluations, self.seconds)
        self._is_given_up = lambda: is_hopeless(self._fraction_of(*limits), self._best_cost)
        try:
            yield
        finally:
            self._is_given_up = lambda: False
            self._best_cost = None

    @contextmanager
    def unannounced(self) -> Iterator[None]:
        """Keep a step's designs out of the progress, since they are not for the user's problem as it stands."""
        was_announcing = self._is_announcing
        self._is_announcing = False
        try:
            yield
        finally:
            self._is_announcing = was_announcing

    @contextmanager
    def measured_against(self, evaluations: int | None) -> Iterator[None]:
        """Report progress by the limits in force, or with none by these evaluations, whatever limits the steps get."""
        limits = self._run_limits
        is_limited = self.evaluations is not None or self.seconds is not None
        self._run_limits = limits or ((self.evaluations, self.seconds) if is_limited else (evaluations, None))
        try:
            yield
        finally:
            self._run_limits = limits

    @contextmanager
    def for_trial(self) -> Iterator[None]:
        """Keep a step's designs, stages and limits out of the progress, since it is one of many such."""
        was_trial = self._is_trial
        self._is_trial = True
        try:
            with self.unannounced(), self.measured_against(None):
                yield
        finally:
            self._is_trial = was_trial

    def record(self, method: str, settings: Settings) -> Run:
        """Give the record of a run so far, which has no design of OPUS to compare with."""
        return Run(
            method=method,
            seed=settings.seed,
            evaluations=self.used,
            seconds=self.elapsed,
            opus_cost=None,
            opus_finished=True,
            cancelled=self.cancelled,
            history=(),
            settings=settings,
        )

    def begin(self, stage: str) -> None:
        """Report that a stage of the run begins."""
        if self._is_trial:
            return
        self._stage = stage
        self._report()

    def improved(self, cost: float) -> None:
        """Note the cost of a new best design. The first is reported at once, and later ones with the progress."""
        if not self._is_announcing:
            return
        is_first = self._best_cost is None
        self._best_cost = cost
        if is_first:
            self._report()

    def show(self, curve: Curve) -> None:
        """Note the front so far, which is reported with the progress."""
        self._curve = curve

    def report_if_due(self) -> None:
        if time.monotonic() - self._reported >= _REPORT_EVERY:
            self._report()

    def _report(self) -> None:
        self._reported = time.monotonic()
        fraction = self.fraction if self._run_limits is None else self._fraction_of(*self._run_limits)
        self._watcher.progress(Progress(self._stage, fraction, self.used, self._best_cost, self._curve))
