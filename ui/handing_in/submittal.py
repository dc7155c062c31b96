"""The button that writes everything that is handed in, to one folder."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...solver.storage.atomic import together, write_bytes
from ...solver.text import tr
from ..file_names import new_folder
from ..state.session import Session
from ..widgets.parts import button, stack_in
from .plan_sheets import PlanSheets
from .report_files import ReportFiles
from .saving import current_outcome, require_current_outcome, run_name, save_and_open, usual_folder


class Submittal(QWidget):
    """Writes the report, its spreadsheet, the plan as PDF and DXF, and the EPANET model, all of the same run."""

    def __init__(self, session: Session, files: ReportFiles, plan: PlanSheets) -> None:
        super().__init__()
        self._session = session
        self._files = files
        self._plan = plan
        hint = tr("The report, the spreadsheet, the plan as PDF and DXF, and the EPANET model, in a new folder.")
        self.button = button(tr("Write all the documents…"), self._ask_for_folder, hint)
        stack_in(self, self.button)

    def refresh(self) -> None:
        self.setEnabled(current_outcome(self._session) is not None)

    def save(self, folder: Path) -> None:
        """Write all the files or none, each with the folder's name. Raises `OpusError`."""
        outcome = require_current_outcome(self._session)
        try:
            with together():
                self._files.save_report(folder / f"{folder.name}.html")
                self._files.save_tables(folder / f"{folder.name}.xlsx")
                self._plan.save(pdf=folder / f"{folder.name}.pdf", dxf=folder / f"{folder.name}.dxf")
                write_bytes(folder / f"{folder.name}.inp", outcome.result.inp)
        except Exception:
            with suppress(OSError):
                folder.rmdir()  # which removes it only if it is empty
            raise

    def _ask_for_folder(self) -> None:
        if (record := self._session.shown) is None:
            return
        start = str(usual_folder(self._session))
        if chosen := QFileDialog.getExistingDirectory(self, tr("Where to put the folder of documents"), start):
            name = run_name(self._session, record)
            save_and_open(self._session, self.save, new_folder(Path(chosen), name))
