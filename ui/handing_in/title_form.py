"""The form of the title block."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit, QToolButton

from ...plugin.algorithms.works.title_block import logo_filter
from ...solver.model.errors import OpusError
from ...solver.model.inputs.title_block import text_labels
from ...solver.storage.logo import read_logo
from ...solver.text import tr
from ..state.handing_in.title_block import stored_title_block
from ..state.session import Session
from ..state.store import Store
from ..widgets.parts import Choice, LabelledRows, button, row_of, tip


class StoredText(QLineEdit):
    """A line of text that is kept among the values of the box "Hand in"."""

    def __init__(self, name: str, store: Store) -> None:
        super().__init__()
        self._name = name
        self._store = store
        self.textEdited.connect(lambda text: store.set_handing_in(**{name: text.strip()}))

    def refresh(self) -> None:
        if (value := self._store.handing_in.get(self._name, "")) != self.text().strip():
            self.setText(value)


class TitleForm(LabelledRows):
    """The texts of the title block, in `editors` by the names of their parameters, and its logo."""

    def __init__(self, session: Session) -> None:
        super().__init__(label_share=28)
        self._session = session
        self._store = session.store
        self.editors = {name.upper(): StoredText(name.upper(), self._store) for name in text_labels()}
        self.today = button(tr("Today"), self._enter_today)
        for name, label in text_labels().items():
            editor = self.editors[name.upper()]
            editor.setAccessibleName(label)
            self.add(label, row_of(editor, self.today, stretching=editor) if name == "date" else editor)
        self.logo = Choice()
        self.logo.activated.connect(lambda: self.set_logo(self.logo.value()))
        self.browse = QToolButton()
        self.browse.setText("…")
        self.browse.setToolTip(tip(tr("Choose a file")))
        self.browse.setAccessibleName(tr("Choose a file"))
        self.browse.clicked.connect(self._browse)
        self.add(tr("Logo"), row_of(self.logo, self.browse), tr("For the title block: a PNG, JPEG or SVG file."))

    def refresh(self) -> None:
        for editor in self.editors.values():
            editor.refresh()
        logo = stored_title_block(self._store).logo
        self.logo.offer([(tr("None"), None), *([(logo.name, logo)] if logo else [])], logo)

    def set_logo(self, path: Path | None) -> None:
        """Take a logo, or none. A file that cannot be shown is refused with a message."""
        try:
            if path is not None:
                read_logo(path)
        except OpusError as error:
            self._session.warn(str(error))
        else:
            self._store.set_handing_in(LOGO={"file": str(path)} if path else None)

    def _browse(self) -> None:
        start = str(stored_title_block(self._store).logo or self._store.project.homePath())
        if chosen := QFileDialog.getOpenFileName(self, tr("Logo"), start, logo_filter())[0]:
            self.set_logo(Path(chosen))

    def _enter_today(self) -> None:
        self._store.set_handing_in(DATE=QDate.currentDate().toString(Qt.DateFormat.ISODate))
