"""An editor for each kind of parameter. Each shows the stored value, and stores what the user enters."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QHBoxLayout, QLabel, QToolButton, QWidget

from ...plugin.algorithms.parameters import AUTOMATIC, NONE
from ...solver.gis.schema.layers import is_layer_file
from ...solver.model.errors import OpusError
from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.sheet import split_source
from ...solver.text import tr
from ..state.builder import BOX_RULES
from ..state.definitions import applies, drawn_shape, is_table
from ..state.layers import raster_files, table_layers
from ..state.session import Session
from ..state.store import Store, Values
from ..state.tables import cells_of, column_entries, headers_of, layout_of, with_columns
from ..state.units.entries import entry_of
from ..state.units.model import ModelUnits
from .columns_dialog import ColumnsDialog
from .entry_line import EntryLine
from .keywords import glossed
from .parts import Choice, LabelledRows, button, retitle, tip
from .table_dialog import TableDialog


class FlagEditor(QCheckBox):
    """A tick box. The default is stored as ""."""

    def __init__(self, definition: Any, store: Store) -> None:
        super().__init__()
        self._name = definition.name()
        self._store = store
        self._default = bool(definition.defaultValue())
        self.clicked.connect(lambda on: store.set(**{self._name: "" if on == self._default else str(on).lower()}))

    def refresh(self) -> None:
        stored = self._store.values.get(self._name, "")
        self.setChecked({"true": True, "false": False}.get(stored, self._default))


class RuleEditor(Choice):
    """Yes or no, for a rule that the box "Easy to build" sets while nothing is stored."""

    def __init__(self, definition: Any, store: Store) -> None:
        super().__init__()
        self._name = definition.name()
        self._store = store
        self._is_automatic_yes = False
        self.activated.connect(lambda: store.set(**{self._name: self.value()}))

    def show_automatic(self, is_yes: bool) -> None:
        self._is_automatic_yes = is_yes
        self.refresh()

    def refresh(self) -> None:
        automatic = tr("Automatic: yes") if self._is_automatic_yes else tr("Automatic: no")
        entries = [(automatic, ""), (tr("Yes"), "true"), (tr("No"), "false")]
        self.offer(entries, self._store.values.get(self._name, ""))


class OptionEditor(Choice):
    """A drop-down of a parameter's options. The default is stored as ""."""

    def __init__(self, definition: Any, store: Store) -> None:
        super().__init__()
        self._name = definition.name()
        self._store = store
        words = {AUTOMATIC: tr("Automatic"), NONE: tr("None")}
        default = definition.defaultValue()
        self._options = [
            (words.get(option) or glossed(option), "" if option == default else option)
            for option in definition.options()
        ]
        self.activated.connect(lambda: store.set(**{self._name: self.value()}))

    def refresh(self) -> None:
        self.offer(self._options, self._store.values.get(self._name, ""))


