"""The choice of a CRS for a model's coordinates."""

from __future__ import annotations

import math

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from ...plugin.crs_fit import LineSample, crs_warning
from ...plugin.transforms import is_on_earth
from ...solver.model.units import FOOT
from ...solver.text import numeral, tr
from ..state.layers import vector_layers
from ..widgets.parts import label

_NEAR = 5_000  # metres from the middle of a town to the lots at its edge


def evident_crs(drawing: LineSample, project: QgsProject) -> QgsCoordinateReferenceSystem | None:
    """Give the CRS where there is no need to ask: none for a sketch, or the project's where all speaks for it."""
    if drawing.is_sketch:
        return QgsCoordinateReferenceSystem()
    if not _fits_project(drawing, project):
        return None
    # Coordinates fit every zone of a grid alike, so it takes the project's own data to confirm one.
    crs = project.crs()
    extents = [layer.extent() for layer in vector_layers(project) if layer.crs() == crs]
    reach = _NEAR / drawing.metres_per_unit
    is_among_data = any(extent.buffered(reach).contains(drawing.middle) for extent in extents if not extent.isNull())
    return crs if is_among_data or not project.mapLayers() else None


def _fits_project(drawing: LineSample, project: QgsProject) -> bool:
    return is_on_earth(project.crs()) and not crs_warning(drawing, project.crs(), project.transformContext())


class CrsDialog(QDialog):
    """Asks for the CRS, and warns at once of one that contradicts the model."""

    def __init__(self, name: str, drawing: LineSample, project: QgsProject, parent: QWidget) -> None:
        super().__init__(parent)
        self._drawing = drawing
        self._context = project.transformContext()
        self.setWindowTitle(tr("CRS of the file's coordinates"))
        self.setMinimumWidth(38 * self.fontInfo().pixelSize())
        self.choice = QgsProjectionSelectionWidget()
        self.choice.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.choice.setNotSetText(tr("None"))
        self.choice.setCrs(project.crs() if _fits_project(drawing, project) else QgsCoordinateReferenceSystem())
        self.warning = label(bold=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.choice.crsChanged.connect(self._judge)
        layout = QVBoxLayout(self)
        for widget in (label(_question(name, drawing)), self.choice, self.warning):
            layout.addWidget(widget)
        layout.addStretch()
        layout.addWidget(self.buttons)
        self.warning.setMinimumHeight(3 * self.fontMetrics().lineSpacing())  # a dialog does not grow for wrapped text
        self._judge()
        self.resize(self.minimumWidth(), layout.totalHeightForWidth(self.minimumWidth()))

    def _judge(self, *_: object) -> None:
        crs = self.choice.crs()
        if crs.isValid():
            self.warning.setText(crs_warning(self._drawing, crs, self._context))
        else:
            self.warning.setText(tr("With no CRS the model can be designed, but will not line up with other maps."))


def _question(name: str, drawing: LineSample) -> str:
    middle = drawing.middle
    form = ",.3f" if abs(middle.x()) <= 360 else ",.0f"
    place = {"name": name, "x": numeral(middle.x(), form), "y": numeral(middle.y(), form)}
    sentences = [tr('Which CRS is "{name}" in? Its middle is at x = {x} and y = {y}.', **place)]
    if math.isclose(drawing.metres_per_unit, FOOT, rel_tol=0.1):
        sentences.append(tr("By the pipes' lengths, these are feet."))
    elif math.isclose(drawing.metres_per_unit, 1, rel_tol=0.1):
        sentences.append(tr("By the pipes' lengths, these are metres."))
    return " ".join(sentences)
