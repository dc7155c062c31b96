"""The cells of a table of criteria, whose headers give their units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from ..errors import Findings
from ..model.units import ONE, Unit
from ..text import listing, tr
from .headers import Layout
from .numbers import is_bare
from .sheet import Unusable
from .table import Cells, Row, Table


class TableCells(Cells):
    def __init__(self, table: Table, layout: Layout, found: Mapping[str, tuple[str, str]], findings: Findings) -> None:
        """`found` has the header of each of our columns that is there, and the unit that it gives."""
        self._layout = layout
        self._units = {name: unit for name, (_, unit) in found.items()}
        mapping = {name: found[name][0] if name in found else "" for name in layout.columns}
        super().__init__(table, [name for name in found if layout.columns[name].is_number], findings, mapping)

    def unit(self, name: str, otherwise: Unit) -> Unit:
        symbol = self._units.get(name)
        return Unit(symbol, self._layout.columns[name].unit_value(symbol)) if symbol else otherwise

    def is_mapped(self, name: str) -> bool:
        return self._layout.is_mapped(name)

    def first_of(self, names: Iterable[str]) -> str | None:
        """Choose the first of these columns that the table has, with a warning if it has another."""
        found = [name for name in names if self.field(name)]
        if len(found) > 1:
            message = 'The columns "{first}" and "{second}" are for one thing, and "{first}" is read.'
            self.findings.warn(tr(message, first=self.field(found[0]), second=self.field(found[1])))
        return found[0] if found else None

    def refuse_missing(self, name: str, meaning: str) -> None:
        """Note that no column is known as `name`, with those that there are and the way to map one."""
        unread = [field for field in self.table.fields if self._layout.recognise(field) is None]
        message = (
            'No column is known as {meaning}. The columns are: {fields}. Add one named "{name}", or map one, with '
            '"Columns…" in the dock or as {table}.{name}={header}.'
        )
        values = {"table": self._layout.name, "name": name, "header": unread[0] if len(unread) == 1 else "…"}
        problem = tr(message, meaning=meaning, fields=listing(self.table.fields, 30) or tr("none"), **values)
        self.findings.fault(problem, self.table.name, field=name)

    def lacks_unit(self, row: Row, name: str) -> bool:
        """Whether it is a number for which neither the cell nor the header gives a unit."""
        return not self._units.get(name) and is_bare(self.text(row, name))

    def text(self, row: Row, name: str) -> str:
        if isinstance(value := row.values.get(self.field(name) or ""), Unusable):
            super().fault(row, name, value.problem)
        return super().text(row, name)

    def fault(self, row: Row, name: str, problem: str) -> None:
        """What follows from a cell's having lost its value is not told."""
        value = row.values.get(self.field(name) or "")
        super().fault(row, name, value.problem if isinstance(value, Unusable) else problem)

    def number(self, row: Row, name: str, quantity: str = "", unit: Unit = ONE) -> float | None:
        if isinstance(row.values.get(self.field(name) or ""), Unusable):
            self.fault(row, name, "")
            return math.nan
        if unit.symbol and self._layout.columns[name].quantity and self.lacks_unit(row, name):
            message = 'The column "{field}" of "{name}" gives no unit, and is read as {unit}. Put it in the header.'
            self.warn_once(tr(message, field=self.field(name), name=self.table.name, unit=unit.symbol))
        return super().number(row, name, quantity, self.unit(name, unit))
