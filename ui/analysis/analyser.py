"""The state of the analyses: the one that is under way, the last of each kind, and whether those are out of date."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ...plugin.installing.dependencies import require_packages
from ...plugin.provider import NAME
from ...solver.model.errors import InputError, OpusError
from ...solver.model.inputs.analyses import FIRE_FLOW, Analysis
from ...solver.storage.scratch import scratch_folder, writing_scratch
from ...solver.text import tr
from ..state.findings import RunFailure, failure_in
from ..state.handing_in.title_block import stored_title_block
from ..state.layers import protected_files
from ..state.parameters import parameters_of
from ..state.session import Session
from ..unforeseen import explain
from .asking import HYDRANT_LAYER, sizes_of, values_for
from .basis import Basis
from .map_layers import add_layer, remove_layers
from .tasks import AnalysisTask, SavingTask
from .view import View


@dataclass(eq=False)
class Analysed:
    """A finished analysis. It is not saved with the project."""

    basis: Basis
    view: View
    layer_id: str
    stale_reason: str = ""


class Analyser(QObject):
    """Starts analyses, never beside another run of the dock, and holds their results against the project."""

    changed = pyqtSignal()
    ended = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.analysis = FIRE_FLOW
        """The kind that the tab is turned to."""
        self.task: AnalysisTask | SavingTask | None = None
        self.done: dict[Analysis, Analysed] = {}
        self.failure: RunFailure | None = None
        self.was_stopped = False
        self._project = session.project
        self._basis: Basis | None = None
        """That of the analysis that is under way."""
        self._hydrants: tuple[object, object] = (None, None)
        """Which layer of hydrants was last read and when, and what it held."""
        self._scratch = ExitStack()
        self._connections = (
            (session.store.loaded, self._reset),
            (session.store.analysis_changed, self.changed),
        )
        for signal, slot in self._connections:
            signal.connect(slot)

    def close(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._reset()
        remove_layers(self._project)

    def _reset(self) -> None:
        """Stop the task and drop all results, since the project or the plugin is going."""
        task = self.task
        self.task = None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self._release()
        self.done = {}
        self._hydrants = (None, None)
        self.turn_to(self.analysis)

    def _release(self) -> None:
        self.task = None
        self.session.is_analysing = False
        self._scratch.close()

    @property
    def is_running(self) -> bool:
        return isinstance(self.task, AnalysisTask)

    def turn_to(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.failure = None
        self.was_stopped = False
        self.changed.emit()

    def compare(self) -> None:
        """Find which results are out of date."""
        for analysis, done in self.done.items():
            try:
                done.stale_reason = done.basis.change_in(self._basis_of(analysis))
            except Exception as error:  # a result that cannot be held against the project must not stand
                done.stale_reason = explain(error)

    def _basis_of(self, analysis: Analysis) -> Basis:
        watch = self.session.watch
        values = values_for(analysis, self.session)
        hydrants = self._content_of(values[HYDRANT_LAYER]) if HYDRANT_LAYER in values else None
        return Basis(watch.current_copy(), sizes_of(self.session), watch.criteria_fingerprint(values), hydrants)

    def _content_of(self, layer_id: str) -> object:
        if (layer := self._project.mapLayer(layer_id)) is None:
            return layer_id
        reading = (layer_id, self.session.watch.edit_count)
        if self._hydrants[0] != reading:
            rows = {point.id(): (point.attributes(), point.geometry().asWkb()) for point in layer.getFeatures()}
            self._hydrants = (reading, (layer_id, layer.crs().toProj(), layer.fields().names(), rows))
        return self._hydrants[1]

    def start(self) -> None:
        """Start the analysis that the tab is turned to, unless a run is under way."""
        if self.session.is_busy:
            return
        self.failure = None
        self.was_stopped = False
        try:
            task = self._new_task()
        except Exception as error:
            self._release()
            self._fail(error)
            self.changed.emit()
            return
        self._launch(task)

    def _new_task(self) -> AnalysisTask:
        require_packages()
        self.session.pin_layers()
        self.session.refresh()  # an edit of a moment ago may not have been noticed yet
        values = values_for(self.analysis, self.session)
        folder = self._scratch.enter_context(scratch_folder())
        with writing_scratch():
            parameters = parameters_of(values, self._project, folder, designing=False)
        if HYDRANT_LAYER in values:
            if self._project.mapLayer(values[HYDRANT_LAYER]) is None:
                raise InputError(tr("The layer of hydrants is no longer in the project. Choose another."))
            parameters[HYDRANT_LAYER] = values[HYDRANT_LAYER]
        self._basis = self._basis_of(self.analysis)
        return AnalysisTask(self.analysis, self._basis.sizes, values, parameters, self._project, self._on_analysed)

    def _launch(self, task: AnalysisTask | SavingTask) -> None:
        self.task = task
        self.session.is_analysing = True
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        cause = error if isinstance(error, OpusError) else OpusError(explain(error))
        self.failure = failure_in(cause, {}, {})

    def _on_analysed(self, task: AnalysisTask) -> None:
        if task is not self.task:  # it was abandoned
            return
        self._release()
        try:
            self._receive(task)
        except Exception as error:  # QGIS calls this, and would leave the dock showing a run that has ended
            self._fail(error)
        self.changed.emit()
        self.ended.emit()

    def _receive(self, task: AnalysisTask) -> None:
        QgsMessageLog.logMessage(task.feedback.textLog(), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        if task.view is None or task.layer is None or self._basis is None:
            self.was_stopped = task.isCanceled()
            self.failure = None if self.was_stopped else task.failure
            return
        analysis = task.algorithm.analysis
        add_layer(self._project, task.layer, analysis.name)
        self.done[analysis] = Analysed(self._basis, task.view, task.layer.id())

    def save(self, save: Callable[..., None], result: Any, path: Path) -> None:
        """Save a result's report or tables in the background, and then open the file."""
        if self.session.is_busy:
            return
        protected = protected_files(self._project)
        block = stored_title_block(self.session.store)
        self._launch(SavingTask(path, lambda: save(result, path, protected, block), self._on_saved))

    def _on_saved(self, task: SavingTask) -> None:
        if task is not self.task:
            return
        self._release()
        self.changed.emit()
        if task.failure:
            self.session.warn(task.failure)
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(task.path)))
