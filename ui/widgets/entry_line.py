"""A line of text in the model's units."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QLineEdit

from ..state.units.entries import Entry, NumberInUnit


class EntryLine(QLineEdit):
    """Shows a stored value as its entry says, and calls `keep` with what is to be stored as the user types."""

    def __init__(self, entry: Entry | NumberInUnit, keep: Callable[[str], None]) -> None:
        super().__init__()
        self._entry = entry
        self.textEdited.connect(lambda text: keep(self._entry.stored(text.strip())))

    def show_value(self, stored: str, entry: Entry | NumberInUnit) -> None:
        """Show a value. Text that already stands for it is left alone, since the user may be typing it."""
        self._entry = entry
        shown = entry.shown(stored)
        typed = self.text().strip()
        if typed != shown and entry.stored(typed) != stored:
            self.setText(shown)
