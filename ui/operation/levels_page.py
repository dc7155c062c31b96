"""The tab of the tank levels at which pumps start and stop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QGridLayout, QLineEdit, QWidget

from ...solver.model.errors import Findings
from ...solver.model.inputs.operation import Pump, PumpLevels, Tank
from ...solver.model.units import Unit
from ...solver.tables.cells.numbers import NumberError
from ...solver.text import tr, with_unit
from ..widgets.parts import Choice, Page, label
from .numbers import cell_of, level_in

if TYPE_CHECKING:
    from ...solver.api import OperatedModel

_NO_LEVELS = PumpLevels("", None, None)


class PumpRow:
    """The editors of one pump."""

    def __init__(self, name: str, levels: PumpLevels, tanks: list[tuple[str, str]]) -> None:
        self._levels = levels
        self.tank = Choice()
        self.tank.offer(tanks, levels.tank)
        self.start = QLineEdit(cell_of(levels.start_below))
        self.stop = QLineEdit(cell_of(levels.stop_above))
        for editor, title in zip(self.editors, (tr("Tank"), tr("Starts below"), tr("Stops above"))):
            editor.setAccessibleName(f"{name}: {title}")
        self.tank.currentIndexChanged.connect(self._enable)
        self._enable()

    @property
    def editors(self) -> tuple[QWidget, ...]:
        return self.tank, self.start, self.stop

    def _enable(self, *_: object) -> None:
        for editor in (self.start, self.stop):
            editor.setEnabled(bool(self.tank.value()))

    def entered(self, unit: Unit) -> PumpLevels:
        """Read the levels. One that was not changed keeps its very number. Raises `NumberError`."""
        start, stop = (
            old if editor.text() == cell_of(old) else level_in(editor.text(), unit)
            for editor, old in ((self.start, self._levels.start_below), (self.stop, self._levels.stop_above))
        )
        return PumpLevels(self.tank.value(), start, stop)


class LevelsPage(Page):
    def __init__(self, operated: OperatedModel) -> None:
        super().__init__()
        equipment = operated.equipment
        self._unit = operated.units.length
        tanks = [(tr("None"), ""), *((self._tank_title(name, tank), name) for name, tank in equipment.tanks.items())]
        levels = operated.operation.levels
        self.pumps = {name: PumpRow(name, levels.get(name, _NO_LEVELS), tanks) for name in equipment.pumps}
        if equipment.pumps and equipment.tanks:
            hint = tr("A tank's level, above its floor, starts and stops a pump. Other controls and rules are kept.")
            self.fill(label(hint), self._table(equipment.pumps))
        else:
            hint = tr(
                "This needs a pump and a tank, each with an id. Draw the pump as a line in the layer of pumps, from "
                "its inlet to its outlet, and give a node the type Tank and its levels."
            )
            self.fill(label(hint))

    def _tank_title(self, name: str, tank: Tank) -> str:
        if math.isnan(tank.min_level + tank.max_level):
            return name
        message = "{tank} ({low:g} to {high:g} {unit})"
        return tr(message, tank=name, low=tank.min_level, high=tank.max_level, unit=self._unit.symbol)

    def _table(self, pumps: Mapping[str, Pump]) -> QWidget:
        table = QWidget()
        grid = QGridLayout(table)
        grid.setContentsMargins(0, 6, 0, 0)
        symbol = self._unit.symbol
        levels = (with_unit(tr("Starts below"), symbol), with_unit(tr("Stops above"), symbol))
        titles = (tr("Pump"), tr("Tank"), *levels, "")
        for column, (title, stretch) in enumerate(zip(titles, (3, 5, 3, 3, 5))):
            grid.addWidget(label(title, bold=True), 0, column)
            grid.setColumnStretch(column, stretch)
        for row, (name, pump) in enumerate(pumps.items(), start=1):
            for column, widget in enumerate((label(name), *self.pumps[name].editors, label(_remark(pump)))):
                grid.addWidget(widget, row, column)
        return table

    def levels(self, findings: Findings) -> dict[str, PumpLevels]:
        levels = {}
        for name, row in self.pumps.items():
            try:
                if row.tank.value():
                    levels[name] = row.entered(self._unit)
            except NumberError as error:
                findings.fault(tr('Pump "{id}": {problem}', id=name, problem=error))
        return levels


def _remark(pump: Pump) -> str:
    """Say what else commands a pump, and so may overrule its levels."""
    remarks = []
    if pump.other_commands:
        remarks.append(tr("Other controls and rules: {count}.", count=pump.other_commands))
    if pump.pattern:
        remarks.append(tr('The pattern "{id}" sets its speed.', id=pump.pattern))
    return " ".join(remarks)
