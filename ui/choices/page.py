"""The tab Choices: what is asked, the progress, and the result."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QTimer

from ...solver.text import tr
from ..map_link import MapLink
from ..new_works.extender import Extender
from ..pages.finding_list import FindingList
from ..widgets.banner import BUSY, FAILS, WARNS, Banner
from ..widgets.parts import Choice, Page, bullets, button, label, show_text
from .chooser import Chooser, Found
from .panel import Panel
from .tasks import SearchTask

_TICK = 700  # ms between looks at the progress: drawing takes time from the search


class ChoicesPage(Page):
    """The tab. A result that is out of date shows only that it is, until it is run again or the change is undone."""

    def __init__(self, chooser: Chooser, panels: Sequence[Panel], link: MapLink, extender: Extender) -> None:
        super().__init__()
        self._chooser = chooser
        self._extender = extender
        self.panels = panels
        self._is_in_front = False
        self.kind = Choice()
        self.kind.setAccessibleName(tr("Choices"))
        self.kind.offer([(panel.title, panel) for panel in panels], panels[0])
        self.kind.activated.connect(self._on_turned)
        hint = tr("The criteria, the seed and the limits of the search are those of the tab Criteria.")
        self.run = button("", self.start, hint)
        self.banner = Banner()
        self.faults = FindingList(link)
        self.faults.fill(())
        self.remedies = label()
        forms = [panel.form for panel in panels]
        lives = [panel.live for panel in panels if panel.live is not None]
        results = [panel.result for panel in panels]
        self.fill(self.kind, *forms, self.run, self.banner, self.faults, self.remedies, *lives, *results)
        self._timer = QTimer(self, interval=_TICK, timeout=self._show_progress)

    @property
    def panel(self) -> Panel:
        return self.kind.value()

    def _on_turned(self) -> None:
        self._chooser.failure = None
        self._chooser.changed.emit()

    def start(self) -> None:
        """Start the search, after adding to the model whatever waits to be added."""
        if self._extender.prepare():
            self._chooser.search(self.panel.title, self.panel.search, self.panel.scope)

    def set_in_front(self, is_in_front: bool) -> None:
        """Note whether it is the dock's current tab. If not, give the map back at once, as another tab may take it."""
        if self._is_in_front and not is_in_front:
            self.panel.refresh(None)
        self._is_in_front = is_in_front

    def release(self) -> None:
        self._timer.stop()
        self.set_in_front(False)

    def refresh(self) -> None:
        chooser = self._chooser
        chooser.compare()
        found = chooser.found.get(self.panel.title)
        failure = chooser.failure
        self.kind.setEnabled(not chooser.is_searching)
        self.run.setText(self.panel.action)
        self.run.setEnabled(not chooser.session.is_busy)
        self._show_banner(found)
        if (faults := failure.findings if failure else ()) is not self.faults.findings:
            self.faults.fill(faults)
        advice = failure.remedies if failure else ()
        show_text(self.remedies, f"{tr('What would help:')}\n{bullets(advice)}" if advice else "")
        is_hidden = found is None or found.stale_reason or chooser.is_searching or failure
        for panel in self.panels:  # these come first, since one may have to give the map back
            if panel is not self.panel:
                self._show_panel(panel, None)
        self._show_panel(self.panel, None if is_hidden else found)

    def _show_panel(self, panel: Panel, found: Found | None) -> None:
        is_searching = self._chooser.is_searching and panel is self.panel
        panel.form.setVisible(panel is self.panel)
        panel.form.setEnabled(not is_searching)
        panel.result.setVisible(found is not None)
        if panel.live is not None:
            panel.live.setVisible(found is not None or is_searching)
        panel.refresh(found if self._is_in_front else None)

    def _show_banner(self, found: Found | None) -> None:
        chooser = self._chooser
        self.banner.meter.setVisible(chooser.can_stop)
        if chooser.can_stop:
            if not self._timer.isActive():
                self._timer.start()
                self._show_progress()
            return
        self._timer.stop()
        if chooser.failure is not None:
            detail = tr("The input has changed since. Run again.") if chooser.is_failure_old else chooser.failure.detail
            self.banner.say(FAILS, "✗ " + chooser.failure.headline, detail)
        elif found is None:
            self.banner.say(WARNS, "", "")
        elif found.stale_reason:
            self.banner.say(WARNS, tr("This is out of date. Run it again."), found.stale_reason)
        else:
            self.banner.say(*self.panel.verdict(found))

    def _show_progress(self) -> None:
        if (task := self._chooser.task) is None:
            return
        title = tr("Searching…") if isinstance(task, SearchTask) else task.description()
        detail = self._progress_of(task) if isinstance(task, SearchTask) else ""
        self.banner.set_progress(task.progress())
        self.banner.say(BUSY, tr("Stopping…") if task.isCanceled() else title, detail)

    def _progress_of(self, task: SearchTask) -> str:
        job = task.algorithm.job
        trail = list(task.algorithm.trail)  # a copy, since the task's thread adds to it
        return self.panel.show_progress(trail, job.problem.currency) if trail and job else tr("Reading the layers…")
