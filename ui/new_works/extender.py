"""The extension of the dock's layers, on request or before a design."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import QApplication

from ...plugin.algorithms.base import detached
from ...plugin.algorithms.works.extend import Extend
from ...plugin.provider import NAME
from ...solver.model.errors import InputError, OpusError
from ...solver.model.inputs.criteria import NEW_WORKS
from ...solver.text import tr
from ..state.findings import RunFailure, failure_in
from ..state.runs import DESIGN
from ..state.session import Session
from ..state.store import Values
from ..state.task import prepare
from ..unforeseen import explain
from .drawn import has_drawn_lines
from .entries import HYDRANT_WORDS, USED_UP, extend_parameters, hydrant_choice

if TYPE_CHECKING:
    from ...solver.api import Extension

_NEW_WORKS_AREA = {"use": "keyword", "keyword": NEW_WORKS}


@dataclass(frozen=True)
class Account:
    """What an extension did, in words."""

    summary: str
    warnings: Sequence[str]
    notes: Sequence[str]


@dataclass
class _Made:
    """The last extension, with what it takes to follow an undo and a redo of it."""

    account: Account
    before: str
    after: str
    """The fingerprints of the network."""
    used_up: Values
    sets_area: bool
    is_undone: bool = False


class Extender(QObject):
    """Makes the edit, and tells of it for as long as the layers are as it left them."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._store = session.store
        self._made: _Made | None = None
        session.watch.may_have_changed.connect(self._follow_undo)

    @property
    def account(self) -> Account | None:
        made = self._made
        return made.account if made is not None and made.after == self._network() else None

    def design(self) -> None:
        """Start a design, after extending the model by any lines that wait for it."""
        if not self._session.is_busy and (not self._has_lines() or self._extend(needs_lines=False)):
            self._session.start(DESIGN)

    def extend(self) -> None:
        if not self._session.is_busy:
            self._extend(needs_lines=True)

    def _has_lines(self) -> bool:
        pipes = self._session.watch.inputs().snapshots.get("pipes")
        return pipes is not None and ("LINES" in self._store.new_works or has_drawn_lines(pipes, self._store.values))

    def _network(self) -> str:
        return self._session.watch.current_copy().network

    def _extend(self, needs_lines: bool) -> bool:
        """Extend the layers by the lines, if there are any. Return False if that failed, which the session shows."""
        algorithm = Extend()
        try:
            with _waiting():
                extension = self._plan(algorithm)
                if extension is not None:
                    self._write(extension)
                elif needs_lines:
                    message = "There are no new lines. Draw some into the layer of pipes, or give a layer of lines."
                    raise InputError(tr(message))
        except Exception as error:
            cause = detached(error) if isinstance(error, OpusError) else OpusError(explain(error))
            findings = failure_in(cause, algorithm.inputs.snapshots, self._store.values).findings
            self._session.refuse(RunFailure(tr("The model was not extended."), findings))
            return False
        return True

    def _plan(self, algorithm: Extend) -> Extension | None:
        self._session.pin_layers()
        parameters = extend_parameters(self._store)
        context = prepare(algorithm, parameters, self._store.project)
        if algorithm.error is not None:
            raise algorithm.error
        return algorithm.plan(parameters, context)[1]

    def _write(self, extension: Extension) -> None:
        from ...plugin.outputs.extending.in_place import write_extension

        before = self._network()
        write_extension(self._session.layers(), extension, self._session.warn)
        sets_area = "STUDY_AREA" not in self._store.values and extension.keeps_existing
        account = self._account_of(extension, sets_area)
        names = (*USED_UP, *(() if hydrant_choice(self._store) in HYDRANT_WORDS else ("HYDRANTS",)))
        used_up = {name: value for name, value in self._store.new_works.items() if name in names}
        self._made = _Made(account, before, self._network(), used_up, sets_area)
        self._session.failure = None
        self._put_entries(self._made)
        log = "\n".join([account.summary, *account.warnings, *account.notes])
        QgsMessageLog.logMessage(log, NAME, Qgis.MessageLevel.Info, notifyUser=False)

    def _account_of(self, extension: Extension, sets_area: bool) -> Account:
        sentences = [tr("The model was extended, in an edit that you can undo."), extension.summary]
        if sets_area:
            sentences.append(tr("The study area is now the new works: see the tab Criteria."))
        return Account(" ".join(sentences), extension.warnings, extension.notes)

    def _follow_undo(self) -> None:
        """Put the entries and the study area back as the edit is undone, and forward again as it is redone."""
        made = self._made
        if made is not None and self._network() == (made.after if made.is_undone else made.before):
            made.is_undone = not made.is_undone
            self._put_entries(made)

    def _put_entries(self, made: _Made) -> None:
        values = self._store.values
        if made.is_undone:
            self._store.set_new_works(**{**made.used_up, **self._store.new_works})
            if made.sets_area and values.get("STUDY_AREA") == _NEW_WORKS_AREA:
                self._store.replace({name: value for name, value in values.items() if name != "STUDY_AREA"})
        else:
            self._store.set_new_works(**dict.fromkeys(made.used_up, ""))
            if made.sets_area:
                self._store.replace({"STUDY_AREA": _NEW_WORKS_AREA, **values})
        self._session.refresh()


@contextmanager
def _waiting() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()
