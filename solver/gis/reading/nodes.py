"""Reading point layers into junctions, reservoirs and tanks."""

from __future__ import annotations

import math

from ...model.errors import Caveat, Findings
from ...model.plausible import ON_EARTH
from ...model.records import Row
from ...model.units import Unit
from ...tables.cells.reading import Cells
from ...tables.cells.rules import node_rule
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Node, Storage
from ..features.layer_cells import LayerCells
from ..schema.layers import KINDS, NODE_LIMIT_FIELDS, NODE_ROLES, TANK_LEVELS, Layers
from ..schema.result_fields import DOUBTFUL_ELEVATION
from .flow_tests import has_flow_test, read_flow_test, warn_of_unused_tests
from .layers import read_layer


def read_nodes(layers: Layers, conventions: Conventions, findings: Findings) -> list[Node]:
    """Read the nodes of every layer that has any. Their faults are left in `findings`."""
    readers = {"junction": _read_junction, "reservoir": _read_reservoir, "tank": _read_tank}
    all_nodes = []
    for role in NODE_ROLES:
        if role not in layers.tables:
            continue
        cells, rows = read_layer(layers, role, conventions, findings)
        nodes = [Node(name, role, row, cells) for name, row in rows]
        for node in nodes:
            node.kind = strict_kind_of(cells, node.row)
            read = _read_tested_source if has_flow_test(node) else readers[node.kind]
            read(node, conventions)
        _refuse_hydrants_at_sources(nodes)
        _require_fields(cells, nodes)
        _clear_zero_limits(nodes, findings)
        _explain(cells, nodes, findings)
        warn_of_unused_tests(nodes, findings)
        _warn_of_depths(cells, nodes, conventions.units.length)
        _warn_of_doubtful_elevations(nodes, findings)
        all_nodes += nodes
    return all_nodes


def kind_of(cells: LayerCells, row: Row) -> str:
    """Decide which of `KINDS` a node is. A type that is not known is ignored here; the caller reports it."""
    stated = cells.text(row, "type").lower()
    if cells.role == "tanks":
        return "tank"
    if cells.role == "sources":
        has_only_levels = not stated and cells.has_levels(row) and not cells.text(row, "head")
        return "tank" if stated == "tank" or has_only_levels else "reservoir"
    if stated in KINDS:
        return stated
    # A head of 0 makes no source, since a shapefile often has 0 where NULL is meant.
    return "reservoir" if cells.number(row, "head", "length") else "junction"


def strict_kind_of(cells: LayerCells, row: Row) -> str:
    """Decide as `kind_of` does, and in the layer of nodes note a fault for a type that is not known."""
    if cells.role == "nodes":
        cells.keyword(row, "type", KINDS)
    return kind_of(cells, row)


def _read_junction(node: Node, conventions: Conventions) -> None:
    cells = node.cells
    row = node.row
    units = conventions.units
    node.elevation = cells.needed(row, "elevation", "length", units.length)
    if conventions.tool and not cells.text(row, "demand"):  # those tools leave it blank for none
        node.demand = 0.0
    else:
        node.demand = cells.needed(row, "demand", "flow", units.flow)
    node.pattern = conventions.series.pattern(cells, row)
    node.emitter = cells.in_unit(row, "emitter", "", units.emitter) or 0.0
    node.rule = node_rule(cells, row, NODE_LIMIT_FIELDS, units)
    if node.emitter < 0:
        node.fault("emitter", tr("The value cannot be negative."))
    _refuse_impossible_elevation(node, units.length)


def _refuse_impossible_elevation(node: Node, length: Unit) -> None:
    lowest, highest = ON_EARTH
    if node.elevation < lowest or node.elevation > highest:  # NaN passes, since it is a fault already
        message = "{value:g} is not a possible elevation; it may stand for no data. Enter the elevation."
        node.fault("elevation", tr(message, value=node.elevation / length.si))


def _read_tested_source(node: Node, conventions: Conventions) -> None:
    """Read a source that is given by a flow test. It is a point of the mains, so it may have limits and a fire."""
    cells = node.cells
    units = conventions.units
    node.flow_test = read_flow_test(node, units)
    node.elevation = cells.needed(node.row, "elevation", "length", units.length)
    node.head = node.elevation + node.flow_test.static
    node.pattern = conventions.series.pattern(cells, node.row)
    node.rule = node_rule(cells, node.row, NODE_LIMIT_FIELDS, units)
    _refuse_impossible_elevation(node, units.length)


def _read_reservoir(node: Node, conventions: Conventions) -> None:
    cells = node.cells
    row = node.row
    node.head = cells.needed(row, "head", "length", conventions.units.length)
    node.elevation = node.head
    node.pattern = conventions.series.pattern(cells, row)
    if not cells.text(row, "type") and node.role == "nodes" and cells.number(row, "demand", "flow"):
        message = 'A node with a head is a source, and this one has a demand too. Clear one, or add a "type" field.'
        node.fault("head", tr(message))


def _read_tank(node: Node, conventions: Conventions) -> None:
    cells = node.cells
    row = node.row
    length = conventions.units.length
    if not any(cells.text(row, name) for name in TANK_LEVELS):  # it is then held at its head
        _read_reservoir(node, conventions)
        return
    node.elevation = cells.needed(row, "elevation", "length", length)
    level, lowest, highest, diameter = (cells.needed(row, name, "length", length) for name in TANK_LEVELS)
    is_out_of_range = diameter != 0 and (level < lowest or level > highest)  # EPANET asks it only of a level that moves
    if is_out_of_range or level < 0 or lowest < 0 or highest < 0:
        node.fault("init_level", tr("The level must lie between min_level and max_level, which are above the floor."))
    if diameter < 0:
        node.fault("tank_diam", tr("The value cannot be negative."))
    volume = cells.number(row, "min_volume", unit=Unit("", length.si**3)) or 0.0
    curve = conventions.series.curve(cells, row, "vol_curve")
    overflow = cells.keyword(row, "overflow", ("yes", "no")) == "yes"
    node.storage = Storage(level, lowest, highest, diameter, volume, curve, overflow)


