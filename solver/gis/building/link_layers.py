"""The layers of pipes, pumps and valves."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...model.arrays import Ints
from ...model.records import Row, Table
from ...model.units import Units
from ...text import listing, tr
from ..features.layer_cells import LayerCells
from ..features.paths import HEIGHT, MAP, lines_of
from ..schema.layers import ENDS, FIELDS
from ..schema.result_fields import ResultField
from ..writing.made_layers import MadeLayer
from .attributes import carried_fields, unique_ids
from .devices import Device
from .graph import Pipe

_CONVERTED = ("diameter", "power")
"""Where these are mapped or have a unit of their own, they are written as plain numbers in the network's."""
_PREFIXES = {"pumps": "PU", "valves": "V"}


def link_layers(
    pipes: Sequence[Pipe],
    devices: Sequence[Device],
    layers: Mapping[str, LayerCells],
    node_ids: Sequence[str],
    piece_of: Ints,
    units: Units,
) -> dict[str, MadeLayer]:
    lines = layers["pipes"]
    ids = _ids(pipes, devices, lines)
    rows = [lines.table.rows[pipe.line] for pipe in pipes]
    fields = [*_link_fields(), *_pipe_fields(lines, units)]
    own = [_link_values(*link, lines, node_ids) for link in zip(ids, pipes, rows)]
    for values, more in zip(own, _pipe_values(pipes, devices, lines, piece_of, units)):
        values.update(more)
    made = {"pipes": _layer("pipes", lines, fields, pipes, rows, own, units)}
    for role in _PREFIXES:
        cells = layers.get(role) or LayerCells(Table(role, [], []), role, {}, lines.findings)
        named = [(name, device) for name, device in zip(ids[len(pipes) :], devices) if device.point.role == role]
        links, rows = [device.link for _, device in named], [device.point.row for _, device in named]
        own = [_link_values(name, device.link, device.point.row, cells, node_ids) for name, device in named]
        made[role] = _layer(role, cells, _link_fields(), links, rows, own, units)
    return made


def _ids(pipes: Sequence[Pipe], devices: Sequence[Device], lines: LayerCells) -> list[str]:
    """A line that stays whole keeps its id, and the pieces of one that is cut are numbered after it."""
    pieces = Counter(pipe.line for pipe in pipes)
    own = [lines.text(lines.table.rows[pipe.line], "id") for pipe in pipes]
    own += [device.point.text("id") for device in devices]
    prefixes = ["P"] * len(pipes) + [_PREFIXES[device.point.role] for device in devices]
    whole = [pieces[pipe.line] == 1 for pipe in pipes] + [True] * len(devices)
    wishes = [name if is_whole else "" for name, is_whole in zip(own, whole)]
    return unique_ids(wishes, [f"{name}_" if name else prefix for name, prefix in zip(own, prefixes)], lines.findings)


def _link_fields() -> list[ResultField]:
    return [
        ResultField("id", str, ""),
        ResultField("from_node", str, ""),
        ResultField("to_node", str, ""),
        ResultField("opus_src", str, tr("Id of the source feature")),
        ResultField("opus_fid", int, tr("Number of the source feature")),
    ]


def _link_values(name: str, link: Pipe, row: Row, cells: LayerCells, node_ids: Sequence[str]) -> dict[str, Any]:
    ends = dict(zip(ENDS, (node_ids[link.start], node_ids[link.end])))
    return {"id": name, **ends, "opus_src": cells.text(row, "id") or None, "opus_fid": row.key}


def _pipe_fields(lines: LayerCells, units: Units) -> list[ResultField]:
    return [
        ResultField("length", float, tr("Length ({unit})", unit=units.length.symbol)),
        *([ResultField("minor_loss", float, "")] if lines.field("minor_loss") else []),
        ResultField("opus_piece", int, tr("Connected piece")),
        ResultField("opus_needs", str, tr("Other layers that it is joined to")),
    ]


def _pipe_values(
    pipes: Sequence[Pipe], devices: Sequence[Device], lines: LayerCells, piece_of: Ints, units: Units
) -> list[dict[str, Any]]:
    """What a line has in all, its length and its minor loss, is shared among its pieces."""
    needs = defaultdict(set)
    for device in devices:
        for node in (device.link.start, device.link.end):
            needs[node].add(device.point.role)
    values, measured = [], 0
    for pipe in pipes:
        row = lines.table.rows[pipe.line]
        stated, loss = lines.number(row, "length", "length", units.length), lines.number(row, "minor_loss")
        if stated is not None and stated < 0:
            lines.fault(row, "length", tr("A length must be more than 0. Correct it, or clear it to have it measured."))
        measured += not stated  # a shapefile has 0 for none
        values.append(
            {
                "length": float(f"{(stated * pipe.share if stated else pipe.length) / units.length.si:.8g}"),
                "minor_loss": loss and float(loss * pipe.share),
                "opus_piece": int(piece_of[pipe.start]),
                "opus_needs": " ".join(sorted({*needs.get(pipe.start, ()), *needs.get(pipe.end, ())})) or None,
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
    own: Sequence[dict[str, Any]],
    units: Units,
) -> MadeLayer:
    for name in _CONVERTED:
        if name in FIELDS[role] and cells.field(name) and cells.is_mapped(name):
            unit = units.diameter if name == "diameter" else units.power
            fields = [*fields, ResultField(name, float, f"{name} ({unit.symbol})")]
            for row, values in zip(rows, own):
                values[name] = cells.in_unit(row, name, name, unit)
    ours = [field.name for field in fields]
    converted = [name for name in _CONVERTED if name in ours and cells.field(name) != name]
    carried = carried_fields(cells, role, ours, also_kept=[*ENDS, *converted])
    paths = [link.path for link in links]
    has_z = role == "pipes" and all(np.isfinite(path[:, HEIGHT]).all() for path in paths)
    drawn = lines_of(paths, slice(MAP.start, None) if has_z else MAP) if paths else []
    made = [
        Row(key, {**{name: row.values[field] for name, field in carried.items()}, **values}, line)
        for key, (row, values, line) in enumerate(zip(rows, own, drawn), start=1)
    ]
    # A field under a new name must not take its type from another field that had that name.
    renamed = [
        ResultField(
            name, float if all(isinstance(row.values[field], (int, float, type(None))) for row in rows) else str, ""
        )
        for name, field in carried.items()
        if name != field
    ]
    results = [name for name in ours if name.startswith("opus_")]
    names = [*(name for name in ours if name not in results), *carried, *results]
    return MadeLayer(Table(role, names, made), [*fields, *renamed])
