"""The box "Hand in", on the tab Result."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QGroupBox, QVBoxLayout

from ...solver.text import tr
from ..state.handing_in.title_block import title_block_parameters
from ..state.session import Session
from ..widgets.parts import Fold
from .accept_button import AcceptButton
from .plan_sheets import PlanSheets
from .report_files import ReportFiles
from .submittal import Submittal
from .title_form import TitleForm


class HandInBox(QGroupBox):
    """The title block's form, and under it a part for each kind of document.

    A part is a widget that takes the session and has `refresh`. To add one, make it here and list it in `_parts`.
    """

    def __init__(self, session: Session) -> None:
        super().__init__(tr("Hand in"))
        self._store = session.store
        self.title_form = TitleForm(session)
        self.title_fold = Fold(tr("Title block"), self.title_form)
        self.files = ReportFiles(session)
        self.plan = PlanSheets(session)
        self.accepting = AcceptButton(session)
        self.submittal = Submittal(session, self.files, self.plan)
        self._parts: list[Any] = [
            self.files,
            self.plan,
            self.submittal,
            self.accepting,
        ]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        for widget in (self.title_fold, *self._parts):
            layout.addWidget(widget)
        self._store.handing_in_changed.connect(self.refresh)

    def refresh(self) -> None:
        self.title_form.refresh()
        self.title_fold.set_title(tr("Title block"), len(title_block_parameters(self._store)))
        for part in self._parts:
            part.refresh()
