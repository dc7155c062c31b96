"""The analyses as layers, in the model's units: a point for each hydrant, or a line for each pipe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import shapely

from ...epanet.inp.text import InpText
from ...model.errors import Findings
from ...model.problem import Problem
from ...model.records import Row, Table
from ...model.results.criticality import Criticality, OutageEffect
from ...model.results.fire_flow import FireFlows, HydrantFlow
from ...model.units import Unit, Units
from ..features.pieces import drawn_pieces
from ..reading.convert import Converted
from ..schema import analysis_fields as names
from ..schema.result_fields import MEETS_LIMITS, UNITS, ResultField
from .inp_drawing import link_lines, node_places
from .made_layers import MadeLayer
from .results import Values, rounded


def hydrant_layer(result: FireFlows, points: Mapping[str, Any]) -> MadeLayer:
    """Make a feature for each hydrant. `points` are by id."""
    units = result.problem.network.units
    rows = [_hydrant_values(hydrant, units) for hydrant in result.hydrants]
    return made_layer(names.HYDRANTS, names.hydrant_fields(units), rows, points)


def _hydrant_values(hydrant: HydrantFlow, units: Units) -> Values:
    return {
        names.ID: hydrant.id,
        names.AVAILABLE: _in_unit(hydrant.available, units.flow),
        names.REQUIRED: _in_unit(hydrant.required, units.flow),
        MEETS_LIMITS: None if hydrant.passes is None else int(hydrant.passes),
        names.FLOW_CLASS: names.flow_class(hydrant.available).name,
        names.LIMIT: hydrant.limit.value,
        names.LIMITED_BY: hydrant.limited_by,
        names.STATIC_PRESSURE: _in_unit(hydrant.static_pressure, units.pressure),
        names.RESIDUAL_PRESSURE: _in_unit(hydrant.residual_pressure, units.pressure),
        names.REQUIRED_PRESSURE: _in_unit(hydrant.required_pressure, units.pressure),
        names.MAIN: hydrant.point.main if hydrant.point else None,
        names.DISTANCE: _in_unit(hydrant.point.distance, units.length) if hydrant.point else None,
        UNITS: units.flow_name,
    }


def criticality_layer(result: Criticality, lines: Mapping[str, Any]) -> MadeLayer:
    """Make a feature for each pipe. `lines` are by link id."""
    network = result.problem.network
    ranks = {effect: rank for rank, effect in enumerate(result.worst_first, start=1)}
    rows = [
        {
            names.ID: pipe,
            names.RANK: ranks[effect],
            names.CUT_OFF_SHARE: rounded(result.cut_off_share(effect)),
            **_outage_values(effect, network.units),
        }
        for pipe, effect in result.pipes.items()
    ]
    return made_layer(names.CRITICALITY, names.outage_fields(network.units), rows, lines)


def _outage_values(effect: OutageEffect, units: Units) -> Values:
    return {
        names.EFFECT: effect.status.value,
        names.SEGMENT: effect.outage.name if effect.outage.is_segment else None,
        names.CUT_OFF_DEMAND: _in_unit(effect.cut_off_demand, units.flow),
        names.CUT_OFF_COUNT: len(effect.cut_off),
        names.SHORT_COUNT: effect.short_count,
        names.SHORT_DEMAND: _in_unit(effect.short_demand, units.flow),
        names.LOWEST_PRESSURE: _in_unit(effect.lowest_pressure, units.pressure),
        names.LOWEST_NODE: effect.lowest_node,
        UNITS: units.flow_name,
    }


def _in_unit(value: float | None, unit: Unit) -> float | None:
    return None if value is None else rounded(value / unit.si)


def made_layer(
    role: str, fields: Sequence[ResultField], rows: Sequence[Values], shapes: Mapping[str, Any]
) -> MadeLayer:
    """Make a layer of these rows. `shapes` are by the value of the field `id`."""
    columns = [field.name for field in fields]
    drawn = _of_one_kind([shapes.get(values.get(names.ID, "")) for values in rows])
    features = [
        Row(key, {name: values[name] for name in columns}, shape)
        for key, (values, shape) in enumerate(zip(rows, drawn), start=1)
    ]
    return MadeLayer(Table(role, columns, features), fields)


def _of_one_kind(shapes: list[Any]) -> list[Any]:
    """Make every shape a multi-part one if any is, since a layer holds one kind."""
    if not any(hasattr(shape, "geoms") for shape in shapes):
        return shapes
    multiple = {"Point": shapely.MultiPoint, "LineString": shapely.MultiLineString}
    return [multiple[shape.geom_type]([shape]) if shape and shape.geom_type in multiple else shape for shape in shapes]


def hydrant_points(result: FireFlows, converted: Converted | None, findings: Findings) -> dict[str, Any]:
    """Give each hydrant's point by id: its own, or that of its junction's feature, or that in the EPANET file."""
    if own := {hydrant.id: hydrant.point.row.drawn for hydrant in result.hydrants if hydrant.point}:
        return own
    if converted is not None:
        return {node.id: node.row.drawn for node in converted.nodes}
    network = result.problem.network
    places = node_places(InpText.of_network(network), network, findings)
    return {name: shapely.Point(place) for name, place in places.items()}


def pipe_lines(problem: Problem, converted: Converted | None, findings: Findings) -> dict[str, Any]:
    """Give each pipe's line by id. A parallel pipe has no feature, and takes the line of the pipe beside it."""
    network = problem.network
    if converted is None:
        text = InpText.of_network(network)
        lines = link_lines(text, network, node_places(text, network, findings))
    else:
        lines = {link.id: link.row.drawn for link in converted.links if link.role == "pipes"}
        lines.update(drawn_pieces(network, converted.links)[0])
    ids = network.link_ids
    return {**lines, **{ids[twin]: lines.get(ids[link]) for link, twin in problem.twins.items()}}
