"""What an asset register says of its tanks, pumps and valves, put into the fields that a model needs.

A register has a tank's capacity and a pump's nameplate, where a model has a diameter and a curve.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...model.errors import Findings
from ...model.records import Row, Table
from ...model.units import FOOT, Unit, Units
from ...tables.cells.reading import Cells
from ...text import listing, tr
from ..features.layer_cells import LayerCells
from ..schema.recognition import endings_of, key_of
from .devices import SETTINGS
from .options import BuildOptions

_CAPACITY = "capacity volume capacidad volumen capacidade"
_LIFT = "head lift total_head pump_head altura altura_manometrica"
_DISCHARGE = "discharge flow flow_rate caudal gasto vazao"

_CUBIC_METRE = Unit("m³", 1.0)
_CUBIC_FOOT = Unit("ft³", FOOT**3)
_VOLUMES = {"m3": _CUBIC_METRE, "ft3": _CUBIC_FOOT, "l": Unit("L", 1e-3), "gal": Unit("gal", 0.003785411784)}


@dataclass(frozen=True)
class _Stated:
    """A field of the register, and the unit in which it is read."""

    field: str
    unit: Unit
    cells: Cells

    def number(self, row: Row, quantity: str = "") -> float:
        """Read the value in SI units. A blank is 0, as in a shapefile."""
        return self.cells.number(row, self.field, quantity, self.unit) or 0.0


def completed(table: Table, role: str, options: BuildOptions, findings: Findings) -> Table:
    """Fill in what a model needs and a feature lacks, where its other fields tell. The log says what was done."""
    if role not in ("tanks", "pumps", "valves"):
        return table
    # The faults of the model's own fields are reported where the layer is read.
    cells = LayerCells(table, role, options.fields.get(role, {}), Findings())
    cells.label_by_id()
    if role == "tanks":
        return _filled(cells, "tank_diam", _tank_diameters(cells, options.units, findings))
    if role == "pumps":
        return _filled(cells, "curve", _pump_curves(cells, options.units, findings))
    return _filled(cells, "setting", _open_throttles(cells, findings))


def _tank_diameters(cells: LayerCells, units: Units, findings: Findings) -> dict[int, object]:
    """Take each tank with no diameter for a cylinder that holds its capacity when it is full."""
    lacking = [row for row in cells.table.rows if not cells.text(row, "tank_diam")]
    capacity = _stated(cells, _CAPACITY, _VOLUMES, _CUBIC_FOOT if units.us else _CUBIC_METRE, findings)
    if capacity is None:
        return {}
    length = cells.unit("tank_diam") or units.length
    diameters: dict[int, object] = {}
    for row in lacking:
        depth = cells.number(row, "max_level", "length", units.length) or 0.0
        volume = capacity.number(row)
        if depth > 0 and volume > 0:
            diameters[row.key] = round(math.sqrt(4 * volume / (math.pi * depth)) / length.si, 4)
    if diameters:
        message = 'Each of these tanks is taken for a cylinder that holds its "{field}", in {unit}, when full: {ids}.'
        findings.warn(tr(message, field=capacity.field, unit=capacity.unit.symbol, ids=_ids(cells, diameters)))
    return diameters


def _pump_curves(cells: LayerCells, units: Units, findings: Findings) -> dict[int, object]:
    """Give each pump with no curve and no power a curve of one point, that of its nameplate."""
    lift = _stated(cells, _LIFT, endings_of("length"), units.length, findings)
    discharge = _stated(cells, _DISCHARGE, endings_of("flow"), units.flow, findings)
    if lift is None or discharge is None:
        return {}
    curves: dict[int, object] = {}
    for row in cells.table.rows:
        if any(cells.text(row, name) for name in ("curve", "power", "properties")):
            continue
        flow = discharge.number(row, "flow") / units.flow.si
        head = lift.number(row, "length") / units.length.si
        if flow > 0 and head > 0:
            curves[row.key] = f"({flow:.6g}, {head:.6g})"
    if curves:
        message = (
            'Each of these pumps gets a curve through its "{flow}", in {flow_unit}, and its "{head}", in {head_unit}: '
            "{ids}. For another unit, end the field's name with it, as in discharge_m3h."
        )
        fields = {"flow": discharge.field, "head": lift.field}
        symbols = {"flow_unit": discharge.unit.symbol, "head_unit": lift.unit.symbol}
        findings.warn(tr(message, **fields, **symbols, ids=_ids(cells, curves)))
    return curves


def _open_throttles(cells: LayerCells, findings: Findings) -> dict[int, object]:
    """Take a throttle valve with no setting as wide open. A register lists its gate valves so."""
    throttles = [row for row in cells.table.rows if cells.text(row, "valve_type").lower() == "tcv"]
    unset = [row for row in throttles if not any(cells.text(row, name) for name in SETTINGS)]
    settings: dict[int, object] = {row.key: 0.0 for row in unset}
    if settings:
        message = "These throttle valves have no setting, and are taken to be wide open: {ids}."
        findings.warn(tr(message, ids=_ids(cells, settings)))
    return settings


def _stated(
    cells: LayerCells, names: str, endings: Mapping[str, Unit], usual: Unit, findings: Findings
) -> _Stated | None:
    """Find the field that has the first of these names, with or without a unit at its end."""
    table = cells.table
    unread = {key_of(field): field for field in table.fields if field not in cells.found.fields.values()}
    for name in map(key_of, names.split()):
        for ending, unit in {**endings, "": usual}.items():
            if field := unread.get(name + ending):
                own_cells = Cells(table, [field], findings, {field: field})
                own_cells.labels.update(cells.labels)
                return _Stated(field, unit, own_cells)
    return None


def _filled(cells: LayerCells, name: str, values: Mapping[int, object]) -> Table:
    """Copy the table with these values, by row, in the field that is read as `name`, or else in a new one."""
    table = cells.table
    if not values:
        return table
    field = cells.field(name) or name
    rows = []
    for row in table.rows:
        value = values.get(row.key, row.values.get(field))
        rows.append(replace(row, values={**row.values, field: value}))
    return replace(table, fields=list(dict.fromkeys([*table.fields, field])), rows=rows)


def _ids(cells: LayerCells, keys: Mapping[int, object]) -> str:
    return listing(cells.labels[key] for key in keys)
