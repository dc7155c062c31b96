"""A renewal plan in the dock: its chart, its phases, and the works of the phase that is chosen."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTreeWidgetItem, QWidget

from ...plugin.layer_files import geometry_of
from ...solver.gis.schema import plan_fields as names
from ...solver.gis.schema.result_fields import COST, ITEM, WORK
from ...solver.model.pipes.action import Work
from ...solver.model.records import Row
from ...solver.text import money, numeral, tr, with_unit
from ..map_link import MapLink
from ..state.findings import Spot
from ..widgets.parts import Fold, Listing, bullets, hinted_button, label, row_of, stack_in
from ..widgets.plot import Plot
from .view import PlanView

if TYPE_CHECKING:
    from ...solver.model.choices.renewal_plan import Phase

_CHART_HEIGHT = 190  # pixels


class PlanDetails(QWidget):
    """A click on a phase lists its works, and one on a work zooms to it."""

    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self._link = link
        self._view: PlanView | None = None
        self._crs: Any = None
        self._rows: list[Row] = []
        """The features of the works that are listed."""
        self.chart = Plot(tr("Shortfall against money spent"), _CHART_HEIGHT)
        self.phases = Listing(tr("Phases"), most_rows=6)
        self.phases.currentItemChanged.connect(self._show_phase)
        self.story = label()
        self.works = Listing(tr("Works by phase"), texts=3, most_rows=10)
        for signal in (self.works.itemClicked, self.works.itemActivated):
            signal.connect(self._zoom_to_work)
        self.report = hinted_button(tr("Report…"), tr("One HTML file, ready to print."))
        self.tables = hinted_button(tr("Spreadsheet…"), tr("The report's tables, as .xlsx."))
        self.save = hinted_button(tr("Save…"), tr("The plan as a GeoPackage, or its works as a CSV file."))
        self.buttons = row_of(self.report, self.tables, self.save)
        self.warnings = label()
        self.notes = label()
        for text in (self.story, self.warnings, self.notes):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._warnings = Fold(tr("Warnings"), self.warnings, is_open=True)
        notes = Fold(tr("What was read and assumed"), self.notes)
        how_to_go_on = label(
            tr(
                "A plan changes none of your layers, and the project does not keep it, so save it. Once a phase is "
                'built, enter its new pipes in your layers with the action "keep", and plan again with the budgets '
                "that remain."
            )
        )
        phase = (self.story, self.works)
        stack_in(self, self.chart, self.phases, *phase, how_to_go_on, self.buttons, self._warnings, notes)

    def show_plan(self, view: PlanView, crs: Any) -> None:
        from ...solver import api

        plan = view.plan
        self._view = view
        self._crs = crs
        self.chart.draw(api.plan_figure(plan))
        unit = plan.problem.network.units.pressure.symbol
        spent = with_unit(tr("Spent"), plan.problem.currency)
        headers = [tr("Phase"), spent, with_unit(tr("Gain"), unit), with_unit(tr("Shortfall"), unit)]
        self.phases.fill(headers, [_phase_cells(phase) for phase in plan.phases])
        self.phases.setCurrentItem(self.phases.topLevelItem(0))
        self.warnings.setText(bullets(plan.warnings))
        self._warnings.setVisible(bool(plan.warnings))
        self.notes.setText(bullets(plan.assumptions))

    def _show_phase(self, item: QTreeWidgetItem | None) -> None:
        from ...solver import api

        if item is None or self._view is None:
            return
        plan = self._view.plan
        phase = plan.phases[self.phases.indexOfTopLevelItem(item)]
        self.story.setText(api.describe_phase(plan, phase))
        self._rows = [row for row in self._view.works.table.rows if row.values[names.PHASE] == phase.number]
        gain = with_unit(tr("Gain"), plan.problem.network.units.pressure.symbol)
        self.works.fill(["#", tr("Pipe"), tr("Size"), tr("Cost"), gain], [_work_cells(row) for row in self._rows])
        self.works.setVisible(bool(self._rows))

    def _zoom_to_work(self, item: QTreeWidgetItem) -> None:
        row = self._rows[self.works.indexOfTopLevelItem(item)]
        self._link.zoom([Spot("pipes", row.key, geometry_of(row.drawn), self._crs)])


def _phase_cells(phase: Phase) -> list[str]:
    unit = phase.result.problem.network.units.pressure
    gain = (phase.shortfall_before - phase.shortfall_after) / unit.si
    mark = "✓" if phase.result.feasible else "✗"
    return [f"{phase.number} {mark}", money(phase.spent), _figure(gain), _figure(phase.shortfall_after / unit.si)]


def _work_cells(row: Row) -> list[str]:
    values: Any = row.values
    size = values[ITEM] or numeral(values[names.SIZE], ".4g")
    if values[WORK] == Work.PARALLEL:
        size = tr("{size}, parallel", size=size)
    return [str(values[names.RANK]), values[names.ID], size, money(values[COST]), _figure(values[names.GAIN])]


def _figure(pressure: float | None) -> str:
    """Write a gain or a shortfall. It is blank for the later pipes of a group, and where it is not known."""
    return "" if pressure is None or math.isnan(pressure) else numeral(pressure, ",.3f")
