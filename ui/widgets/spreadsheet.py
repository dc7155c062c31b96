"""A table of texts with a spreadsheet's keys."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QApplication, QTableWidget

from ..state.tables import Cells, to_text


class Spreadsheet(QTableWidget):
    """Copies, deletes and undoes. A subclass says how cells are shown and pasted, and records changes to undo."""

    def __init__(self) -> None:
        super().__init__()
        self._undo_stack: list[Cells] = []
        self.setTabKeyNavigation(False)  # or the keyboard could never leave it
        self.setAlternatingRowColors(True)

    def cells(self) -> Cells:
        """Give the texts of all the cells, the empty ones included."""
        rows = range(self.rowCount())
        columns = range(self.columnCount())
        return [[item.text() if (item := self.item(row, column)) else "" for column in columns] for row in rows]

    def paste(self) -> None:
        raise NotImplementedError

    def _fill(self, cells: Cells) -> None:
        """Show these cells."""
        raise NotImplementedError

    def _change(self, cells: Cells) -> None:
        """Show these cells, as a step that can be undone."""
        raise NotImplementedError

    def _undo(self) -> None:
        self._fill(self._undo_stack.pop())

    def _selected(self) -> set[tuple[int, int]]:
        return {(index.row(), index.column()) for index in self.selectedIndexes()}

    def delete_rows(self) -> None:
        selected_rows = {row for row, _ in self._selected()}
        self._change([texts for row, texts in enumerate(self.cells()) if row not in selected_rows])

    def _copy(self) -> None:
        selected = self._selected()
        rows = [
            [text for column, text in enumerate(texts) if (row, column) in selected]
            for row, texts in enumerate(self.cells())
        ]
        QApplication.clipboard().setText(to_text([texts for texts in rows if texts]))

    def _clear_selected(self) -> None:
        selected = self._selected()
        cells = [
            ["" if (row, column) in selected else text for column, text in enumerate(texts)]
            for row, texts in enumerate(self.cells())
        ]
        self._change(cells)

    def keyPressEvent(self, event: Any) -> None:
        keys = QKeySequence.StandardKey
        if event.matches(keys.Paste):
            self.paste()
        elif event.matches(keys.Copy):
            self._copy()
        elif event.matches(keys.Delete):
            self._clear_selected()
        elif event.matches(keys.Undo) and self._undo_stack:
            self._undo()
        elif event.text() == "\r":  # as in a spreadsheet; it must not close the dialog
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())
        else:
            super().keyPressEvent(event)
