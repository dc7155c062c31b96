"""QWater's pumps and valves, which are drawn as points and become links between junctions."""

from __future__ import annotations

from dataclasses import replace
from statistics import median_low

import shapely

from ...model.pipes.action import Action
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Link, Node
from ..features.topology import named_ends
from ..schema.layers import ENDS
from ..tools.qwater import DevicePipes

_CHECK_VALVE_LENGTH = 0.01  # m; short enough for its friction not to show


def open_out_points(links: list[Link], conventions: Conventions) -> list[Node]:
    """Turn each of QWater's pumps and valves into a link, and return the new junctions on either side.

    QWater draws one as a node, which pipes end at and start from. The new junctions have no feature, and so get no
    results.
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
    for link in (*pipes, *devices):  # what started from the point now starts from its outlet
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
    """Make each check valve a short pipe, which no design may change. Only a pipe can be one in EPANET."""
    if not pipes:  # there is no roughness to take, and an empty layer is a fault anyway
        return
    for valve in (link for link in links if link.role == "valves" and link.status == "cv"):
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
