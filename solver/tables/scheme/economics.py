"""The table of the economics of pumping: a row for each setting."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from ...model.errors import Findings
from ...model.records import Row
from ...text import tr
from ..cells.numbers import Measure, is_bare
from ..cells.reading import as_text
from ..cells.unit_words import CURRENCY
from ..headers.columns import Column, recognise
from ..layouts import ECONOMIC_SETTINGS, ECONOMICS
from ..opening import TableSource, open_table
from ..table_cells import TableCells

_PERCENTS = ("efficiency_percent", "discount_percent", "inflation_percent")
_PRICES = ("pump_cost_per_kw", "energy_cost_per_kwh")
# By setting, the unit that may follow its value or stand beside it. Any other, such as MWh, would be misread.
_UNITS = {
    "pump_hours": r"(?:h|hrs?|hours?|horas?)(?:\s*(?:/|a |per |por |al )\s*(?:d|day|d[ií]a))?",
    "pump_cost_per_kw": r"(?:/|per |por )?\s*kw",
    "energy_cost_per_kwh": r"(?:/|per |por )?\s*kwh",
    "years": r"y|yrs?|years?|a[nñ]os?",
    **dict.fromkeys(_PERCENTS, r"%|percent"),
}

# These bounds are beyond any real scheme, and only catch a slip.
_LEAST_EFFICIENCY = 5  # percent
_MOST_YEARS = 200
_DOUBTFUL_RATE = 0.25  # percent: a rate below it was more likely meant as a fraction


def read_economics(source: TableSource, findings: Findings, optional: Collection[str] = ()) -> dict[str, float]:
    """Read the settings by name, with percents as they are written. Each is needed, unless it is `optional`."""
    cells = open_table(source, ECONOMICS, findings)
    if not (cells.field("setting") and cells.field("value")):
        return {}  # the missing column has its fault
    rows = _rows_by_setting(cells)
    values = {name: _value(cells, row, name) for name, row in rows.items() if cells.text(row, "value")}
    missing = [name for name in ECONOMIC_SETTINGS if name not in values and name not in optional]
    if missing:
        message = "These settings have no value: {names}. Give each a row. A price or a rate may be 0."
        findings.fault(tr(message, names=", ".join(missing)), cells.table.name)
    return values


def _rows_by_setting(cells: TableCells) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for row in cells.table.rows:
        written = cells.text(row, "setting")
        name = _setting_named(written)
        if not written:
            cells.fault(row, "setting", tr("The value is missing. Enter it, or delete the row."))
        elif name is None:
            cells.refuse_unknown(row, "setting", written, ECONOMIC_SETTINGS)
        elif name in rows:
            cells.fault(row, "setting", tr("An earlier row is for {name} too. Keep one of them.", name=name))
        else:
            rows[name] = row
    return rows


def _setting_named(written: str) -> str | None:
    for name, others in ECONOMIC_SETTINGS.items():
        quantity = "ratio" if name in _PERCENTS else "hours" if name == "pump_hours" else ""
        if recognise(written, {name: Column(f"{name}, {others}", quantity)}):
            return name
    return None


def _value(cells: TableCells, row: Row, name: str) -> float:
    """Read a setting's number, and note a fault if it cannot be meant. Give NaN for one that is faulty."""
    unit = cells.text(row, "unit")
    plain_unit = CURRENCY.sub("", unit).strip()
    if plain_unit and not re.fullmatch(_UNITS[name], plain_unit, re.IGNORECASE):
        message = '"{unit}" is not the unit of {name}. Convert the value, and leave the unit out.'
        cells.fault(row, "unit", tr(message, unit=unit, name=name))
        return math.nan
    plain = _without_unit(cells, row, name)
    is_price = name in _PRICES and is_bare(cells.text(plain, "value"))  # which may have a currency, and no length
    value = cells.needed(plain, "value", "price" if is_price else "")
    if math.isnan(value):
        return value
    problem = problem_with(name, value)
    if problem:
        cells.fault(row, "value", f"{name}: {problem}")
        return math.nan
    if name in _PERCENTS and 0 < abs(value) < _DOUBTFUL_RATE:
        message = "{name} is read as {value:g} %. If {meant:g} % is meant, write {meant:g}."
        cells.findings.warn(tr(message, name=name, value=value, meant=100 * value))
    return value


def _without_unit(cells: TableCells, row: Row, name: str) -> Row:
    """Take the setting's own unit off its value."""
    field = cells.field("value") or ""
    value = row.values[field]
    if not isinstance(value, (str, Measure)):
        return row
    text = re.sub(rf"(?i)(?<![^\W\d])(?:{_UNITS[name]})$", "", as_text(value))
    if text == as_text(value) or not text.strip():
        return row
    return Row(row.key, {**row.values, field: value.number if isinstance(value, Measure) else text.strip()})


def problem_with(name: str, value: float) -> str | None:
    """Say what is wrong with a setting's value, if anything is."""
    if name == "pump_hours" and not 0 < value <= 24:
        return tr("It is the hours of pumping in a day, so it must be more than 0 and at most 24.")
    if name == "efficiency_percent" and not _LEAST_EFFICIENCY <= value <= 100:
        return tr("It is a percent, from {least} to 100. Write 70 for 0.7.", least=_LEAST_EFFICIENCY)
    if name == "years" and not (1 <= value <= _MOST_YEARS and value % 1 == 0):
        return tr("It must be a whole number from 1 to {most}.", most=_MOST_YEARS)
    if name == "inflation_percent" and not -50 <= value <= 100:  # energy may get cheaper
        return tr("It is a percent a year, from {least} to 100.", least=-50)
    if name == "discount_percent" and not 0 <= value <= 100:
        return tr("It is a percent a year, from {least} to 100.", least=0)
    if name in _PRICES and value < 0:
        return tr("It must be 0 or more.")
    return None
