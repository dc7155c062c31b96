"""What the tabs of patterns and of curves share: a list of ids, the numbers of the chosen one, and their plot."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QInputDialog, QListWidget, QWidget

from ...solver.model.errors import Findings, InputError
from ...solver.text import listing, numeral, tr
from ..state.tables import Cells
from ..widgets.parts import button, label, row_of
from ..widgets.plot import Plot
from .grid import NumberGrid
from .numbers import cell_of, rows_in

Rows = Sequence[Sequence[float]]
LINE_COLOUR = "#1f83c6"  # shows on light and dark themes alike
_MOST_USERS = 6


class SeriesPage(QWidget):
    """A subclass names the columns and the rows, and draws the plot. It calls `show_chosen` once it is made."""

    def __init__(
        self, series: Mapping[str, Rows], users: Mapping[str, list[str]], id_problem: Callable[[str], str]
    ) -> None:
        super().__init__()
        self._series = dict(series)
        self._typed: dict[str, Cells] = {}
        """The cells of those that were edited. The others keep their very numbers."""
        self._users = users
        self._id_problem = id_problem
        self.names = QListWidget()
        self.names.addItems(list(series))
        self.names.setCurrentRow(0)
        self.grid = NumberGrid()
        self.plot = Plot(tr("Plot"), 11 * self.fontInfo().pixelSize())
        self.note = label()
        self.new = button(tr("New…"), self.ask_for_new)
        self.delete = button(tr("Delete"), self.delete_chosen)
        self._row_buttons = row_of(
            button(tr("Paste"), self.grid.paste, tr("Cells that are pasted at the first row replace all the rows.")),
            button(tr("Insert a row"), self.grid.insert_row),
            button(tr("Delete rows"), self.grid.delete_rows),
        )
        self._lay_out()
        self.names.currentRowChanged.connect(self.show_chosen)
        self.grid.edited.connect(self._on_edited)
        self.grid.refused.connect(self.note.setText)

    def _lay_out(self) -> None:
        layout = QGridLayout(self)
        layout.addWidget(self.names, 0, 0)
        layout.addWidget(self.grid, 0, 1)
        layout.addWidget(self.plot, 0, 2)
        layout.addWidget(row_of(self.new, self.delete), 1, 0)
        layout.addWidget(self._row_buttons, 1, 1)
        layout.addWidget(self.note, 2, 0, 1, 3)
        for column, stretch in enumerate((2, 3, 5)):
            layout.setColumnStretch(column, stretch)
        layout.setRowStretch(0, 1)

    def column_titles(self, name: str) -> list[str]:
        raise NotImplementedError

    def row_title(self, number: int) -> str:
        return str(number)

    def draw(self, rows: Rows, name: str, axes: Any) -> None:
        raise NotImplementedError

    def named(self, name: str, problem: str) -> str:
        """Put the name of a series before a problem of it."""
        raise NotImplementedError

    def users_of(self, name: str) -> list[str]:
        return self._users.get(name, [])

    @property
    def ids(self) -> list[str]:
        return list(self._series)

    @property
    def chosen(self) -> str | None:
        return self.ids[self.names.currentRow()] if 0 <= self.names.currentRow() < len(self._series) else None

    def show_chosen(self, *_: object) -> None:
        name = self.chosen
        for widget in (self.grid, self._row_buttons, self.delete):
            widget.setEnabled(name is not None)
        if name is None:
            self.grid.show_table([], [], self.row_title)
            self.plot.draw(None)
            self.note.setText(tr('There is none yet. Press "New…" to add one.'))
            return
        cells = self._typed.get(name, [list(map(cell_of, row)) for row in self._series[name]])
        self.grid.show_table(self.column_titles(name), cells, self.row_title)
        self._show_plot(name)

    def _on_edited(self) -> None:
        if (name := self.chosen) is not None:
            self._typed[name] = self.grid.cells()
            self._show_plot(name)

    def _show_plot(self, name: str) -> None:
        try:
            rows = self._rows(name)
        except InputError as error:
            self.note.setText(str(error))
            self.plot.draw(None)
            return
        self.plot.draw(partial(self._draw, rows, name) if rows else None)
        if users := self.users_of(name):
            self.note.setText(tr("Used by {users}.", users=listing(users, _MOST_USERS)))
        else:
            self.note.setText(tr("Nothing uses it yet. Choose it in the form of a node, a pump or a valve."))

    def _draw(self, rows: Rows, name: str, axes: Any, colour: str) -> None:
        self.draw(rows, name, axes)
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=min(0, *(row[-1] for row in rows)))
        axes.grid(color=colour, alpha=0.15)
        axes.tick_params(colors=colour)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_color(colour)
            axis.set_major_formatter(lambda value, _: numeral(value))
        for side, spine in axes.spines.items():
            spine.set(color=colour, visible=side in ("left", "bottom"))

    def _rows(self, name: str) -> Rows:
        return rows_in(self._typed[name]) if name in self._typed else self._series[name]

    def all_rows(self, findings: Findings) -> dict[str, Rows]:
        """Read each series. One that cannot be read is a fault."""
        rows = {}
        for name in self._series:
            try:
                rows[name] = self._rows(name)
            except InputError as error:
                findings.fault(self.named(name, str(error)))
        return rows

    def ask_for_new(self) -> None:
        name, is_given = QInputDialog.getText(self, self.window().windowTitle(), tr("Id"))
        if is_given:
            self.add(name.strip())

    def add(self, name: str) -> None:
        """Add an empty series, or say why this id will not do."""
        if name.casefold() in map(str.casefold, self._series):
            self.note.setText(tr('The id "{id}" is taken. Choose another.', id=name))
            return
        if problem := self._id_problem(name):
            self.note.setText(problem)
            return
        self._series[name] = []
        self.on_added(name)
        self.names.addItem(name)
        self.names.setCurrentRow(self.names.count() - 1)
        self.grid.setFocus()

    def on_added(self, name: str) -> None:
        """Prepare for a new series, which is about to be shown."""

    def on_deleted(self) -> None:
        """Follow the deletion of a series."""

    def delete_chosen(self) -> None:
        if (name := self.chosen) is None:
            return
        if users := self.users_of(name):
            message = '"{id}" cannot be deleted, since it is used by {users}. Give those another first.'
            self.note.setText(tr(message, id=name, users=listing(users, _MOST_USERS)))
            return
        self.names.takeItem(self.names.currentRow())
        del self._series[name]
        self._typed.pop(name, None)
        self.on_deleted()
        self.show_chosen()
