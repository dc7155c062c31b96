"""One district's design, in a process of its own, so that whatever befalls it leaves the others alone."""

from __future__ import annotations

import pickle  # nosec B403
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..model.errors import OpusError, ScratchError
from ..model.inputs.progress import Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..text import tr
from .district import DistrictOutcome, DistrictStatus
from .last_run import Earlier, designed


@dataclass(frozen=True, eq=False)
class Task:
    problem: Problem
    settings: Settings
    earlier: Earlier | None
    file: Path
    """In a private folder. It is empty from when a worker begins until it hands in its outcome."""
    loading_seconds: float = 0.0

    def run(self, watcher: Watcher) -> DistrictOutcome:
        started = time.monotonic()
        try:
            outcome = designed(self.problem, self.settings, self.earlier, watcher, self.loading_seconds)
        except Exception as error:
            outcome = failure(error)
        if watcher.cancelled():
            return DistrictOutcome(DistrictStatus.CANCELLED)
        return replace(outcome, seconds=time.monotonic() - started)

    def serve(self, stopped: Callable[[], bool]) -> None:
        self.file.touch()
        self.file.write_bytes(pickle.dumps(self.run(Watcher(cancelled=stopped))))

    def handed_in(self) -> DistrictOutcome:
        outcome: DistrictOutcome = pickle.loads(self.file.read_bytes())  # nosec B301
        self.file.unlink()
        return outcome


def failure(error: Exception, status: DistrictStatus = DistrictStatus.BAD_INPUT) -> DistrictOutcome:
    """`status` is that of an error which is meant for the user."""
    if isinstance(error, ScratchError):
        return DistrictOutcome(DistrictStatus.CRASHED, str(error))
    if isinstance(error, OpusError):
        return DistrictOutcome(status, str(error))
    return DistrictOutcome(
        DistrictStatus.CRASHED, tr("An unforeseen error: {error}. Please report it.", error=repr(error))
    )
