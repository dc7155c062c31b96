"""Plain records, as a layer or a CSV file hands them over."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a layer or a file, under the name by which the user knows it."""

    name: str
    fields: Sequence[str]
    rows: Sequence[Row]
    decimal_point: bool = False
    """Whether 1.200 is a little over one, where no other number of the table shows the decimal mark."""
