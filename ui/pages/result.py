"""What a run found, or what kept it from finding anything."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ...plugin.inputs.layer_sources import file_of
from ...plugin.styles.themes import DIAMETER, theme_names
from ...solver.model.errors import OpusError
from ...solver.text import numeral, tr
from ..map_link import MapLink
from ..state.findings import missed_limits, spots_of
from ..state.layers import vector_layers
from ..state.runs import DESIGN, RunOutcome, RunRecord
from ..state.session import Session
from ..widgets.parts import Choice, Fold, Form, Listing, Page, bullets, button, column_of, label, row_of, say, size_name
from ..widgets.plot import Drawing, Plot
from .finding_list import FindingList
from .repair_panel import RepairPanel

_REDRAW = 700  # ms: drawing takes time from the search


class ResultPage(Page):
    def __init__(self, session: Session, link: MapLink) -> None:
        super().__init__()
        self._session, self._link = session, link
        self._shown: object = None
        self.faults, self.remedies, self.warnings, self.notes = FindingList(link), label(), label(), label()
        self.repairs = RepairPanel(session, link)
        self._empty = label(tr("Press Design to size the pipes, or Check to judge the sizes that they have."))
        for text in (self.remedies, self.warnings, self.notes):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.lowest = button("", self._show_lowest, tr("Zoom to this node"))
        self.lowest.setIcon(QgsApplication.getThemeIcon("/mActionZoomToSelected.svg"))
        self.saving, self.resilience, self.theme, self.case = label(), label(), Choice(), Choice()
        self.theme.offer([(name, theme) for theme, name in theme_names().items()], DIAMETER)
        form = Form(42)
        self._saving = form.add(
            tr("Saving against OPUS"), self.saving, tr("What the search gained on OPUS's own design.")
        )
        self.lowest_case = label()
        form.add(tr("Lowest pressure"), column_of(self.lowest, self.lowest_case))
        form.add(tr("Resilience index"), self.resilience, tr("Todini's, in the load case where it is lowest."))
        form.add(tr("Map"), self.theme)
        self._case = form.add(tr("Load case"), self.case)
        for choice in (self.theme, self.case):
            choice.activated.connect(self.refresh)
        self.quantities, self.plot = Listing(tr("Quantities")), Plot(tr("Cost against evaluations"), 190)
        self.report = button(tr("Report…"), self._save_report, tr("One HTML file, ready to print."))
        self.tables = button(tr("Spreadsheet…"), self._save_tables, tr("The quantities and the tables, as .xlsx."))
        self._warnings = Fold(tr("Warnings"), self.warnings, is_open=True)
        self._quantities = Fold(tr("Quantities"), self.quantities, is_open=True)
        self._search = Fold(tr("Cost against evaluations"), self.plot, is_open=True)
        self._notes = Fold(tr("What was read and assumed"), self.notes)
        self._figures = column_of(form, row_of(self.report, self.tables), self._warnings, self._quantities)
        self.fill(self._empty, self.faults, self.repairs, self.remedies, self._figures, self._search, self._notes)
        self._timer = QTimer(self, interval=_REDRAW, timeout=self._show_progress)

    def refresh(self) -> None:
        session, record = self._session, self._session.shown
        is_designing = session.task is not None and session.request.kind == DESIGN
        if is_designing != self._timer.isActive():
            (self._timer.start if is_designing else self._timer.stop)()
        record = None if is_designing or session.trouble else record
        outcome = record.outcome if record else None
        if (shown := (record, outcome, session.trouble, is_designing)) != self._shown:
            self._shown = shown
            self._show(record, outcome, is_designing)
        self.repairs.refresh()
        theme = None if self.theme.value() == DIAMETER else self.theme.value()
        if session.current is not None:  # the theme's run, which an undo may change even while another is under way
            self.case.offer(case_entries(session.current), self.case.value())
        for widget in (self.theme, self.case):
            widget.setEnabled(session.current is not None)
        for widget in (self.case, self._case):
            widget.setVisible(theme is not None and self.case.count() > 2)
        self._link.show_theme(theme, self.case.value())

    def _show(self, record: RunRecord | None, outcome: RunOutcome | None, is_designing: bool) -> None:
        trouble = self._session.trouble
        self._empty.setVisible(record is None and trouble is None and not is_designing)
        missed = missed_limits(outcome.design, outcome.converted, outcome.crs) if outcome else []
        self.faults.fill(trouble.findings if trouble else missed)
        advice = trouble.remedies if trouble else outcome.remedies if outcome else ()
        say(self.remedies, f"{tr('What would help:')}\n{bullets(advice)}" if advice else "")
        self._figures.setVisible(record is not None)
        search = record.search if record and record.search and record.search["history"] else None
        self._search.setVisible(is_designing or search is not None)
        self.plot.draw(_convergence(search["history"], search["evaluations"], search["opus"]) if search else None)
        for widget in (self._notes, self._quantities, self._warnings):
            widget.setVisible(outcome is not None)
        for widget in (self.report, self.tables, self.lowest):
            widget.setEnabled(outcome is not None)
        if record is not None:
            self._show_figures(record)
        if outcome is not None:
            self._show_details(outcome)

    def _show_figures(self, record: RunRecord) -> None:
        from ...solver.text import money

        search = record.search
        opus = search["opus"][1] if search and search["opus"] and search["method"] != "opus" else None
        saving = opus - record.cost if opus and record.cost is not None else None
        say(
            self.saving,
            f"{money(saving)} ({numeral(100 * saving / opus, '.1f')} %)" if opus and saving is not None else "",
        )
        self._saving.setVisible(saving is not None)
        node, value, unit = record.lowest or ("", 0.0, "")
        text = tr("{value:.2f} {unit} at {node}", value=value, unit=unit, node=node.replace("&", "&&"))
        self.lowest.setText(text if record.lowest else "—")
        say(self.lowest_case, "")
        if (
            record.lowest and record.outcome and len(cases := record.outcome.design.verdict.scenarios) > 1
        ):  # a fire may go lower
            place = record.outcome.design.problem.network.node_index[node]
            case = min(cases, key=lambda own: own.pressure[place])
            title = record.outcome.design.problem.case_title(case.name_at(place))
            say(self.lowest_case, tr('in the case "{case}"', case=title))
        self.resilience.setText("—" if record.resilience is None else numeral(record.resilience, ".3f"))

    def _show_details(self, outcome: RunOutcome) -> None:
        from ...solver import api
        from ...solver.text import money

        design, units = outcome.design, outcome.design.problem.network.units
        summary = api.Summary(design)
        self.warnings.setText(bullets(summary.warnings()))
        self._warnings.setVisible(bool(self.warnings.text()))
        self.notes.setText(bullets(summary.notes()))
        bill = summary.quantities()
        lines = [(size_name(own.name, own.diameter, units.diameter), own.count, own.length, own.cost) for own in bill]
        lines.append((tr("Total"), sum(own.count for own in bill), sum(own.length for own in bill), design.cost))
        rows = [
            (name, numeral(count, ","), numeral(length / units.length.si, ",.0f"), "—" if cost is None else money(cost))
            for name, count, length, cost in lines
        ]
        headers = tr("Size"), tr("Pipes"), tr("Length ({unit})", unit=units.length.symbol), tr("Cost")
        self.quantities.fill(headers, rows, bold=-1)
        self._quantities.setVisible(bool(bill))

    def _show_progress(self) -> None:
        task = self._session.task
        trail = [own for own in task.algorithm.trail[:] if own.best_cost is not None] if task else []
        if not trail or trail[-1].evaluations <= trail[0].evaluations:  # one point makes no line
            return
        firsts = {own.best_cost: own.evaluations for own in reversed(trail)}
        history = sorted((count, cost) for cost, count in firsts.items() if cost is not None)
        # The report that opens the search has what OPUS came to.
        stages = [own.stage for own in trail]
        opening = next((own for own in trail if own.stage != "opus"), None) if "opus" in stages else None
        opus = (firsts[opening.best_cost], opening.best_cost) if opening else None
        self.plot.draw(_convergence(history, trail[-1].evaluations, opus))

    def _show_lowest(self) -> None:
        record = self._session.shown
        if record is not None and record.outcome is not None and record.lowest:
            nodes = [node for node in record.outcome.converted.nodes if node.id == record.lowest[0]]
            self._link.show(spots_of(nodes, record.outcome.crs))

    def _save_report(self) -> None:
        from ...solver import api

        self._save(api.save_report, tr("Web pages (*.html)"), ".html")

    def _save_tables(self) -> None:
        from ...solver import api

        self._save(api.save_tables, tr("Spreadsheets (*.xlsx)"), ".xlsx")

    def _save(self, save: Callable[..., None], kinds: str, suffix: str) -> None:
        record, project = self._session.shown, self._session.project
        if record is None or (outcome := record.outcome) is None:
            return
        name = f"{project.baseName() or 'opus'}_{record.number}{suffix}"
        title = tr("Save run {number}", number=record.number)
        if self._session.doubt and not record.reason:
            title = tr("Save run {number}, which is out of date", number=record.number)
        chosen = QFileDialog.getSaveFileName(self, title, str(Path(project.homePath(), name)), kinds)[0]
        if not chosen:
            return
        path = Path(chosen if Path(chosen).suffix else chosen + suffix)
        QgsApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            save(outcome.design, path, [file for own in vector_layers(project) if (file := file_of(own)[0])])
        except OpusError as error:
            self._session.warn(str(error))
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        finally:
            QgsApplication.restoreOverrideCursor()


def case_entries(outcome: RunOutcome) -> list[tuple[str, int | None]]:
    from ...solver import api

    names = api.Summary(outcome.design).case_names()
    return [(tr("Governing case"), None), *((name, place) for place, name in enumerate(names))]


def _convergence(history: Any, evaluations: int, opus: Any) -> Drawing:
    from ...solver import api

    return api.convergence_figure(history, evaluations, opus)
