"""The plugin as QGIS sees it."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer

from ..plugin.compat import QAction
from ..plugin.provider import NAME, OpusProvider
from ..plugin.styles.themes import remove_themes
from ..solver.language import follow
from ..solver.text import tr
from .analysis.map_layers import remove_layers
from .break_layer import remove_breaks
from .installer import Installer
from .state.store import Store


class OpusPlugin:
    """The object that QGIS loads. `unload` undoes all that `initGui` does."""

    def __init__(self, iface: Any) -> None:
        follow(QgsApplication.instance().translation() or QgsApplication.locale())
        self._iface = iface
        self._provider: OpusProvider | None = None
        self.action: Any = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        """Register the algorithms. qgis_process calls this alone."""
        if self._provider is None:
            self._provider = OpusProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.store = Store(QgsProject.instance())
        # Not `store.loaded`, which comes before the reading too: to remove a layer as QGIS adds it would crash.
        self.store.project.readProject.connect(self._remove_empty_layers)
        self.action = QAction(OpusProvider().icon(), tr("Design a water network"), self._iface.mainWindow())
        self.action.setObjectName("opusDesign")
        self.action.setCheckable(True)
        self.action.triggered.connect(self._toggle)
        self._iface.addToolBarIcon(self.action)
        self._iface.addPluginToMenu(NAME, self.action)
        self.installer = Installer(self._iface, self.action.trigger)

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.release()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
        if self.action is not None:
            self.installer.close()
            self.store.project.readProject.disconnect(self._remove_empty_layers)
            self.store.close()
            self._iface.removePluginMenu(NAME, self.action)
            self._iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
            self.action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _remove_empty_layers(self, *_: object) -> None:
        """Remove the dock's layers that were saved with a project, and so come back empty, once QGIS has read it."""
        for remove in (remove_themes, remove_layers, remove_breaks):
            QTimer.singleShot(0, partial(remove, self.store.project, empty_only=True))

    def _toggle(self, is_wanted: bool) -> None:
        """Show or hide the dock. It is made when it is first asked for, so that QGIS starts no slower."""
        if self.dock is None:
            if self.installer.offer():
                self.action.setChecked(False)
                return
            from .dock import Dock

            self.dock = Dock(self._iface, self.store)
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock, raiseTab=True)
            self._iface.mainWindow().resizeDocks([self.dock], [self.dock.first_width()], Qt.Orientation.Horizontal)
            self.dock.visibilityChanged.connect(self.action.setChecked)
        self.dock.setUserVisible(is_wanted)
        if is_wanted:
            self.dock.tabs.setFocus()
