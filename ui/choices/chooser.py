"""The state of the tab Choices: the task that is under way, the last front and plan, and whether those still hold."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...plugin.installing.dependencies import require_packages
from ...plugin.provider import NAME
from ...solver.model.errors import OpusError
from ...solver.model.inputs.progress import Watcher
from ...solver.storage.scratch import scratch_folder, writing_scratch
from ...solver.text import tr
from ..state.findings import RunFailure, failure_in, failure_of_search
from ..state.parameters import parameters_of
from ..state.search import Search
from ..state.session import Session
from ..unforeseen import explain
from .basis import Basis, BasisReader, Scope
from .tasks import SearchTask, WorkTask


@dataclass(eq=False)
class Found:
    """A finished search. It is not saved with the project."""

    result: Any
    """A `Front` or a `RenewalPlan`."""
    converted: Any
    crs: Any
    basis: Basis
    stale_reason: str = ""


class Chooser(QObject):
    """Starts one task at a time, never beside another run of the dock. A search is known by its title."""

    changed = pyqtSignal()
    ended = pyqtSignal()
    """A search has ended."""
    told = pyqtSignal(str)
    """Carries a note for the user."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.task: WorkTask | None = None
        self.found: dict[str, Found] = {}
        self.failure: RunFailure | None = None
        """Why the last search gave nothing."""
        self._tried: tuple[str, Basis] | None = None
        """The title and the basis of the last search."""
        self.is_failure_old = False
        """Whether the input has changed since that search failed."""
        self._basis = BasisReader(session)
        self._scratch = ExitStack()
        session.store.loaded.connect(self._reset)
        session.store.choices_changed.connect(self.changed)

    def close(self) -> None:
        self.session.store.loaded.disconnect(self._reset)
        self.session.store.choices_changed.disconnect(self.changed)
        self._reset()

    def _reset(self) -> None:
        """Stop the task and drop all results, since the project or the plugin is going."""
        if (task := self.task) is not None:
            self.task = None
            task.cancel()
            task.waitForFinished()
        self._release()
        self.found = {}
        self.failure = None
        self.changed.emit()

    def _release(self) -> None:
        self.task = None
        self.session.is_analysing = False
        self._scratch.close()

    @property
    def is_searching(self) -> bool:
        return isinstance(self.task, SearchTask)

    @property
    def can_stop(self) -> bool:
        return self.task is not None and self.task.is_long

    def compare(self) -> None:
        """Find which results are out of date, and whether the last failure is."""
        for found in self.found.values():
            found.stale_reason = self._change_since(found.basis)
        self.is_failure_old = False
        if self.failure is None or self._tried is None:
            return
        title, basis = self._tried
        self.is_failure_old = bool(self._change_since(basis))
        is_as_for_result = title in self.found and not self.found[title].stale_reason
        if self.is_failure_old and is_as_for_result:  # the input that failed has been put back
            self.failure = None

    def _change_since(self, basis: Basis) -> str:
        try:
            return basis.change_in(self._basis.current(basis.scope))
        except Exception as error:  # a result that cannot be held against the project must not stand
            return explain(error)

    def search(self, title: str, make_search: Callable[[], Search], scope: Scope) -> None:
        """Start a search, unless a run is under way."""
        if self.session.is_busy:
            return
        self.failure = None
        self._tried = None
        try:
            self._launch(self._new_search(title, make_search, scope))
        except Exception as error:
            self._release()
            self._fail(error)
            self.changed.emit()

    def _new_search(self, title: str, make_search: Callable[[], Search], scope: Scope) -> SearchTask:
        session = self.session
        require_packages()
        import matplotlib.figure  # noqa: F401 - or the live plot and the task would both import it at once

        session.pin_layers()
        basis = self._basis.current(scope)
        self._tried = (title, basis)
        search = make_search()
        # These searches have a method of their own. They take only the seed and the limits of the run.
        values = {**scope.values_in(session.store), **basis.rules, "METHOD": ""}
        folder = self._scratch.enter_context(scratch_folder())
        with writing_scratch():
            parameters = parameters_of(values, session.project, folder)
        return SearchTask(title, search, parameters, session.project, partial(self._on_searched, title, basis))

    def _launch(self, task: WorkTask) -> None:
        self.task = task
        self.session.is_analysing = True
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        cause = error if isinstance(error, OpusError) else OpusError(explain(error))
        self.failure = failure_in(cause, {}, {})

    def _on_searched(self, title: str, basis: Basis, task: SearchTask) -> None:
        if task is not self.task:  # it was abandoned
            return
        self._release()
        try:
            self._receive(title, basis, task)
        except Exception as error:  # QGIS calls this, and would leave the dock showing a run that has ended
            self._fail(error)
        self.changed.emit()
        self.ended.emit()

    def _receive(self, title: str, basis: Basis, task: SearchTask) -> None:
        QgsMessageLog.logMessage(task.feedback.textLog(), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        algorithm = task.algorithm
        if task.error is not None:
            self.failure = failure_of_search(task.error, algorithm, self.session.store.values)
            is_refused = algorithm.job is None and any(finding.spots for finding in self.failure.findings)
            if is_refused:  # a fault may name the dock's button for repairs, which this tab lacks
                advice = (
                    "If you have edited the drawing, press Check or Design first. They repair the layers, or offer to."
                )
                self.failure = replace(self.failure, detail=tr(advice))
        elif algorithm.job is not None:
            crs = algorithm.inputs.snapshots["pipes"].crs
            self.found[title] = Found(task.value, algorithm.job.converted, crs, basis)

    def work(
        self, title: str, work: Callable[[Watcher], Any], take: Callable[[Any], None], is_long: bool = False
    ) -> None:
        """Do some work on a result in the background, unless a run is under way.

        `take` is given its value. If it fails, the user is told why, and `take` is given None.
        """
        if not self.session.is_busy:
            task = WorkTask(title, work, partial(self._on_worked, take))
            task.is_long = is_long
            self._launch(task)

    def _on_worked(self, take: Callable[[Any], None], task: WorkTask) -> None:
        if task is not self.task:
            return
        self._release()
        if task.error is not None and not task.isCanceled():
            self.session.warn(str(task.error))
        try:
            take(task.value)
        except Exception as error:
            self.session.warn(explain(error))
        self.changed.emit()
