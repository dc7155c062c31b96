"""Districts on several cores. Each has the same seed and a process to itself, so the cores change no result."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..formulation.loading import Job, load
from ..formulation.shared_tables import Others
from ..model.errors import ScratchError
from ..model.inputs.criteria import Criteria
from ..model.inputs.progress import Progress, Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..processes import Worker
from ..storage.scratch import scratch_folder
from ..text import tr
from .district import District, DistrictOutcome, DistrictStatus
from .last_run import Earlier, kept
from .tables import criteria_of
from .task import Task, failure

_PAUSE = 0.02  # seconds


@dataclass(frozen=True, eq=False)
class _Running:
    district: District
    job: Job
    task: Task
    worker: Worker


@dataclass(frozen=True)
class Batch:
    criteria: Criteria
    settings: Settings
    others: Others
    earlier: Callable[[District, Problem], Earlier | None]
    """Gives the record of a district, which is loaded as this problem."""
    watcher: Watcher

    def run(
        self, districts: Sequence[District], cores: int | None
    ) -> Generator[tuple[District, DistrictOutcome], None, None]:
        """Gives each district once, as it ends. To close the generator ends every process."""
        waiting, cores = deque(enumerate(districts)), cores or _available_cores()
        running: list[_Running] = []
        with scratch_folder() as folder:
            try:
                while (waiting or running) and not self._is_cancelled(
                    1 - (len(waiting) + len(running)) / len(districts)
                ):
                    if ended := next((own for own in running if not own.worker.is_running), None):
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
                for own in running:
                    own.worker.close()
        for district in (*(own.district for own in running), *(district for _, district in waiting)):
            yield district, DistrictOutcome(DistrictStatus.CANCELLED)

    def _is_cancelled(self, fraction: float = 0.0) -> bool:
        self.watcher.progress(Progress(self.settings.method, fraction, 0, None))
        return self.watcher.cancelled()

    def _begin(self, district: District, file: Path) -> _Running | DistrictOutcome:
        if isinstance(district.source, DistrictOutcome):
            return district.source
        try:
            job = load(district.source, criteria_of(district, self.criteria), True, self.watcher.cancelled, self.others)
            earlier = self.earlier(district, job.problem)
            started = time.monotonic()
            if earlier is not None and (outcome := kept(job.problem, self.settings, earlier)):
                return replace(outcome, job=job, seconds=time.monotonic() - started)
            task = Task(job.problem, self.settings, earlier, file, job.seconds)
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
            return replace(ended.task.handed_in(), job=ended.job)
        if ended.task.file.exists():
            cause = tr("Its process died. It may have been killed, or have run out of memory or of room on the disk.")
            return DistrictOutcome(DistrictStatus.CRASHED, cause)
        # No worker can start here.
        return replace(ended.task.run(Watcher(lambda _: None, self._is_cancelled)), job=ended.job)


def _available_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
