"""Reading the works of a plan from the result fields of designed layers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import shapely
from shapely.ops import substring

from ...gis.features.drawing import is_drawn_backward, single_line
from ...gis.features.elements import Element, Link, Node
from ...gis.reading.convert import join, read_elements
from ...gis.schema import result_fields as names
from ...gis.schema.layers import NODE_ROLES, Layers
from ...model.drawings.works import Main, PlanMark, PlanPoint, Stroke, Works
from ...model.errors import Fault, Findings, InputError
from ...model.pipes.action import Work
from ...model.pipes.rules import AsBuilt
from ...model.scenario_names import case_title
from ...model.units import Units
from ...text import listing, tr
from ..tables.bill import size_name
from .bill import Purchase, bill_of, total_cost
from .breaks import is_of_break, place_of_valve, places_in_pipes
from .status import status_of

_STROKES = {Work.LAY: Stroke.NEW, Work.ADD: Stroke.NEW, Work.REPLACE: Stroke.REPLACEMENT}
_MARKS = {"reservoir": PlanMark.RESERVOIR, "tank": PlanMark.TANK, "pumps": PlanMark.PUMP, "valves": PlanMark.VALVE}


def read_works(layers: Layers, findings: Findings) -> Works:
    """Read the design that layers hold, as a check would. Raises `InputError` if any pipe has none."""
    _require_results(layers)
    layers = replace(layers, reading=replace(layers.reading, designed_sizes=True))
    nodes, links, conventions = read_elements(layers, findings)
    join(nodes, links, conventions, findings)
    findings.raise_faults()
    units = conventions.units
    pipes = [link for link in links if link.role == "pipes"]
    devices = [link for link in links if link.role != "pipes"]
    nodes = [node for node in nodes if node.role in NODE_ROLES]
    _refuse_undesigned(pipes)
    _refuse_undrawn(links, nodes)

    mains = {pipe: _mains_of(pipe, units) for pipe in pipes}
    mains.update({device: [Main(device.id, Stroke.EXISTING, _line_of(device))] for device in devices})
    bought = {pipe: new for pipe in pipes if (new := [main for main in mains[pipe] if main.is_new])}
    purchases = [_purchase(pipe, new) for pipe, new in bought.items()]
    on_new = _ends_of(bought)
    on_existing = _ends_of(pipe for pipe in pipes if not all(main.is_new for main in mains[pipe]))
    node_ids = {node.id for node in nodes}
    named = [node for node in nodes if not is_of_break(node) or _fails(node)]
    places = [
        *(_node_place(node, node in on_new, node in on_existing, node_ids, units) for node in named),
        *(_device_place(device, mains[device][0].line, units) for device in devices),
        *places_in_pipes(pipes, units),
        *(_split_place(*new) for new in bought.values() if len(new) > 1),
    ]
    findings.raise_faults()
    drawn = tuple(main for of_link in mains.values() for main in of_link)
    status = status_of(layers.tables["pipes"], any(map(_fails, [*pipes, *nodes])))
    currency = next((pipe.cells.text(pipe.row, names.CURRENCY) for pipe in bought), "")
    return Works(drawn, tuple(places), bill_of(purchases), total_cost(purchases), currency, units, status)


def _require_results(layers: Layers) -> None:
    problem = tr("This layer holds no design. Design or check the network, and give the layers that have the results.")
    for role, field in (("pipes", names.WORK), ("nodes", names.PRESSURE)):
        table = layers.tables[role]
        if field not in map(str.lower, table.fields):
            raise InputError([Fault(problem, table.name, field=field)])


def _refuse_undesigned(pipes: Sequence[Link]) -> None:
    """Refuse pipes that were drawn since the run, or whose results were cleared."""
    lacking = [
        pipe for pipe in pipes if not all(pipe.cells.text(pipe.row, name) for name in (names.WORK, names.DIAMETER))
    ]
    if lacking:
        message = "These pipes have no results: {pipes}. Design or check the network again."
        problem = tr(message, pipes=listing(pipe.id for pipe in lacking))
        raise InputError([Fault(problem, pipes[0].cells.table.name)])


def _refuse_undrawn(links: Sequence[Link], nodes: Sequence[Node]) -> None:
    undrawn: list[Element] = [node for node in nodes if node.row.drawn is None]
    undrawn = undrawn or [link for link in links if _line_of(link) is None]
    if undrawn:
        message = "These have no place on the map, so no plan can be drawn: {ids}. Draw them."
        problem = tr(message, ids=listing(element.id for element in undrawn))
        raise InputError([Fault(problem, undrawn[0].cells.table.name)])


def _line_of(link: Link) -> Any:
    """Give a link's line from its start node. One that has none is drawn straight between its nodes."""
    drawn = link.row.drawn
    if drawn is None or drawn.geom_type.endswith("Point"):
        ends = shapely.get_coordinates([node and node.row.drawn for node in (link.start, link.end)])
        return shapely.LineString(ends[[0, -1]]) if len(ends) > 1 else None
    line = single_line(drawn)
    if line is None:  # its parts do not meet
        line = shapely.LineString(shapely.get_coordinates(drawn))
    return line.reverse() if is_drawn_backward(link) else line


