"""A small spreadsheet, whose first row is the header."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...solver.model.units import METRIC, Units
from ...solver.tables.headers.columns import TableLayout
from ...solver.text import tr
from ..state.tables import Cells, from_text, is_header, trimmed
from ..state.units.headers import columns_of
from .parts import button, label, row_of
from .spreadsheet import Spreadsheet

_SPARE_ROWS = 12  # empty ones below the table, to type in
_TITLE_ROWS = 10  # how far down a header is looked for, since a supplier's list may have a title above it


class Grid(Spreadsheet):
    """The cells of a table, with its header in bold."""

    def __init__(self, layout: TableLayout, cells: Cells) -> None:
        super().__init__()
        self._layout = layout
        self.horizontalHeader().hide()
        self.horizontalHeader().setMinimumSectionSize(90)
        self._fill(cells)
        self.setCurrentCell(1, 0)
        self.cellChanged.connect(self._make_room)

    def cells(self) -> Cells:
        return trimmed(super().cells())

    def _fill(self, cells: Cells) -> None:
        self.blockSignals(True)
        self.clearContents()
        self.setRowCount(len(cells) + _SPARE_ROWS)
        self.setColumnCount(max(map(len, cells), default=0) + 1)
        top = self._header_row(cells)
        bold = self.font()
        bold.setBold(True)
        for row, texts in enumerate(cells):
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                self.setItem(row, column, item)
                if row == top:
                    item.setFont(bold)
        self.blockSignals(False)
        self.resizeColumnsToContents()

    def _header_row(self, cells: Cells) -> int | None:
        return next((place for place, row in enumerate(cells[:_TITLE_ROWS]) if is_header(row, self._layout)), None)

    def _make_room(self, row: int, column: int) -> None:
        """Keep an empty row and an empty column beyond the cell that was typed in."""
        self.setRowCount(max(self.rowCount(), row + 2))
        self.setColumnCount(max(self.columnCount(), column + 2))

    def _change(self, cells: Cells) -> None:
        self._undo_stack.append(self.cells())
        self._fill(cells)

    def paste(self) -> None:
        """Paste from the current cell on. But cells that bring a header take the place of the whole table."""
        block = from_text(QApplication.clipboard().text())
        cells = self.cells()
        if self._header_row(block) is not None:
            self._change(block)
            return
        top, left = min(self._selected(), default=(1, 0))
        if top == 0 and self._header_row(cells) == 0 and len(block) > 1:  # rows of data must not overwrite the header
            top = 1
        for row, texts in enumerate(block, top):
            cells += [[] for _ in range(row + 1 - len(cells))]
            padded = cells[row] + [""] * left
            cells[row] = [*padded[:left], *texts, *cells[row][left + len(texts) :]]
        self._change(cells)


class TableDialog(QDialog):
    """The dialog around a `Grid`."""

    def __init__(self, table: TableLayout, title: str, cells: Cells, units: Units, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(820, 480)
        self.grid = Grid(table, cells)
        self.grid.setAccessibleName(title)
        hint = tr(
            "Type, or paste from a spreadsheet. Cells that are pasted with their header replace the whole table. "
            "Columns that you do not need may stay empty. The table is saved in the project; no file is changed."
        )
        if units != METRIC:
            hint += " " + tr("A number is metric unless it, its header or a column of units names another unit.")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        paste = button(tr("Paste"), self.grid.paste)
        delete = button(tr("Delete the selected rows"), self.grid.delete_rows)
        layout = QVBoxLayout(self)
        columns = label(tr("Usual columns: {names}", names=", ".join(columns_of(table.name, units))))
        for widget in (label(hint), columns, self.grid, row_of(paste, delete, self.buttons, stretching=self.buttons)):
            layout.addWidget(widget)
        self.grid.setFocus()
