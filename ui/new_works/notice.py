"""What the last extension did, for as long as the layers are as it left them."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...solver.text import tr
from ..widgets.parts import Fold, bullets, label, show_text, stack_in
from .extender import Extender


class ExtensionNotice(QWidget):
    def __init__(self, extender: Extender) -> None:
        super().__init__()
        self._extender = extender
        self.summary = label()
        self.warnings = label()
        self.notes = label()
        stack_in(self, self.summary, self.warnings, Fold(tr("What the extension did"), self.notes))
        self.hide()

    def refresh(self) -> None:
        account = self._extender.account
        self.setVisible(account is not None)
        show_text(self.summary, account.summary if account else "")
        show_text(self.warnings, bullets(account.warnings) if account else "")
        self.notes.setText(bullets(account.notes) if account else "")
