"""The plugin in a window of real widgets. pytest-qgis's own interface has no docks, and opens no projects."""

import pytest
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QStandardPaths
from qgis.PyQt.QtWidgets import QMainWindow

from opus_water import classFactory
from opus_water.plugin.compat import QAction
from opus_water.tests.helpers.qgis_support import open_layer
from opus_water.tests.helpers.support import loop_frames, save_frames
from opus_water.tests.ui.driving import choose, editor, type_in


class Interface:
    def __init__(self, project):
        self.window, self.canvas, self.bar, self.project = QMainWindow(), QgsMapCanvas(), QgsMessageBar(), project
        self.window.setCentralWidget(self.canvas)
        self.window.resize(1366, 640)  # what QGIS's toolbars leave of 768
        self.window.show()
        self.mainWindow, self.mapCanvas, self.messageBar = lambda: self.window, lambda: self.canvas, lambda: self.bar
        self.addToolBarIcon, self.removeToolBarIcon = self.window.addAction, self.window.removeAction
        self.addPluginToMenu = self.removePluginMenu = lambda name, action: None
        self.addTabifiedDockWidget = lambda area, dock, **_: self.window.addDockWidget(area, dock)
        self.removeDockWidget, self.addProject = self.window.removeDockWidget, project.read
        self.add_feature = QAction(checkable=True)
        self.actionAddFeature = lambda: self.add_feature
        self.setActiveLayer = self.canvas.setCurrentLayer

    def newProject(self, _):
        self.project.clear()
        return True


@pytest.fixture
def iface(qgis_app, project, tmp_path, monkeypatch):
    home = tmp_path / "Diseño 水"
    home.mkdir()
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda _: str(home))
    iface = Interface(project)
    yield iface
    iface.window.close()


@pytest.fixture
def opus(iface):
    opus = classFactory(iface)
    opus.initGui()
    yield opus
    opus.unload()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def path(tmp_path):
    return save_frames(loop_frames(), tmp_path / "loop.gpkg")


@pytest.fixture
def layers(path, project):
    return [project.addMapLayer(open_layer(path, name)) for name in ("pipes", "nodes")]


@pytest.fixture
def dock(opus, layers, catalogue):
    """Open on the loop, and ready to design it."""
    opus.action.trigger()
    opus.store.set(CATALOGUE={"use": "file", "file": str(catalogue)})
    type_in(opus.dock, "MIN_PRESSURE", "25")
    choose(editor(opus.dock, "METHOD"), "opus")
    return opus.dock
