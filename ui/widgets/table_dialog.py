"""A small spreadsheet, whose first row is the header."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...solver.tables.headers.columns import TableLayout
from ...solver.text import tr
from ..state.tables import Cells, columns_of, from_text, is_header, to_text, trimmed
from .parts import button, label, row_of

_SPARE_ROWS, _TITLE_ROWS = 12, 10


class Grid(QTableWidget):
    def __init__(self, layout: TableLayout, cells: Cells) -> None:
        super().__init__()
        self._layout = layout
        self._earlier: list[Cells] = []
        self.setTabKeyNavigation(False)  # or the keyboard could never leave it
        self.horizontalHeader().hide()
        self.horizontalHeader().setMinimumSectionSize(90)
        self.setAlternatingRowColors(True)
        self._fill(cells)
        self.setCurrentCell(1, 0)
        self.cellChanged.connect(self._make_room)

    def cells(self) -> Cells:
        rows, columns = range(self.rowCount()), range(self.columnCount())
        return trimmed([[item.text() if (item := self.item(row, at)) else "" for at in columns] for row in rows])

    def _fill(self, cells: Cells) -> None:
        self.blockSignals(True)
        self.clearContents()
        self.setRowCount(len(cells) + _SPARE_ROWS)
        self.setColumnCount(max(map(len, cells), default=0) + 1)
        top, bold = self._header_row(cells), self.font()
        bold.setBold(True)
        for row, texts in enumerate(cells):
            for column, text in enumerate(texts):
                self.setItem(row, column, item := QTableWidgetItem(text))
                if row == top:
                    item.setFont(bold)
        self.blockSignals(False)
        self.resizeColumnsToContents()

    def _header_row(self, cells: Cells) -> int | None:
        return next((place for place, row in enumerate(cells[:_TITLE_ROWS]) if is_header(row, self._layout)), None)

    def _make_room(self, row: int, column: int) -> None:
        self.setRowCount(max(self.rowCount(), row + 2))
        self.setColumnCount(max(self.columnCount(), column + 2))

    def _change(self, cells: Cells) -> None:
        self._earlier.append(self.cells())
        self._fill(cells)

    def paste(self) -> None:
        """Cells that bring a header take the place of the whole table. Others go in from the current cell on."""
        block, cells = from_text(QApplication.clipboard().text()), self.cells()
        if self._header_row(block) is not None:
            self._change(block)
            return
        corner = min(((own.row(), own.column()) for own in self.selectedIndexes()), default=(1, 0))
        for row, texts in enumerate(block, corner[0] or int(self._header_row(cells) == 0 and len(block) > 1)):
            cells += [[] for _ in range(row + 1 - len(cells))]
            before = cells[row] + [""] * corner[1]
            cells[row] = [*before[: corner[1]], *texts, *cells[row][corner[1] + len(texts) :]]
        self._change(cells)

    def delete_rows(self) -> None:
        chosen = {own.row() for own in self.selectedIndexes()}
        self._change([row for place, row in enumerate(self.cells()) if place not in chosen])

    def keyPressEvent(self, event: Any) -> None:
        keys, chosen = QKeySequence.StandardKey, {(own.row(), own.column()) for own in self.selectedIndexes()}
        if event.matches(keys.Paste):
            self.paste()
        elif event.matches(keys.Copy):
            rows = [
                [text for at, text in enumerate(own) if (row, at) in chosen] for row, own in enumerate(self.cells())
            ]
            QApplication.clipboard().setText(to_text(list(filter(None, rows))))
        elif event.matches(keys.Delete):
            self._change(
                [
                    ["" if (row, at) in chosen else text for at, text in enumerate(own)]
                    for row, own in enumerate(self.cells())
                ]
            )
        elif event.matches(keys.Undo) and self._earlier:
            self._fill(self._earlier.pop())
        elif event.text() == "\r":  # as in a spreadsheet; it must not close the dialog
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())
        else:
            super().keyPressEvent(event)


class TableDialog(QDialog):
    def __init__(self, table: TableLayout, title: str, cells: Cells, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(820, 480)
        self.grid = Grid(table, cells)
        self.grid.setAccessibleName(title)
        hint = tr(
            "Type, or paste from a spreadsheet. Cells that are pasted with their header replace the whole table. "
            "Columns that you do not need may stay empty. The table is saved in the project; no file is changed."
        )
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        paste, delete = (
            button(tr("Paste"), self.grid.paste),
            button(tr("Delete the selected rows"), self.grid.delete_rows),
        )
        layout = QVBoxLayout(self)
        columns = label(tr("Usual columns: {names}", names=", ".join(columns_of(table.name))))
        for widget in (label(hint), columns, self.grid, row_of(paste, delete, self.buttons, stretching=self.buttons)):
            layout.addWidget(widget)
        self.grid.setFocus()
