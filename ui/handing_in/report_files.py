"""The buttons that write the report and its spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...solver.model.errors import OpusError
from ...solver.model.inputs.report_options import ReportOptions, new_works_hint, parse_profiles, profiles_hint
from ...solver.text import tr
from ..state.handing_in.title_block import stored_title_block
from ..state.layers import protected_files
from ..state.runs import RunOutcome
from ..state.session import Session
from ..widgets.parts import LabelledRows, button, row_of, stack_in, tip
from .saving import ask_for_path, save_and_open, shown_outcome
from .title_form import StoredText


class ReportFiles(QWidget):
    """Report… and Spreadsheet…, of the run that is shown, and what they are to hold."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.report = button(tr("Report…"), self._ask_for_report, tr("One HTML file, ready to print."))
        self.tables = button(tr("Spreadsheet…"), self._ask_for_tables, tr("The quantities and the tables, as .xlsx."))
        self.new_works_only = QCheckBox(tr("Report the new works only"))
        self.new_works_only.setToolTip(tip(new_works_hint()))
        self.new_works_only.clicked.connect(lambda on: session.store.set_handing_in(NEW_WORKS_ONLY=str(on).lower()))
        self.profiles = StoredText("PROFILES", session.store)
        self.profiles.setPlaceholderText(tr("Each main, or: J1 J9; J4 J7"))
        form = LabelledRows(label_share=28)
        form.add(tr("Profiles"), self.profiles, profiles_hint())
        stack_in(self, self.new_works_only, form, row_of(self.report, self.tables))

    def refresh(self) -> None:
        outcome = shown_outcome(self._session)
        self.setEnabled(outcome is not None)
        self.new_works_only.setVisible(outcome is not None and _extends_network(outcome))
        self.new_works_only.setChecked(self._wants_works_only())
        self.profiles.refresh()

    def _wants_works_only(self) -> bool:
        """Tell whether the tick is set, as it is until the user clears it."""
        return self._session.store.handing_in.get("NEW_WORKS_ONLY") != "false"

    def _options(self, outcome: RunOutcome) -> ReportOptions:
        store = self._session.store
        is_limited = self._wants_works_only() and _extends_network(outcome)
        profiles = parse_profiles(store.handing_in.get("PROFILES", ""))
        return ReportOptions(stored_title_block(store), is_limited, profiles)

    def save_report(self, path: Path) -> None:
        """Write the report, with no dialog. Raises `OpusError`."""
        from ...solver import api

        self._save(api.save_report, path)

    def save_tables(self, path: Path) -> None:
        """Write the spreadsheet, with no dialog. Raises `OpusError`."""
        from ...solver import api

        self._save(api.save_tables, path)

    def _save(self, save: Callable[..., None], path: Path) -> None:
        record = self._session.shown
        if record is None or (outcome := shown_outcome(self._session)) is None:
            raise OpusError(tr("There is no run to hand in. Press Design or Check first."))
        result = record.first_result or outcome.result
        save(result, path, protected_files(self._session.project), self._options(outcome))

    def _ask_for_report(self) -> None:
        if path := ask_for_path(self, self._session, tr("Web pages (*.html)"), ".html"):
            save_and_open(self._session, self.save_report, path)

    def _ask_for_tables(self) -> None:
        if path := ask_for_path(self, self._session, tr("Spreadsheets (*.xlsx)"), ".xlsx"):
            save_and_open(self._session, self.save_tables, path)


def _extends_network(outcome: RunOutcome) -> bool:
    """Tell whether a run has both new pipes and kept ones."""
    pipework = outcome.result.pipework
    is_kept = outcome.result.problem.network.is_pipe & (pipework.built_diameter > 0) & ~pipework.is_new
    return bool(pipework.is_new.any() and is_kept.any())
