"""The heads that a design has left in the result fields of its nodes, for a check or an export to take.

A pump has no result fields, so its duty point is kept at the node that it feeds. Each record says what the feature
itself had at the run. A feature that has been edited since is taken as it is, so that no old result hides the edit.
"""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...epanet.inp.scheme.pump_curves import LEAST_LIFT
from ...model.errors import Caveat, Findings
from ...text import listing, tr
from ..features.elements import SAME_LEVEL, DesignedLevel, Link, Node
from ..schema.result_fields import DUTY, HEADS, HEIGHT, LEVEL, OWN_LEVEL, TANK_DIAMETER

if TYPE_CHECKING:
    from ..conventions import Conventions

_AMPLE_FLOW = 100.0  # m³/s: the duty of a pump that has none yet, so that it passes any flow with no loss


def take_designed_heads(
    nodes: Sequence[Node], links: Sequence[Link], conventions: Conventions, findings: Findings
) -> None:
    """Read the heads that a design has left, and put them in if the layers are read with their design."""
    pumps = {link.id: link for link in links if link.role == "pumps"}
    edited: list[str] = []
    for node in nodes:
        if node.kind != "junction" and not node.flow_test:
            edited += _read_level(node, conventions)
        edited += _read_duties(node, pumps, conventions)
    if conventions.reading.designed_sizes:
        _put_in(nodes, list(pumps.values()), conventions)
        _note(nodes, links, edited, findings)
    for pump in pumps.values():
        if not pump.curve and not pump.power:
            pump.is_unrated = True
            _give_curve(pump, _AMPLE_FLOW, 0.0, conventions)


def _read_level(node: Node, conventions: Conventions) -> list[str]:
    """Read a source's designed level. Give its id if that is set aside, because its own was edited since."""
    length = conventions.units.length
    level = node.cells.number(node.row, LEVEL, "", length)
    if level is None or math.isnan(level):
        return []
    own = node.cells.number(node.row, OWN_LEVEL, "", length)
    if not (_are_same(node.elevation, own) or _are_same(node.elevation, level)):
        return [] if _are_same(level, own) else [node.id]
    node.designed = DesignedLevel(level, node.cells.number(node.row, HEIGHT, "", length), node.elevation)
    return []


def _are_same(level: float, other: float | None) -> bool:
    return other is not None and abs(level - other) <= SAME_LEVEL


def _read_duties(node: Node, pumps: dict[str, Link], conventions: Conventions) -> list[str]:
    """Read the duty points that a node keeps. Give the ids of the pumps whose own curves were edited since."""
    text = node.cells.text(node.row, DUTY)
    try:
        records = json.loads(text or "{}").items()
        duties = {name: (float(duty["flow"]), float(duty["lift"]), duty["had"]) for name, duty in records}
        if not all(0 < flow < math.inf and 0 <= lift < math.inf for flow, lift, _ in duties.values()):
            raise ValueError(text)
    except (AttributeError, KeyError, TypeError, ValueError):
        if conventions.reading.designed_sizes:
            node.fault(DUTY, tr("This should hold the duty of a pump, and cannot be read. Clear it, or design again."))
        return []
    units = conventions.units
    edited = []
    for name, (flow, lift, had) in duties.items():
        if name in pumps and had == rating_of(pumps[name]):
            pumps[name].designed = (flow * units.flow.si, lift * units.length.si)
        elif name in pumps:
            edited.append(name)
    return edited


def rating_of(pump: Link) -> str:
    """Digest the curve and the power that a pump's own fields give it."""
    return digest_of_rating(*(pump.cells.text(pump.row, name) for name in ("curve", "power", "properties")))


def digest_of_rating(curve: str, power: str = "", properties: str = "") -> str:
    return f"{zlib.crc32(json.dumps([curve, power, properties]).encode()):08x}"


def _put_in(nodes: Sequence[Node], pumps: Sequence[Link], conventions: Conventions) -> None:
    for node in nodes:
        if node.designed is not None:
            node.elevation = node.head = node.designed.level
            height = node.designed.height
            node.raised_from = None if height is None else node.elevation - height
    for pump in pumps:
        if pump.designed is not None:
            _give_curve(pump, *pump.designed, conventions)


def _give_curve(pump: Link, flow: float, lift: float, conventions: Conventions) -> None:
    units = conventions.units
    point = f"{flow / units.flow.si:.12g}, {max(lift, LEAST_LIFT) / units.length.si:.12g}"
    pump.curve = conventions.series.curve(pump.cells, pump.row, text=point)
    pump.power = None
    pump.speed = 1.0 if pump.speed else 0.0  # a speed of 0 keeps it off


def _note(nodes: Sequence[Node], links: Sequence[Link], edited: list[str], findings: Findings) -> None:
    if designed := designed_ids(nodes, links):
        message = 'The heads of {ids} are those of the design, in the nodes\' "opus_level" and "opus_duty".'
        findings.assume(tr(message, ids=listing(designed)))
    if edited:
        message = "The heads or curves of {ids} were edited after the design. They are used, and the design's are NOT."
        findings.warn(tr(message, ids=listing(edited)))
    rests_on_heads = any(link.cells.text(link.row, HEADS) for link in links if link.role == "pipes")
    fields = (LEVEL, DUTY, TANK_DIAMETER)
    if rests_on_heads and not any(node.cells.text(node.row, name) for node in nodes for name in fields):
        message = "The design has other heads or tanks, which these nodes do NOT hold. Give the design's nodes."
        findings.warn(Caveat(tr(message)))


def designed_ids(nodes: Sequence[Node], links: Sequence[Link]) -> list[str]:
    """Name the sources and pumps to which a design has given another head than their own fields do."""
    moved = [node.id for node in nodes if node.designed and node.designed.is_moved]
    return moved + [link.id for link in links if link.designed is not None]
