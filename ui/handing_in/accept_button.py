"""The button that accepts a design."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..state.handing_in.accepting import shown_design, why_not_acceptable
from ..state.session import Session
from ..widgets.parts import button, stack_in, tip
from .accept_dialog import AcceptDialog


class AcceptButton(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.button = button(tr("Accept the design…"), self._open)
        self.dialog: AcceptDialog | None = None
        """The one that is open."""
        stack_in(self, self.button)

    def refresh(self) -> None:
        reason = why_not_acceptable(self._session)
        self.button.setEnabled(not reason)
        hint = tr("Write the new pipes into your own fields. You see the changes first.")
        self.button.setToolTip(tip(reason or hint))

    def _open(self) -> None:
        self._session.refresh()  # an edit of a moment ago may not have been noticed yet
        try:
            self.dialog = AcceptDialog(self._session, shown_design(self._session), self)
        except OpusError as error:
            self._session.warn(str(error))
            return
        self.dialog.finished.connect(self._forget)
        self.dialog.open()

    def _forget(self) -> None:
        if self.dialog is not None:
            self.dialog.deleteLater()  # it holds a copy of the layers
        self.dialog = None
