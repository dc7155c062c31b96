"""`opus:design` as a QGIS task."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)

from ..plugin.algorithms.design import DesignLayers
from ..solver.text import tr


class DesignTask(QgsTask):
    """Unlike Processing's own task, this one gives access to the design, even after it was cancelled."""

    def __init__(self, parameters: dict[str, Any], project: QgsProject, on_end: Callable[[DesignTask], None]) -> None:
        super().__init__(tr("OPUS design"), QgsTask.Flag.CanCancel)
        self.parameters, self._on_end = parameters, on_end
        self.context, self.feedback = QgsProcessingContext(), QgsProcessingFeedback(False)
        self.context.setProject(project)
        self.feedback.progressChanged.connect(self.setProgress)
        self.failure = ""
        self.algorithm = DesignLayers()
        self.algorithm.setProvider(QgsApplication.processingRegistry().providerById("opus"))
        self.algorithm.initAlgorithm()
        self.algorithm.prepare(parameters, self.context, self.feedback)

    def run(self) -> bool:
        try:
            self.algorithm.runPrepared(self.parameters, self.context, self.feedback)
        except QgsProcessingException as error:
            self.failure = str(self.algorithm.error or error)
        return True  # or QGIS would announce a failure of its own, with no cause

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, _: bool) -> None:
        self._on_end(self)
