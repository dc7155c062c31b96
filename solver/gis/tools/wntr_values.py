"""wntr's values whose unit hangs on something else, for layers that are copied under our names."""

from __future__ import annotations

from dataclasses import replace

from ...model.records import Row, Table
from ...model.units import Formula, Unit, Units
from ...text import tr
from ..features.layer_cells import LayerCells, usual_value

_ROUGHEST = 0.008  # m; from here on it is Manning's n, or a C
_SETTINGS = {"prv": "pressure", "psv": "pressure", "pbv": "pressure", "fcv": "flow"}


def out_of_si(cells: LayerCells, units: Units) -> Table:
    """The table, with roughness, settings, emitters and volumes in `units`."""
    fixed = {"emitter": units.emitter, "min_volume": Unit("", units.length.si**3)}
    if (field := cells.field("roughness")) and 0 < usual_value(cells.table, field) < _ROUGHEST:
        fixed["roughness"] = unit = units.roughness(Formula.DARCY_WEISBACH)
        message = 'The roughness in "{layer}" is written in {unit}. Design with Darcy-Weisbach (HEADLOSS).'
        cells.findings.warn(tr(message, layer=cells.table.name, unit=unit.symbol))

    def converted(row: Row) -> Row:
        own = dict(fixed)
        if quantity := _SETTINGS.get(cells.text(row, "valve_type").lower()):
            own["setting"] = units.of(quantity)
        given = {field: name for name in own if (field := cells.field(name))}
        values = {field: cells.in_unit(row, name, "", own[name]) for field, name in given.items()}
        return replace(row, values={**row.values, **values})

    return replace(cells.table, rows=[converted(row) for row in cells.table.rows])
