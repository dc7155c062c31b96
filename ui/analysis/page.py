"""The tab Analyse: what is asked, the progress, and the result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QTreeWidgetItem, QWidget

from ...solver.model.inputs.analyses import FIRE_FLOW
from ...solver.text import tr
from ..map_link import MapLink
from ..pages.finding_list import FindingList
from ..widgets.banner import BUSY, FAILS, PASSES, WARNS, Banner
from ..widgets.parts import Fold, Listing, Page, bullets, button, column_of, label, row_of
from .analyser import Analysed, Analyser
from .detail_panel import DetailPanel, spot_of
from .form import AnalysisForm
from .on_map import AnalysisMap
from .tasks import AnalysisTask
from .view import View, on_two_lines

_TICK = 200  # ms between looks at the progress


class AnalysisPage(Page):
    """The tab. A result that is out of date shows only that it is, until it is run again or the change is undone."""

    def __init__(self, analyser: Analyser, link: MapLink) -> None:
        super().__init__()
        self._analyser = analyser
        self._session = analyser.session
        self._link = link
        self._map = AnalysisMap(analyser, self._choose_among)
        self._shown: Analysed | None = None
        self._has_asked = False
        """Whether the user has been asked for the pressure that is lacking."""
        self.is_in_front = False
        """Whether it is the dock's current tab. Only then does the map show its result."""
        self.form = AnalysisForm(analyser)
        self.run = button(tr("Run the analysis"), self.start, tr("Your layers are not changed."))
        for editor in self.form.numbers.values():
            editor.returnPressed.connect(self.start)
        self.banner = Banner()
        self.faults = FindingList(link)
        self.faults.fill(())
        self._result = self._make_result()
        self.fill(self.form, self.run, self.banner, self.faults, self._result)
        self._timer = QTimer(self, interval=_TICK, timeout=self._show_progress)

    def _make_result(self) -> QWidget:
        self.figures = label()
        self.warnings = label()
        self.notes = label()
        for text in (self.figures, self.warnings, self.notes):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.report = button(tr("Report…"), self._save_report, tr("One HTML file, ready to print."))
        self.tables = button(tr("Spreadsheet…"), self._save_tables, tr("The report's tables, as .xlsx."))
        self.worst = Listing(tr("The worst"), most_rows=5)
        for signal in (self.worst.itemClicked, self.worst.itemActivated):
            signal.connect(self._choose_row)
        self.hint = label()
        self.select = button(tr("Select"), self._start_selecting, tr("Select on the map."))
        self.select.setIcon(QgsApplication.getThemeIcon("/mActionSelectRectangle.svg"))
        self.detail = DetailPanel(self._link)
        self._warnings = Fold(tr("Warnings"), self.warnings, is_open=True)
        self._choosing = column_of(self.worst, row_of(self.hint, self.select, stretching=self.hint), self.detail)
        return column_of(
            self.figures,
            row_of(self.report, self.tables),
            self._warnings,
            Fold(tr("The worst"), self._choosing, is_open=True),
            Fold(tr("What was read and assumed"), self.notes),
        )

    def release(self) -> None:
        self._timer.stop()
        self._map.show(None)

    def start(self) -> None:
        """Run the analysis, or ask for the pressure if that is lacking."""
        if (editor := self.form.lacking()) is None:
            self._analyser.start()
            return
        self._has_asked = True
        self._analyser.turn_to(self._analyser.analysis)
        self.ensureWidgetVisible(editor)
        editor.setFocus()

    def refresh(self) -> None:
        analyser = self._analyser
        analyser.compare()
        self.form.refresh()
        self.form.setEnabled(not analyser.is_running)
        for widget in (self.run, self.report, self.tables):
            widget.setEnabled(not self._session.is_busy)
        self._has_asked = self._has_asked and self.form.lacking() is not None
        done = analyser.done.get(analyser.analysis)
        self._show_banner(done)
        if (faults := analyser.failure.findings if analyser.failure else ()) is not self.faults.findings:
            self.faults.fill(faults)
        is_hidden = done is None or done.stale_reason or analyser.is_running or analyser.failure
        current = None if is_hidden else done
        self._result.setVisible(current is not None)
        shown = current if self.is_in_front else None
        self._map.name_layers()
        self._map.show(shown)
        if shown is not self._shown:
            self._shown = shown
            self._choose(None)
            if shown is not None:
                self._show_result(shown.view)

    def _show_banner(self, done: Analysed | None) -> None:
        analyser = self._analyser
        self.banner.meter.setVisible(analyser.task is not None)
        if analyser.task is not None:
            self._timer.start()
            self._show_progress()
            return
        self._timer.stop()
        if self._has_asked:
            self.banner.say(WARNS, tr("Enter the minimum pressure above."), self._what_the_pressure_is())
        elif analyser.failure is not None:
            self.banner.say(FAILS, "✗ " + analyser.failure.headline, analyser.failure.detail)
        elif done is None:
            self.banner.say(WARNS, tr("The analysis was stopped.") if analyser.was_stopped else "", "")
        elif done.stale_reason:
            self.banner.say(WARNS, tr("This analysis is out of date. Run it again."), done.stale_reason)
        else:
            self._show_verdict(done)

    def _what_the_pressure_is(self) -> str:
        if self._analyser.analysis is FIRE_FLOW:
            usual = "20 psi" if self._analyser.session.model_units().units.us else "14 m"
            return tr("Every junction must keep it while a hydrant is open. Many codes ask for {usual}.", usual=usual)
        return tr("A junction that has less while a pipe is out falls short.")

    def _show_verdict(self, done: Analysed) -> None:
        view = done.view
        result = view.result
        tone = WARNS if result.has_reservations else PASSES
        lines = [done.basis.sizes.sentence]
        if result.warnings:
            lines.append(tr("Warnings to read below: {count}", count=len(result.warnings)))
        if self._analyser.was_stopped:
            lines.append(tr("The analysis was stopped. This is the one before."))
        self.banner.say(tone if result.passes else FAILS, view.verdict, "\n".join(lines))

    def _show_progress(self) -> None:
        if (task := self._analyser.task) is None:
            return
        title = task.description()
        detail = ""
        if isinstance(task, AnalysisTask):
            trail = task.algorithm.trail
            detail = tr("Done so far: {count:,}", count=trail[-1].evaluations) if trail else tr("Reading the layers…")
        self.banner.set_progress(task.progress())
        self.banner.say(BUSY, tr("Stopping…") if task.isCanceled() else title, detail)

    def _show_result(self, view: View) -> None:
        self.figures.setText("\n".join(view.figures))
        self.warnings.setText(bullets(view.result.warnings))
        self._warnings.setVisible(bool(view.result.warnings))
        self.notes.setText(bullets(view.result.assumptions))
        self.worst.fill(on_two_lines(view.worst.headers), [cells for _, cells in view.worst.rows])
        self.worst.setVisible(bool(view.worst.rows))
        if self._analyser.analysis is FIRE_FLOW:
            self.hint.setText(tr("Choose a hydrant, here or on the map, to see what limits it."))
        else:
            self.hint.setText(tr("Choose a pipe, here or on the map, to see who suffers."))

    def _start_selecting(self) -> None:
        if (layer := self._map.layer()) is not None:
            self._link.select_in(layer)

    def _choose_row(self, item: QTreeWidgetItem) -> None:
        if self._shown is not None:
            name, _ = self._shown.view.worst.rows[self.worst.indexOfTopLevelItem(item)]
            self._choose(name, zooms=True)

    def _choose_among(self, selected: list[str]) -> None:
        """Choose the worst of the features that are selected on the map."""
        ranks = self._shown.view.ranks if self._shown is not None else {}
        known = [name for name in selected if name in ranks]
        self.worst.clearSelection()
        remark = tr("This is the worst of the {count:,} that are selected.", count=len(known)) if known[1:] else ""
        self._choose(min(known, key=ranks.__getitem__, default=None), remark)

    def _choose(self, name: str | None, remark: str = "", zooms: bool = False) -> None:
        """Show one hydrant or outage, in the tab and on the map. None shows none."""
        self.detail.setVisible(name is not None)
        if name is None or self._shown is None:
            self._map.highlight(None)
            return
        view = self._shown.view
        detail = view.detail(name)
        if remark:
            detail = replace(detail, lines=[remark, *detail.lines])
        self.detail.fill(detail, view)
        self._map.highlight(detail)
        if zooms:
            self._link.zoom([spot_of(mark, view) for group in detail.groups for mark in group.marks])
        QTimer.singleShot(0, self._scroll_to_detail)  # once it is laid out

    def _scroll_to_detail(self) -> None:
        top = self._choosing.mapTo(self.widget(), self._choosing.rect().topLeft())
        self.verticalScrollBar().setValue(top.y())

    def _save_report(self) -> None:
        from ...solver import api

        self._save(api.save_analysis_report, tr("Web pages (*.html)"), ".html")

    def _save_tables(self) -> None:
        from ...solver import api

        self._save(api.save_analysis_tables, tr("Spreadsheets (*.xlsx)"), ".xlsx")

    def _save(self, save: Callable[..., None], kinds: str, suffix: str) -> None:
        """Ask for a file's name, and have the result saved to it."""
        if (shown := self._shown) is None:
            return
        project = self._session.project
        start = Path(project.homePath(), f"{project.baseName() or 'opus'}_{self._analyser.analysis.name}{suffix}")
        if chosen := QFileDialog.getSaveFileName(self, tr("Save the analysis"), str(start), kinds)[0]:
            self._analyser.save(save, shown.view.result, Path(chosen if Path(chosen).suffix else chosen + suffix))
