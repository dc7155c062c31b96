"""The dock: a card with the verdict, seven tabs, and the buttons that start a run."""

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
from ..solver.model.inputs.analyses import Analysis
from ..solver.text import listing, tr
from .analysis.analyser import Analyser
from .analysis.asking import titles
from .analysis.page import AnalysisPage
from .choices.chooser import Chooser
from .choices.page import ChoicesPage
from .front.panel import FrontPanel
from .map_link import MapLink
from .new_works.extender import Extender
from .pages.adjust import AdjustPage
from .pages.card import Card
from .pages.criteria import CriteriaPage
from .pages.network import NetworkPage
from .pages.profile import ProfilePage
from .pages.result import ResultPage
from .pages.welcome import Welcome
from .renewal.panel import PlanPanel
from .state.command import command_for
from .state.runs import CHANGE, CHECK, CHECK_EXISTING
from .state.session import Request, Session
from .state.store import Store
from .unforeseen import explain
from .widgets.banner import PASSES, Banner
from .widgets.parts import button, label, row_of, show_text

_LEAST_WIDTH = 22  # in heights of the font, so that it follows the screen's scaling
_USUAL_WIDTH = 400  # pixels
_TAB_STYLE = "QTabBar::tab { padding: 5px }"  # with Qt's wider margins, seven names would not fit in that
_NOTICE_DELAY = 50  # ms: without it, QGIS 3.22 would cover our message with its notice of the task


