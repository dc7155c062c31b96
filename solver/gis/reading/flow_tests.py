"""Sources that are given by a hydrant flow test: reading them, and the EPANET elements that stand for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.errors import Findings
from ...model.records import Row
from ...model.supply.flow_tests import FlowTest
from ...model.units import Units, shown
from ...text import listing, tr, unused_name
from ..features.elements import Link, Node
from ..features.layer_cells import LayerCells
from ..schema.layers import FLOW_TEST_FIELDS
from ..schema.recognition import QUANTITIES

_VALVE_DIAMETER = 0.3  # m. It only sets EPANET's first guess of the flow, since the curve gives all the loss.


def _is_filled(cells: LayerCells, row: Row, name: str) -> bool:
    return cells.text(row, name) not in ("", "0")  # a shapefile has 0 for none


def _filled(node: Node) -> list[str]:
    return [name for name in FLOW_TEST_FIELDS if _is_filled(node.cells, node.row, name)]


def has_flow_test(node: Node) -> bool:
    """Tell whether a reservoir is given by a test. Beside a head, one value alone is some other record of it."""
    least = 2 if _is_filled(node.cells, node.row, "head") else 1
    return node.kind == "reservoir" and len(_filled(node)) >= least


def read_flow_test(node: Node, units: Units) -> FlowTest:
    """Read a source's test. What is wrong with it is noted as faults of the node."""
    filled = _filled(node)
    if _is_filled(node.cells, node.row, "head"):
        node.fault(
            "head", tr("This source has a head and a flow test. Clear the head, or the three values of the test.")
        )
    values = []
    for name in FLOW_TEST_FIELDS:
        quantity = QUANTITIES[name]
        value = node.cells.number(node.row, name, quantity, units.of(quantity)) or 0.0
        if name not in filled or value <= 0:
            message = "A flow test needs a static pressure, a residual pressure and a flow, each above 0. Enter {name}."
            node.fault(name, tr(message, name=name))
        values.append(value)
    test = FlowTest(*values)
    if test.residual >= test.static > 0:
        message = (
            "The residual pressure, {residual}, must be below the static pressure, {static}. Check the test's record."
        )
        pressures = {"residual": shown(test.residual, units.pressure), "static": shown(test.static, units.pressure)}
        node.fault("resid_p", tr(message, **pressures))
    return test


def warn_of_unused_tests(nodes: Sequence[Node], findings: Findings) -> None:
    """Warn of tests at junctions and tanks. Utilities record them at many hydrants, and those are no sources."""
    if unused := [node.id for node in nodes if node.flow_test is None and len(_filled(node)) == len(FLOW_TEST_FIELDS)]:
        message = (
            'The flow tests at {nodes} are NOT used. To supply the network from one, give it the type "reservoir".'
        )
        findings.warn(tr(message, nodes=listing(unused)))


def as_epanet_elements(nodes: Sequence[Node], links: Sequence[Link]) -> tuple[list[Node], list[Link]]:
    """Make each tested source a junction, fed from a reservoir at the static head by a valve with the test's loss."""
    node_ids = {node.id for node in nodes}
    link_ids = {link.id for link in links}
    all_nodes = []
    valves = []
    for node in nodes:
        if node.flow_test is None:
            all_nodes.append(node)
            continue
        hydrant = replace(node, kind="junction", pattern="")
        reservoir = replace(node, id=unused_name(f"{node.id}_static", node_ids))
        valve = Link(unused_name(f"{node.id}_test", link_ids), "valves", node.row, node.cells, reservoir, hydrant)
        valve.status = "active"
        valve.valve_type = "gpv"
        valve.diameter = _VALVE_DIAMETER
        valve.flow_test = node.flow_test
        all_nodes += [hydrant, reservoir]
        valves.append(valve)
    return all_nodes, [*links, *valves]
