"""One district's design, in a process of its own, so that whatever befalls it leaves the others alone."""

from __future__ import annotations

import pickle  # nosec B403 # only for an outcome that this program has just written
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from ..model.decision import Sizes
from ..model.inputs.progress import Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.results.result import Result
from ..report.failure import describe_failure
from ..text import tr
from .district import DistrictOutcome, DistrictStatus, failure
from .last_run import LAST_RUN, EarlierDesign, earlier_sizes, with_assumption


class Solve(Protocol):
    """The function that designs one problem, as `pipeline.solve` does. It goes to a worker, so it must pickle."""

    def __call__(
        self, problem: Problem, settings: Settings, watcher: Watcher, start: Sizes | None, /, *, loading_seconds: float
    ) -> Result: ...


def designed(
    solve: Solve,
    problem: Problem,
    settings: Settings,
    earlier: EarlierDesign | None,
    watcher: Watcher,
    loading_seconds: float = 0.0,
) -> DistrictOutcome:
    """Design a district from its earlier sizes; or afresh, if it has none or they lead to no design."""
    # OPUS alone takes no start. With other heads or breaks, other classes are on offer than those of the sizes.
    takes_start = settings.method != "opus" and not problem.scheme.has_choices
    if earlier is not None and earlier.fingerprint and takes_start:
        note = tr("The search began at the last run's sizes. A run without them may find another design.")
        start = earlier_sizes(problem, earlier)
        result = solve(with_assumption(problem, note), settings, watcher, start, loading_seconds=loading_seconds)
        if result.feasible:
            return DistrictOutcome(DistrictStatus.DESIGNED, result=result, start=LAST_RUN)
    result = solve(problem, settings, watcher, None, loading_seconds=loading_seconds)
    if not result.feasible:
        return DistrictOutcome(DistrictStatus.NO_DESIGN, describe_failure(result), result)
    return DistrictOutcome(DistrictStatus.DESIGNED, result=result)


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs to design one district."""

    solve: Solve
    problem: Problem
    settings: Settings
    earlier: EarlierDesign | None
    file: Path
    """In a private folder. It is empty from when a worker begins until it writes its outcome there."""
    loading_seconds: float = 0.0

    def run(self, watcher: Watcher) -> DistrictOutcome:
        """Design the district in this process. Any error becomes its outcome."""
        started = time.monotonic()
        try:
            outcome = designed(self.solve, self.problem, self.settings, self.earlier, watcher, self.loading_seconds)
        except Exception as error:
            outcome = failure(error)
        if watcher.cancelled():
            return DistrictOutcome(DistrictStatus.CANCELLED)
        return replace(outcome, seconds=time.monotonic() - started)

    def serve(self, stopped: Callable[[], bool]) -> None:
        """Run in a worker, and leave the outcome in the file."""
        self.file.touch()
        outcome = self.run(Watcher(cancelled=stopped))
        self.file.write_bytes(pickle.dumps(outcome))

    def take_outcome(self) -> DistrictOutcome:
        """Read what the worker has left, and delete its file."""
        outcome: DistrictOutcome = pickle.loads(self.file.read_bytes())  # nosec B301
        self.file.unlink()
        return outcome
