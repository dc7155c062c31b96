"""The dock: a card with the verdict, five tabs, and the buttons that start a run."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QApplication, QMenu, QPushButton, QTabWidget, QVBoxLayout, QWidget

from ..plugin.compat import QAction
from ..plugin.provider import NAME
from ..solver.model.errors import OpusError
from ..solver.text import listing, tr
from .map_link import MapLink
from .pages.adjust import AdjustPage
from .pages.card import PASSES, Card
from .pages.criteria import CriteriaPage
from .pages.network import NetworkPage
from .pages.profile import ProfilePage
from .pages.result import ResultPage
from .pages.welcome import Welcome
from .state.command import command_for
from .state.runs import CHANGE, CHECK, DESIGN, TODAY
from .state.session import Request, Session
from .state.store import Store
from .state.unforeseen import explain
from .widgets.parts import button, label, row_of, say


class Dock(QgsDockWidget):
    def __init__(self, iface: Any, store: Store) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("opusDock")
        self._bar = iface.messageBar()
        session = self.session = Session(store, partial(_tell, self._bar, Qgis.MessageLevel.Critical))
        self._link, self._was_running = MapLink(iface, session), False
        self.card, self.note, self.tabs, self.welcome = Card(session), label(), QTabWidget(), Welcome(iface, session)
        self._note = ""
        self.network, self.criteria = NetworkPage(session, self.welcome), CriteriaPage(session)
        self.result, self.profile = ResultPage(session, self._link), ProfilePage(session, self._link)
        self.adjust = AdjustPage(session, self._link)
        self._pages = self.network, self.criteria, self.result, self.profile, self.adjust
        for page, title in zip(self._pages, (tr("Network"), tr("Criteria"), tr("Result"), tr("Profile"), tr("Adjust"))):
            self.tabs.addTab(page, title)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 4, 4, 4)
        for widget in (self.card, self.tabs, self.note, self._buttons()):
            layout.addWidget(widget, int(widget is self.tabs))
        self.setWidget(body)
        self.tabs.setMinimumWidth(22 * self.fontInfo().pixelSize())
        self._recall = QTimer(self, singleShot=True, interval=0, timeout=session.recall)
        self.welcome.begun.connect(self._say)
        self.tabs.currentChanged.connect(self.refresh)
        session.changed.connect(self.refresh)
        session.ended.connect(self._ended)
        store.loaded.connect(self._loaded)
        self.refresh()

    def _buttons(self) -> QWidget:
        start = self.session.start
        self.design = button(
            tr("Design"),
            lambda: start(DESIGN),
            tr("Size the pipes (Ctrl+Enter). The results go to opus_* fields, as an edit that you can undo."),
        )
        self.design.setStyleSheet("QPushButton { font-weight: bold }")
        self.stop = button(tr("Stop and keep the best"), self._stop)
        self.check, self.more = QPushButton(tr("Check")), QPushButton(tr("More"))
        self.check_design = self._action(tr("The sizes on the map"), lambda: start(CHECK), "Ctrl+Shift+Return")
        self.check_today = self._action(tr("Today's diameters, without the design"), lambda: start(TODAY))
        self.copy = self._action(tr("Copy as a qgis_process command"), self._copy_command)
        sample = self._action(self.welcome.sample.text(), self.welcome.open_sample)
        scheme = self._action(self.welcome.scheme.text(), self.welcome.start_scheme)
        self._action(tr("Design"), self.design.click, "Ctrl+Return")
        for owner, actions in (
            (self.check, [self.check_design, self.check_today]),
            (self.more, [self.copy, sample, scheme]),
        ):
            owner.setMenu(QMenu(owner))
            owner.menu().addActions(actions)
        row = row_of(self.design, self.stop, self.check, self.more, stretching=self.design)
        row.layout().setStretchFactor(self.stop, 1)
        return row

    def _action(self, text: str, run: Callable[[], object], keys: str = "") -> Any:
        action = QAction(text, self)
        action.triggered.connect(lambda: run())
        if keys:
            action.setShortcuts([QKeySequence(keys), QKeySequence(keys.replace("Return", "Enter"))])
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self.addAction(action)
        return action

    def release(self) -> None:
        """Before the plugin is unloaded. A run is dropped."""
        self._recall.stop()
        self.session.store.loaded.disconnect(self._loaded)
        self.session.changed.disconnect(self.refresh)
        self.session.close()
        self.adjust.follow(None)
        self.profile.release()
        self._link.close()

    def refresh(self, *_: object) -> None:
        session = self.session
        is_running = session.task is not None
        is_designing = is_running and session.request.kind == DESIGN
        had_focus = self.design.hasFocus() or self.stop.hasFocus()
        self.stop.setVisible(is_designing)
        self.design.setVisible(not is_designing)
        self.check.setVisible(not is_designing)
        for widget in (self.design, self.check):
            widget.setEnabled(not is_running)
        if is_running != self._was_running:
            self._was_running, self._note = is_running, ""
            if had_focus:  # not to the other button, which a second press of the key would set off
                self.tabs.setFocus()
            if is_designing:
                self.tabs.setCurrentWidget(self.result)
        errors = []
        for part in (self.card, *self._pages):
            try:
                part.refresh()
            except Exception as error:  # the other parts must still show how the run ended
                errors.append(explain(error))
                if part is self.card:
                    self.card.hide()  # or it would go on showing a run that has ended
        say(self.note, errors[0] if errors else session.store.refusal or self._note)
        if self.isVisible():
            self._recall.start()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _loaded(self) -> None:
        self._say("")
        self.tabs.setCurrentWidget(self.result if self.session.records else self.network)

    def _say(self, text: str) -> None:
        self._note = text
        self.refresh()

    def _stop(self) -> None:
        if self.session.task is not None:
            self.session.task.cancel()

    def _ended(self, request: Request) -> None:
        if request.recalls is not None:
            return
        if self.session.trouble is not None or (
            request.kind != CHANGE and self.tabs.currentWidget() in (self.network, self.criteria)
        ):
            self.tabs.setCurrentWidget(self.result)
        if not self.isUserVisible():
            level = Qgis.MessageLevel.Success if self.card.tone == PASSES else Qgis.MessageLevel.Warning
            # Later, or in QGIS 3.22 its own notice of the task would cover this one.
            QTimer.singleShot(
                50, partial(_tell, self._bar, level, f"{self.card.title.text()}\n{self.card.detail.text()}")
            )

    def _copy_command(self) -> None:
        values = self.session.store.values
        try:
            command, folder, copied = command_for(values, self.session.project)
        except OpusError as error:
            self.session.warn(str(error))
            return
        QApplication.clipboard().setText(command)
        lines = [tr('Copied. The command keeps its tables and its output in "{folder}".', folder=folder)]
        if copied:
            lines.append(
                tr("It reads copies of {layers}, which no file holds as they are now.", layers=listing(copied))
            )
        if values.get("SECONDS"):
            lines.append(tr("With a time limit, no two runs need give the same design."))
        self._say(" ".join(lines))


def _tell(bar: Any, level: Any, text: str) -> None:
    """The message stays until it is closed. The bar shows HTML, and ids are the user's text."""
    bar.pushMessage(NAME, "<br>".join(map(html.escape, text.splitlines())), level, 0)
