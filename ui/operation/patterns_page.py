"""The tab of patterns, with the times that they go by."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QWidget

from ...solver.model.errors import Findings
from ...solver.model.inputs.operation import Times, clock
from ...solver.model.units import DAY, HOUR
from ...solver.tables.cells.numbers import NumberError
from ...solver.text import tr
from ..widgets.parts import Choice
from .numbers import seconds_in
from .series_page import LINE_COLOUR, Rows, SeriesPage

if TYPE_CHECKING:
    from ...solver.api import OperatedModel


def _time_titles() -> dict[str, str]:
    return {
        "pattern_step": tr("Step of all patterns (h:mm)"),
        "duration": tr("Duration (h:mm)"),
        "hydraulic_step": tr("Hydraulic step (h:mm)"),
    }


class PatternsPage(SeriesPage):
    def __init__(self, operated: OperatedModel) -> None:
        operation = operated.operation
        series = {name: [(factor,) for factor in factors] for name, factors in operation.patterns.items()}
        super().__init__(series, operated.equipment.pattern_users, operated.id_problem)
        self._stored_times = operation.times
        self._is_first = not series and operated.model.is_drawn
        self.default = Choice()
        self.times = {name: QLineEdit(clock(asdict(operation.times)[name])) for name in _time_titles()}
        self._offer_default(operation.default_pattern)
        self.layout().addWidget(self._settings(), 3, 0, 1, 3)
        self.default.activated.connect(self.show_chosen)
        self.times["pattern_step"].textChanged.connect(self.show_chosen)
        self.show_chosen()

    def _settings(self) -> QWidget:
        titles = _time_titles()
        left = QFormLayout()
        left.addRow(tr("Default pattern of demands"), self.default)
        right = QFormLayout()
        for name, editor in self.times.items():
            (left if name == "pattern_step" else right).addRow(titles[name], editor)
        box = QWidget()
        both = QHBoxLayout(box)
        both.setContentsMargins(0, 6, 0, 0)
        both.addLayout(left, stretch=1)
        both.addSpacing(18)
        both.addLayout(right, stretch=1)
        return box

    def _offer_default(self, chosen: str) -> None:
        self.default.offer([(tr("None"), ""), *zip(self.ids, self.ids)], chosen)

    def on_added(self, name: str) -> None:
        """A drawn scheme's first pattern is most likely that of its demands, over a day."""
        self._offer_default(name if self._is_first else self.default.value())
        if self._is_first and self.times["duration"].text() == clock(0):
            self.times["duration"].setText(clock(DAY))
        self._is_first = False

    def on_deleted(self) -> None:
        self._offer_default(self.default.value())

    def users_of(self, name: str) -> list[str]:
        by_default = [tr("all junctions that name no pattern")] if name == self.default.value() else []
        return [*by_default, *super().users_of(name)]

    def named(self, name: str, problem: str) -> str:
        return tr('Pattern "{id}": {problem}', id=name, problem=problem)

    def column_titles(self, name: str) -> list[str]:
        return [tr("Factor")]

    def _step(self) -> int:
        """Give the step that is entered, or the model's while that is no step."""
        with suppress(NumberError):
            if step := seconds_in(self.times["pattern_step"].text()):
                return step
        return self._stored_times.pattern_step

    def row_title(self, number: int) -> str:
        return f"{number}  ({clock((number - 1) * self._step())})"

    def draw(self, rows: Rows, name: str, axes: Any) -> None:
        factors = [factor for (factor,) in rows]
        edges = [place * self._step() / HOUR.si for place in range(len(factors) + 1)]
        axes.stairs(factors, edges, color=LINE_COLOUR, fill=True, alpha=0.25)
        axes.stairs(factors, edges, color=LINE_COLOUR, baseline=None, linewidth=1.5)
        axes.set_xlim(right=edges[-1])
        start = self._stored_times.pattern_start
        axes.set_xlabel(tr("Hours; a run begins at {time}", time=clock(start)) if start else tr("Hours"))
        axes.set_ylabel(tr("Factor (mean {mean:.2f})", mean=sum(factors) / len(factors)))

    def patterns(self, findings: Findings) -> dict[str, tuple[float, ...]]:
        return {name: tuple(factor for (factor,) in rows) for name, rows in self.all_rows(findings).items()}

    def entered_times(self, findings: Findings) -> Times:
        seconds = {}
        for name, title in _time_titles().items():
            try:
                seconds[name] = seconds_in(self.times[name].text())
            except NumberError as error:
                findings.fault(f"{title}: {error}")
        return replace(self._stored_times, **seconds)
