"""A run's progress and its cancelling, by way of Processing's feedback."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QThread

from ..solver.search.budget import Progress, Watcher
from ..solver.text import tr


def watcher_for(feedback: QgsProcessingFeedback) -> Watcher:
    # Ctrl-C reaches qgis_process as an event. In the desktop, handling events here would let the user pull
    # layers from under the run.
    on_main_thread = QThread.currentThread() == QCoreApplication.instance().thread()
    handles_events = on_main_thread and QgsApplication.platform() == "qgis_process"
    stages: list[str] = []

    def tell(progress: Progress) -> None:
        if progress.stage not in stages:
            stages.append(progress.stage)
            names = {"opus": tr("Designing by OPUS"), "verdict": tr("Judging the design with EPANET")}
            feedback.setProgressText(names.get(progress.stage) or tr("Searching by {method}", method=progress.stage))
        feedback.setProgress(max(feedback.progress(), 100 * progress.fraction))
        if handles_events:
            QCoreApplication.processEvents()

    return Watcher(tell, feedback.isCanceled)
