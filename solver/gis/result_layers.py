"""New layers that hold a design: the input's features and fields, with the results after them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import Findings
from ..files.inp_read import parse_inp
from ..files.inp_write import without_pipes
from ..files.table import Cells, Row, Table
from ..model.design import Design
from .convert import Converted
from .elements import Element, Node
from .importing import import_network
from .layers import FIELDS, Reading, WholeModel
from .provenance import describe_reading
from .result_fields import ResultField, node_fields, pipe_fields
from .results import Values, node_values, pipe_values, results_by_feature


def result_layers(design: Design, converted: Converted | None) -> WholeModel:
    """Sources and tanks are among the nodes. `converted` is None where the network came from an EPANET file."""
    network = design.problem.network
    if converted is None:
        own = without_pipes(network, list(design.problem.twins.values()))
        layers = import_network(parse_inp(own, network.name) if design.problem.twins else network, Findings())
        tables, model = dict(layers.tables), layers.model
        counts = {role: len(tables[role].rows) for role in ("pumps", "valves")}
        reading = describe_reading(Reading(network.units, network.formula), counts)
        pipes = [
            (row, pipe_values(design, network.link_index[str(row.values["id"])], reading))
            for row in tables["pipes"].rows
        ]
        nodes = [(row, node_values(design, network.node_index[str(row.values["id"])])) for row in tables["nodes"].rows]
    else:
        tables, model = {link.role: link.cells.table for link in converted.links}, converted.model
        results = results_by_feature(design, converted)
        merged = any(node.role != "nodes" for node in converted.nodes)
        host = converted.nodes[0].cells if merged else None
        pipes = [_labelled(link, results, None) for link in converted.links if link.role == "pipes"]
        nodes = [_labelled(node, results, host) for node in converted.nodes]
    tables["pipes"] = _table("pipes", pipes, pipe_fields(network.units))
    tables["nodes"] = _table("nodes", nodes, node_fields(network.units))
    return WholeModel(tables, model)


def _labelled(element: Element, results: Mapping[str, Mapping[int, Values]], host: Cells | None) -> tuple[Row, Values]:
    """The row, with the id that it went by. If it joins the `host` layer, its fields take that layer's names."""
    values = dict(element.row.values)
    if "id" not in map(str.lower, values):
        values["id"] = element.id
    if host is not None and isinstance(element, Node):
        values = {name: value for name, value in values.items() if name.lower() != "fid"}  # a key that would repeat
        read = {name: element.row.values[field] for name in FIELDS["nodes"] if (field := element.cells.field(name))}
        for name, value in {**read, "id": element.id, "type": element.kind}.items():
            values[host.field(name) or name] = value
    return replace(element.row, values=values), results[element.role][element.row.key]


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
