"""The dialog around the tabs of patterns, curves and pumps' levels."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTabWidget, QVBoxLayout, QWidget

from ...solver.gis.schema.model_tables import ModelTables
from ...solver.model.errors import Findings
from ...solver.model.inputs.operation import Operation
from ...solver.text import tr
from ..unforeseen import explain
from ..widgets.parts import label, show_text
from .curves_page import CurvesPage
from .levels_page import LevelsPage
from .patterns_page import PatternsPage

if TYPE_CHECKING:
    from ...solver.api import OperatedModel


class OperationDialog(QDialog):
    """It closes on Save only once `save` has taken the edited tables, so a refusal loses nothing that was typed."""

    def __init__(self, operated: OperatedModel, save: Callable[[ModelTables], None], parent: QWidget) -> None:
        super().__init__(parent)
        self._operated = operated
        self._save = save
        self.setWindowTitle(tr("Patterns, curves and pumps"))
        self.resize(72 * self.fontInfo().pixelSize(), 44 * self.fontInfo().pixelSize())
        self.patterns = PatternsPage(operated)
        self.curves = CurvesPage(operated)
        self.levels = LevelsPage(operated)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.patterns, tr("Patterns"))
        self.tabs.addTab(self.curves, tr("Curves"))
        self.tabs.addTab(self.levels, tr("Pumps' tank levels"))
        self.refusal = label(bold=True)
        self.refusal.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(self.refusal)
        layout.addWidget(self.buttons)

    def _entered(self) -> Operation:
        findings = Findings()
        operation = Operation(
            patterns=self.patterns.patterns(findings),
            default_pattern=self.patterns.default.value(),
            curves=self.curves.curves(findings),
            levels=self.levels.levels(findings),
            times=self.patterns.entered_times(findings),
        )
        findings.raise_faults()
        return operation

    def accept(self) -> None:
        for page in (self.patterns, self.curves):
            page.grid.finish_typing()
        try:
            edited = self._entered()
            if edited != self._operated.operation:
                self._save(self._operated.with_operation(edited))
        except Exception as error:
            show_text(self.refusal, tr("Nothing was saved. {problem}", problem=explain(error)))
            return
        super().accept()
