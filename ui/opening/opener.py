"""From the choice of an .inp file to its layers on the map. The file is read, and the layers written, in tasks."""

from __future__ import annotations

import html
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsCoordinateReferenceSystem, QgsMessageLog, QgsTask, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...plugin import compat
from ...plugin.crs_fit import LineSample, crs_warning
from ...plugin.installing.dependencies import require_packages
from ...plugin.outputs.crs import make_output_crs
from ...plugin.provider import NAME
from ...solver.gis.schema.layers import ASSET_FIELDS, WholeModel
from ...solver.model.errors import Findings, OpusError
from ...solver.text import tr
from ..file_names import documents, new_geopackage
from ..state.session import Session
from ..unforeseen import explain
from .arrival import add_network
from .crs_dialog import CrsDialog, evident_crs

_MARGIN = 1.1  # of the map, round the model


@dataclass(frozen=True)
class _Import:
    """A file that has been read."""

    inp: Path
    layers: WholeModel
    drawing: LineSample
    findings: Findings


class _Step(QgsTask):
    """Calls `work` in the background, and then `on_end` with itself."""

    def __init__(self, title: str, work: Callable[[], Any], on_end: Callable[[_Step], None]) -> None:
        super().__init__(title, compat.QUIET_TASK)
        self._work = work
        self._on_end = on_end
        self.outcome: Any = None
        self.failure = ""

    def run(self) -> bool:
        try:
            self.outcome = self._work()
        except Exception as error:
            self.failure = explain(error)
        return True  # or QGIS would announce a failure of its own, with no cause

    def finished(self, _: bool) -> None:
        self._on_end(self)


