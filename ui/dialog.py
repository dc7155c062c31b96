"""The dialog that the toolbar opens. What is entered is kept with the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..plugin import compat
from ..plugin.algorithms.parameters import NONE
from ..plugin.provider import NAME
from ..solver.criteria import CRITERIA
from ..solver.gis.layers import FIELDS, NODE_ROLES
from ..solver.search.options import OPTIONS
from ..solver.text import tr

SCOPE = "opus_water"
"""The project's entries are under this, one for each parameter of `opus:design`, by its name."""

_REQUIRED = ("PIPES", "NODES")
_NEEDED = {"catalogue": ("CATALOGUE_PRESET", "SIZES"), "min_pressure": ("CODE", "CODE_PRESET")}
"""Each with the parameters that may stand for it."""
_READING = ("UNITS", "HEADLOSS", "ROUGHNESS", "TOLERANCE", "FIELDS", "MODEL")


class DesignDialog(QDialog):
    """A row for each input of `opus:design`, made from its own definitions, less the methods' options."""

    def __init__(self, project: QgsProject, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(NAME)
        self.setMinimumWidth(560)
        self._project = project
        self._algorithm = QgsApplication.processingRegistry().algorithmById("opus:design")
        self.editors: dict[str, Any] = {}
        tabs, pages = (
            QTabWidget(),
            (tr("Design"), tr("Limits"), tr("Loads"), tr("Pipes"), tr("Layers and units"), tr("Search")),
        )
        forms = {page: QFormLayout(tabs.widget(tabs.addTab(QWidget(), page))) for page in pages}
        for definition in self._algorithm.parameterDefinitions():
            if not definition.isDestination() and definition.name().lower() not in OPTIONS:
                editor = self.editors[definition.name()] = self._editor(definition)
                editor.setToolTip(definition.help())
                row = 1 if definition.name() == "SELECTED_ACTION" else -1  # among the other actions, or else last
                forms[_page_of(definition.name())].insertRow(row, definition.description(), editor)
        self.note = QLabel(tr("Results go to opus_* fields of these layers, as an edit that you can undo."))
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.run_button = buttons.addButton(tr("Run"), QDialogButtonBox.ButtonRole.AcceptRole)
        self.run_button.setDefault(True)
        buttons.accepted.connect(self._run)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (tabs, self.note, buttons):
            layout.addWidget(widget)

    def _editor(self, definition: Any) -> QWidget:
        name, default = definition.name(), compat.plain(definition.defaultValue())
        saved = self._project.readEntry(SCOPE, name, "" if default is None else str(default))[0]
        if name.lower() in FIELDS:
            return self._layer_editor(name.lower(), saved)
        if definition.type() in ("file", "vector"):
            files = QgsFileWidget()
            files.setFilter(definition.fileFilter())
            files.setFilePath(self._project.readPath(saved) if saved else "")
            return files
        if definition.type() == "enum":
            options = QComboBox()
            options.addItems(definition.options())
            options.setCurrentText(saved)
            return options
        if definition.type() == "boolean":
            box = QCheckBox()
            box.setChecked(saved == "true")
            return box
        return QLineEdit(saved)

    def _layer_editor(self, role: str, saved: str) -> QgsMapLayerComboBox:
        editor = QgsMapLayerComboBox()
        editor.setFilters(compat.POINT_LAYERS if role in NODE_ROLES else compat.LINE_LAYERS)
        editor.setAllowEmptyLayer(role.upper() not in _REQUIRED)
        named = [editor.layer(row) for row in range(editor.count())]
        guess = next((layer for layer in named if layer is not None and layer.name().lower() == role), None)
        was_set = self._project.readEntry(SCOPE, role.upper())[1]
        layer = self._project.mapLayer(saved) or (None if was_set and not saved else guess)
        if layer is not None or editor.allowEmptyLayer():
            editor.setLayer(layer)
        return editor

    def parameters(self) -> dict[str, Any]:
        """Layers by their ids. What is left blank is left out."""
        values = {name: _value(editor) for name, editor in self.editors.items()}
        for name, value in values.items():
            if self._algorithm.parameterDefinition(name).type() == "number":
                values[name] = value.replace(",", ".")
        return {name: value for name, value in values.items() if value}

    def _run(self) -> None:
        parameters = self.parameters()
        wrong = [
            definition.description()
            for definition in map(self._algorithm.parameterDefinition, self.editors)
            if not definition.checkValueIsAcceptable(parameters.get(definition.name(), definition.defaultValue()))
        ]
        wrong += [
            tr(CRITERIA[name].label)
            for name, others in _NEEDED.items()
            if not any(parameters.get(other, NONE) != NONE for other in (name.upper(), *others))
        ]
        if wrong:
            self.note.setText(tr("Fill in, or correct: {names}.", names="; ".join(wrong)))
            self.note.setStyleSheet("color: #d55e00; font-weight: bold")
            return
        for name, editor in self.editors.items():
            value = parameters.get(name, "")
            is_file = isinstance(editor, QgsFileWidget) and value
            self._project.writeEntry(SCOPE, name, self._project.writePath(value) if is_file else value)
        self.accept()


def _page_of(name: str) -> str:
    criterion = CRITERIA.get(name.lower().removesuffix("_preset"))
    if name in _REQUIRED or (criterion and criterion.page == "main"):
        return tr("Design")
    if criterion or name == "SELECTED_ACTION":
        return {"limits": tr("Limits"), "loads": tr("Loads")}.get(criterion.page if criterion else "", tr("Pipes"))
    return tr("Layers and units") if name.lower() in FIELDS or name in _READING else tr("Search")


def _value(editor: Any) -> str:
    if isinstance(editor, QgsMapLayerComboBox):
        return editor.currentLayer().id() if editor.currentLayer() is not None else ""
    if isinstance(editor, QCheckBox):
        return "true" if editor.isChecked() else ""
    if isinstance(editor, QgsFileWidget):
        return editor.filePath()
    return editor.currentText() if isinstance(editor, QComboBox) else editor.text().strip()
