"""The dock's button for a model's operation."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QPushButton
from qgis.utils import OverrideCursor

from ...plugin.algorithms.inputs import ParameterValues
from ...plugin.inputs.snapshot import model_files
from ...plugin.outputs.operation import home_of, new_home, refuse_unsaved_tables, save_model
from ...solver.gis.schema.model_tables import ModelTables
from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..file_names import documents, new_geopackage
from ..state.layers import REQUIRED, named_model
from ..state.session import Session
from ..state.task import prepared
from ..unforeseen import explain
from ..widgets.parts import tip
from .dialog import OperationDialog
from .form_keeper import FormKeeper

if TYPE_CHECKING:
    from ...solver.api import OperatedModel


class OperationButton(QPushButton):
    def __init__(self, session: Session) -> None:
        super().__init__(tr("Patterns, curves and pumps…"))
        self._session = session
        self.dialog: OperationDialog | None = None
        """While it is open."""
        self.setToolTip(tip(tr("Edit how demands vary, the curves, and the tank levels that start and stop pumps.")))
        self.clicked.connect(self._open)
        self._forms = FormKeeper(session, self)

    def _model_files(self) -> list[Path]:
        return model_files(self._session.layers().values(), named_model(self._session.store.values))

    def _open(self) -> None:
        try:
            with OverrideCursor(Qt.CursorShape.WaitCursor):
                operated = self._read()
        except Exception as error:
            self._session.warn(explain(error))
            return
        self.dialog = OperationDialog(operated, partial(self._save, operated.stored), self)
        self.dialog.finished.connect(self._on_closed)
        self.dialog.open()

    def _on_closed(self) -> None:
        if self.dialog is not None:
            self.dialog.deleteLater()
            self.dialog = None

    def _read(self) -> OperatedModel:
        """Read the network as a run would, with its layers' unsaved edits."""
        session = self._session
        layers = session.layers()
        if not all(role in layers for role in REQUIRED):
            raise OpusError(tr("Choose a layer of pipes and one of nodes, on the tab Network."))
        refuse_unsaved_tables(self._model_files(), session.project)
        parameters: dict[str, Any] = {role.upper(): layer.id() for role, layer in layers.items()}
        values = session.store.values
        parameters.update({name: values[name] for name in ("UNITS", "HEADLOSS", "FIELDS") if values.get(name)})
        parameters["MODEL"] = named_model(values)
        algorithm, context = prepared(parameters, session.project, designing=False)
        if algorithm.error is not None:
            raise algorithm.error
        from ...solver import api

        return api.read_operation(ParameterValues(algorithm, parameters, context).layers())

    def _save(self, stored: ModelTables | None, edited: ModelTables) -> None:
        session = self._session
        files = self._model_files()
        refuse_unsaved_tables(files, session.project)
        home = new_home(session.layers()["pipes"]) if stored is None else home_of(stored, files)
        if home is None:  # the layers are in a database or in memory, so the project must name the file
            home = new_geopackage(Path(session.project.homePath() or documents()), "model")
            save_model(home, edited, session.project)
            session.store.set(MODEL={"use": "file", "file": str(home)})
        else:
            save_model(home, edited, session.project)
        self._forms.list_series()
        session.refresh()
