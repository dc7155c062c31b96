"""Districts on several cores. Each has the same seed and a process to itself, so the cores change no result."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..formulation.loading import Job, load
from ..formulation.shared_tables import Others
from ..model.errors import ScratchError
from ..model.inputs.criteria import Criteria
from ..model.inputs.progress import Progress, Watcher
from ..model.inputs.settings import Settings
from ..processes import Worker
from ..storage.scratch import scratch_folder
from ..text import tr
from .district import District, DistrictOutcome, DistrictStatus, failure
from .last_run import kept
from .tables import criteria_of, refuse_shared_choices
from .task import Solve, Task
from .upgrade import LastRun

_PAUSE = 0.02  # seconds between looks at the workers: less would take time from them, and more would leave cores idle


@dataclass(frozen=True, eq=False)
class _Running:
    district: District
    job: Job
    task: Task
    worker: Worker


@dataclass(frozen=True)
class Scheduler:
    """Loads each district in this process, and has a worker design it."""

    solve: Solve
    criteria: Criteria
    settings: Settings
    others: Others
    last_run: LastRun
    watcher: Watcher

    def run(
        self, districts: Sequence[District], cores: int | None
    ) -> Generator[tuple[District, DistrictOutcome], None, None]:
        """Yield each district once, as it ends. To close the generator ends every process."""
        cores = cores or _available_cores()
        waiting = deque(enumerate(districts))
        running: list[_Running] = []
        with scratch_folder() as folder:
            try:
                while waiting or running:
                    share_left = (len(waiting) + len(running)) / len(districts)
                    if self._is_cancelled(1 - share_left):
                        break
                    if ended := next((entry for entry in running if not entry.worker.is_running), None):
                        outcome = self._outcome(ended)
                        running.remove(ended)
                        yield ended.district, outcome
                    elif waiting and len(running) < cores:
                        number, district = waiting.popleft()
                        begun = self._begin(district, folder / str(number))
                        if isinstance(begun, DistrictOutcome):
                            yield district, begun
                        else:
                            running.append(begun)
                    else:
                        time.sleep(_PAUSE)
            finally:
                for entry in running:
                    entry.worker.close()
        unfinished = [entry.district for entry in running] + [district for _, district in waiting]
        for district in unfinished:
            yield district, DistrictOutcome(DistrictStatus.CANCELLED)

    def _is_cancelled(self, share_done: float = 0.0) -> bool:
        """Report the progress, and ask whether to stop."""
        self.watcher.progress(Progress(self.settings.method, share_done, 0, None))
        return self.watcher.cancelled()

    def _begin(self, district: District, file: Path) -> _Running | DistrictOutcome:
        """Start a worker on a district, unless it is refused or keeps its earlier design."""
        if isinstance(district.source, DistrictOutcome):
            return district.source
        try:
            job = load(district.source, criteria_of(district, self.criteria), True, self.watcher.cancelled, self.others)
            refuse_shared_choices(district, job.problem)
            earlier = self.last_run.of(district, job.problem)
            started = time.monotonic()
            if earlier is not None and (outcome := kept(job.problem, self.settings, earlier)):
                return replace(outcome, job=job, seconds=time.monotonic() - started)
            task = Task(self.solve, job.problem, self.settings, earlier, file, job.seconds)
            return _Running(district, job, task, Worker(task.serve))
        except Exception as error:
            return DistrictOutcome(DistrictStatus.CANCELLED) if self.watcher.cancelled() else failure(error)

    def _outcome(self, ended: _Running) -> DistrictOutcome:
        try:
            has_result = ended.worker.result(0) is not None
        except ScratchError as error:
            ended.task.file.unlink(missing_ok=True)  # half an outcome takes room that the other districts need
            return failure(error)
        finally:
            ended.worker.close()
        if has_result:
            return replace(ended.task.take_outcome(), job=ended.job)
        if ended.task.file.exists():
            cause = tr("Its process died. It may have been killed, or have run out of memory or of room on the disk.")
            return DistrictOutcome(DistrictStatus.CRASHED, cause)
        # The worker never began, so none can start on this machine, and the district is designed here.
        outcome = ended.task.run(Watcher(cancelled=self._is_cancelled))
        return replace(outcome, job=ended.job)


def _available_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)  # Windows and macOS lack it
    return len(allowed(0)) if allowed else os.cpu_count() or 1
