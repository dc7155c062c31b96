"""New layers that hold a design: the input's features and fields, with the results after them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

import shapely

from ...epanet.inp.read import reparse_inp
from ...epanet.inp.write import without_pipes
from ...model.errors import Findings
from ...model.records import Row, Table, with_new_keys
from ...model.results.result import Result
from ...model.units import Units
from ...tables.cells.reading import as_text
from ..features.elements import Element, Node
from ..features.layer_cells import LayerCells
from ..features.order import as_in_layers
from ..features.pieces import CutPipe, cut_pipes
from ..features.provenance import describe_reading
from ..reading.convert import Converted
from ..schema import result_fields
from ..schema.layers import FIELDS, NODE_ROLES, Reading, WholeModel
from ..schema.recognition import QUANTITIES, is_candidate
from ..schema.result_fields import ResultField, node_fields, pipe_fields
from ..scheme.pump_values import with_duties
from .head_values import file_head_values, head_values
from .importing import import_network
from .piece_features import junction_of, pieces_of
from .results import Values, feature_results, node_values, pipe_values, results_by_feature, rounded


def result_layers(result: Result, converted: Converted | None) -> WholeModel:
    """Make the layers that hold a result, with sources and tanks among the nodes.

    `converted` is None where the network came from an EPANET file.
    """
    return _from_epanet_file(result) if converted is None else _from_layers(result, converted)


def _from_epanet_file(result: Result) -> WholeModel:
    network = result.problem.network
    as_drawn = network
    if result.problem.twins:  # a parallel pipe gets no feature
        as_drawn = reparse_inp(without_pipes(network, list(result.problem.twins.values())), network)
    layers = import_network(as_drawn, Findings())
    tables = dict(layers.tables)
    counts = {role: len(tables[role].rows) for role in ("pumps", "valves")}
    reading = describe_reading(Reading(network.units, network.formula), counts)
    pipes = []
    for row in tables["pipes"].rows:
        values = pipe_values(result, network.link_index[str(row.values["id"])], reading)
        pipes.append((row, {**values, result_fields.EXISTING_DIAMETER: row.values["diameter"]}))
    nodes = [(row, node_values(result, network.node_index[str(row.values["id"])])) for row in tables["nodes"].rows]
    heads = file_head_values(result, tables["pumps"])
    pipes = [(row, values | heads.of_pipe()) for row, values in pipes]
    nodes = [(row, values | heads.of_node(str(row.values["id"]))) for row, values in nodes]
    tables["pipes"] = _table("pipes", pipes, pipe_fields(network.units))
    tables["nodes"] = _table("nodes", nodes, node_fields(network.units))
    if "pumps" in tables:
        pump_ids = {row.key: str(row.values["id"]) for row in tables["pumps"].rows}
        tables["pumps"] = with_duties(tables["pumps"], pump_ids, result)
    return WholeModel(tables, layers.model)


def _from_layers(result: Result, converted: Converted) -> WholeModel:
    units = result.problem.network.units
    by_role = results_by_feature(result, converted)
    tables = {link.role: link.cells.table for link in converted.links}
    if converted.model is not None:
        tables.update({role: _as_lines(tables[role]) for role in ("pumps", "valves") if role in tables})
    cuts = cut_pipes(result.problem.network, converted.links)
    tables["pipes"] = _table("pipes", _pipe_rows(result, converted, by_role["pipes"], cuts), pipe_fields(units))
    tables["nodes"] = _table("nodes", _node_rows(result, converted, by_role, cuts), node_fields(units))
    if "pumps" in tables:
        pump_ids = {link.row.key: link.id for link in converted.links if link.role == "pumps"}
        tables["pumps"] = with_duties(tables["pumps"], pump_ids, result)
    return WholeModel(tables, converted.model)


def _pipe_rows(
    result: Result, converted: Converted, by_key: Mapping[int, Values], cuts: Sequence[CutPipe]
) -> list[tuple[Row, Values]]:
    """Pair each feature of the layer of pipes, or each of its pieces, with its results."""
    network = result.problem.network
    units = network.units
    pipes = as_in_layers([link for link in converted.links if link.role == "pipes"])
    cut_of = {cut.pipe: cut for cut in cuts}
    keys = _further_keys(pipes[0].cells.table)
    rows = []
    for pipe in pipes:
        if cut := cut_of.get(pipe):
            for piece in pieces_of(cut, network, keys):
                rows.append((_labelled(piece), feature_results(result, piece, converted.reading, cut.is_backward)))
        else:
            rows.append((_labelled(pipe), by_key[pipe.row.key]))
    of_heads = head_values(result, converted).of_pipe()
    rows = [(row, values | of_heads) for row, values in rows]
    # The pipes that only draw a pump or a valve get no results, and are kept so that the layers mean the same network.
    blank: Values = dict.fromkeys(field.name for field in pipe_fields(units))
    blank[result_fields.READING] = converted.reading
    rows += [(_labelled(replace(link, row=row)), blank) for link in converted.links for row in link.pipe_rows]
    if converted.model is not None:
        rows = [(_with(row, "model_id", converted.model.id), values) for row, values in rows]
    return rows


def _node_rows(
    result: Result, converted: Converted, by_role: Mapping[str, Mapping[int, Values]], cuts: Sequence[CutPipe]
) -> list[tuple[Row, Values]]:
    """Pair each node's feature with its results. Any layers of sources and tanks are merged into the first layer."""
    nodes = as_in_layers([node for node in converted.nodes if node.role in NODE_ROLES])
    has_several_layers = any(node.role != "nodes" for node in nodes)
    network = result.problem.network
    host = nodes[0].cells
    results = [(node, by_role[node.role][node.row.key]) for node in nodes]
    for cut, key in zip(cuts, _further_keys(host.table)):
        results.append((junction_of(cut, network, host, key), node_values(result, cut.point)))
    return [
        (_merged(node, host, network.units) if has_several_layers else _labelled(node), values)
        for node, values in results
    ]