class Opener(QObject):
    """Opens one model at a time."""

    told = pyqtSignal(str)
    """Carries a note on what is happening, or on what to do next."""

    def __init__(self, iface: Any, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._iface = iface
        self._session = session
        self._project = session.project
        self._task: _Step | None = None
        self.dialog: CrsDialog | None = None
        """The question of the CRS, while it is being asked."""
        self._project.cleared.connect(self._abandon)

    @property
    def is_busy(self) -> bool:
        return self._task is not None or self.dialog is not None

    def close(self) -> None:
        self._project.cleared.disconnect(self._abandon)
        self._abandon()

    def _abandon(self) -> None:
        """Drop the model that is being opened, since the project or the plugin is going."""
        task = self._task
        self._task = None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        if self.dialog is not None:
            self.dialog.reject()

    def choose(self) -> None:
        """Ask for a file, and open it."""
        if self.is_busy:
            return
        start = self._project.homePath() or str(documents())
        kinds = tr("EPANET models (*.inp *.INP)")
        chosen, _ = QFileDialog.getOpenFileName(self._iface.mainWindow(), tr("Open an EPANET model"), start, kinds)
        if chosen:
            self.open(Path(chosen))

    def open(self, inp: Path) -> None:
        """Begin to open a file. It is done when `is_busy` is no longer true."""
        try:
            require_packages()
        except OpusError as error:
            self._session.warn(str(error))
            return
        self._start(inp, partial(_read, inp), self._settle_crs)

    def _start(self, inp: Path, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        title = tr('Opening "{name}"…', name=inp.name)
        self._task = _Step(title, work, partial(self._on_end, then))
        QgsApplication.taskManager().addTask(self._task)
        self.told.emit(title)

    def _on_end(self, then: Callable[[Any], None], task: _Step) -> None:
        if task is not self._task:  # it was abandoned
            return
        self._task = None
        self.told.emit("")
        if task.failure:
            self._session.warn(task.failure)
        elif not task.isCanceled():
            try:
                then(task.outcome)
            except Exception as error:  # QGIS calls this, and would show a traceback
                self._session.warn(explain(error))

    def _settle_crs(self, read: _Import) -> None:
        if (crs := evident_crs(read.drawing, self._project)) is not None:
            self._write(read, crs)
            return
        self.dialog = CrsDialog(read.inp.name, read.drawing, self._project, self._iface.mainWindow())
        self.dialog.finished.connect(partial(self._on_answer, read, self.dialog))
        self.dialog.open()

    def _on_answer(self, read: _Import, dialog: CrsDialog, is_accepted: int) -> None:
        self.dialog = None
        dialog.deleteLater()
        if is_accepted:
            self._write(read, dialog.choice.crs())

    def _write(self, read: _Import, crs: QgsCoordinateReferenceSystem) -> None:
        from ...plugin.outputs.geopackage import write_styled_model

        if warning := crs_warning(read.drawing, crs, self._project.transformContext()):
            read.findings.warn(warning)
        if crs.isValid():
            make_output_crs(crs, [".gpkg"])
        path = new_geopackage(read.inp.absolute().parent, read.inp.stem)
        self._start(read.inp, partial(write_styled_model, path, read.layers, crs), partial(self._show, read, path, crs))

    def _show(self, read: _Import, path: Path, crs: QgsCoordinateReferenceSystem, warnings: list[str]) -> None:
        """Put the layers into the project, and tell the user how the model was read."""
        options = QgsVectorLayer.LayerOptions(self._project.transformContext())
        options.skipCrsValidation = True  # or QGIS might ask again, for each layer
        layers = {role: QgsVectorLayer(f"{path}|layername={role}", role, "ogr", options) for role in read.layers.tables}
        for layer in layers.values():
            layer.setCrs(crs)  # a GeoPackage with none claims an undefined one, which QGIS might transform
        if not self._project.mapLayers():
            self._project.setCrs(crs)
        add_network(self._session.store, layers, read.inp.stem, forget=("UNITS", "HEADLOSS"))
        self._iface.setActiveLayer(layers["pipes"])
        self._zoom_to(layers["pipes"], layers["nodes"])
        self._report([*read.findings.warnings, *warnings], read.findings.assumptions)
        self.told.emit(_note(read, path, crs))

    def _zoom_to(self, pipes: QgsVectorLayer, nodes: QgsVectorLayer) -> None:
        canvas = self._iface.mapCanvas()
        whole = pipes.extent()
        whole.combineExtentWith(nodes.extent())  # a source may lie beyond a pump
        extent = canvas.mapSettings().layerExtentToOutputExtent(pipes, whole)
        if not extent.isNull():
            extent.scale(_MARGIN)
            canvas.setExtent(extent)
            canvas.refresh()

    def _report(self, warnings: list[str], assumptions: list[str]) -> None:
        QgsMessageLog.logMessage("\n".join([*assumptions, *warnings]), NAME, Qgis.MessageLevel.Info, notifyUser=False)
        if warnings:
            text = "<br>".join(map(html.escape, warnings))
            self._iface.messageBar().pushMessage(NAME, text, Qgis.MessageLevel.Warning, 0)


def _read(inp: Path) -> _Import:
    from ...solver import api

    findings = Findings()
    layers = _with_asset_fields(api.import_inp(inp, findings))
    return _Import(inp, layers, LineSample.of(layers), findings)


def _with_asset_fields(layers: WholeModel) -> WholeModel:
    pipes = layers.tables["pipes"]
    rows = [replace(row, values={**row.values, **dict.fromkeys(ASSET_FIELDS)}) for row in pipes.rows]
    pipes = replace(pipes, fields=[*pipes.fields, *ASSET_FIELDS], rows=rows)
    return replace(layers, tables={**layers.tables, "pipes": pipes})


def _note(read: _Import, path: Path, crs: QgsCoordinateReferenceSystem) -> str:
    sentences = [tr('The model is now in "{path}".', path=path)]
    if crs.isValid():
        sentences.append(tr("Its CRS is {crs}.", crs=crs.userFriendlyIdentifier()))
    elif read.drawing.is_sketch:
        sentences.append(tr("It has no CRS, since its drawing is not to scale."))
    return " ".join(sentences)
