"""The plugin as QGIS sees it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from ..plugin.compat import QAction
from ..plugin.provider import NAME, OpusProvider
from ..solver.text import tr


class OpusPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: OpusProvider | None = None
        self.action: Any = None
        self.dialog: Any = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        if self._provider is None:
            self._provider = OpusProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .runner import Runner

        self.initProcessing()
        self.runner = Runner(self._iface.messageBar(), QgsProject.instance())
        self.action = QAction(OpusProvider().icon(), tr("Design the network…"), self._iface.mainWindow())
        self.action.setObjectName("opusDesign")
        self.action.triggered.connect(self._ask)
        self.runner.busy.connect(self.action.setDisabled)
        self._iface.addToolBarIcon(self.action)
        self._iface.addPluginToMenu(NAME, self.action)

    def unload(self) -> None:
        if self.action is not None:
            self.runner.abandon()
            QgsProject.instance().cleared.disconnect(self.runner.abandon)
            self._iface.removePluginMenu(NAME, self.action)
            self._iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
            self.action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _ask(self) -> None:
        from .dialog import DesignDialog

        dialog = self.dialog = DesignDialog(QgsProject.instance(), self._iface.mainWindow())
        dialog.accepted.connect(lambda: self.runner.start(dialog.parameters()))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
