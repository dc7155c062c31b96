"""Conversion of wntr's values whose unit depends on something else, for layers that are copied under our names."""

from __future__ import annotations

from dataclasses import replace

from ...model.records import Row, Table
from ...model.units import Formula, Unit, Units
from ...text import tr
from ..features.elements import SETTING_QUANTITIES
from ..features.layer_cells import LayerCells, usual_value

_ROUGHEST = 0.008  # m; from here on it is Manning's n, or a C


def out_of_si(cells: LayerCells, units: Units) -> Table:
    """Return the table with its roughness, settings, emitters and volumes in `units`."""
    fixed = {"emitter": units.emitter, "min_volume": Unit("", units.length.si**3)}
    if (field := cells.field("roughness")) and 0 < usual_value(cells.table, field) < _ROUGHEST:
        unit = units.roughness(Formula.DARCY_WEISBACH)
        fixed["roughness"] = unit
        message = 'The roughness in "{layer}" is written in {unit}. Design with Darcy-Weisbach (HEADLOSS).'
        cells.findings.warn(tr(message, layer=cells.table.name, unit=unit.symbol))

    def converted(row: Row) -> Row:
        targets = dict(fixed)
        if quantity := SETTING_QUANTITIES.get(cells.text(row, "valve_type").lower()):
            targets["setting"] = units.of(quantity)
        present = {field: name for name in targets if (field := cells.field(name))}
        values = {field: cells.in_unit(row, name, "", targets[name]) for field, name in present.items()}
        return replace(row, values={**row.values, **values})

    return replace(cells.table, rows=[converted(row) for row in cells.table.rows])
