"""The values of the result fields that hold a design's heads. `gis.scheme.stored_heads` reads them back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

from ...model.records import Table
from ...model.results.result import Result
from ...model.scheme.heads import HeadKind
from ...text import listing
from ..features.elements import Link, Node
from ..reading.convert import Converted
from ..schema.layers import NODE_ROLES
from ..schema.result_fields import DUTY, HEADS, HEIGHT, LEVEL, OWN_LEVEL
from ..scheme.stored_heads import digest_of_rating, rating_of
from ..scheme.tanks import is_resized

_MOST_IDS = 6  # in the pipes' field, which a shapefile cuts at 254 letters


class HeadValues:
    """What the features get of one result's heads, in the model's units."""

    def __init__(self, result: Result) -> None:
        self._network = result.problem.network
        self._levels: dict[str, dict[str, Any]] = {}
        self._duties: dict[str, dict[str, Any]] = {}
        self._designed: list[str] = []

    def of_node(self, name: str) -> dict[str, Any]:
        duties = self._duties.get(name)
        return {**self._levels.get(name, {}), DUTY: duties and json.dumps(duties, ensure_ascii=False)}

    def of_pipe(self) -> dict[str, Any]:
        """Name the heads and tanks on which the design rests, since accepting it sees the pipes alone."""
        return {HEADS: listing(dict.fromkeys(self._designed), _MOST_IDS) or None}

    def add_tanks(self, names: Iterable[str]) -> None:
        """Record the tanks that the design has resized. Their diameters are in fields of their own."""
        self._designed += names

    def add_level(self, name: str, height: float | None, own: float, is_designed: bool) -> None:
        """Record a source. `own` is the level that its own field has."""
        level = self._network.elevation[self._network.node_index[name]]
        self._levels[name] = {
            LEVEL: self._length(level),
            HEIGHT: None if height is None else self._length(height),
            OWN_LEVEL: self._length(own),
        }
        if is_designed:
            self._designed.append(name)

    def add_duty(self, name: str, keeper: str, flow: float, lift: float, rating: str) -> None:
        """Record a pump at the node `keeper`. `rating` is the digest of its own curve or power."""
        flow_shown = float(f"{flow / self._network.units.flow.si:.10g}")
        self._duties.setdefault(keeper, {})[name] = {"flow": flow_shown, "lift": self._length(lift), "had": rating}
        self._designed.append(name)

    def _length(self, metres: float) -> float:
        return round(float(metres / self._network.units.length.si), 6) + 0.0


def head_values(result: Result, converted: Converted) -> HeadValues:
    """Compute the values for a network of layers. A check keeps the design that it has read."""
    values = HeadValues(result)
    is_design = result.run is not None
    sources = {head.range.id: head for head in result.plant.heads if head.range.kind is not HeadKind.PUMP}
    for node in converted.nodes:
        head = sources.get(node.id)
        if converted.takes_design and node.designed is not None:
            height = head.height if head else node.designed.height
            values.add_level(node.id, height, node.designed.own, node.designed.is_moved)
        elif head is not None:
            values.add_level(node.id, head.height, node.elevation, is_design)

    pumps = {head.range.id: head for head in result.plant.heads if head.range.kind is HeadKind.PUMP}
    for pump in converted.links:
        if converted.takes_design and pump.designed is not None:
            values.add_duty(pump.id, _keeper(pump, converted.nodes), *pump.designed, rating_of(pump))
        elif is_design and pump.id in pumps:
            head = pumps[pump.id]
            values.add_duty(pump.id, _keeper(pump, converted.nodes), head.range.flow, head.head, rating_of(pump))
    values.add_tanks(node.id for node in converted.nodes if is_resized(result, node, converted.takes_design))
    return values


def file_head_values(result: Result, pumps: Table) -> HeadValues:
    """Compute the values for the layers that are made from a result's file. Their own fields have the heads too."""
    network = result.problem.network
    values = HeadValues(result)
    is_design = result.run is not None
    rows = {row.values["id"]: row.values for row in pumps.rows}
    for head in result.plant.heads:
        name = head.range.id
        if head.range.kind is not HeadKind.PUMP:
            values.add_level(name, head.height, network.elevation[network.node_index[name]], is_design)
        elif is_design:
            rating = digest_of_rating(str(rows[name]["curve"]))
            values.add_duty(name, str(rows[name]["to_node"]), head.range.flow, head.head, rating)
    return values


def _keeper(pump: Link, nodes: Sequence[Node]) -> str:
    """Choose the node that keeps a pump's duty. The sides of a pump that is drawn as a point have no features."""
    return next(node.id for node in (pump.end, pump.start, *nodes) if node is not None and node.role in NODE_ROLES)
