"""A renewal plan on the tab Choices: the budgets that it is asked for, and the files that it is saved to."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QLineEdit

from ...plugin.algorithms.choices.plan import budgets_hint
from ...plugin.progress import stage_name
from ...solver.model.inputs.progress import Progress, Watcher
from ...solver.model.inputs.settings import Settings
from ...solver.text import tr
from ..choices.basis import Scope
from ..choices.chooser import Chooser, Found
from ..choices.on_map import StandIn
from ..choices.panel import Panel
from ..map_link import MapLink
from ..state.search import Search
from ..widgets.banner import FAILS, PASSES, WARNS
from ..widgets.parts import LabelledRows
from .details import PlanDetails
from .view import PlanView

if TYPE_CHECKING:
    from ...solver.api import PlanJob

_BUDGETS = "BUDGETS"


class PlanPanel(Panel):
    """A plan is only shown. The user's layers do not change."""

    scope = Scope((_BUDGETS,), ignored=("BUDGET",))  # the single budget is that of a design
    form: LabelledRows
    result: PlanDetails

    def __init__(self, chooser: Chooser, link: MapLink) -> None:
        super().__init__(chooser)
        self.title = tr("Plan of works by phase")
        self.action = tr("Plan the works")
        self.budgets = QLineEdit()
        self.budgets.setPlaceholderText("100000 100000 200000")
        self.budgets.textEdited.connect(lambda text: self.session.store.set_choices(**{_BUDGETS: text.strip()}))
        self.form = LabelledRows()
        self.form.add(tr("Budget of each phase"), self.budgets, budgets_hint(), is_wide=True)
        self.result = PlanDetails(link)
        self.result.report.clicked.connect(self._save_report)
        self.result.tables.clicked.connect(self._save_tables)
        self.result.save.clicked.connect(self._save_plan)
        self._map = StandIn(self.session)
        self._found: Found | None = None

    def search(self) -> Search:
        from ...solver import api

        budgets = self.session.store.choices.get(_BUDGETS, "")

        def run(job: PlanJob, settings: Settings, watcher: Watcher) -> PlanView:
            return PlanView.of(api.run_plan(job, settings, watcher), job.converted)

        return Search(partial(api.load_plan, budgets=budgets), run)

    def show_progress(self, trail: list[Progress], currency: str) -> str:
        return stage_name(trail[-1].stage)

    def verdict(self, found: Found) -> tuple[str, str, str]:
        from ...solver import api

        plan = found.result.plan
        tone, word, sentences = api.plan_verdict(plan)
        if plan.run.cancelled:
            sentences += "\n" + tr("The search was stopped.")
        if plan.warnings:
            sentences += "\n" + tr("Warnings to read below: {count}", count=len(plan.warnings))
        if not plan.feasible:
            return FAILS, f"✗ {word}", sentences
        return PASSES if tone == api.PASSING else WARNS, f"✓ {word}", sentences

    def refresh(self, found: Found | None) -> None:
        entered = self.session.store.choices.get(_BUDGETS, "")
        if self.budgets.text().strip() != entered:
            self.budgets.setText(entered)
        self.result.buttons.setEnabled(not self.session.is_busy)
        if found is self._found:
            return
        self._found = found
        self._map.show([] if found is None else found.result.layers(found.crs))
        if found is not None:
            self.result.show_plan(found.result, found.crs)

    def _save_report(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_account(api.save_plan_report, self._found.result.plan, "plan.html")

    def _save_tables(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_account(api.save_plan_tables, self._found.result.plan, "plan.xlsx")

    def _save_plan(self) -> None:
        from ...solver import api

        if self._found is not None:
            self.save_layers(api.save_plan, self._found.result.plan, self._found, "plan.gpkg")
