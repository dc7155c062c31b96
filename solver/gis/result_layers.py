"""New layers that hold a design: the input's features and fields, with the results after them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import Findings
from ..files.table import Row, Table
from ..model.design import Design
from .convert import Converted
from .elements import Element, Node
from .importing import import_network
from .layers import WholeModel
from .result_fields import ResultField, node_fields, pipe_fields
from .results import Values, node_values, pipe_values, results_by_feature


def result_layers(design: Design, converted: Converted | None) -> WholeModel:
    """Sources and tanks are among the nodes. `converted` is None where the network came from an EPANET file."""
    network = design.problem.network
    if converted is None:
        layers = import_network(network, Findings())
        tables, model = dict(layers.tables), layers.model
        pipes = [(row, pipe_values(design, network.link_index[str(row.values["id"])])) for row in tables["pipes"].rows]
        nodes = [(row, node_values(design, network.node_index[str(row.values["id"])])) for row in tables["nodes"].rows]
    else:
        tables, model = {link.role: link.cells.table for link in converted.links}, converted.model
        results = results_by_feature(design, converted)
        merged = any(node.role != "nodes" for node in converted.nodes)
        pipes = [_labelled(link, results, False) for link in converted.links if link.role == "pipes"]
        nodes = [_labelled(node, results, merged) for node in converted.nodes]
    tables["pipes"] = _table("pipes", pipes, pipe_fields(network.units))
    tables["nodes"] = _table("nodes", nodes, node_fields(network.units))
    return WholeModel(tables, model)


def _labelled(element: Element, results: Mapping[str, Mapping[int, Values]], merged: bool) -> tuple[Row, Values]:
    """The row, with what it would otherwise lose in another layer: its id, and what kind of node it is."""
    values = dict(element.row.values)
    names = {name.lower(): name for name in values}
    if "id" not in names:
        values["id"] = element.id
    if merged:
        values.pop(names.get("fid", ""), None)  # a GeoPackage's key, which would now repeat
        if isinstance(element, Node) and not values.get(names.get("type", "type")):
            values[names.get("type", "type")] = element.kind
    row = replace(element.row, values=values)
    return row, results[element.role][element.row.key]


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
