"""One design from the toolbar: its task, its progress bar, and the message at its end."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProject
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton

from ..plugin.provider import NAME
from ..solver.gis.layers import FIELDS
from ..solver.text import tr
from .task import DesignTask


class Runner(QObject):
    busy = pyqtSignal(bool)

    def __init__(self, bar: QgsMessageBar, project: QgsProject) -> None:
        super().__init__()
        self._bar, self._project = bar, project
        self.task: DesignTask | None = None
        self._progress: Any = None
        self._outcome: Any = None
        project.cleared.connect(self.abandon)

    def start(self, parameters: dict[str, Any]) -> None:
        self._dismiss(self._outcome)
        self.task = DesignTask(parameters, self._project, self._end)
        meter, stop = QProgressBar(), QPushButton(tr("Stop and keep the best"))
        meter.setRange(0, 0)
        self.task.progressChanged.connect(self._show_progress)
        stop.clicked.connect(self.task.cancel)
        self._progress, self._meter = self._bar.createMessage(NAME, tr("Designing…")), meter
        self._progress.layout().addWidget(meter)
        self._progress.layout().addWidget(stop)
        self._bar.pushWidget(self._progress, Qgis.MessageLevel.Info, 0)
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(self.task)

    def abandon(self) -> None:
        """Stop the run and drop its results, since the project or the plugin is going."""
        task, self.task = self.task, None
        if task is not None:
            task.cancel()
            task.waitForFinished()
            self._dismiss(self._progress)
            self.busy.emit(False)

    def _show_progress(self, percent: float) -> None:
        if percent and not sip.isdeleted(self._meter):
            self._meter.setRange(0, 100)
            self._meter.setValue(round(percent))

    def _end(self, task: DesignTask) -> None:
        if task is not self.task:
            return
        self.task = None
        self._dismiss(self._progress)
        self.busy.emit(False)
        QgsMessageLog.logMessage(task.feedback.textLog(), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        design, job = task.algorithm.design, task.algorithm.job
        if design is None or job is None or job.converted is None:
            lines = (task.failure or tr("The run was stopped before it began.")).splitlines()
            self._tell(lines[:2], lines, Qgis.MessageLevel.Critical)
            return
        from ..solver.report.summary import describe, warnings_of
        from .delivery import deliver

        layer_ids = {role: task.parameters[role.upper()] for role in FIELDS if role.upper() in task.parameters}
        reason = deliver(task.algorithm, design, job.converted, layer_ids, self._project, self._warn)
        warnings = [tr("{reason} The results are in new layers.", reason=reason)] * bool(reason) + warnings_of(design)
        lines = describe(design)
        brief = [" · ".join(lines[:3]), *warnings[:1]]
        if len(warnings) > 1:
            brief.append(tr("There are more warnings in the details."))
        level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
        level = level if design.feasible else Qgis.MessageLevel.Critical
        self._tell(brief, [*lines, "", *warnings, "", *design.problem.assumptions], level)

    def _tell(self, brief: Sequence[str], details: Sequence[str], level: Any) -> None:
        """The message stays until it is closed. The bar shows HTML, and ids are the user's text."""
        more = "<br>".join(map(html.escape, details))
        self._bar.pushMessage(NAME, "<br>".join(map(html.escape, brief)), more, level, 0)
        self._outcome = self._bar.currentItem()

    def _warn(self, message: str) -> None:
        self._tell([message], [message], Qgis.MessageLevel.Critical)

    def _dismiss(self, item: Any) -> None:
        if item is not None and not sip.isdeleted(item):
            self._bar.popWidget(item)
