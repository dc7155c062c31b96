"""The three ways to begin: an EPANET model, the sample town, and empty layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QVBoxLayout, QWidget

from ...plugin.templates import copy_sample, make_templates
from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..file_names import documents
from ..opening.arrival import add_network
from ..opening.opener import Opener
from ..state.session import Session
from ..widgets.parts import button, label


class Welcome(QWidget):
    """What the tab Network shows until there is a layer of pipes."""

    begun = pyqtSignal(str)
    """Carries a note on what to do next."""

    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__()
        self._iface = iface
        self._session = session
        self.opener = Opener(iface, session, self)
        self.model = button(
            tr("Open an EPANET model…"),
            self.opener.choose,
            tr("Makes layers of an .inp file, in a new GeoPackage beside it. The file is not changed."),
        )
        self.opener.told.connect(self.begun)
        self.sample = button(tr("Open the sample town"), self.open_sample, tr("Opens a copy, which you may change."))
        self.scheme = button(
            tr("Start a new scheme…"), self.start_scheme, tr("Empty layers of pipes and nodes to draw in.")
        )
        for large in (self.model, self.sample):
            large.setMinimumHeight(2 * self.fontMetrics().height() + 4)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 6, 0, 6)
        layout.setSpacing(10)
        for widget in (
            label(tr("Least-cost pipe sizes for a water network"), bold=True),
            label(tr("It takes pipes, nodes, a catalogue of prices and a minimum pressure. EPANET judges the result.")),
            self.model,
            self.sample,
            self.scheme,
            label(tr("Or add your own layers to the project, and choose them here.")),
        ):
            layout.addWidget(widget)

    def open_sample(self) -> None:
        """Copy the sample town to the user's documents, and open the copy."""
        if not self._iface.newProject(True):  # it asks about what is not saved
            return
        try:
            path = copy_sample(documents())
        except OpusError as error:
            self._session.warn(str(error))
            return
        self._iface.addProject(str(path))
        self.begun.emit(tr('Now press Design. Your copy of the town is in "{folder}".', folder=path.parent))

    def start_scheme(self) -> None:
        """Make empty layers in a new file, and get QGIS ready for drawing in them."""
        project = self._session.project
        options = QFileDialog.Option.DontConfirmOverwrite  # a file that exists is refused, and never overwritten
        start = str(Path(project.homePath() or documents(), "network.gpkg"))
        title = tr("A new file for the layers")
        chosen, _ = QFileDialog.getSaveFileName(self, title, start, "GeoPackage (*.gpkg)", options=options)
        if not chosen:
            return
        crs = project.crs() if project.crs().isValid() else QgsCoordinateReferenceSystem("EPSG:4326")
        path = Path(chosen if chosen.lower().endswith(".gpkg") else f"{chosen}.gpkg")
        try:
            layers = make_templates(path, crs)
        except OpusError as error:
            self._session.warn(str(error))
            return
        add_network(self._session.store, layers, path.stem)
        for role in ("pipes", "nodes"):
            layers[role].startEditing()
        self._iface.setActiveLayer(layers["nodes"])
        self.begun.emit(tr("Draw a reservoir and the junctions, then the pipes from node to node. Snapping is on."))
