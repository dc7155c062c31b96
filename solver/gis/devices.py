"""Pumps and valves, in our fields or in another tool's."""

from __future__ import annotations

from dataclasses import replace

import shapely

from ..files.numbers import NumberError, to_si
from ..text import tr
from .conventions import Conventions
from .elements import Link, Node
from .layers import ENDS
from .values import diameter_of, not_negative

VALVE_TYPES = ("prv", "psv", "pbv", "fcv", "tcv", "gpv")
_SETTINGS = {
    **dict.fromkeys(("prv", "psv", "pbv"), ("pressure_setting", "pressure")),
    "fcv": ("flow_setting", "flow"),
    "tcv": ("throttle_setting", ""),
}


def read_pump(pump: Link, conventions: Conventions) -> None:
    cells, row, series = pump.cells, pump.row, conventions.series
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
    if bool(pump.curve) == bool(pump.power):
        pump.fault("power", tr('A pump needs a "curve" or a "power". Give it one, and only one.'))


def _read_properties(pump: Link, conventions: Conventions) -> None:
    """QWater has the end of the pump's line in an EPANET file: HEAD 1 SPEED 0.9."""
    cells, row, series = pump.cells, pump.row, conventions.series
    words = cells.text(row, "properties").split()
    stated = {keyword.upper(): value for keyword, value in zip(words[::2], words[1::2])}
    try:
        numbers = {name: to_si(stated[name], mark=None) for name in ("POWER", "SPEED") if name in stated}
    except NumberError as error:
        pump.fault("properties", str(error))
        return
    if len(words) % 2 or set(stated) - {"HEAD", "POWER", "SPEED", "PATTERN"} or min([0, *numbers.values()]) < 0:
        pump.fault("properties", tr('This is not of the form "HEAD curve" or "POWER 15", with any SPEED or PATTERN.'))
    pump.power, pump.speed = numbers.get("POWER", pump.power), numbers.get("SPEED", pump.speed)
    pump.curve = series.curve(cells, row, "properties", stated.get("HEAD", "")) or pump.curve
    pump.pattern = series.pattern(cells, row, "properties", stated.get("PATTERN", "")) or pump.pattern


def read_valve(valve: Link, conventions: Conventions) -> None:
    cells, row = valve.cells, valve.row
    valve.diameter = diameter_of(valve, "diameter", conventions)
    valve.minor_loss = not_negative(valve, "minor_loss") or 0.0
    needed = ["valve_type", "diameter"]
    if cells.text(row, "valve_type").lower() == "sov":  # QWater's shut-off valve, whose setting is its status
        valve.valve_type, valve.status = "tcv", cells.keyword(row, "setting", ("open", "closed")) or "open"
    else:
        valve.valve_type = cells.keyword(row, "valve_type", VALVE_TYPES)
        valve.status = cells.keyword(row, "status", ("active", "open", "closed")) or "active"
        needed.append(_read_setting(valve, conventions))
    for field in needed:
        if field == "diameter" and valve.diameter is None and (nominal := cells.nominal_field(row)):
            message = "A valve needs its inner diameter. To take this nominal one for it: valves.diameter={field}."
            valve.fault(nominal, tr(message, field=nominal))
        elif not cells.text(row, field) or (field == "diameter" and valve.diameter is None):
            valve.fault(field, tr("A valve needs this value. Enter it."))


def _read_setting(valve: Link, conventions: Conventions) -> str:
    """Returns the field that should hold it."""
    cells, row = valve.cells, valve.row
    if valve.valve_type == "gpv":
        field = "setting" if cells.tool == "QWater" else "curve"
        valve.curve = conventions.series.curve(cells, row, field)
        return field
    own, quantity = _SETTINGS.get(valve.valve_type, ("setting", ""))
    field = own if cells.field(own) and not cells.text(row, "setting") else "setting"
    valve.setting = cells.in_unit(row, field, quantity, conventions.units.of(quantity)) or 0.0
    return field


def open_out_points(links: list[Link], conventions: Conventions) -> list[Node]:
    """QWater draws a pump or a valve as a node, which pipes end at and start from. Returns the junctions either side.

    Those have no feature of their own, and so get no results.
    """
    devices = [link for link in links if link.role != "pipes" and not link.cells.text(link.row, "from_node")]
    if conventions.tool != "QWater" or not devices:
        return []
    nodes, outlets = [], {}
    named = {(end, link.cells.text(link.row, end)) for link in links for end in ENDS}
    for device in devices:
        cells, row = device.cells, device.row
        if not {("from_node", device.id), ("to_node", device.id)} <= named:
            device.fault("id", tr("One pipe must have this id as its NODE2, and another as its NODE1. Fill them in."))
        cells.require("elevation", tr("Add it."))
        elevation = cells.needed(row, "elevation", "length", conventions.units.length)
        place = replace(row, drawn=_first_point(row.drawn), shape=_first_point(row.shape))
        sides = [Node(name, device.role, place, cells, elevation=elevation) for name in (device.id, f"{device.id}_out")]
        device.ends, outlets[device.id] = (sides[0].id, sides[1].id), sides[1].id
        nodes += sides
    for link in links:
        if link.role == "pipes" and (start := link.cells.text(link.row, "from_node")) in outlets:
            link.ends = (outlets[start], link.cells.text(link.row, "to_node"))
    message = (
        'Each pump or valve that is a point joins two junctions there: one with its id, and one with "_out" added.'
    )
    devices[0].cells.findings.assume(tr(message))
    return nodes


def _first_point(geometry: object) -> object:
    return None if geometry is None else shapely.Point(shapely.get_coordinates(geometry)[0])