def _mains_of(pipe: Link, units: Units) -> list[Main]:
    """List what lies along a pipe's line: nothing, one main, a main with a new one beside it, or two pieces."""
    cells = pipe.cells
    row = pipe.row
    work = Work(cells.text(row, names.WORK).lower())
    line = _line_of(pipe)

    def main(stroke: Stroke, size: AsBuilt) -> Main:
        diameter = size.diameter or 0.0
        name = size.item or size_name(diameter, units)
        return Main(pipe.id, stroke, line, name, diameter, pipe.length, _fails(pipe))

    diameter = cells.number(row, names.DIAMETER, "diameter", units.diameter)
    if not diameter:
        return []
    item = "" if work is Work.PARALLEL else " ".join(cells.text(row, names.ITEM).split())
    first = main(_STROKES.get(work, Stroke.EXISTING), AsBuilt(diameter, item))
    if pipe.beside:
        return [first, main(Stroke.PARALLEL, pipe.beside)]
    if not pipe.second:
        return [first]
    second = main(first.stroke, pipe.second.as_built)
    if pipe.start and pipe.second.node == pipe.start.id:
        return _pieces(second, first, pipe.second.share)
    return _pieces(first, second, 1 - pipe.second.share)


def _pieces(first: Main, second: Main, share: float) -> list[Main]:
    """Give the first of two mains on one line this share of it, and the second the rest."""
    return [
        replace(first, line=substring(first.line, 0, share, normalized=True), length=first.length * share),
        replace(second, line=substring(first.line, share, 1, normalized=True), length=first.length * (1 - share)),
    ]


def _purchase(pipe: Link, mains: Sequence[Main]) -> Purchase:
    return Purchase(mains, pipe.cells.number(pipe.row, names.COST), pipe.rule.get("cost_factor", 1.0))


def _ends_of(links: Iterable[Link]) -> set[Node | None]:
    return {node for link in links for node in (link.start, link.end)}


def _fails(element: Element) -> bool:
    return element.cells.number(element.row, names.MEETS_LIMITS) == 0


def _node_place(node: Node, is_new: bool, is_existing: bool, node_ids: set[str], units: Units) -> PlanPoint:
    point = node.row.drawn.centroid
    if node.cells.text(node.row, names.JOINT) == names.Joint.SPLIT and not _fails(node):
        return PlanPoint("", (PlanMark.SIZE_CHANGE,), point, is_new)
    if node.kind in _MARKS:
        elevation = node.elevation if node.storage else node.head  # with no levels, a tank is held at its head
        return PlanPoint(node.id, (_MARKS[node.kind],), point, is_new, elevation, fails=_fails(node))
    mark = PlanMark.JUNCTION
    if node.is_hydrant:
        mark = PlanMark.HYDRANT if is_new else PlanMark.EXISTING_HYDRANT
    marks = (PlanMark.TAP, mark) if is_new and is_existing else (mark,)
    pressure = node.cells.number(node.row, names.PRESSURE, "pressure", units.pressure)
    case = case_title(node.cells.text(node.row, names.LOAD_CASE), burning=node_ids)
    return PlanPoint(node.id, marks, point, is_new, node.elevation, pressure, _fails(node), case)


def _device_place(device: Link, line: Any, units: Units) -> PlanPoint:
    if is_of_break(device):
        return place_of_valve(device, shapely.get_point(line, 0), units)
    return PlanPoint(device.id, (_MARKS[device.role],), line.interpolate(0.5, normalized=True), is_new=False)


def _split_place(_: Main, second: Main) -> PlanPoint:
    return PlanPoint("", (PlanMark.SIZE_CHANGE,), shapely.get_point(second.line, 0), is_new=True)
