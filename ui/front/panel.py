"""The front on the tab Choices: its plot, the design that is chosen in it, and the button that adopts that."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QTimer

from ...plugin.progress import stage_name
from ...solver.model.errors import InputError
from ...solver.model.inputs.progress import Progress, Watcher
from ...solver.model.inputs.settings import Settings
from ...solver.text import tr
from ..choices.basis import Scope
from ..choices.chooser import Chooser, Found
from ..choices.on_map import StandIn
from ..choices.panel import Panel
from ..map_link import MapLink
from ..state.runs import DESIGN
from ..state.search import Search
from .details import FrontDetails
from .form import ENTRIES, FrontForm
from .plot import FrontPlot
from .preview import Preview, layers_of, preview_of
from .words import front_verdict

if TYPE_CHECKING:
    from ...solver.api import Job
    from ...solver.model.choices.front import Front


class FrontPanel(Panel):
    """A design that is chosen is only shown. The user's layers do not change until it is adopted."""

    scope = Scope(ENTRIES)
    form: FrontForm
    live: FrontPlot
    result: FrontDetails

    def __init__(self, chooser: Chooser, link: MapLink) -> None:
        super().__init__(chooser)
        self.title = tr("Cost against resilience")
        self.action = tr("Find what more money buys")
        self.form = FrontForm(self.session)
        self.live = FrontPlot(self.choose)
        self.result = details = FrontDetails(link, self.choose)
        self._map = StandIn(self.session)
        self._found: Found | None = None
        """The last front that was shown. It keeps its chosen design while it is hidden."""
        self._is_shown = False
        self.number = 1
        self.preview: Preview | None = None
        """Of the chosen design, or while that is being judged, of the one before."""
        self._has_failed = False
        """Whether the chosen design could not be judged."""
        # Judging changes the dock, so it waits until the refresh that asked for it is over.
        self._judge_timer = QTimer(details, singleShot=True, interval=0, timeout=self._judge)
        details.go_to.returnPressed.connect(self._go_to)
        details.adopt.clicked.connect(self._adopt)
        details.count.clicked.connect(self._count_survival)
        details.report.clicked.connect(self._save_report)
        details.tables.clicked.connect(self._save_tables)
        details.designs.clicked.connect(self._save_designs)

    def search(self) -> Search:
        from ...solver import api

        request = self.form.request()

        def run(job: Job, settings: Settings, watcher: Watcher) -> Front:
            return api.with_survival(api.run_front(job, request, settings, watcher), watcher)

        self.live.clear()
        return Search(partial(api.load, designing=True), run)

    def show_progress(self, trail: list[Progress], currency: str) -> str:
        curve = next((report.curve for report in reversed(trail) if report.curve is not None), None)
        if curve is None:
            return tr("Finding the cheapest design")
        self.live.show_curve(curve, currency)
        if trail[-1].stage in ("verdict", "survival"):
            return stage_name(trail[-1].stage)
        return tr("Designs so far: {count:,}", count=len(curve))

    def verdict(self, found: Found) -> tuple[str, str, str]:
        return front_verdict(found.result)

    def refresh(self, found: Found | None) -> None:
        self.form.refresh()
        if found is None:
            self._is_shown = False
            self._map.show([])
            return
        if found is not self._found:
            self._found = found
            self._is_shown = False
            self._has_failed = False
            self.number = found.result.curve.knee
            self.preview = None
            self.result.show_front(found)
        if not self._is_shown:
            self._is_shown = True
            self._show_choice(found)
            self._show_preview(found)
        self.result.enable(not self.session.is_busy, self._is_judged())
        if not self._is_judged():
            self._judge_timer.start()

    def _is_judged(self) -> bool:
        return self.preview is not None and self.preview.number == self.number

    def choose(self, number: int) -> None:
        """Show the design that has this number, as soon as it is judged."""
        if self._found is not None and self._is_shown:
            self.number = number
            self._has_failed = False
            self._show_choice(self._found)
            self.chooser.changed.emit()

    def _go_to(self) -> None:
        from ...solver import api

        if self._found is None:
            return
        try:
            self.choose(api.number_to_adopt(self._found.result.curve, self.result.go_to.text()))
        except InputError as error:
            self.session.warn(str(error))

    def _show_choice(self, found: Found) -> None:
        front = found.result
        self.live.show_curve(front.curve, front.problem.currency, self.number, sorted(front.dozen))
        self.result.show_choice(self.number, self.preview if self._is_judged() else None)

    def _show_preview(self, found: Found) -> None:
        self._map.show([] if self.preview is None else layers_of(self.preview, found.crs))

    def _judge(self) -> None:
        found = self._found
        number = self.number
        if found is not None and self._is_shown and not self._is_judged() and not self._has_failed:
            title = tr("Judging the design with EPANET")
            self.chooser.work(title, lambda _: preview_of(found.result, number, found.converted), self._take_preview)

    def _take_preview(self, preview: Preview | None) -> None:
        self.preview = preview
        self._has_failed = preview is None
        self._is_shown = False  # so that the next refresh shows it

    def _adopt(self) -> None:
        """Hand the chosen design to the session, as the outcome of a run like any other."""
        from ...solver import api

        self.session.refresh()  # an edit of a moment ago may not have been noticed yet
        if self._found is None or not self._is_shown:
            return
        front = self._found.result
        number = self.number
        # The layers are read again, since saving them may have numbered their features anew.
        search = Search(partial(api.load, designing=True), lambda *_: api.result_of(front, number))
        self.session.start(DESIGN, is_exempt=False, search=search)

    def _count_survival(self) -> None:
        from ...solver import api

        if (found := self._found) is None:
            return

        def take(front: Front | None) -> None:
            found.result = front or found.result
            self.result.show_front(found)
            self._is_shown = False

        title = stage_name("survival")
        self.chooser.work(title, partial(api.with_survival, found.result), take, is_long=True)

    def _save_report(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_account(api.save_front_report, self._found.result, "front.html")

    def _save_tables(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_account(api.save_front_tables, self._found.result, "front.xlsx")

    def _save_designs(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_layers(api.save_front, self._found.result, self._found, "front.gpkg")