def _further_keys(table: Table) -> Iterator[int]:
    return count(1 + max(row.key for row in table.rows))


def _labelled(element: Element) -> Row:
    """Return an element's row, with the id that it went by."""
    row = element.row
    has_id = any(field.lower() == "id" and as_text(value) for field, value in row.values.items())
    return row if has_id else _with(row, "id", element.id)


def _with(row: Row, name: str, value: object) -> Row:
    """Return the row with one value set, in the field of this name in any case, or else in a new one."""
    field = next((field for field in row.values if field.lower() == name.lower()), name)
    return replace(row, values={**row.values, field: value})


def _merged(node: Node, host: LayerCells, units: Units) -> Row:
    """Make the row of a node that joins the `host` layer, whose names and units its fields take."""
    cells = node.cells
    row = node.row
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
            value = row.values[field]
            quantity = QUANTITIES.get(name, "")
            if quantity and cells.unit(name) != host.unit(name):
                unit = units.of(quantity)
                number = cells.number(row, name, quantity, unit)
                value = None if number is None else rounded(number / (host.unit(name) or unit).si)
            values[host.field(name) or name] = value
    if host.field("id") and (cells is not host or not cells.text(row, "id")):
        values[host.field("id") or ""] = node.id
    # Its layer no longer says what kind of node it is, so a field must.
    type_field = (host.field("type") if host.is_mapped("type") else None) or "type"
    merged = _with(replace(row, values=values), type_field, node.kind)
    return _labelled(replace(node, row=merged))


def _as_lines(table: Table) -> Table:
    """Turn each point into a line of no length, since a model's GeoPackage has lines for pumps and valves."""
    rows = [
        replace(row, drawn=shapely.LineString([shapely.get_coordinates(row.drawn)[0]] * 2))
        if row.drawn is not None and row.drawn.geom_type.endswith("Point")
        else row
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _table(name: str, rows: Sequence[tuple[Row, Values]], results: Sequence[ResultField]) -> Table:
    """Make a table of rows and their results. Fields that differ only in case are one, and old results give way."""
    ours = [field.name for field in results]
    left_out = result_fields.unneeded_fields([values for _, values in rows])
    left_out.update(result_fields.SPLIT_FIELDS)  # here each piece is a feature
    written = [name for name in ours if name not in left_out]
    fields: dict[str, str] = {}
    for row, _ in rows:
        for field in row.values:
            if field.lower() not in ours:
                fields.setdefault(field.lower(), field)
    filled = []
    for row, values in rows:
        by_key = {field.lower(): value for field, value in row.values.items()}
        copied = {field: by_key.get(key) for key, field in fields.items()}
        filled.append(replace(row, values={**copied, **{field: values[field] for field in written}}))
    return with_new_keys(Table(name, [*fields.values(), *written], filled), [fields["fid"]] if "fid" in fields else [])
