"""Plain records, as a layer or a CSV file hands them over."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any


@dataclass(frozen=True, eq=False)
class Row:
    """One feature of a layer, or one line of a table."""

    key: int
    """The feature's id in its layer, or the line in its file."""
    values: Mapping[str, object]
    """By field name. NULL is None."""
    drawn: Any = None
    """A shapely geometry in the map's coordinates, if there is one."""
    shape: Any = None
    """The same in metres on the ground, if the layer has a CRS."""
    heights: tuple[float, ...] = field(default=(), repr=False)
    """The Z of each vertex, for a pipe that is drawn with them."""


@dataclass(frozen=True, eq=False)
class PieceRow(Row):
    """A piece of a split pipe, or the junction between two, in a new layer."""

    along: tuple[int, ...] = ()
    """The keys of the input's features that it lies along: its pipe, or the nodes at that pipe's ends."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a layer or a file, under the name by which the user knows it."""

    name: str
    fields: Sequence[str]
    rows: Sequence[Row]
    decimal_point: bool = False
    """Whether 1.200 is a little over one, where no other number of the table shows the decimal mark."""


def with_new_keys(table: Table, fields: Sequence[str]) -> Table:
    """Number the added pieces and junctions in those of these fields that are keys of whole numbers."""
    rows = list(table.rows)
    for name in fields if any(isinstance(row, PieceRow) for row in rows) else ():
        held = [row.values[name] for row in rows if row.values[name] is not None]
        numbers = [value for value in held if isinstance(value, int)]
        if not numbers or len(numbers) < len(held):
            continue
        unused = count(1 + max(numbers))
        seen: set[object] = {None}
        for place, row in enumerate(rows):
            if isinstance(row, PieceRow) and row.values[name] in seen:
                rows[place] = replace(row, values={**row.values, name: next(unused)})
            seen.add(row.values[name])
    return replace(table, rows=rows)
