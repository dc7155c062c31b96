"""The offer to install the Python packages that QGIS lacks, and the task that does it."""

from __future__ import annotations

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsTask
from qgis.gui import QgsFileWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from ..plugin.installing import needs
from ..plugin.installing.dependencies import missing_packages, profile, what_is_needed
from ..plugin.installing.install import install
from ..plugin.installing.pip import Source
from ..plugin.installing.proxy import qgis_proxy
from ..plugin.provider import NAME
from ..solver.model.errors import OpusError
from ..solver.text import tr
from .widgets.parts import label


class InstallTask(QgsTask):
    """Installs the packages in the background."""

    stepped = pyqtSignal(str)
    ended = pyqtSignal(str)
    """Carries the cause of a failure, or ""."""

    def __init__(self, folder: Path, source: Source) -> None:
        super().__init__(tr("Installing packages for OPUS Water Design"), QgsTask.Flag.CanCancel)
        self._folder = folder
        self._source = source
        self._failure = tr("The installation did not finish. Nothing was changed.")

    def run(self) -> bool:
        try:
            install(self._folder, self._source, self.isCanceled, self._report_step)
            self._failure = ""
        except OpusError as error:
            self._failure = str(error)
        return True  # or QGIS would announce a failure of its own, with no cause

    def _report_step(self, percent: float, step: str) -> None:
        self.setProgress(percent)
        self.stepped.emit(step)

    def finished(self, _: bool) -> None:
        self.ended.emit(self._failure)


class InstallDialog(QDialog):
    """Asks where the packages are to come from, and is accepted once they are there.

    Nothing is fetched until Install is pressed.
    """

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Install packages"))
        self.task: InstallTask | None = None
        self._folder = needs.folder_in(profile())
        promise = tr("They go into your QGIS profile. That takes no administrator, and changes none of QGIS's files.")
        self.needed = _wide_label(what_is_needed(missing_packages()))
        self.step = _wide_label("")
        self.bundled = QRadioButton(tr("Use the packages that came with the plugin"))
        self.online = QRadioButton(tr("Download them with pip, by QGIS's proxy settings"))
        self.local = QRadioButton(tr("Use a folder of wheels:"))
        self.wheels = QgsFileWidget()
        self.wheels.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.wheels.fileChanged.connect(lambda _: self.local.setChecked(True))
        self.bar = QProgressBar()
        self.failure = QPlainTextEdit()
        self.failure.setReadOnly(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.button = buttons.addButton(tr("Install"), QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        self._choices = (self.bundled, self.online, self.local, self.wheels)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)  # it grows with what is shown
        for widget in (self.needed, _wide_label(promise), *self._choices, self.step, self.bar, self.failure, buttons):
            layout.addWidget(widget)
        has_bundle = needs.BUNDLED_WHEELS.is_dir()
        self.bundled.setVisible(has_bundle)
        default_choice = self.bundled if has_bundle else self.online
        default_choice.setChecked(True)
        self._show("")

    def _source(self) -> Source:
        if self.online.isChecked():
            return Source(proxy=qgis_proxy())
        return Source(needs.BUNDLED_WHEELS if self.bundled.isChecked() else Path(self.wheels.filePath()))

    def _start(self) -> None:
        if self.local.isChecked() and not self.wheels.filePath():
            self._show(tr("Choose the folder that holds the wheels."))
            return
        self.task = InstallTask(self._folder, self._source())
        self.task.stepped.connect(self._step)
        self.task.ended.connect(self._end)
        self._show("")
        QgsApplication.taskManager().addTask(self.task)

    def _step(self, text: str) -> None:
        self.step.setText(text)
        if self.task is not None:
            self.bar.setValue(round(self.task.progress()))

    def _end(self, failure: str) -> None:
        self.task = None
        if not failure and (missing := missing_packages()):
            failure = what_is_needed(missing)
        self._show(failure)
        if not failure and self.isVisible():
            self.accept()

    def _show(self, failure: str) -> None:
        self.failure.setPlainText(failure)
        self.failure.setVisible(bool(failure))
        for widget in (self.step, self.bar):
            widget.setVisible(self.task is not None)
        for widget in (*self._choices, self.button):
            widget.setEnabled(self.task is None)

    def reject(self) -> None:
        if self.task is not None:
            self.task.cancel()
        super().reject()


class Installer:
    """Says at once if packages are missing, and offers to install them whenever they are needed."""

    def __init__(self, iface: Any, on_installed: Callable[[], None]) -> None:
        self._iface = iface
        self._on_installed = on_installed
        self.dialog: InstallDialog | None = None
        self._notice: Any = None
        if missing := missing_packages():
            bar = iface.messageBar()
            self._notice = bar.createMessage(html.escape(what_is_needed(missing)))
            button = QPushButton(tr("Install…"))
            button.clicked.connect(self.offer)
            self._notice.layout().addWidget(button)
            bar.pushWidget(self._notice, Qgis.MessageLevel.Warning)

    def offer(self) -> bool:
        """Open the dialog if any package is missing. Return whether one is."""
        if not missing_packages():
            self._remove_notice()
            return False
        if self.dialog is None:
            self.dialog = InstallDialog(self._iface.mainWindow())
            self.dialog.accepted.connect(self._installed)
        self.dialog.show()
        self.dialog.raise_()
        return True

    def close(self) -> None:
        self._remove_notice()
        if self.dialog is not None:
            task = self.dialog.task
            self.dialog.reject()
            if task is not None:
                task.waitForFinished()  # its code is about to be unloaded
            self.dialog.deleteLater()
            self.dialog = None

    def _installed(self) -> None:
        self._remove_notice()
        self._iface.messageBar().pushMessage(NAME, tr("The packages are installed."), Qgis.MessageLevel.Success, 5)
        self._on_installed()

    def _remove_notice(self) -> None:
        if self._notice is not None and not sip.isdeleted(self._notice):  # the user may have closed it
            self._iface.messageBar().popWidget(self._notice)
        self._notice = None


def _wide_label(text: str) -> QLabel:
    widget = label(text)
    widget.setMinimumWidth(520)  # the dialog takes its width from its labels
    return widget