def _refuse_hydrants_at_sources(nodes: list[Node]) -> None:
    for node in nodes:
        if node.kind != "junction" and not node.flow_test and node.cells.number(node.row, "fire_flow", "flow"):
            node.fault("fire_flow", tr("A fire is drawn at a junction. Clear this, and mark the nearest one."))


def _require_fields(cells: Cells, nodes: list[Node]) -> None:
    """Note a fault, once, for each field that some node needs and the layer lacks."""
    needed = dict.fromkeys(name for node in nodes for name in _needed_fields(node))
    for name in needed:
        role = nodes[0].role
        cells.require(name, tr("Add it, or map another to it: {role}.{name}=YOUR_FIELD.", role=role, name=name))


def _needed_fields(node: Node) -> tuple[str, ...]:
    if node.kind == "junction":
        return ("elevation", "demand")
    if node.flow_test:
        return ("elevation",)
    return ("elevation", *TANK_LEVELS) if node.storage else ("head",)


def _clear_zero_limits(nodes: list[Node], findings: Findings) -> None:
    """Take a least pressure of 0 as blank, where its field has no NULL at all, as a shapefile's often has not."""
    junctions = [node for node in nodes if node.kind == "junction" or node.flow_test]
    zero = [node for node in junctions if node.rule.get("min_pressure") == 0]
    if zero and all("min_pressure" in node.rule for node in junctions):
        for node in zero:
            del node.rule["min_pressure"]
        message = (
            'A "min_press" of 0 is taken as blank, so the general minimum applies at {nodes}. To ask for 0, enter 0.01.'
        )
        findings.warn(tr(message, nodes=listing(node.id for node in zero)))


def report_untyped_sources(cells: LayerCells, names: list[str]) -> None:
    """Report the nodes that are reservoirs only for their head: as a warning, if that field is a guess."""
    if names and cells.is_guessed("head"):
        message = (
            '"{field}" is read as the level of a source, so these are RESERVOIRS: {nodes}. If some are not, add a '
            '"type" field, or have it ignored: nodes.head='
        )
        cells.findings.warn(tr(message, field=cells.field("head"), nodes=listing(names)))
    elif names:
        cells.findings.assume(tr("Nodes with a head and no type are reservoirs: {nodes}.", nodes=listing(names)))


def _warn_of_depths(cells: LayerCells, nodes: list[Node], length: Unit) -> None:
    """Warn of sources whose head is below the ground. A "level" is as often the depth of the water."""
    if cells.tool or not cells.is_guessed("head"):
        return
    sources = [node for node in nodes if node.kind != "junction" and node.storage is None]
    grounds = {node: cells.number(node.row, "elevation", "length", length) for node in sources}
    if low := [node.id for node, ground in grounds.items() if ground and node.head < ground]:
        message = '"{field}" is read as the height of the water, and is below the ground at {nodes}. Is it a depth?'
        cells.findings.warn(tr(message, field=cells.field("head"), nodes=listing(low)))


def has_doubtful_elevation(node: Node) -> bool:
    """Tell whether a junction still has an elevation that an extension could not vouch for."""
    marked = node.cells.number(node.row, DOUBTFUL_ELEVATION)
    if marked is None or math.isnan(marked):
        return False
    # The elevation's field may have rounded it to fewer decimals.
    return node.cells.number(node.row, "elevation", "length") in [round(marked, digits) for digits in (0, 1, 2, 6)]


def _warn_of_doubtful_elevations(nodes: list[Node], findings: Findings) -> None:
    if doubtful := [node.id for node in nodes if has_doubtful_elevation(node)]:
        message = (
            "The elevations of {nodes} were estimated, or came from heights that disagree with the model's. Enter the "
            'true ones; or if these are right, clear the field "opus_zest".'
        )
        findings.warn(Caveat(tr(message, nodes=listing(doubtful))))


def _explain(cells: LayerCells, nodes: list[Node], findings: Findings) -> None:
    """Report what was assumed of blank demands, untyped sources and tanks whose level cannot move."""
    junctions = [node for node in nodes if node.kind == "junction"]
    if cells.tool and (dry := [node.id for node in junctions if not cells.text(node.row, "demand")]):
        findings.assume(tr("A blank demand is 0, as in {tool}: {nodes}.", tool=cells.tool, nodes=listing(dry)))
    reservoirs = [node for node in nodes if node.role == "nodes" and node.kind == "reservoir"]
    guessed = [node.id for node in reservoirs if not cells.text(node.row, "type")]
    report_untyped_sources(cells, guessed)
    fixed = [node.id for node in nodes if node.kind == "tank" and node.storage is None]
    if fixed:
        findings.assume(tr("Tanks without levels are held at their head: {nodes}.", nodes=listing(fixed)))
    if held := [node.id for node in nodes if node.storage and node.storage.diameter == 0]:
        message = (
            "These tanks have a diameter of 0, so EPANET holds them at their initial level, even with a volume curve: "
            "{nodes}. Enter a diameter for them to fill and drain."
        )
        findings.warn(tr(message, nodes=listing(held)))
