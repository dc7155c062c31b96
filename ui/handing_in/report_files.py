"""The buttons that write the report and its spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtWidgets import QWidget

from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..state.session import Session
from ..widgets.parts import button, row_of, stack_in
from .saving import ask_for_path, protected_files, save_and_open, shown_outcome


class ReportFiles(QWidget):
    """Report… and Spreadsheet…, of the run that is shown."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.report = button(tr("Report…"), self._ask_for_report, tr("One HTML file, ready to print."))
        self.tables = button(tr("Spreadsheet…"), self._ask_for_tables, tr("The quantities and the tables, as .xlsx."))
        stack_in(self, row_of(self.report, self.tables))

    def refresh(self) -> None:
        self.setEnabled(shown_outcome(self._session) is not None)

    def save_report(self, path: Path) -> None:
        """Write the report, with no dialog. Raises `OpusError`."""
        from ...solver import api

        self._save(api.save_report, path)

    def save_tables(self, path: Path) -> None:
        """Write the spreadsheet, with no dialog. Raises `OpusError`."""
        from ...solver import api

        self._save(api.save_tables, path)

    def _save(self, save: Callable[..., None], path: Path) -> None:
        if (outcome := shown_outcome(self._session)) is None:
            raise OpusError(tr("There is no run to hand in. Press Design or Check first."))
        save(outcome.result, path, protected_files(self._session.project))

    def _ask_for_report(self) -> None:
        if path := ask_for_path(self, self._session, tr("Web pages (*.html)"), ".html"):
            save_and_open(self._session, self.save_report, path)

    def _ask_for_tables(self) -> None:
        if path := ask_for_path(self, self._session, tr("Spreadsheets (*.xlsx)"), ".xlsx"):
            save_and_open(self._session, self.save_tables, path)
