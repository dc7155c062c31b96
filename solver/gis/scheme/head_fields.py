"""The heads to choose, as the fields of sources, tanks and pumps state them."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.errors import Findings
from ...model.scheme.heads import HeadKind
from ...model.units import Units
from ...tables.cells.rules import yes_or_no
from ...tables.scheme.heads import HeadFields, StatedHead, stated_head
from ...text import tr
from ..features.elements import Element, Link, Node

_NONE = ("", "")
_OF_NODES = HeadFields(("min_head", "max_head"), ("min_height", "max_height"), _NONE, "head_cost", "pumped", "")
_OF_PUMPS = HeadFields(_NONE, _NONE, ("min_lift", "max_lift"), "head_cost", "", "duty_flow")


def read_head_fields(nodes: Iterable[Node], links: Iterable[Link], units: Units, findings: Findings) -> None:
    """Give each source and pump the range that its fields state.

    A utility's layers may have such fields for something else. So a node's count only beside a price or "pumped".
    """
    for node in nodes:
        if _has_top(node, _OF_NODES):
            node.open_head = _of_node(node, units, findings)
    for link in links:
        if link.role == "pumps" and _has_top(link, _OF_PUMPS):
            link.open_head = stated_head(link.cells, link.row, _OF_PUMPS, HeadKind.PUMP, units)


def _has_top(element: Element, fields: HeadFields) -> bool:
    """Tell whether a feature gives the top of a range. A shapefile has 0 for none."""
    tops = [top for _, top in (fields.heads, fields.heights, fields.lifts) if top]
    return any(element.cells.text(element.row, top) not in ("", "0") for top in tops)


def _of_node(node: Node, units: Units, findings: Findings) -> StatedHead | None:
    cells = node.cells
    is_priced = bool(cells.text(node.row, "head_cost") or yes_or_no(cells, node.row, "pumped"))
    if node.kind != "junction" and not node.flow_test and is_priced:
        kind = HeadKind.RESERVOIR if node.storage is None or not node.storage.diameter else HeadKind.TOWER
        return stated_head(cells, node.row, _OF_NODES, kind, units)
    if is_priced and node.flow_test:
        message = 'The source "{id}" follows a flow test, so its head cannot be chosen. Add a pump after it.'
        node.fault("head_cost", tr(message, id=node.id))
    elif is_priced:
        message = '"{id}" is a junction. Only a reservoir, a tank or a pump has a head to choose.'
        node.fault("head_cost", tr(message, id=node.id))
    elif node.kind != "junction":
        message = 'The range in the fields of {id} is NOT used, since it has no "head_cost" and is not "pumped".'
        findings.warn(tr(message, id=node.id))
    return None
