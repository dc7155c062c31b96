"""The layers of pipes, pumps and valves."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....model.arrays import Ints
from ....model.records import Row, Table
from ....model.units import Units
from ....text import listing, tr
from ...features.layer_cells import LayerCells
from ...features.paths import HEIGHT, MAP, lines_of
from ...schema import result_fields
from ...schema.layers import ENDS, FIELDS
from ...schema.result_fields import ResultField
from ...writing.made_layers import MadeLayer
from ..devices import Device
from ..graph import Pipe
from .attributes import carried_fields, unique_ids

_CONVERTED = ("diameter", "power")
"""Where these are mapped or state their unit, they are written as plain numbers in the network's units."""
_PREFIXES = {"pumps": "PU", "valves": "V"}


def link_layers(
    pipes: Sequence[Pipe],
    devices: Sequence[Device],
    layers: Mapping[str, LayerCells],
    node_ids: Sequence[str],
    piece_of: Ints,
    units: Units,
) -> dict[str, MadeLayer]:
    """Make the layers of pipes, pumps and valves, by role. Each is made even if it has no features."""
    lines = layers["pipes"]
    ids = _ids(pipes, devices, lines)
    rows = [lines.table.rows[pipe.line] for pipe in pipes]
    fields = [*_link_fields(), *_pipe_fields(lines, units)]
    records = [_link_values(name, pipe, row, lines, node_ids) for name, pipe, row in zip(ids, pipes, rows)]
    for record, pipe_values in zip(records, _pipe_values(pipes, devices, lines, piece_of, units)):
        record.update(pipe_values)
    outputs = {"pipes": _layer("pipes", lines, fields, pipes, rows, records, units)}
    device_ids = ids[len(pipes) :]
    for role in _PREFIXES:
        cells = layers.get(role) or LayerCells(Table(role, [], []), role, {}, lines.findings)
        named = [(name, device) for name, device in zip(device_ids, devices) if device.point.role == role]
        links = [device.link for _, device in named]
        rows = [device.point.row for _, device in named]
        records = [_link_values(name, device.link, device.point.row, cells, node_ids) for name, device in named]
        outputs[role] = _layer(role, cells, _link_fields(), links, rows, records, units)
    return outputs


def _ids(pipes: Sequence[Pipe], devices: Sequence[Device], lines: LayerCells) -> list[str]:
    """Name the pipes, then the devices. A whole line keeps its id; the pieces of a cut one are numbered after it."""
    piece_counts = Counter(pipe.line for pipe in pipes)
    preferred = []
    stems = []
    for pipe in pipes:
        name = lines.text(lines.table.rows[pipe.line], "id")
        preferred.append(name if piece_counts[pipe.line] == 1 else "")
        stems.append(f"{name}_" if name else "P")
    for device in devices:
        name = device.point.text("id")
        preferred.append(name)
        stems.append(f"{name}_" if name else _PREFIXES[device.point.role])
    return unique_ids(preferred, stems, lines.findings)


def _link_fields() -> list[ResultField]:
    return [
        ResultField("id", str, ""),
        ResultField("from_node", str, ""),
        ResultField("to_node", str, ""),
        ResultField(result_fields.SOURCE_ID, str, tr("Id of the source feature")),
        ResultField(result_fields.SOURCE_KEY, int, tr("Number of the source feature")),
    ]


def _link_values(name: str, link: Pipe, row: Row, cells: LayerCells, node_ids: Sequence[str]) -> dict[str, Any]:
    ends = dict(zip(ENDS, (node_ids[link.start], node_ids[link.end])))
    return {
        "id": name,
        **ends,
        result_fields.SOURCE_ID: cells.text(row, "id") or None,
        result_fields.SOURCE_KEY: row.key,
    }


def _pipe_fields(lines: LayerCells, units: Units) -> list[ResultField]:
    return [
        ResultField("length", float, tr("Length ({unit})", unit=units.length.symbol)),
        *([ResultField("minor_loss", float, "")] if lines.field("minor_loss") else []),
        ResultField(result_fields.PIECE, int, tr("Connected piece")),
        ResultField(result_fields.NEEDED_LAYERS, str, tr("Other layers that it is joined to")),
    ]


