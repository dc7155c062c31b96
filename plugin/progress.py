"""A run's progress and its cancelling, by way of Processing's feedback."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QThread

from ..solver.model.inputs.progress import Progress, Watcher
from ..solver.text import tr


def stage_name(stage: str) -> str:
    """Name a stage of a run for the user."""
    names = {
        "breaks": tr("Placing pressure breaks"),
        "budget": tr("Searching for the least shortfall within the budget"),
        "front": tr("Searching for more resilient designs"),
        "survival": tr("Counting the outages and fires that designs survive"),
        "opus": tr("Designing by OPUS"),
        "heads": tr("Choosing the heads"),
        "splitting": tr("Splitting pipes"),
        "verdict": tr("Judging the design with EPANET"),
    }
    return names.get(stage) or tr("Searching by {method}", method=stage)


def watcher_for(
    feedback: QgsProcessingFeedback, trail: list[Progress] | None = None, name_of: Callable[[str], str] = stage_name
) -> Watcher:
    """Make a watcher that reports to the feedback, and adds to the `trail`, which another thread may be reading."""
    # Ctrl-C reaches qgis_process as an event. In the desktop, handling events here would let the user pull
    # layers from under the run.
    on_main_thread = QThread.currentThread() == QCoreApplication.instance().thread()
    handles_events = on_main_thread and QgsApplication.platform() == "qgis_process"
    stages: list[str] = []

    def report(progress: Progress) -> None:
        if progress.stage not in stages:
            stages.append(progress.stage)
            feedback.setProgressText(name_of(progress.stage))
            if progress.stage == "verdict" and feedback.isCanceled():
                feedback.pushInfo(tr("The best design so far is being judged. This step cannot be interrupted."))
        if trail is not None:
            trail.append(progress)
        feedback.setProgress(max(feedback.progress(), 100 * progress.fraction))
        if handles_events:
            QCoreApplication.processEvents()

    return Watcher(report, feedback.isCanceled)
