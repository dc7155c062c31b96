"""New layers that hold a design: the input's features and fields, with the results after them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import shapely

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.write import without_pipes
from ...model.errors import Findings
from ...model.records import Row, Table
from ...model.result import Result
from ...model.units import Units
from ...tables.cells.reading import as_text
from ..features.elements import Element, Node
from ..features.layer_cells import LayerCells
from ..features.order import as_in_layers
from ..features.provenance import describe_reading
from ..reading.convert import Converted
from ..schema import result_fields
from ..schema.layers import FIELDS, NODE_ROLES, Reading, WholeModel
from ..schema.recognition import QUANTITIES, is_candidate
from ..schema.result_fields import ResultField, node_fields, pipe_fields
from .importing import import_network
from .results import Values, node_values, pipe_values, results_by_feature, rounded


def result_layers(design: Result, converted: Converted | None) -> WholeModel:
    """Sources and tanks are among the nodes. `converted` is None where the network came from an EPANET file."""
    network = design.problem.network
    if converted is None:
        own = without_pipes(network, list(design.problem.twins.values()))
        layers = import_network(reparse_inp(own, network) if design.problem.twins else network, Findings())
        tables, model = dict(layers.tables), layers.model
        counts = {role: len(tables[role].rows) for role in ("pumps", "valves")}
        reading = describe_reading(Reading(network.units, network.formula), counts)
        pipes = []
        for row in tables["pipes"].rows:
            values = pipe_values(design, network.link_index[str(row.values["id"])], reading)
            pipes.append((row, {**values, result_fields.EXISTING_DIAMETER: row.values["diameter"]}))
        nodes = [(row, node_values(design, network.node_index[str(row.values["id"])])) for row in tables["nodes"].rows]
    else:
        tables, model = {link.role: link.cells.table for link in converted.links}, converted.model
        results = results_by_feature(design, converted)
        features = as_in_layers([node for node in converted.nodes if node.role in NODE_ROLES])
        lines = as_in_layers([link for link in converted.links if link.role == "pipes"])
        host = features[0].cells if any(node.role != "nodes" for node in features) else None
        pipes = [(_labelled(link), results["pipes"][link.row.key]) for link in lines]
        # These get no results, and are kept so that the new layers mean the same network.
        blank: Values = {field.name: None for field in pipe_fields(network.units)} | {
            result_fields.READING: converted.reading
        }
        pipes += [(_labelled(replace(link, row=row)), blank) for link in converted.links for row in link.pipe_rows]
        nodes = [
            (_merged(node, host, network.units) if host else _labelled(node), results[node.role][node.row.key])
            for node in features
        ]
        if model is not None:
            pipes = [(_with(row, "model_id", model.id), values) for row, values in pipes]
            tables.update({role: _as_lines(tables[role]) for role in ("pumps", "valves") if role in tables})
    tables["pipes"] = _table("pipes", pipes, pipe_fields(network.units))
    tables["nodes"] = _table("nodes", nodes, node_fields(network.units))
    return WholeModel(tables, model)


def _labelled(element: Element) -> Row:
    """The row, with the id that it went by."""
    row = element.row
    has_id = any(field.lower() == "id" and as_text(value) for field, value in row.values.items())
    return row if has_id else _with(row, "id", element.id)


def _with(row: Row, name: str, value: object) -> Row:
    field = next((field for field in row.values if field.lower() == name.lower()), name)
    return replace(row, values={**row.values, field: value})


def _merged(node: Node, host: LayerCells, units: Units) -> Row:
    """The row of a node that joins the `host` layer, whose names and units its fields take."""
    cells, row = node.cells, node.row
    values = {field: value for field, value in row.values.items() if field.lower() != "fid"}  # a key would repeat
    if cells is not host:
        read = {name: field for name in FIELDS["nodes"] if (field := cells.field(name))}
        # What was not read in its own layer must not be read in this one.
        values = {
            f"src_{field}" if is_candidate("nodes", field) else field: value
            for field, value in values.items()
            if field not in read.values()
        }
        for name, field in read.items():
            value, quantity = row.values[field], QUANTITIES.get(name, "")
            if quantity and cells.unit(name) != host.unit(name):
                unit = units.of(quantity)
                number = cells.number(row, name, quantity, unit)
                value = None if number is None else rounded(number / (host.unit(name) or unit).si)
            values[host.field(name) or name] = value
    if host.field("id") and (cells is not host or not cells.text(row, "id")):
        values[host.field("id") or ""] = node.id
    typed = (host.field("type") if host.is_mapped("type") else None) or "type"
    return _labelled(replace(node, row=_with(replace(row, values=values), typed, node.kind)))


def _as_lines(table: Table) -> Table:
    """A model's GeoPackage has lines for pumps and valves, so a point becomes a line of no length."""
    rows = [
        replace(row, drawn=shapely.LineString([shapely.get_coordinates(row.drawn)[0]] * 2))
        if row.drawn is not None and row.drawn.geom_type.endswith("Point")
        else row
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _table(name: str, rows: Sequence[tuple[Row, Values]], results: Sequence[ResultField]) -> Table:
    """Fields that differ only in case are one field, and earlier results give way."""
    ours = [field.name for field in results]
    fields: dict[str, str] = {}
    for row, _ in rows:
        for field in row.values:
            if field.lower() not in ours:
                fields.setdefault(field.lower(), field)
    filled = []
    for row, values in rows:
        own = {field.lower(): value for field, value in row.values.items()}
        filled.append(replace(row, values={**{field: own.get(key) for key, field in fields.items()}, **values}))
    return Table(name, [*fields.values(), *ours], filled)
