"""The extension of the dock's layers, on request or before a design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt
from qgis.utils import OverrideCursor

from ...plugin.algorithms.base import detached
from ...plugin.algorithms.works.extend import Extend
from ...plugin.provider import NAME
from ...solver.model.errors import InputError, OpusError
from ...solver.model.inputs.criteria import NEW_WORKS
from ...solver.text import tr
from ..opening.all_new import warn_if_all_new
from ..state.findings import RunFailure, failure_in
from ..state.runs import DESIGN
from ..state.session import Session
from ..state.store import Values
from ..state.task import prepare_or_raise
from ..unforeseen import explain
from .drawn import has_drawn_lines
from .entries import NO_HYDRANTS, chosen_entries, extend_parameters, lasting_entries, single_use_entries

if TYPE_CHECKING:
    from ...solver.api import Extension

_NEW_WORKS_AREA = {"use": "keyword", "keyword": NEW_WORKS}


@dataclass(frozen=True)
class ExtensionAccount:
    """What an extension did, in words."""

    summary: str
    warnings: Sequence[str]
    notes: Sequence[str]


@dataclass
class _Made:
    """The last extension, with what it takes to follow an undo and a redo of it."""

    account: ExtensionAccount
    before: str
    after: str
    """The fingerprints of the network."""
    used_up: Values
    sets_area: bool
    lasting: tuple[str, ...] = ()
    """The entries that stay in the box, as they were then."""
    is_undone: bool = False


class Extender(QObject):
    """Makes the edit, and tells of it for as long as the layers are as it left them."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._store = session.store
        self._made: _Made | None = None
        self._chosen_at_opening = chosen_entries(self._store)
        session.watch.may_have_changed.connect(self._follow_undo)
        self._store.loaded.connect(self._forget)

    @property
    def account(self) -> ExtensionAccount | None:
        made = self._made
        return made.account if made is not None and made.after == self._network() else None

    def design(self) -> None:
        """Start a design, after adding to the model whatever waits to be added."""
        if self.prepare():
            self._session.start(DESIGN)

    def prepare(self) -> bool:
        """Add to the model whatever waits to be added. Tell whether a search may start."""
        if self._session.is_busy or not self._extend(is_asked=False):
            return False
        if all(record.kind != DESIGN for record in self._session.records):
            warn_if_all_new(self._session)
        return True

    def extend(self) -> None:
        if not self._session.is_busy:
            self._extend(is_asked=True)

    def _forget(self) -> None:
        self._made = None
        self._chosen_at_opening = chosen_entries(self._store)

    def _is_waiting(self) -> bool:
        """Tell whether there are lines, or entries in the box, that the model does not have yet."""
        pipes = self._session.watch.inputs().snapshots.get("pipes")
        if pipes is None:
            return False
        made = self._made
        if made is None:  # the model may have been extended on another day, or in Processing
            has_changed = self._chosen_at_opening != chosen_entries(self._store)
        else:
            has_changed = not made.is_undone and made.lasting != lasting_entries(self._store)
        return has_changed or bool(single_use_entries(self._store)) or has_drawn_lines(pipes, self._store.values)

    def _network(self) -> str:
        return self._session.watch.current_copy().network

    def _extend(self, is_asked: bool) -> bool:
        """Extend the layers if that is asked for or due. Return False if it failed, which the session then shows."""
        algorithm = Extend()
        try:
            if is_asked or self._is_waiting():
                with OverrideCursor(Qt.CursorShape.WaitCursor):
                    self._make(algorithm, is_asked or bool(single_use_entries(self._store)))
        except Exception as error:
            cause = detached(error) if isinstance(error, OpusError) else OpusError(explain(error))
            findings = failure_in(cause, algorithm.inputs.snapshots, self._store.values).findings
            self._session.refuse(RunFailure(tr("The model was not extended."), findings))
            return False
        return True

    def _make(self, algorithm: Extend, needs_works: bool) -> None:
        self._session.pin_layers()
        parameters = extend_parameters(self._store)
        context = prepare_or_raise(algorithm, parameters, self._store.project)
        _, extension = algorithm.plan(parameters, context)
        if extension is not None:
            self._write(extension)
        elif needs_works:
            message = (
                'There are no new lines. Draw some into the layer of pipes, or choose a layer in the box "New works". '
                "To do without, clear that box."
            )
            raise InputError(tr(message))

    def _write(self, extension: Extension) -> None:
        from ...plugin.outputs.extending.in_place import write_extension

        before = self._network()
        write_extension(self._session.layers(), extension, self._session.warn)
        sets_area = "STUDY_AREA" not in self._store.values and extension.keeps_existing
        account = self._account_of(extension, sets_area)
        used_up = single_use_entries(self._store)
        self._made = _Made(account, before, self._network(), used_up, sets_area)
        self._session.failure = None
        self._put_entries(self._made)
        log = "\n".join([account.summary, *account.warnings, *account.notes])
        QgsMessageLog.logMessage(log, NAME, Qgis.MessageLevel.Info, notifyUser=False)

    def _account_of(self, extension: Extension, sets_area: bool) -> ExtensionAccount:
        sentences = [tr("The model was extended, in an edit that you can undo."), extension.summary]
        if sets_area:
            sentences.append(tr("The study area is now the new works: see the tab Criteria."))
        return ExtensionAccount(" ".join(sentences), extension.warnings, extension.notes)

    def _follow_undo(self) -> None:
        """Put the entries and the study area back as the edit is undone, and forward again as it is redone."""
        made = self._made
        if made is not None and self._network() == (made.after if made.is_undone else made.before):
            made.is_undone = not made.is_undone
            self._put_entries(made)

    def _put_entries(self, made: _Made) -> None:
        values = self._store.values
        if made.is_undone:
            self._store.set_new_works(**{**self._store.new_works, **made.used_up})
            if made.sets_area and values.get("STUDY_AREA") == _NEW_WORKS_AREA:
                self._store.replace({name: value for name, value in values.items() if name != "STUDY_AREA"})
        else:
            # With its layer of hydrants gone, the box must not fall back on every junction.
            self._store.set_new_works(**{name: NO_HYDRANTS if name == "HYDRANTS" else "" for name in made.used_up})
            made.lasting = lasting_entries(self._store)
            if made.sets_area:
                self._store.replace({"STUDY_AREA": _NEW_WORKS_AREA, **values})
        self._session.refresh()
