"""The dialog that shows what accepting a design would change, and then changes it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QAbstractTableModel, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QScrollArea,
    QTableView,
    QVBoxLayout,
    QWidget,
)
from qgis.utils import OverrideCursor

from ...plugin.accepting.changes import ChangePlan, table_fields
from ...plugin.accepting.guessing import guess_mapping
from ...plugin.accepting.layers import Design, Target
from ...plugin.accepting.planning import plan_changes
from ...plugin.accepting.writing import obstacle_to_writing
from ...plugin.passwords import name_of, without_passwords
from ...solver.model.errors import InputError, OpusError
from ...solver.text import tr
from ..state.handing_in import accepting
from ..state.layers import table_layers
from ..state.session import Session
from ..widgets.banner import FAILS, WARNS, Banner
from ..widgets.parts import bullets, column_of, label
from .accept_form import AcceptForm

_SETTLE = 150  # ms, so that a city is not planned anew at each key
_MOST_LINES = 9  # of messages in view; more would push the buttons off the screen


class _Rows(QAbstractTableModel):
    """The table of changes. Unlike a widget for each cell, this can show a city's."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._headers = [field.alias for field in table_fields()]
        self.rows: Sequence[Sequence[str]] = ()

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, _: object = None) -> int:
        return len(self.rows)

    def columnCount(self, _: object = None) -> int:
        return len(self._headers)

    def data(self, index: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> str | None:
        return self.rows[index.row()][index.column()] if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(self, section: int, orientation: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> str | None:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._headers[section] if is_title else None


class AcceptDialog(QDialog):
    """Raises `InputError` if the layer that it opens on cannot be read."""

    def __init__(self, session: Session, design: Design, parent: QWidget) -> None:
        self._target = Target(_first_target(session, design), design)  # before there is a window to leave behind
        super().__init__(parent)
        self._session = session
        self._design = design
        self.plan: ChangePlan | None = None
        self.form = AcceptForm(design.judged.units)
        self.only_selected = QCheckBox(tr("Only the selected pipes"))
        self.changes = _Rows(self)
        self.summary = label()
        self.warnings = Banner()
        self.refusal = Banner()
        self._messages = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
        self._messages.setWidget(column_of(self.refusal, self.warnings))
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.buttons.addButton(tr("Accept"), QDialogButtonBox.ButtonRole.AcceptRole)
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE, timeout=self._on_mapping_changed)
        self._lay_out()
        self.form.changed.connect(self._timer.start)
        self.form.layer.activated.connect(self._on_layer_chosen)
        self.only_selected.clicked.connect(self._preview)
        self.buttons.accepted.connect(self._write)
        self.buttons.rejected.connect(self.reject)
        self._show_target()

    def _lay_out(self) -> None:
        self.setWindowTitle(tr("Accept the design"))
        self.resize(760, 660)
        table = QTableView(alternatingRowColors=True, showGrid=False, wordWrap=False)
        table.setModel(self.changes)
        table.setAccessibleName(tr("Changes"))
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        body = QVBoxLayout(self)
        for widget in (self.form, self.only_selected, self._messages, table, self.summary, self.buttons):
            body.addWidget(widget, stretch=1 if widget is table else 0)
        for banner in (self.warnings, self.refusal):
            banner.meter.hide()
            banner.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def _on_layer_chosen(self) -> None:
        try:
            self._target = Target(self._session.project.mapLayer(self.form.layer.value()), self._design)
        except OpusError as error:
            self._show_target()  # the one before
            self._refuse(error)
        else:
            self._show_target()

    def _show_target(self) -> None:
        layer = self._target.layer
        project = self._session.project
        layers = table_layers(project, "line")
        self.form.layer.offer([(name_of(each), each.id()) for each in layers], layer.id())
        mapping = accepting.stored_mapping(self._session.store, layer) or guess_mapping(self._design, self._target)
        self.form.show_mapping(self._target, mapping)
        has_selection = bool(layer.selectedFeatureCount() or self._design.layer.selectedFeatureCount())
        self.only_selected.setEnabled(has_selection)
        self.only_selected.setChecked(has_selection and self.only_selected.isChecked())
        self._preview()

    def _on_mapping_changed(self) -> None:
        self._remember()
        self._preview()

    def _remember(self) -> None:
        accepting.store_mapping(self._session.store, self._target.layer, self.form.mapping())

    def _preview(self) -> None:
        """Show the changes that the form asks for, or why they cannot be made."""
        self.form.follow_fields(self._target)
        self.plan = None
        self.refusal.say(FAILS, "", "")
        try:
            self.plan = plan_changes(self._design, self._target, self.form.mapping(), self._chosen_ids())
        except OpusError as error:
            self._refuse(error)
        plan = self.plan
        if obstacle := obstacle_to_writing(self._target.layer):
            self._refuse(InputError([obstacle]))
        self.changes.fill(plan.rows() if plan else ())
        self.confirm.setEnabled(bool(plan and plan.pipes) and not obstacle)
        saving = tr("They become one edit, for you to save or undo.") if plan and plan.pipes else ""
        self.summary.setText(f"{plan.summary()} {saving}" if plan else "")
        warnings = [*(plan.warnings if plan else ()), *accepting.caveats_of(self._session)]
        self.warnings.say(WARNS, tr("Before you accept") if warnings else "", bullets(warnings))
        self._fit_messages()

    def _chosen_ids(self) -> set[str] | None:
        if not self.only_selected.isChecked():
            return None
        in_design = self._design.ids_of(self._design.layer.selectedFeatureIds())
        return in_design | self._target.selected_ids(self.form.mapping().target_id)

    def _refuse(self, error: OpusError) -> None:
        self.refusal.say(FAILS, tr("This cannot be accepted"), without_passwords(str(error)))
        self._fit_messages()

    def _fit_messages(self) -> None:
        """Give the messages the height that they need, up to a limit beyond which they scroll."""
        width = self.width() - 2 * self.layout().contentsMargins().left()
        shown = [banner for banner in (self.refusal, self.warnings) if not banner.isHidden()]
        spacing = self._messages.widget().layout().spacing()
        needed = sum(banner.heightForWidth(width) for banner in shown) + spacing * len(shown[1:])
        self._messages.setFixedHeight(min(needed, _MOST_LINES * self.fontMetrics().height()))
        self._messages.setVisible(bool(shown))

    def _write(self) -> None:
        self._timer.stop()
        self._remember()
        try:
            with OverrideCursor(Qt.CursorShape.WaitCursor):
                self._write_if_unchanged()
        except OpusError as error:
            self._refuse(error)

    def _write_if_unchanged(self) -> None:
        """Read the layers again, since others may edit a database, and make the changes if they are those shown."""
        shown = self.changes.rows
        self._session.refresh()
        self._design = accepting.shown_design(self._session)
        self._target = Target(self._target.layer, self._design)
        self._preview()
        if self.plan is None:
            return
        if self.changes.rows != shown:
            raise OpusError(tr("The changes are no longer those that were shown. Read them, and accept again."))
        accepting.accept(self._session, self.plan)
        self.accept()


def _first_target(session: Session, design: Design) -> QgsVectorLayer:
    """Choose the layer that was last written into, or else the network's pipes."""
    choices = (accepting.stored_target(session.store), session.layers().get("pipes"), design.layer)
    return next(layer for layer in choices if layer is not None and layer.isValid())