class SourceEditor(QWidget):
    """Chooses where a table comes from: a preset, a file, a layer, or cells that are edited here.

    For a parameter that is any other file, it offers only a file; for a raster, those of the project too.
    """

    def __init__(self, definition: Any, session: Session) -> None:
        super().__init__()
        self._name = definition.name()
        self._session = session
        self._store = session.store
        self._warn = session.warn
        self._title = definition.description()
        self._is_raster = definition.type() == "raster"
        self._filter = definition.createFileFilter() if self._is_raster else definition.fileFilter() or "*.gpkg"
        self.choice = Choice()
        self.browse = QToolButton()
        self.choice.setAccessibleName(self._title)
        self.choice.activated.connect(self._choose)
        self.browse.setText("…")
        self.browse.setToolTip(tip(tr("Choose a file")))
        self.browse.setAccessibleName(tr("Choose a file"))
        self.browse.clicked.connect(self._browse)
        self.edit = button(tr("Edit…"), self._edit, tr("Edit a copy of the table, or paste one from a spreadsheet."))
        self.columns = button(
            "", self._map_columns, tr("Say which column holds what, where a header is not understood.")
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.choice, self.browse, self.edit, self.columns):
            layout.addWidget(widget)

    def _value(self) -> Values:
        return self._store.values.get(self._name) or {}

    def refresh(self) -> None:
        value = self._value()
        entries: list[tuple[str, Any]] = [(tr("None"), ("", None))]
        use = value.get("use", "")
        if value.get("cells"):
            entries.append((tr("Edited here (rows: {count})", count=len(value["cells"]) - 1), ("cells", None)))
        if value.get("file"):
            entries.append((Path(value["file"]).name, ("file", value["file"])))
        if is_table(self._name):
            if keyword := CRITERIA[self._name.lower()].keyword:
                entries.insert(1, (tr("The new works"), ("keyword", keyword)))
            layers = {layer.id(): layer.name() for layer in table_layers(self._store.project, drawn_shape(self._name))}
            if use == "layer":
                layers.setdefault(value["layer"], tr("(removed)"))
            entries += [(tr("Layer: {name}", name=name), ("layer", key)) for key, name in layers.items()]
            presets = CRITERIA[self._name.lower()].presets
            entries += [(tr("Preset: {name}", name=preset), ("preset", preset)) for preset in presets]
        if self._is_raster:
            files = {
                file: name for file, name in raster_files(self._store.project).items() if file != value.get("file")
            }
            entries += [(tr("Layer: {name}", name=name), ("file", file)) for file, name in files.items()]
        self.choice.offer(entries, (use, None if use == "cells" else value.get(use)))
        self.choice.setToolTip(tip(value["file"]) if use == "file" else "")
        has_cells = is_table(self._name) and use != "keyword" and not self._is_drawn(value)
        self.edit.setVisible(has_cells)
        # Only a table of the user's can need a mapping. One that is set must not act unseen.
        self.columns.setVisible(has_cells and use not in ("", "preset"))
        count = len(column_entries(self._name, self._store.values))
        self.columns.setText(tr("Columns ({count})…", count=count) if count else tr("Columns…"))

    def _is_drawn(self, value: Values) -> bool:
        """Tell whether the source in force is drawn, and so is edited on the map and has no columns to be read."""
        if not drawn_shape(self._name):
            return False
        if value.get("use") == "file":
            return is_layer_file(*split_source(Path(value["file"])))
        layer = self._store.project.mapLayer(value["layer"]) if value.get("use") == "layer" else None
        return layer is not None and layer.isSpatial()

    def _use(self, use: str, content: Any) -> None:
        """Put this source in force. What was edited here is kept while another source is.

        A mapping of the columns stays with the table and its edited copy: another list's "Diameter" may be no bore.
        """
        before = self._value()
        after = {**before, "use": use}
        if content is not None:
            after[use] = content
        values: Values = {self._name: after}
        is_edit = use == "cells" and content is not None
        if self._store.values.get("COLUMNS") and after != before and not is_edit:
            values["COLUMNS"] = with_columns(self._name, self._store.values, {})
        self._store.set(**values)

    def _choose(self) -> None:
        self._use(*self.choice.value())

    def _browse(self) -> None:
        start = self._value().get("file") or self._store.project.homePath()
        if path := QFileDialog.getOpenFileName(self, self._title, start, self._filter)[0]:
            self._use("file", path)

    def _edit(self) -> None:
        units = self._session.model_units().units
        try:
            layout = layout_of(self._name, self._store.values)
            cells = cells_of(self._name, self._value(), self._store.project, layout, units)
        except OpusError as error:
            self._warn(str(error))
            return
        dialog = TableDialog(layout, self._title, cells, units, self)
        before = dialog.grid.cells()

        def keep() -> None:
            if (edited := dialog.grid.cells()) != before:  # a mere look must not part it from its file
                has_rows = len(edited) > 1
                self._use("cells" if has_rows else "", edited)

        dialog.accepted.connect(keep)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _map_columns(self) -> None:
        try:
            layout = layout_of(self._name, self._store.values)
            headers = headers_of(self._name, self._value(), self._store.project, layout)
        except OpusError as error:
            self._warn(str(error))
            return
        dialog = ColumnsDialog(self._title, layout, headers, self)
        dialog.accepted.connect(
            lambda: self._store.set(COLUMNS=with_columns(self._name, self._store.values, dialog.mapped()))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


class ParameterForm(LabelledRows):
    """An editor for each of these parameters, in the model's units. Those that the method does not use are hidden."""

    def __init__(self, definitions: Iterable[Any], session: Session) -> None:
        super().__init__(label_share=60)
        self._session = session
        self._store = session.store
        self._titled_for: ModelUnits | None = None
        self.editors: dict[str, Any] = {}
        self.captions: dict[str, QLabel] = {}
        for definition in definitions:
            editor = self.editors[definition.name()] = self._editor_for(definition)
            is_wide = isinstance(editor, SourceEditor)
            self.captions[definition.name()] = self.add(definition.description(), editor, is_wide=is_wide)

    def _editor_for(self, definition: Any) -> QWidget:
        name = definition.name()
        if is_table(name) or definition.type() in ("file", "raster"):
            return SourceEditor(definition, self._session)
        if definition.type() == "enum":
            return OptionEditor(definition, self._store)
        if definition.type() == "boolean":
            return (RuleEditor if name in BOX_RULES else FlagEditor)(definition, self._store)
        return EntryLine(entry_of(name, ModelUnits()), partial(self._keep, name))

    def _keep(self, name: str, value: str) -> None:
        self._store.set(**{name: value})

    def refresh(self) -> None:
        model = self._session.model_units()
        if model != self._titled_for:
            self._titled_for = model
            self._retitle(model)
        for name, editor in self.editors.items():
            if isinstance(editor, EntryLine):
                editor.show_value(self._store.values.get(name, ""), entry_of(name, model))
            else:
                editor.refresh()
            for widget in (editor, self.captions[name]):
                widget.setVisible(applies(name, self._store.values))

    def _retitle(self, model: ModelUnits) -> None:
        for name, editor in self.editors.items():
            entry = entry_of(name, model)
            retitle(self.captions[name], entry.title, entry.hint)
            if isinstance(editor, EntryLine):
                editor.setPlaceholderText(entry.default)

    def count_entered(self) -> int:
        """Count the parameters that apply, and for which the user has entered a value."""
        values = [self._store.values.get(name) for name in self.editors if applies(name, self._store.values)]
        return sum(bool(value.get("use") if isinstance(value, dict) else value) for value in values)