def _pipe_values(
    pipes: Sequence[Pipe], devices: Sequence[Device], lines: LayerCells, piece_of: Ints, units: Units
) -> list[dict[str, Any]]:
    """Work out the values that only pipes have. A line's length and minor loss are shared among its pieces."""
    needs = defaultdict(set)
    for device in devices:
        for node in (device.link.start, device.link.end):
            needs[node].add(device.point.role)
    values = []
    measured = 0
    for pipe in pipes:
        row = lines.table.rows[pipe.line]
        stated = lines.number(row, "length", "length", units.length)
        loss = lines.number(row, "minor_loss")
        if stated is not None and stated < 0:
            lines.fault(row, "length", tr("A length must be more than 0. Correct it, or clear it to have it measured."))
        if stated:  # a shapefile has 0 for none
            length = stated * pipe.share
        else:
            length = pipe.length
            measured += 1
        needed_layers = {*needs.get(pipe.start, ()), *needs.get(pipe.end, ())}
        values.append(
            {
                "length": float(f"{length / units.length.si:.8g}"),  # without the noise of the conversion
                "minor_loss": loss and float(loss * pipe.share),
                result_fields.PIECE: int(piece_of[pipe.start]),
                result_fields.NEEDED_LAYERS: " ".join(sorted(needed_layers)) or None,
            }
        )
    if measured:
        message = "Pipes whose length is measured on the ground, in plan, and written in {unit}: {count}."
        lines.findings.assume(tr(message, count=measured, unit=units.length.symbol))
    if measured < len(pipes):
        message = "Pipes with their line's stated length, read in {unit}, or their share of it: {count}."
        lines.findings.assume(tr(message, count=len(pipes) - measured, unit=units.length.symbol))
    if any(map(lines.field, ENDS)):
        message = "The drawing decides what is joined, and which way a check valve faces. {ends} are not read."
        lines.findings.warn(tr(message, ends=listing(filter(None, map(lines.field, ENDS)))))
    return values


def _layer(
    role: str,
    cells: LayerCells,
    fields: Sequence[ResultField],
    links: Sequence[Pipe],
    rows: Sequence[Row],
    records: Sequence[dict[str, Any]],
    units: Units,
) -> MadeLayer:
    """Make a layer of links. `records` has the values of `fields`, and the other fields are copied from `rows`."""
    for name in _CONVERTED:
        if name in FIELDS[role] and cells.field(name) and cells.is_mapped(name):
            unit = units.diameter if name == "diameter" else units.power
            fields = [*fields, ResultField(name, float, f"{name} ({unit.symbol})")]
            for row, values in zip(rows, records):
                values[name] = cells.in_unit(row, name, name, unit)
    written = [field.name for field in fields]
    converted = [name for name in _CONVERTED if name in written and cells.field(name) != name]
    carried = carried_fields(cells, role, written, also_kept=[*ENDS, *converted])
    paths = [link.path for link in links]
    has_z = role == "pipes" and all(np.isfinite(path[:, HEIGHT]).all() for path in paths)
    drawn = lines_of(paths, slice(MAP.start, None) if has_z else MAP) if paths else []
    features = [
        Row(key, {**{name: row.values[field] for name, field in carried.items()}, **values}, line)
        for key, (row, values, line) in enumerate(zip(rows, records, drawn), start=1)
    ]
    # A field under a new name must not take its type from another field that had that name.
    renamed = [ResultField(name, _type_of(field, rows), "") for name, field in carried.items() if name != field]
    results = [name for name in written if name.startswith(result_fields.PREFIX)]
    names = [*(name for name in written if name not in results), *carried, *results]
    return MadeLayer(Table(role, names, features), [*fields, *renamed])


def _type_of(field: str, rows: Sequence[Row]) -> type:
    is_numeric = all(isinstance(row.values[field], (int, float, type(None))) for row in rows)
    return float if is_numeric else str
