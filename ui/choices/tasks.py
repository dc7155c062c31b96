"""The search for a front or a plan, and the work on its result, as QGIS tasks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProject, QgsTask

from ...plugin import compat
from ...plugin.algorithms.base import detached
from ...plugin.progress import watcher_for
from ...solver.model.errors import OpusError
from ...solver.model.inputs.progress import Watcher
from ...solver.text import tr
from ..state.search import Search, Searching
from ..state.task import prepare
from ..unforeseen import explain


class WorkTask(QgsTask):
    """Does some work in the background, and keeps its `value` or its `error`."""

    is_long = False
    """Whether the dock shows its progress, and offers to stop it."""

    def __init__(self, title: str, work: Callable[[Watcher], Any], on_end: Callable[[Any], None]) -> None:
        super().__init__(title, compat.QUIET_TASK)
        self._work = work
        self._on_end = on_end
        self.feedback = QgsProcessingFeedback(False)
        self.feedback.progressChanged.connect(self.setProgress)
        self.value: Any = None
        self.error: OpusError | None = OpusError(tr("The run was stopped before it began."))

    def run(self) -> bool:
        try:
            self.value = self._work(watcher_for(self.feedback))
            self.error = None
        except OpusError as error:
            self.error = detached(error)
        except Exception as error:
            self.error = OpusError(explain(error))
        return True  # or QGIS would announce a failure of its own, with no cause

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, _: bool) -> None:
        self._on_end(self)


class SearchTask(WorkTask):
    """Runs a search on copies of the layers."""

    is_long = True

    def __init__(
        self, title: str, search: Search, parameters: dict[str, Any], project: QgsProject, on_end: Callable[[Any], None]
    ) -> None:
        super().__init__(title, self._search, on_end)
        self.algorithm = Searching(search)
        self._parameters = parameters
        self._context = prepare(self.algorithm, parameters, project)

    def _search(self, _: Watcher) -> Any:
        try:
            self.algorithm.runPrepared(self._parameters, self._context, self.feedback)
        except QgsProcessingException as error:
            raise self.algorithm.error or OpusError(str(error)) from None
        return self.algorithm.result

    def finished(self, is_done: bool) -> None:
        super().finished(is_done)
        del self._work  # it refers to the task, which would otherwise keep the copies of the layers
