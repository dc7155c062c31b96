"""The layer of nodes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from ....model.arrays import Floats
from ....model.errors import Findings
from ....model.records import Row, Table
from ....model.units import METRIC, Units
from ....tables.cells.reading import as_text
from ....text import listing, tr
from ...features.layer_cells import LayerCells
from ...features.paths import MAP
from ...schema import result_fields
from ...schema.layers import FIELDS, KINDS, NODE_ROLES, PLUGINS, TEXT_FIELDS
from ...schema.map_issues import MapIssue
from ...schema.recognition import QUANTITIES
from ...schema.result_fields import ResultField
from ...writing.made_layers import MadeLayer
from ...writing.written_units import units_field
from ..points import Point
from ..stacks import merge_points
from .attributes import carried_fields, unique_ids

_ALWAYS_WRITTEN = ("id", "type", "elevation", "demand", "head")
_PREFIXES = {"junction": "J", "reservoir": "R", "tank": "T"}


def node_ids(stacks: Sequence[Sequence[Point]], findings: Findings) -> list[str]:
    """Name each node after its first point, or else with the letter of its kind and a number."""
    preferred = [points[0].text("id") if points else "" for points in stacks]
    prefixes = [_PREFIXES[points[0].kind if points else "junction"] for points in stacks]
    stems = [f"{name}_" if name else prefix for name, prefix in zip(preferred, prefixes)]
    return unique_ids(preferred, stems, findings)


def node_values(
    stacks: Sequence[Sequence[Point]], units: Units, findings: Findings, issues: list[MapIssue]
) -> list[dict[str, Any]]:
    """Work out each node's standard fields. `stacks` has the points of each node, by precedence."""
    demands = [point.numbers.get("demand") or 0.0 for points in stacks for point in points]
    # Where nothing has a demand, a 0 would let a design for no water at all go through.
    without_point = {"type": "junction", "demand": 0.0 if any(demands) else None}
    if any(demands):
        message = "The points' demands come to {total:.6g} {unit}. Nodes that have no point ({count}) get 0."
        count = sum(not points for points in stacks)
        findings.assume(tr(message, total=math.fsum(demands), unit=units.flow.symbol, count=count))
    else:
        findings.warn(tr('No node has a demand yet. Run "Allocate demands", or fill in the field "demand".'))
    values = [merge_points(points, issues) if points else dict(without_point) for points in stacks]
    blank = [
        points[0].label
        for points, node in zip(stacks, values)
        if points and node["type"] == "junction" and "demand" not in node
    ]
    if any(demands) and blank:
        findings.warn(tr("A design needs a demand, or 0, at these points: {points}.", points=listing(blank)))
    return values


def node_layer(
    places: Sequence[Floats],
    stacks: Sequence[Sequence[Point]],
    values: Sequence[Mapping[str, Any]],
    layers: Mapping[str, LayerCells],
    units: Units,
) -> MadeLayer:
    """Make the layer of nodes. `values` has their standard fields, and each has the others of its first point."""
    point_layers = {role: cells for role, cells in layers.items() if role in NODE_ROLES}
    standard = [
        name
        for name in FIELDS["nodes"]
        if name in _ALWAYS_WRITTEN or any(cells.field(name) for cells in point_layers.values())
    ]
    fields = [ResultField(name, str if name in TEXT_FIELDS else float, _alias(name, units)) for name in standard]
    results = [
        ResultField(result_fields.SOURCE_ID, str, tr("Points that lie on it")),
        ResultField(result_fields.ELEVATION_ORIGIN, str, tr("Where the elevation is from")),
        ResultField(result_fields.PIECE, int, tr("Connected piece")),
        units_field(),
    ]
    # Our names no longer tell a design whose options and patterns to look for.
    tool = layers["pipes"].tool
    origin = {result_fields.TOOL: tool} if tool in PLUGINS else {}
    results += [ResultField(name, str, tr("Tool that the layers came from")) for name in origin]
    # Metric nodes with no flows yet leave the unit of flow open, for a later step to choose.
    has_flows = any(node.get(name) for node in values for name in ("demand", "fire_flow", "emitter", "test_flow"))
    units_name = "m" if units == METRIC and not has_flows else units.flow_name
    spelling: dict[str, str] = {}  # fields that differ only in case are one field
    carried = {}
    for role, cells in point_layers.items():
        words = {as_text(row.values.get(cells.field("type") or "")).lower() for row in cells.table.rows}
        has_other_types = bool(words - {"", *KINDS})  # the user's words, which "junction" would overwrite
        copied = carried_fields(cells, role, FIELDS[role], also_kept=["type"] if has_other_types else [])
        carried[role] = {spelling.setdefault(name.lower(), name): field for name, field in copied.items()}
    names = [*standard, *spelling.values(), *(field.name for field in results)]
    rows = []
    geometries = shapely.points(np.array(places)[:, MAP])
    for key, (points, node, drawn) in enumerate(zip(stacks, values, geometries), start=1):
        record: dict[str, Any] = {**dict.fromkeys(names), **node, **origin, result_fields.UNITS: units_name}
        if points:
            record.update({name: points[0].row.values[field] for name, field in carried[points[0].role].items()})
            record[result_fields.SOURCE_ID] = listing(point.label for point in points)
        rows.append(Row(key, record, drawn))
    return MadeLayer(Table("nodes", names, rows), [*fields, *results])


def _alias(name: str, units: Units) -> str:
    return f"{name} ({units.of(QUANTITIES[name]).symbol})" if name in QUANTITIES else ""
