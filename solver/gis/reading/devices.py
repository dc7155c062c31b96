"""Pumps and valves, in our fields or in another tool's."""

from __future__ import annotations

from dataclasses import replace
from statistics import median_low

import shapely

from ...model.action import Action
from ...tables.cells.numbers import NumberError, to_si
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Link, Node
from ..features.topology import named_ends
from ..schema.layers import ENDS
from ..tools.qwater import DevicePipes
from .values import diameter_of, not_negative

VALVE_TYPES = ("prv", "psv", "pbv", "fcv", "tcv", "gpv")
_SETTINGS = {
    **dict.fromkeys(("prv", "psv", "pbv"), ("pressure_setting", "pressure")),
    "fcv": ("flow_setting", "flow"),
    "tcv": ("throttle_setting", ""),
}
_CHECK_VALVE_LENGTH = 0.01  # m; short enough for its friction not to show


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
        valve.valve_type = "tcv"
        valve.status = cells.keyword(row, "setting", ("open", "closed", "cv")) or "open"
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
    if conventions.tool != "QWater":
        return []
    pipes = [link for link in links if link.role == "pipes"]
    _model_check_valves(links, pipes)
    devices = [link for link in links if link.role != "pipes" and not link.cells.text(link.row, "from_node")]
    if not devices:
        return []
    named = {(end, link.cells.text(link.row, end)) for link in links for end in ENDS}
    for drawing in conventions.device_pipes.values():
        named |= {("from_node", drawing.inlet), ("to_node", drawing.outlet)}
    nodes = [node for device in devices for node in _open_out(device, named, conventions)]
    outlets = {device.id for device in devices} - conventions.device_pipes.keys()
    for link in (*pipes, *devices):
        start, end = named_ends(link)
        if start in outlets and (link.role == "pipes" or start != link.id):
            link.ends = (_outlet_id(start), end)
    findings = devices[0].cells.findings
    if outlets:
        message = (
            'Each pump or valve that is a point joins two junctions there: one with its id, and one with "_out" added.'
        )
        findings.assume(tr(message))
    if conventions.device_pipes:
        message = (
            "As in QWater, a pipe that meets a pump or a valve and has its id is taken as that pump or valve: {ids}."
        )
        findings.assume(tr(message, ids=listing(sorted(conventions.device_pipes))))
    return nodes


def _model_check_valves(links: list[Link], pipes: list[Link]) -> None:
    """Only a pipe can be a check valve in EPANET, so each becomes a short one, which no design may change."""
    for valve in (link for link in links if link.role == "valves" and link.status == "cv" and pipes):
        valve.length = _CHECK_VALVE_LENGTH
        valve.roughness = median_low(pipe.roughness for pipe in pipes)
        valve.rule = {"action": Action.KEEP}


def _open_out(device: Link, named: set[tuple[str, str]], conventions: Conventions) -> list[Node]:
    """Give the device its ends, and make those that are new. `named` has each end field of a link, with its value."""
    cells = device.cells
    drawing = conventions.device_pipes.get(device.id, DevicePipes())
    has_inlet = drawing.inlet or ("to_node", device.id) in named
    has_outlet = drawing.outlet or ("from_node", device.id) in named
    if not (has_inlet and has_outlet):
        device.fault("id", tr("One pipe must have this id as its NODE2, and another as its NODE1. Fill them in."))
    # Where a pipe is one side of the device, the junction on its other side is the only one, and has the plain id.
    new_outlet = device.id if drawing.inlet else _outlet_id(device.id)
    device.ends = (drawing.inlet or device.id, drawing.outlet or new_outlet)
    device.pipe_rows = drawing.rows
    names = [name for name in device.ends if name not in (drawing.inlet, drawing.outlet)]
    if not names:
        return []
    cells.require("elevation", tr("Add it."))
    elevation = cells.needed(device.row, "elevation", "length", conventions.units.length)
    place = replace(device.row, drawn=_first_point(device.row.drawn), shape=_first_point(device.row.shape))
    return [Node(name, device.role, place, cells, elevation=elevation) for name in names]


def _outlet_id(device: str) -> str:
    return f"{device}_out"


def _first_point(geometry: object) -> object:
    return None if geometry is None else shapely.Point(shapely.get_coordinates(geometry)[0])
