"""What a run found, or what kept it from finding anything."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer

from ...plugin.styles.themes import CHANGES, DIAMETER, theme_names
from ...solver.text import money, numeral, tr, with_unit
from ..handing_in.box import HandInBox
from ..map_link import MapLink
from ..new_works.extender import Extender
from ..new_works.notice import ExtensionNotice
from ..state.findings import missed_limits, spots_of
from ..state.runs import RunOutcome, RunRecord
from ..state.session import Session
from ..widgets.parts import (
    Choice,
    Fold,
    LabelledRows,
    Listing,
    Page,
    bullets,
    button,
    column_of,
    label,
    show_text,
    size_name,
)
from ..widgets.plot import Drawing, Plot
from .finding_list import FindingList
from .repair_panel import RepairPanel

if TYPE_CHECKING:
    from ...solver.model.results.result import Result

_REDRAW = 700  # ms: drawing takes time from the search


class ResultPage(Page):
    """The tab Result."""

    def __init__(self, session: Session, link: MapLink, extender: Extender) -> None:
        super().__init__()
        self._session = session
        self._link = link
        self._shown: object = None
        self.faults = FindingList(link)
        self.remedies = label()
        self.warnings = label()
        self.scheme = label()
        self.series = label()
        self.study_area = label()
        self.buildability = label()
        self.notes = label()
        self.repairs = RepairPanel(session, link)
        self.extension = ExtensionNotice(extender)
        self._empty = label(tr("Press Design to size the pipes, or Check to judge the sizes that they have."))
        texts = (self.remedies, self.warnings, self.scheme, self.study_area, self.series, self.buildability, self.notes)
        for text in texts:
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.lowest = button("", self._show_lowest, tr("Zoom to this node"))
        self.lowest.setIcon(QgsApplication.getThemeIcon("/mActionZoomToSelected.svg"))
        self.saving = label()
        self.resilience = label()
        self.theme = Choice()
        self.case = Choice()
        self.theme.offer([(name, theme) for theme, name in theme_names().items()], DIAMETER)
        form = LabelledRows(label_share=42)
        self._saving_label = form.add(
            tr("Saving against OPUS"), self.saving, tr("What the search gained on OPUS's own design.")
        )
        self.lowest_case = label()
        form.add(tr("Lowest pressure"), column_of(self.lowest, self.lowest_case))
        form.add(tr("Resilience index"), self.resilience, tr("Todini's, in the load case where it is lowest."))
        form.add(tr("Map"), self.theme)
        self._case_label = form.add(tr("Load case"), self.case)
        for choice in (self.theme, self.case):
            choice.activated.connect(self.refresh)
        self.quantities = Listing(tr("Quantities"))
        self.plot = Plot(tr("Cost against evaluations"), 190)
        self.hand_in = HandInBox(session)
        self._warnings = Fold(tr("Warnings"), self.warnings, is_open=True)
        self._scheme = Fold(tr("Scheme"), self.scheme, is_open=True)
        self._study_area = Fold(tr("Study area"), self.study_area, is_open=True)
        self._series = Fold(tr("Scenarios"), self.series, is_open=True)
        self._quantities = Fold(tr("Quantities"), self.quantities, is_open=True)
        self._search = Fold(tr("Cost against evaluations"), self.plot, is_open=True)
        self._notes = Fold(tr("What was read and assumed"), self.notes)
        details = (self._scheme, self._study_area, self._series, self._quantities)
        # The warnings are to be read before anything is handed in.
        self._figures = column_of(self.buildability, form, self._warnings, self.hand_in, *details)
        notices = (self.faults, self.repairs, self.extension, self.remedies)
        self.fill(self._empty, *notices, self._figures, self._search, self._notes)
        self._timer = QTimer(self, interval=_REDRAW, timeout=self._show_progress)

    def refresh(self) -> None:
        session = self._session
        record = self._session.shown
        is_designing = session.is_designing
        if not is_designing:
            self._timer.stop()
        elif not self._timer.isActive():  # to start it again would put off the next drawing
            self._timer.start()
        record = None if is_designing or session.failure else record
        outcome = record.outcome if record else None
        if (shown := (record, outcome, session.failure, is_designing)) != self._shown:
            self._shown = shown
            self._show(record, outcome, is_designing)
        self.repairs.refresh()
        self.extension.refresh()
        self.hand_in.refresh()
        theme = None if self.theme.value() == DIAMETER else self.theme.value()  # the user's layer shows diameters
        if session.current is not None:  # the theme's run, which an undo may change even while another is under way
            self.case.offer(case_entries(session.current), self.case.value())
        for widget in (self.theme, self.case):
            widget.setEnabled(session.current is not None)
        has_cases = theme not in (None, CHANGES)
        for widget in (self.case, self._case_label):
            widget.setVisible(has_cases and self.case.count() > 2)  # the governing case, and two or more
        self._link.show_theme(theme, self.case.value() if has_cases else None)
        self._link.show_breaks()

    def _show(self, record: RunRecord | None, outcome: RunOutcome | None, is_designing: bool) -> None:
        failure = self._session.failure
        self._empty.setVisible(record is None and failure is None and not is_designing)
        missed = missed_limits(outcome.result, outcome.converted, outcome.crs) if outcome else []
        self.faults.fill(failure.findings if failure else missed)
        adviser = failure or outcome
        advice = adviser.remedies if adviser else ()
        show_text(self.remedies, f"{tr('What would help:')}\n{bullets(advice)}" if advice else "")
        self._figures.setVisible(record is not None)
        search = record.search if record and record.search and record.search["history"] else None
        self._search.setVisible(is_designing or search is not None)
        currency = record.currency if record else ""
        self.plot.draw(
            _convergence(search["history"], search["evaluations"], search["opus"], currency) if search else None
        )
        for widget in (self._notes, self._quantities, self._warnings, self._scheme, self._study_area, self._series):
            widget.setVisible(outcome is not None)
        self.lowest.setEnabled(outcome is not None)
        if record is not None:
            self._show_figures(record)
        if outcome is not None:
            self._show_details(outcome)

    def _show_figures(self, record: RunRecord) -> None:
        """Show what the record itself holds, which is there even before the run is recalled."""
        show_text(self.buildability, bullets(_remarks(record)))
        saving = _saving_text(record)
        show_text(self.saving, saving)
        self._saving_label.setVisible(bool(saving))
        if record.lowest:
            node, value, unit = record.lowest
            name = node.replace("&", "&&")  # on a button, a single one marks a shortcut
            self.lowest.setText(tr("{value:.2f} {unit} at {node}", value=value, unit=unit, node=name))
        else:
            self.lowest.setText("—")
        show_text(self.lowest_case, _lowest_case_text(record))
        self.resilience.setText("—" if record.resilience is None else numeral(record.resilience, ".3f"))

    def _show_details(self, outcome: RunOutcome) -> None:
        """Show the warnings, the fires and outages, the notes and the quantities."""
        from ...solver import api

        result = outcome.result
        units = result.problem.network.units
        summary = api.Summary(result)
        self.warnings.setText(bullets(summary.warnings()))
        self._warnings.setVisible(bool(self.warnings.text()))
        self.scheme.setText(bullets(summary.scheme()))
        self._scheme.setVisible(bool(self.scheme.text()))
        self.study_area.setText(bullets(summary.study_area()))
        self._study_area.setVisible(bool(self.study_area.text()))
        self.series.setText(bullets(summary.series()))
        self._series.setVisible(bool(self.series.text()))
        self.notes.setText(bullets(summary.notes()))
        rows = _bill_rows(result)
        cost_title = with_unit(tr("Cost"), result.problem.currency)
        headers = (tr("Size"), tr("Pipes"), tr("Length ({unit})", unit=units.length.symbol), cost_title)
        self.quantities.fill(headers, rows, bold=-1)
        self._quantities.setVisible(len(rows) > 1)

    def _show_progress(self) -> None:
        """Plot the best cost so far of the design that is under way."""
        task = self._session.task
        reports = list(task.algorithm.trail) if task else []  # a copy, since the task's thread adds to it
        trail = [report for report in reports if report.best_cost is not None]
        if not trail or trail[-1].evaluations <= trail[0].evaluations:  # one point makes no line
            return
        first_reached = {report.best_cost: report.evaluations for report in reversed(trail)}
        history = sorted((count, cost) for cost, count in first_reached.items() if cost is not None)
        # The report that opens the search has what OPUS came to.
        has_opus = any(report.stage == "opus" for report in trail)
        opening = next((report for report in trail if report.stage != "opus"), None)
        opus = (
            (first_reached[opening.best_cost], opening.best_cost)
            if has_opus and opening and opening.best_cost
            else None
        )
        self.plot.draw(_convergence(history, trail[-1].evaluations, opus, task.currency if task else ""))

    def _show_lowest(self) -> None:
        record = self._session.shown
        if record is not None and record.outcome is not None and record.lowest:
            nodes = [node for node in record.outcome.converted.nodes if node.id == record.lowest[0]]
            self._link.show(spots_of(nodes, record.outcome.crs))


def _bill_rows(result: Result) -> list[tuple[str, ...]]:
    """Lay out the pipes by size, then any heads, pumps, breaks and energy, and last the total."""
    from ...solver import api

    units = result.problem.network.units
    summary = api.Summary(result)
    pipes = summary.quantities()

    def row(name: str, count: int, length: float, cost: float | None) -> tuple[str, ...]:
        amount = "—" if cost is None else money(cost)
        return name, numeral(count, ","), numeral(length / units.length.si, ",.0f"), amount

    names = [size_name(line.name, line.diameter, units.diameter) for line in pipes]
    rows = [row(name, line.count, line.length, line.cost) for name, line in zip(names, pipes)]
    rows += [(name, "", "", money(cost)) for name, cost in summary.other_costs().items()]
    total_count = sum(line.count for line in pipes)
    total_length = sum(line.length for line in pipes)
    return [*rows, row(tr("Total"), total_count, total_length, result.cost)]


def _remarks(record: RunRecord) -> list[str]:
    """Say what is proved of a run's cost, how easy it is to build, and what the builder's rules cost."""
    if record.search and "remarks" in record.search:  # earlier releases stored none
        return record.search["remarks"]
    if record.outcome is None:
        return []
    from ...solver import api

    return api.Summary(record.outcome.result).buildability()


def _saving_text(record: RunRecord) -> str:
    """Say what the search gained on OPUS's design. Give "" for a run that had no such search."""
    search = record.search
    if not search or not search["opus"] or search["method"] == "opus":
        return ""
    _, opus_cost = search["opus"]
    if not opus_cost or record.cost is None or record.cost > opus_cost:  # OPUS keeps no builder's rules
        return ""
    saving = opus_cost - record.cost
    return f"{money(saving, record.currency)} ({numeral(100 * saving / opus_cost, '.1f')} %)"


def _lowest_case_text(record: RunRecord) -> str:
    """Name the load case of the lowest pressure, where there are several. In a fire, it may be below the minimum."""
    if not record.lowest or record.outcome is None:
        return ""
    from ...solver import api

    summary = api.Summary(record.outcome.result)
    case = summary.lowest_case_title(record.lowest[0])
    if record.outcome.result.problem.study_area is not None:
        return tr('in the study area, in the case "{case}"', case=case)
    return tr('in the case "{case}"', case=case) if summary.has_several_scenarios() else ""


def case_entries(outcome: RunOutcome) -> list[tuple[str, int | None]]:
    """List the entries of a drop-down of load cases."""
    from ...solver import api

    names = api.Summary(outcome.result).case_names()
    return [(tr("Governing case"), None), *((name, place) for place, name in enumerate(names))]


def _convergence(history: Any, evaluations: int, opus: Any, currency: str) -> Drawing:
    from ...solver import api

    return api.convergence_figure(history, evaluations, opus, currency)
