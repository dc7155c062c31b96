"""The table of load cases. A row is for one node, or with no node for the whole case."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass, field

from ..model.errors import Findings
from ..model.records import Row
from ..model.units import METRIC
from ..text import tr
from .cells.reading import Cells, simplified
from .criteria import Ids, id_in, refuse_repeat
from .layouts import LOAD_CASES
from .opening import TableSource, open_table

_QUANTITIES = {name: column.quantity for name, column in LOAD_CASES.columns.items() if column.is_number}
_NO_LIMIT = ("none", "no_limit", "ninguno", "ninguna", "sin_limite", "nenhum", "nenhuma", "sem_limite")
# 7:30, 7h30, 07:30:00 or 7:30 p.m.
_CLOCK = re.compile(r"(\d+)[:h]([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?\s*m\.?)?", re.IGNORECASE)
_OF_A_NODE = ("demand_lps", "min_pressure_m", "max_pressure_m", "fire_lps")
_MAY_BE_NEGATIVE = ("demand_lps", "min_pressure_m")
_HOURS_IN_A_YEAR = 24 * 366


@dataclass
class CaseRows:
    """One case's values in SI units, by the names of the columns."""

    name: str
    whole: dict[str, float] = field(default_factory=dict)
    """The values that hold for the whole case."""
    by_node: dict[str, dict[str, float]] = field(default_factory=lambda: {column: {} for column in _OF_A_NODE})

    @property
    def visits_hydrants(self) -> bool:
        """Whether the case puts a fire at each hydrant in turn."""
        return "fires" in self.whole or "fire_lps" in self.whole


def read_load_cases(source: TableSource, junctions: Ids | None, findings: Findings) -> list[CaseRows]:
    """Read the cases, in the order of their first rows. `junctions` is None where the network is unread."""
    cells = open_table(source, LOAD_CASES, findings)
    if not cells.table.rows:
        findings.fault(tr("There is no load case in this table. Add rows, or leave the table out."), cells.table.name)
    cases: dict[str, CaseRows] = {}
    seen: set[Hashable] = set()
    for row in cells.table.rows:
        name = unicodedata.normalize("NFC", id_in(cells, row, "case", None, ""))
        node = id_in(cells, row, "node", junctions, tr("junction")) if cells.text(row, "node") else ""
        refuse_repeat(cells, row, "node" if node else "case", (name, node), seen)
        case = cases.setdefault(simplified(name) or name, CaseRows(name))
        if case.name != name:  # taken as two cases, the demands would never act together
            message = (
                '"{name}" is very like "{first}". If they are one load case, spell them alike. If not, give them more '
                "distinct names."
            )
            cells.fault(row, "case", tr(message, name=name, first=case.name))
        filled = [column for column in _QUANTITIES if cells.text(row, column)]
        if node and filled and not set(filled) & set(_OF_A_NODE):
            cells.fault(row, filled[0], tr("This is for the whole case, not for one node. Clear the row's node."))
        for column in _QUANTITIES:
            if (value := _value(cells, row, column)) is not None:
                _put(case, node, column, value, cells, row)
    if "total" in cases:
        message = '"{name}" has a load case "{case}". If that is a row of totals, delete it.'
        findings.warn(tr(message, name=cells.table.name, case=cases["total"].name))
    return list(cases.values())


def _put(case: CaseRows, node: str, column: str, value: float, cells: Cells, row: Row) -> None:
    """Store a value for its node, or for the whole case."""
    if node and column in _OF_A_NODE:
        case.by_node[column][node] = value
    elif column == "demand_lps":
        cells.fault(row, "node", tr("A demand needs a node. Enter it; or to change all demands, give a factor."))
    elif case.whole.setdefault(column, value) != value and not math.isnan(value):
        cells.fault(row, column, tr("This is for the whole case, and an earlier row has another value. Keep one."))


def _hours_of(time: re.Match[str]) -> float:
    hours, minutes, seconds, half_of_day = time.groups()
    hour = int(hours)
    if half_of_day:
        hour %= 12  # 12 a.m. is midnight
        if half_of_day.lower() == "p":
            hour += 12
    return hour + int(minutes) / 60 + int(seconds or 0) / 3600


def _value(cells: Cells, row: Row, column: str) -> float | None:
    """Read a cell in SI units: None if it is blank, NaN if it is no number, and infinite for "no limit"."""
    text = cells.text(row, column)
    quantity = _QUANTITIES[column]
    if column.startswith(("min", "max")) and simplified(text) in _NO_LIMIT:
        return -math.inf if column.startswith("min") else math.inf
    if column == "hour" and (time := _CLOCK.fullmatch(text)):
        return _hours_of(time)
    value = cells.number(row, column, quantity, METRIC.of(quantity))
    if value is None or math.isnan(value):
        return value
    if column == "fires" and (value < 1 or value % 1):
        cells.fault(row, column, tr("This is how many hydrants are open at once. Enter 1 or more, or clear it."))
    elif column.startswith("max") and value <= 0:
        cells.fault(row, column, tr('A maximum must be more than 0. For no limit, enter "none".'))
    elif column not in _MAY_BE_NEGATIVE and value < 0:
        cells.fault(row, column, tr("The value cannot be negative."))
    elif column == "hour" and value > _HOURS_IN_A_YEAR:
        cells.fault(row, column, tr("This is more than a year. Enter the hours from the start of the model's run."))
    return value
