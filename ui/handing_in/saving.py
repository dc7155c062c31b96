"""What the buttons of the box "Hand in" share: asking for a file's name, and writing the file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QWidget
from qgis.utils import OverrideCursor

from ...plugin.inputs.layer_sources import file_of
from ...solver.model.errors import OpusError
from ...solver.text import tr
from ..file_names import documents
from ..state.runs import RunOutcome, RunRecord
from ..state.session import Session


def shown_outcome(session: Session) -> RunOutcome | None:
    """Give the results that the tab Result shows. They may be out of date, unlike `session.current`."""
    is_hidden = session.is_designing or session.failure is not None
    return None if is_hidden or session.shown is None else session.shown.outcome


def current_outcome(session: Session) -> RunOutcome | None:
    """Give the results that the tab Result shows, unless they are out of date."""
    return None if session.stale_reason else shown_outcome(session)


def require_current_outcome(session: Session) -> RunOutcome:
    """Give the results that are shown and up to date, or else raise `OpusError`."""
    session.refresh()  # an edit of a moment ago may not have been noticed yet
    if (outcome := current_outcome(session)) is None:
        remedy = tr("There is no run to hand in. Press Design or Check first.")
        raise OpusError(f"{session.stale_reason} {remedy}".strip())
    return outcome


def usual_folder(session: Session) -> Path:
    """Give the folder in which a dialog opens: the project's, or for one that is not saved, that of the pipes."""
    if home := session.project.homePath():
        return Path(home)
    pipes = session.layers().get("pipes")
    file = None if pipes is None else file_of(pipes)[0]
    return file.parent if file else documents()


def run_name(session: Session, record: RunRecord) -> str:
    """Name the files of a run after the project and the run's number."""
    return f"{session.project.baseName() or 'opus'}_{record.number}"


def ask_for_path(parent: QWidget, session: Session, kinds: str, suffix: str) -> Path | None:
    """Ask where to save something of the shown run. Give None if the user cancels."""
    if (record := session.shown) is None:
        return None
    name = run_name(session, record) + suffix
    title = tr("Save run {number}", number=record.number)
    if session.stale_reason and not record.reason:
        title = tr("Save run {number}, which is out of date", number=record.number)
    chosen = QFileDialog.getSaveFileName(parent, title, str(usual_folder(session) / name), kinds)[0]
    if not chosen:
        return None
    return Path(chosen if Path(chosen).suffix else chosen + suffix)


def save_and_open(session: Session, save: Callable[[Path], object], path: Path) -> None:
    """Write a file and open it in its own program, or else tell the user why it was not written."""
    try:
        with OverrideCursor(Qt.CursorShape.WaitCursor):
            save(path)
    except OpusError as error:
        session.warn(str(error))
    else:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