class Dock(QgsDockWidget):
    """The panel. Whenever the session changes, each of its parts shows the session afresh."""

    def __init__(self, iface: Any, store: Store) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("opusDock")
        self._bar = iface.messageBar()
        self.session = session = Session(store, partial(_push_message, self._bar, Qgis.MessageLevel.Critical))
        self.analyser = Analyser(session)
        self.chooser = Chooser(session)
        self.extender = Extender(session)
        self._link = MapLink(iface, session)
        self._was_running = False
        self._note = ""
        self.card = Card(session)
        self.note = label()
        self.tabs = QTabWidget()
        self.welcome = Welcome(iface, session)
        self.network = NetworkPage(session, self.welcome, self.extender, self._link)
        self.criteria = CriteriaPage(session)
        self.result = ResultPage(session, self._link, self.extender)
        self.profile = ProfilePage(session, self._link)
        self.adjust = AdjustPage(session, self._link)
        self.analysis = AnalysisPage(self.analyser, self._link)
        self.front = FrontPanel(self.chooser, self._link)
        self.plan = PlanPanel(self.chooser, self._link)
        self.choices = ChoicesPage(self.chooser, [self.front, self.plan], self._link, self.extender)
        self._pages = (self.network, self.criteria, self.result, self.profile, self.adjust, self.analysis, self.choices)
        self._lay_out()
        self._recall_timer = QTimer(self, singleShot=True, interval=0, timeout=session.recall)
        """A recall changes the session, so it waits until the refresh that asked for it is over."""
        self.welcome.begun.connect(self._show_note)
        self.tabs.currentChanged.connect(self.refresh)
        session.changed.connect(self.refresh)
        session.ended.connect(self._on_ended)
        self.analyser.changed.connect(self.refresh)
        self.analyser.ended.connect(self._on_analysed)
        self.chooser.changed.connect(self.refresh)
        self.chooser.ended.connect(lambda: self._tell_if_hidden(self.choices.banner))
        # Queued, since the refresh at the end of a task clears the note.
        self.chooser.told.connect(self._show_note, Qt.ConnectionType.QueuedConnection)
        store.loaded.connect(self._on_loaded)
        self.refresh()

    def _lay_out(self) -> None:
        names = (tr("Network"), tr("Criteria"), tr("Result"), tr("Profile"), tr("Adjust"), tr("Analyse"), tr("Choices"))
        for page, name in zip(self._pages, names):
            self.tabs.addTab(page, name)
        self.tabs.tabBar().setStyleSheet(_TAB_STYLE)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.card)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(self.note)
        layout.addWidget(self._make_buttons())
        self.setWidget(body)
        self.tabs.setMinimumWidth(_LEAST_WIDTH * self.fontInfo().pixelSize())

    def first_width(self) -> int:
        """Give the width at which to open, so that every tab's name can be seen."""
        margins = self.widget().layout().contentsMargins()
        return max(_USUAL_WIDTH, self.tabs.tabBar().sizeHint().width() + margins.left() + margins.right())

    def _make_buttons(self) -> QWidget:
        start = self.session.start
        self.design = button(
            tr("Design"),
            self.extender.design,
            tr("Size the pipes (Ctrl+Enter). The results go to opus_* fields, as an edit that you can undo."),
        )
        self.design.setStyleSheet("QPushButton { font-weight: bold }")
        self.stop = button("", self._stop)
        self.check = QPushButton(tr("Check"))
        self.more = QPushButton(tr("More"))
        self.check_design = self._make_action(tr("The sizes on the map"), lambda: start(CHECK), "Ctrl+Shift+Return")
        self.check_existing = self._make_action(
            tr("The existing diameters, without the design"), lambda: start(CHECK_EXISTING)
        )
        self.analyse = {
            analysis: self._make_action(title, partial(self._analyse, analysis)) for analysis, title in titles().items()
        }
        self.copy = self._make_action(tr("Copy as a qgis_process command"), self._copy_command)
        model = self._make_action(self.welcome.model.text(), self.welcome.opener.choose)
        sample = self._make_action(self.welcome.sample.text(), self.welcome.open_sample)
        scheme = self._make_action(self.welcome.scheme.text(), self.welcome.start_scheme)
        self._make_action(tr("Design"), self.design.click, "Ctrl+Return")
        for owner, actions in (
            (self.check, [self.check_design, self.check_existing, *self.analyse.values()]),
            (self.more, [self.copy, model, sample, scheme]),
        ):
            owner.setMenu(QMenu(owner))
            owner.menu().addActions(actions)
        row = row_of(self.design, self.stop, self.check, self.more, stretching=self.design)
        row.layout().setStretchFactor(self.stop, 1)
        return row

    def _make_action(self, text: str, run: Callable[[], object], keys: str = "") -> Any:
        action = QAction(text, self)
        action.triggered.connect(lambda: run())
        if keys:  # Qt calls the main key Return, and that of the keypad Enter
            action.setShortcuts([QKeySequence(keys), QKeySequence(keys.replace("Return", "Enter"))])
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self.addAction(action)
        return action

    def release(self) -> None:
        """Let go of the project and the map, before the plugin is unloaded. A run under way is dropped."""
        self._recall_timer.stop()
        self.session.store.loaded.disconnect(self._on_loaded)
        self.session.changed.disconnect(self.refresh)
        self.analyser.changed.disconnect(self.refresh)
        self.chooser.changed.disconnect(self.refresh)
        self.welcome.opener.close()
        self.choices.release()
        self.chooser.close()
        self.analyser.close()
        self.session.close()
        self.analysis.release()
        self.adjust.follow(None)
        self.profile.release()
        self._link.close()

    def refresh(self, *_: object) -> None:
        self._refresh_buttons()
        self.analysis.is_in_front = self.tabs.currentWidget() is self.analysis
        self.choices.set_in_front(self.tabs.currentWidget() is self.choices)
        errors = []
        for part in (self.card, *self._pages):
            try:
                part.refresh()
            except Exception as error:  # the other parts must still show how the run ended
                errors.append(explain(error))
                if part is self.card:
                    self.card.hide()  # or it would go on showing a run that has ended
        show_text(self.note, errors[0] if errors else self.session.store.refusal or self._note)
        if self.isVisible():
            self._recall_timer.start()

    def _refresh_buttons(self) -> None:
        is_running = self.session.is_busy
        is_designing = self.session.is_designing
        can_stop = is_designing or self.analyser.is_running or self.chooser.can_stop
        had_focus = self.design.hasFocus() or self.stop.hasFocus()
        self.stop.setText(tr("Stop the analysis") if self.analyser.is_running else tr("Stop and keep the best"))
        self.stop.setVisible(can_stop)
        self.design.setVisible(not can_stop)
        self.check.setVisible(not can_stop)
        for widget in (self.design, self.check):
            widget.setEnabled(not is_running)
        if is_running != self._was_running:
            self._was_running = is_running
            self._note = ""
            if had_focus:  # not to the other button, which a second press of the key would set off
                self.tabs.setFocus()
            if is_designing:
                self.tabs.setCurrentWidget(self.result)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _on_loaded(self) -> None:
        self._show_note("")
        self.tabs.setCurrentWidget(self.result if self.session.records else self.network)

    def _show_note(self, text: str) -> None:
        self._note = text
        self.refresh()

    def _stop(self) -> None:
        if (task := self.session.task or self.analyser.task or self.chooser.task) is not None:
            task.cancel()

    def _analyse(self, analysis: Analysis) -> None:
        self.analyser.turn_to(analysis)
        self.tabs.setCurrentWidget(self.analysis)
        self.analysis.start()

    def _on_analysed(self) -> None:
        self.tabs.setCurrentWidget(self.analysis)
        self._tell_if_hidden(self.analysis.banner)

    def _on_ended(self, request: Request) -> None:
        """Bring the end of a run that the user asked for to their notice."""
        if request.recalls is not None:
            return
        hides_the_run = self.tabs.currentWidget() in (self.network, self.criteria, self.choices)
        if self.session.failure is not None or (request.kind != CHANGE and hides_the_run):
            self.tabs.setCurrentWidget(self.result)
        self._tell_if_hidden(self.card)

    def _tell_if_hidden(self, banner: Banner) -> None:
        """Repeat a verdict in QGIS's message bar, if the dock cannot be seen."""
        if not self.isUserVisible():
            level = Qgis.MessageLevel.Success if banner.tone == PASSES else Qgis.MessageLevel.Warning
            text = f"{banner.title.text()}\n{banner.detail.text()}"
            QTimer.singleShot(_NOTICE_DELAY, partial(_push_message, self._bar, level, text))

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
                tr("It reads copies of {layers}, since no file holds their current contents.", layers=listing(copied))
            )
        if values.get("SECONDS"):
            lines.append(tr("With a time limit, two runs may give different designs."))
        self._show_note(" ".join(lines))


def _push_message(bar: Any, level: Any, text: str) -> None:
    """Show a message until the user closes it. It is escaped, since the bar shows HTML and ids are the user's text."""
    bar.pushMessage(NAME, "<br>".join(map(html.escape, text.splitlines())), level, 0)
