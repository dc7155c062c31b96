"""A grid of numbers with fixed columns, and a spreadsheet's keys."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QHeaderView, QTableWidgetItem

from ...solver.model.errors import InputError
from ..state.tables import Cells, from_text
from ..widgets.spreadsheet import Spreadsheet
from .numbers import pasted_rows

_SPARE_ROWS = 3  # empty ones below the numbers, to type in


class NumberGrid(Spreadsheet):
    edited = pyqtSignal()
    refused = pyqtSignal(str)
    """Carries why nothing was pasted."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: Cells = []
        self._row_title: Callable[[int], str] = str
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.cellChanged.connect(self._on_typed)

    def show_table(self, titles: Sequence[str], cells: Cells, row_title: Callable[[int], str]) -> None:
        """Show another table. `row_title` names a row by its number, from 1."""
        self._undo_stack = []
        self._row_title = row_title
        self.setColumnCount(len(titles))
        self.setHorizontalHeaderLabels(titles)
        self._fill(cells)
        self.setCurrentCell(0, 0)

    def cells(self) -> Cells:
        """Give the rows down to the last that has a value."""
        rows = super().cells()
        while rows and not "".join(rows[-1]).strip():
            rows.pop()
        return rows

    def _fill(self, cells: Cells) -> None:
        self.blockSignals(True)
        self._make_room(len(cells))
        for row in range(self.rowCount()):
            texts = cells[row] if row < len(cells) else []
            for column in range(self.columnCount()):
                if (item := self.item(row, column)) is None:
                    item = QTableWidgetItem()
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                    self.setItem(row, column, item)
                item.setText(texts[column] if column < len(texts) else "")
        self.blockSignals(False)
        self._shown = self.cells()

    def _make_room(self, rows: int) -> None:
        self.setRowCount(rows + _SPARE_ROWS)
        self.setVerticalHeaderLabels([self._row_title(number) for number in range(1, self.rowCount() + 1)])

    def _on_typed(self, *_: int) -> None:
        self._change(self.cells())

    def _change(self, cells: Cells) -> None:
        self._undo_stack.append(self._shown)
        self._fill(cells)
        self.edited.emit()

    def _undo(self) -> None:
        super()._undo()
        self.edited.emit()

    def finish_typing(self) -> None:
        """Take what is being typed in a cell. On macOS a click on a button does not end that."""
        if (editor := self.indexWidget(self.currentIndex())) is not None:
            self.commitData(editor)

    def paste(self) -> None:
        """Paste from the current cell on. Whole rows that are pasted at the top take the place of all."""
        width = self.columnCount()
        top, left = min(self._selected(), default=(0, 0))
        try:
            block = pasted_rows(from_text(QApplication.clipboard().text()), width)
        except InputError as error:
            self.refused.emit(str(error))
            return
        is_whole = top == 0 and len(block) > 1 and len(block[0]) == width
        cells = [] if is_whole else self.cells()
        for row, texts in enumerate(block, top):
            cells += [[""] * width for _ in range(row + 1 - len(cells))]
            start = min(left, width - len(texts))
            cells[row][start : start + len(texts)] = texts
        self._change(cells)

    def insert_row(self) -> None:
        cells = self.cells()
        cells.insert(max(self.currentRow(), 0), [""] * self.columnCount())
        self._change(cells)
