"""What the tab shows under a front's plot: the chosen design, the dozen, and the files that can be saved."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLineEdit, QPushButton, QTreeWidgetItem, QWidget

from ...plugin.layer_files import geometry_of
from ...solver.text import tr, with_unit
from ..choices.chooser import Found
from ..map_link import MapLink
from ..state.findings import Spot
from ..widgets.banner import BUSY, Banner
from ..widgets.parts import Fold, LabelledRows, Listing, bullets, column_of, hinted_button, label, row_of, stack_in
from .preview import Difference, Preview
from .words import design_name, design_verdict, dozen_headers, dozen_row

_MOST_LISTED = 500  # more than anyone reads through. The map's layer of differences has them all.


class FrontDetails(QWidget):
    """Calls `choose` with the number of a design that is picked in the list."""

    def __init__(self, link: MapLink, choose: Callable[[int], None]) -> None:
        super().__init__()
        self._link = link
        self._found: Found | None = None
        self._differences: list[Difference] = []
        self.adopt = hinted_button(tr("Adopt"), tr("Put this design in your layers, as an edit that you can undo."))
        self.design = Banner(self.adopt)
        self.design.meter.hide()
        self.go_to = QLineEdit()
        self.go_to.setPlaceholderText(tr("+10%, or a number"))
        rows = LabelledRows()
        rows.add(tr("Go to a design"), self.go_to, tr("+10% gives the most resilient for 10 % more. Press Enter."))
        self.dozen = Listing(tr("A dozen to compare"))
        self.differences = Listing(tr("Against the cheapest"), most_rows=8)
        for signal in (self.dozen.itemClicked, self.dozen.itemActivated):
            signal.connect(lambda item: choose(int(item.text(0))))
        for signal in (self.differences.itemClicked, self.differences.itemActivated):
            signal.connect(self._zoom_to)
        self.count = QPushButton(tr("Count what they survive"))
        self.report = hinted_button(tr("Report…"), tr("One HTML file, ready to print."))
        self.tables = hinted_button(tr("Spreadsheet…"), tr("The report's tables, as .xlsx."))
        self.designs = hinted_button(
            tr("Designs…"), tr("Save every design. The project keeps only those that you adopt.")
        )
        self.warnings = label()
        self.notes = label()
        for text in (self.warnings, self.notes):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._warnings = Fold(tr("Warnings"), self.warnings, is_open=True)
        self._survival_note = label(tr("Outages and hydrants: those survived, of those tried."))
        self._against = Fold(tr("Against the cheapest"), self.differences)
        stack_in(
            self,
            self.design,
            rows,
            self._warnings,
            Fold(tr("A dozen to compare"), column_of(self.dozen, self._survival_note, self.count), is_open=True),
            self._against,
            row_of(self.report, self.tables, self.designs),
            Fold(tr("What was read and assumed"), self.notes),
        )

    def enable(self, is_idle: bool, may_adopt: bool) -> None:
        self.adopt.setEnabled(is_idle and may_adopt)
        for widget in (self.count, self.report, self.tables, self.designs):
            widget.setEnabled(is_idle)

    def show_front(self, found: Found) -> None:
        self._found = found
        front = found.result
        numbers = sorted(front.dozen)
        rows = [dozen_row(front, number) for number in numbers]
        self.dozen.fill(dozen_headers(front), rows, bold=numbers.index(front.curve.knee))
        self.count.setVisible(not front.survival)
        self._survival_note.setVisible(bool(front.survival))
        self.notes.setText(bullets(front.assumptions))

    def show_choice(self, number: int, preview: Preview | None) -> None:
        """Tell of the chosen design. Its `preview` is None until it is judged."""
        if self._found is None:
            return
        front = self._found.result
        rows = self.dozen.findItems(str(number), Qt.MatchFlag.MatchExactly)
        self.dozen.setCurrentItem(rows[0] if rows else None)
        if preview is None:
            blank_lines = "\n" * self.design.detail.text().count("\n")  # so that the list below stays where it is
            self.design.say(BUSY, design_name(front, number), tr("Not judged yet.") + blank_lines)
        else:
            self.design.say(*design_verdict(front, preview))
        warnings = dict.fromkeys([*front.warnings, *(preview.warnings if preview else ())])
        self.warnings.setText(bullets(list(warnings)))
        self._warnings.setVisible(bool(warnings))
        self._differences = preview.differences[:_MOST_LISTED] if preview else []
        unit = front.problem.network.units.diameter.symbol
        headers = (tr("Pipe"), with_unit(tr("Cheapest"), unit), with_unit(tr("This design"), unit))
        self.differences.fill(headers, [(pipe.id, pipe.cheapest, pipe.chosen) for pipe in self._differences])
        self._against.setVisible(number > 1)

    def _zoom_to(self, item: QTreeWidgetItem) -> None:
        if self._found is not None:
            pipe = self._differences[self.differences.indexOfTopLevelItem(item)]
            self._link.zoom([Spot("pipes", 0, geometry_of(pipe.line), self._found.crs)])
