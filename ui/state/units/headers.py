"""The headers of new tables, in the model's units. A table's cells are read in the unit that its header names."""

from __future__ import annotations

import re

from ....solver.model.inputs.criteria import CRITERIA
from ....solver.model.units import FLOW_UNITS, METRIC, Units
from ....solver.tables.layouts import ECONOMIC_SETTINGS, LAYOUTS

_CATALOGUE = ("diameter_mm", "cost_per_m", "name", "material", "nominal_mm", "roughness_c", "pressure_class")
_SOURCE_HEADS = ("id", "min_head_m", "max_head_m", "max_height_m", "max_lift_m", "cost_per_m", "pumped")
_QUANTITY_OF = {name: column.quantity for layout in LAYOUTS.values() for name, column in layout.columns.items()}


def columns_of(name: str, units: Units) -> list[str]:
    """Give the header of a new table."""
    layout = LAYOUTS[name.lower()]
    values = sorted(layout.values, key=lambda column: column not in ("node", "factor"))
    columns = {"catalogue": _CATALOGUE, "source_heads": _SOURCE_HEADS}.get(layout.name, (*layout.keys, *values))
    return [_column_in(column, units) for column in columns]


def new_table(name: str, units: Units) -> list[list[str]]:
    """Give the cells of a new table. A design code's header cannot name a unit, so it gets a row for each setting."""
    header = columns_of(name, units)
    if name.lower() == "economics":
        return [header, *([setting, ""] for setting in ECONOMIC_SETTINGS)]
    if name.lower() != "code" or units == METRIC:
        return [header]
    settings = {setting: criterion.quantity for setting, criterion in CRITERIA.items() if criterion.quantity}
    return [[*header, "unit"], *([setting, "", units.of(quantity).symbol] for setting, quantity in settings.items())]


def offered_columns(name: str) -> set[str]:
    """Collect the headers that a new table may have had, in any units."""
    return {column for flow in FLOW_UNITS for column in columns_of(name, Units(flow))}


def hint_in(hint: str, units: Units) -> str:
    """Put the columns that a hint names in these units."""
    return re.sub(r"\w+", lambda word: _column_in(word[0], units), hint)


def _column_in(column: str, units: Units) -> str:
    """Change the unit at the end of a column's name, if it has one."""
    quantity = _QUANTITY_OF.get(column, "")
    metric = _ending(quantity, METRIC)
    return column.removesuffix(metric) + _ending(quantity, units) if metric and column.endswith(metric) else column


def _ending(quantity: str, units: Units) -> str:
    if quantity == "flow":
        return f"_{units.flow_name.lower()}"
    symbol = units.of("length" if quantity == "price" else quantity).symbol
    return f"_{symbol.replace('/', '_').replace('³', '3')}" if symbol else ""
