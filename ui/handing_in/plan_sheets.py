"""The buttons that draw the plan: as a layout to edit, a PDF and a DXF."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsPrintLayout, QgsProcessingFeedback
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QWidget
from qgis.utils import OverrideCursor

from ...plugin.algorithms.works.plan_sheet import PlanSheet
from ...plugin.drawings import OUT_OF_DATE_PROPERTY
from ...solver.model.errors import OpusError
from ...solver.storage.atomic import validate_destination
from ...solver.text import tr
from ..opening.all_new import warn_if_all_new
from ..state.handing_in.title_block import title_block_parameters
from ..state.layers import protected_files
from ..state.runs import CHECK_EXISTING
from ..state.session import Session
from ..state.task import prepare_or_raise
from ..widgets.parts import Fold, button, row_of, stack_in
from .plan_options import PlanOptions
from .saving import ask_for_path, current_outcome, require_current_outcome, save_and_open

_FEW_SHEETS = 12  # so many are drawn without asking
_READING = ("MODEL", "UNITS", "HEADLOSS", "TOLERANCE", "FIELDS")
"""The stored values that say how the layers are read."""


class PlanSheets(QWidget):
    """Plan sheet…, PDF… and DXF…, of the run that the layers hold. A run that is out of date is not drawn."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.options = PlanOptions(session)
        self.options_fold = Fold(tr("Paper, scale and background"), self.options)
        self.sheet = button(
            tr("Plan sheet…"), self._open_layout, tr("Opens a print layout that you can go on editing.")
        )
        self.pdf = button(tr("PDF…"), self._ask_for_pdf, tr("All the sheets of a new plan, in one file."))
        self.dxf = button(tr("DXF…"), self._ask_for_dxf, tr("The plan for CAD, in the map's coordinates."))
        self._buttons = row_of(self.sheet, self.pdf, self.dxf)
        stack_in(self, self._buttons, self.options_fold)
        session.changed.connect(self._mark_layers)
        self._mark_layers()

    def refresh(self) -> None:
        self._buttons.setEnabled(current_outcome(self._session) is not None)
        self.options.refresh()

    def add_layout(self) -> QgsPrintLayout:
        """Add a new layout to the project, with no dialog. Raises `OpusError`."""
        name = self._draw(ADD_LAYOUT=True)["LAYOUT"]
        return self._session.project.layoutManager().layoutByName(name)

    def save_pdf(self, path: Path) -> None:
        self.save(pdf=path)

    def save_dxf(self, path: Path) -> None:
        self.save(dxf=path)

    def save(self, **files: Path) -> None:
        """Draw one plan, and write it as a `pdf`, a `dxf` or both. Raises `OpusError`."""
        for kind, path in files.items():
            validate_destination(path, [f".{kind}"], protected_files(self._session.project))
        self._draw(ADD_LAYOUT=False, **{f"OUTPUT_{kind.upper()}": str(path) for kind, path in files.items()})

    def _mark_layers(self) -> None:
        """Let the algorithm know of results that are out of date, should the user run it from the toolbox."""
        session = self._session
        of_run = session.shown.values if session.shown else {}
        pipes = session.project.mapLayer(of_run.get("PIPES") or "")
        if pipes is not None:
            pipes.setProperty(OUT_OF_DATE_PROPERTY, bool(session.stale_reason))

    def _draw(self, **outputs: Any) -> dict[str, Any]:
        from ...solver import api

        session = self._session
        outcome = require_current_outcome(session)
        algorithm = PlanSheet()
        algorithm.bill = api.bill_of_result(outcome.result)
        algorithm.may_draw = self._may_draw
        parameters = {
            **{role.upper(): layer.id() for role, layer in session.layers().items()},
            **{name: value for name in _READING if (value := session.store.values.get(name))},
            **title_block_parameters(session.store),
            **self.options.parameters(),
            "CURRENCY": outcome.result.problem.currency,
            **outputs,
        }
        if not algorithm.bill:  # nothing is bought, so there are no new works
            parameters["WHOLE_NETWORK"] = True
        context = prepare_or_raise(algorithm, parameters, session.project)
        outputs = algorithm.work(parameters, context, QgsProcessingFeedback(False))
        if session.shown is not None and session.shown.kind == CHECK_EXISTING:
            warn_if_all_new(session)
        if algorithm.warnings:
            session.warn(" ".join(algorithm.warnings))
        return outputs

    def _may_draw(self, sheets: int) -> bool:
        if sheets <= _FEW_SHEETS:
            return True
        question = tr("The plan takes {count} sheets. QGIS waits a second or two for each. Draw them?", count=sheets)
        with OverrideCursor(Qt.CursorShape.ArrowCursor):
            return QMessageBox.question(self, tr("Plan sheet"), question) == QMessageBox.StandardButton.Yes

    def _open_layout(self) -> None:
        try:
            with OverrideCursor(Qt.CursorShape.WaitCursor):
                layout = self.add_layout()
        except OpusError as error:
            self._session.warn(str(error))
        else:
            utils.iface.openLayoutDesigner(layout)

    def _ask_for_pdf(self) -> None:
        if path := ask_for_path(self, self._session, tr("PDF files (*.pdf)"), ".pdf"):
            save_and_open(self._session, self.save_pdf, path)

    def _ask_for_dxf(self) -> None:
        if path := ask_for_path(self, self._session, tr("DXF files (*.dxf)"), ".dxf"):
            save_and_open(self._session, self.save_dxf, path)
