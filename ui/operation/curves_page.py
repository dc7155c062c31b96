"""The tab of curves."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtWidgets import QMenu

from ...solver.model.errors import Findings
from ...solver.model.inputs.operation import Curve, CurveKind, Points, pump_exponent
from ...solver.text import tr, with_unit
from .series_page import LINE_COLOUR, Rows, SeriesPage

if TYPE_CHECKING:
    from ...solver.api import OperatedModel

_STEPS = 40  # of a smooth line


class CurvesPage(SeriesPage):
    def __init__(self, operated: OperatedModel) -> None:
        curves = operated.operation.curves
        series = {name: curve.points for name, curve in curves.items()}
        super().__init__(series, operated.equipment.curve_users, operated.id_problem)
        self._units = operated.units
        self._used_as = operated.equipment.curve_kinds
        self._kinds = {name: curve.kind for name, curve in curves.items()}
        self._new_kind = CurveKind.PUMP
        menu = QMenu(self.new)
        for kind, title in (
            (CurveKind.PUMP, tr("A pump's head")),
            (CurveKind.VOLUME, tr("A tank's volume")),
            (CurveKind.HEAD_LOSS, tr("A valve's head loss")),
        ):
            menu.addAction(title, partial(self._ask_for_kind, kind))
        self.new.setMenu(menu)
        self.show_chosen()

    def _ask_for_kind(self, kind: CurveKind) -> None:
        self._new_kind = kind
        self.ask_for_new()

    def on_added(self, name: str) -> None:
        self._kinds[name] = self._used_as.get(name, self._new_kind)

    def named(self, name: str, problem: str) -> str:
        return tr('Curve "{id}": {problem}', id=name, problem=problem)

    def column_titles(self, name: str) -> list[str]:
        flow = with_unit(tr("Flow"), self._units.flow.symbol)
        length = self._units.length.symbol
        return {
            CurveKind.PUMP: [flow, with_unit(tr("Head"), length)],
            CurveKind.VOLUME: [with_unit(tr("Level"), length), with_unit(tr("Volume"), f"{length}³")],
            CurveKind.EFFICIENCY: [flow, with_unit(tr("Efficiency"), "%")],
            CurveKind.HEAD_LOSS: [flow, with_unit(tr("Head loss"), length)],
        }[self._kinds[name]]

    def draw(self, rows: Rows, name: str, axes: Any) -> None:
        points = _points(rows)
        line = _pump_line(points) if self._kinds[name] is CurveKind.PUMP else points
        axes.plot(*zip(*line), color=LINE_COLOUR)
        axes.plot(*zip(*points), "o", color=LINE_COLOUR, clip_on=False)
        x_title, y_title = self.column_titles(name)
        axes.set(xlabel=x_title, ylabel=y_title)

    def curves(self, findings: Findings) -> dict[str, Curve]:
        return {name: Curve(self._kinds[name], _points(rows)) for name, rows in self.all_rows(findings).items()}


def _points(rows: Rows) -> Points:
    return tuple((x, y) for x, y in rows)


def _pump_line(points: Points) -> Points:
    """Give the line that EPANET makes of a pump's points: a smooth one through one or three, and else straight."""
    fitted = points
    if len(points) == 1:  # EPANET adds a shut-off head a third above the duty's, and no head at twice its flow
        ((flow, head),) = points
        fitted = ((0.0, 4 / 3 * head), (flow, head), (2 * flow, 0.0))
    exponent = pump_exponent(fitted)
    if exponent is None:
        return points
    (_, shut_off), _, (most_flow, least_head) = fitted
    shares = (step / _STEPS for step in range(_STEPS + 1))
    return tuple((share * most_flow, shut_off - (shut_off - least_head) * share**exponent) for share in shares)
