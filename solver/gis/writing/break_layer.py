"""A design's pressure breaks as a layer of points, in the model's units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import shapely

from ...model.records import Row, Table
from ...model.results.result import Result
from ...model.scheme.breaks import BuiltBreak
from ..features.break_pieces import drawn_breaks
from ..reading.convert import Converted
from ..schema.result_fields import BREAK_STATIC, BREAK_WORKING, COST, FLOW, MEETS_LIMITS, break_fields
from .results import Values, rounded


def break_table(result: Result, converted: Converted | None, nodes: Table | None = None) -> Table:
    """Make a feature for each break. The result's layer of `nodes` lends its geometry if `converted` is None."""
    network = result.problem.network
    if converted is None:
        points = {str(row.values["id"]): row.drawn for row in nodes.rows} if nodes else {}
    else:
        points = {node.id: node.row.drawn for node in converted.nodes}
        points.update(drawn_breaks(network, converted.links)[1])
    rows = [
        Row(key, _values(result, one), _place(result, one, points))
        for key, one in enumerate(result.plant.breaks, start=1)
    ]
    return Table("breaks", [field.name for field in break_fields(network.units)], rows)


def _place(result: Result, one: BuiltBreak, points: Mapping[str, Any]) -> Any:
    network = result.problem.network
    link = network.link_index[one.id]
    point = points.get(one.node) or points.get(network.node_ids[network.start[link]])
    return shapely.centroid(point)  # a node may be a multipoint


def _values(result: Result, one: BuiltBreak) -> Values:
    units = result.problem.network.units
    return {
        "id": one.id,
        "kind": one.kind,
        "pipe": one.place.pipe,
        "chainage": rounded(one.place.distance / units.length.si),
        "node": one.node or None,
        "elevation": rounded(one.elevation / units.length.si),
        "setting": rounded(one.setting / units.pressure.si),
        BREAK_STATIC: rounded(one.static_pressure / units.pressure.si),
        BREAK_WORKING: rounded(one.working_pressure / units.pressure.si),
        FLOW: rounded(one.flow / units.flow.si),
        COST: rounded(one.cost),
        MEETS_LIMITS: int(one.passes),
    }
