"""The features that new layers have for a split pipe: one for each piece, and a junction between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...model.network import Network
from ...model.records import PieceRow, Row
from ..editing.edits import RedrawnRow
from ..editing.scale import IMPORTED_LENGTH, IMPORTED_LINE
from ..features.elements import Link, Node
from ..features.layer_cells import LayerCells
from ..features.pieces import CutPipe


def pieces_of(cut: CutPipe, network: Network, keys: Iterator[int]) -> list[Link]:
    """Make a pipe's two pieces. Each has its values, but for those that only the whole or the first can have."""
    pipe = cut.pipe
    point = network.node_ids[cut.point]
    first, second = cut.links
    # As in the EPANET file, the first piece keeps the id, the status and any check valve.
    opened = {} if pipe.status == "open" else {"status": None, "check_valve": None}
    changes: tuple[dict[str, object], ...] = (
        {"to_node": point},
        {"from_node": point, "id": network.link_ids[second], **opened},
    )
    along = () if isinstance(pipe.row, RedrawnRow) else (pipe.row.key,)
    lacks_length = not pipe.cells.field("length") and "length" not in map(str.lower, pipe.row.values)
    pieces = []
    for link, line, key, stated in zip(cut.links, cut.lines, (pipe.row.key, next(keys)), changes):
        share = network.length[link] / network.length[[first, second]].sum()
        values = dict(stated)
        # Stated even where lines are measured: in degrees the cut is off by centimetres, which a check may not forgive.
        values["length"] = _in_field_unit(pipe.cells, "length", pipe.length * share, network)
        if pipe.minor_loss:
            values["minor_loss"] = _tidy(pipe.minor_loss * share)
        if imported := pipe.cells.number(pipe.row, IMPORTED_LENGTH):
            values[IMPORTED_LENGTH] = _tidy(imported * share)
        if line.drawn and (imported := pipe.cells.number(pipe.row, IMPORTED_LINE)):
            values[IMPORTED_LINE] = imported * line.drawn.length / pipe.row.drawn.length
        added = {"length": values["length"]} if lacks_length else {}
        row = PieceRow(key, {**_with_values(pipe.cells, pipe.row, values), **added}, *line, along=along)
        pieces.append(replace(pipe, id=network.link_ids[link], row=row))
    return pieces


def junction_of(cut: CutPipe, network: Network, cells: LayerCells, key: int) -> Node:
    """Make the junction between a pipe's pieces, for the layer of nodes that has these `cells`."""
    name = network.node_ids[cut.point]
    elevation = _in_field_unit(cells, "elevation", network.elevation[cut.point], network)
    values = {"id": name, "elevation": elevation, "demand": 0}
    if cells.field("type") == "type":  # under any other name it has words of the user's
        values["type"] = "junction"
    blank = Row(key, dict.fromkeys(cells.table.fields))
    ends = tuple(node.row.key for node in (cut.pipe.start, cut.pipe.end) if node and node.cells is cells)
    return Node(name, "nodes", PieceRow(key, _with_values(cells, blank, values), *cut.place, along=ends), cells)


def _with_values(cells: LayerCells, row: Row, values: Mapping[str, object]) -> dict[str, object]:
    """Set values by their standard names, as far as the layer has those fields."""
    return {**row.values, **{field: value for name, value in values.items() if (field := cells.field(name))}}


def _in_field_unit(cells: LayerCells, name: str, metres: float, network: Network) -> float:
    return _tidy(metres / (cells.unit(name) or network.units.length).si)


def _tidy(number: float) -> float:
    """Drop the round-off of units, and no more: a length that is rounded would change the cost."""
    return float(f"{number:.12g}")
