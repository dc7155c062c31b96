"""Reading pumps and valves, in our fields or in another tool's."""

from __future__ import annotations

from ...tables.cells.numbers import NumberError, to_si
from ...text import tr
from ..conventions import Conventions
from ..features.elements import SETTING_QUANTITIES, Link
from .values import diameter_of, not_negative

VALVE_TYPES = ("prv", "psv", "pbv", "fcv", "tcv", "gpv")
# Other tools' layers may have a field for each kind of setting.
_SETTING_FIELDS = {
    **dict.fromkeys(("prv", "psv", "pbv"), "pressure_setting"),
    "fcv": "flow_setting",
    "tcv": "throttle_setting",
}


def read_pump(pump: Link, conventions: Conventions) -> None:
    """Fill in a pump from its cells."""
    cells = pump.cells
    row = pump.row
    series = conventions.series
    kind = cells.keyword(row, "pump_type", ("head", "power"))
    if kind != "power":
        pump.curve = series.curve(cells, row)
    if kind != "head":
        pump.power = not_negative(pump, "power", "power", conventions.units.power)
    speeds = (not_negative(pump, name) for name in ("initial_setting", "speed"))
    pump.speed = next((speed for speed in speeds if speed is not None), 1.0)
    pump.pattern = series.pattern(cells, row)
    pump.status = cells.keyword(row, "status", ("open", "closed")) or "open"
    _read_properties(pump, conventions)
    if pump.curve and pump.power:  # with neither, its lift may be for a design to choose
        pump.fault("power", tr('A pump needs a "curve" or a "power". Give it one, and only one.'))


def _read_properties(pump: Link, conventions: Conventions) -> None:
    """Read QWater's field, which has the end of the pump's line in an EPANET file: HEAD 1 SPEED 0.9."""
    cells = pump.cells
    row = pump.row
    series = conventions.series
    words = cells.text(row, "properties").split()
    stated = {keyword.upper(): value for keyword, value in zip(words[::2], words[1::2])}
    try:
        numbers = {name: to_si(stated[name], mark=None) for name in ("POWER", "SPEED") if name in stated}
    except NumberError as error:
        pump.fault("properties", str(error))
        return
    unknown = set(stated) - {"HEAD", "POWER", "SPEED", "PATTERN"}
    if len(words) % 2 or unknown or any(number < 0 for number in numbers.values()):
        pump.fault("properties", tr('This is not of the form "HEAD curve" or "POWER 15", with any SPEED or PATTERN.'))
    pump.power = numbers.get("POWER", pump.power)
    pump.speed = numbers.get("SPEED", pump.speed)
    pump.curve = series.curve(cells, row, "properties", stated.get("HEAD", "")) or pump.curve
    pump.pattern = series.pattern(cells, row, "properties", stated.get("PATTERN", "")) or pump.pattern


def read_valve(valve: Link, conventions: Conventions) -> None:
    """Fill in a valve from its cells."""
    cells = valve.cells
    row = valve.row
    valve.diameter = diameter_of(valve, "diameter", conventions)
    valve.minor_loss = not_negative(valve, "minor_loss") or 0.0
    needed = ["valve_type", "diameter"]
    if cells.text(row, "valve_type").lower() == "sov":  # QWater's shut-off valve, whose setting is its status
        valve.valve_type = "tcv"
        valve.status = cells.keyword(row, "setting", ("open", "closed", "cv")) or "open"
    else:
        valve.valve_type = cells.keyword(row, "valve_type", VALVE_TYPES)
        valve.status = cells.keyword(row, "status", ("active", "open", "closed")) or "active"
        needed.append(_read_setting(valve, conventions))
    for field in needed:
        lacks_diameter = field == "diameter" and valve.diameter is None
        if lacks_diameter and (nominal := cells.nominal_field(row)):
            message = "A valve needs its inner diameter. To take this nominal one for it: valves.diameter={field}."
            valve.fault(nominal, tr(message, field=nominal))
        elif not cells.text(row, field) or lacks_diameter:
            valve.fault(field, tr("A valve needs this value. Enter it."))


def _read_setting(valve: Link, conventions: Conventions) -> str:
    """Read a valve's setting, or a GPV's curve. Returns the field that should hold it."""
    cells = valve.cells
    row = valve.row
    if valve.valve_type == "gpv":
        field = "setting" if cells.tool == "QWater" else "curve"
        valve.curve = conventions.series.curve(cells, row, field)
        return field
    typed_field = _SETTING_FIELDS.get(valve.valve_type, "setting")
    field = typed_field if cells.field(typed_field) and not cells.text(row, "setting") else "setting"
    quantity = SETTING_QUANTITIES.get(valve.valve_type, "")
    valve.setting = cells.in_unit(row, field, quantity, conventions.units.of(quantity)) or 0.0
    return field
