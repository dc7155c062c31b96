"""The dialog for choosing which column of a table holds what, where its headers are not understood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QVBoxLayout, QWidget

from ...solver.model.errors import InputError
from ...solver.tables.cells.price_units import PER_LENGTH
from ...solver.tables.cells.unit_words import units_of
from ...solver.tables.column_mapping import format_columns, parse_columns
from ...solver.tables.headers.columns import MappedColumn, TableLayout, unit_in
from ...solver.text import tr
from .keywords import column_title
from .parts import Choice, label, show_text

_NOT_OFFERED = ("note", "currency", "roughness")
_UNITS = {
    "diameter": ("mm", "in"),
    "flow": ("l/s", "m3/h", "m3/d", "gpm", "mgd"),
    "price": ("m", "ft", "6 m", "12 m", "50 m", "100 m", "20 ft", "40 ft", "100 ft", PER_LENGTH),
}
"""The units to offer, for the quantities where those of `units_of` are too many or too few."""


class ColumnChoice:
    """The drop-downs of one of our columns: the header that holds it, and its unit."""

    def __init__(self, name: str, layout: TableLayout, headers: Sequence[str]) -> None:
        self._quantity = layout.columns[name].quantity
        mapped = next((column for other, column in layout.mapped.items() if layout.chief(other) == name), None)
        automatic = replace(layout, mapped={}).recognise
        found = [header for header in headers if (known := automatic(header)) and layout.chief(known[0]) == name]
        entries: list[tuple[str, str | None]] = [
            (tr("Automatic: {header}", header=", ".join(found) or tr("none")), None),
            (tr("Not read"), ""),
            *((header, header) for header in headers),
        ]
        chosen = mapped and next(filter(mapped.has_header, headers), mapped.header)
        if chosen and chosen not in headers:  # the file has changed since
            entries.append((chosen, chosen))
        self.header = Choice()
        self.header.offer(entries, chosen)
        self.header.setAccessibleName(column_title(name))
        self.header.activated.connect(lambda: self._offer_units(""))
        self.unit = Choice()
        self.unit.setAccessibleName(tr("Unit"))
        self._offer_units(mapped.unit if mapped else "")

    def _offer_units(self, unit: str) -> None:
        header = self.header.value() or ""
        unit = unit or unit_in(header, self._quantity)
        usual = _UNITS.get(self._quantity, units_of(self._quantity))
        units = dict.fromkeys(filter(None, (*usual, unit)))
        self.unit.offer([("", ""), *((self._unit_title(name), name) for name in units)], unit)
        self.unit.setEnabled(bool(header and units))

    def _unit_title(self, unit: str) -> str:
        if unit == PER_LENGTH:
            return tr("per pipe or coil")
        return tr("per {unit}", unit=unit) if self._quantity == "price" else unit

    def mapped(self) -> MappedColumn | None:
        """Give the user's choice, or None if the column is to be found automatically."""
        header = self.header.value()
        return None if header is None else MappedColumn(header, self.unit.value())


class ColumnsDialog(QDialog):
    """Offers a `ColumnChoice` for each column that the table can have."""

    def __init__(self, title: str, layout: TableLayout, headers: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(700, 0)
        self._table = layout.name
        # Limits by node know a column of cases only to refuse it.
        hidden = _NOT_OFFERED if "case" in layout.keys else (*_NOT_OFFERED, "case")
        names = [name for name, column in layout.columns.items() if not column.stands_for and name not in hidden]
        self.choices = {name: ColumnChoice(name, layout, headers) for name in names}
        self.message = label(bold=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self._accept_if_sound)
        self.buttons.rejected.connect(self.reject)
        body = QVBoxLayout(self)
        body.addWidget(label(tr("Say which column holds what, and in which unit. The table itself is not changed.")))
        body.addLayout(_grid(self.choices))
        body.addWidget(self.message)
        body.addWidget(self.buttons)
        show_text(self.message, "")

    def mapped(self) -> dict[str, MappedColumn]:
        return {name: column for name, choice in self.choices.items() if (column := choice.mapped())}

    def _accept_if_sound(self) -> None:
        try:
            parse_columns(format_columns({self._table: self.mapped()}))
        except InputError as error:
            show_text(self.message, str(error))
        else:
            self.accept()


def _grid(choices: Mapping[str, ColumnChoice]) -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(4)
    for row, (name, choice) in enumerate(choices.items()):
        caption = label(column_title(name))
        caption.setWordWrap(False)
        caption.setMinimumWidth(0)
        grid.addWidget(caption, row, 0)
        grid.addWidget(choice.header, row, 1)
        if len(choice.unit.values()) > 1:
            grid.addWidget(choice.unit, row, 2)
    grid.setColumnStretch(1, 2)
    grid.setColumnStretch(2, 1)
    return grid
