"""The order in which features are read. A search depends on it, so it must not be the chance order of the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, TypeVar

import shapely

from ...model.records import Row
from ...tables.cells.reading import Cells
from ..schema.layers import FIELDS
from .elements import Element

_Element = TypeVar("_Element", bound=Element)


def by_id(rows: Sequence[tuple[str, Row]], cells: Cells) -> list[tuple[str, Row]]:
    """Sort a layer's rows by their ids as people do: P2 before P10."""

    def rank(named: tuple[str, Row]) -> tuple[Any, ...]:
        name, row = named
        # A feature with no id goes by the number of its row, so its place on the map comes first.
        place = [] if cells.text(row, "id") else shapely.get_coordinates(row.drawn).tolist()
        parts = re.split(r"([0-9]+)", name)  # text and digits in turn
        # Of two runs of digits, the shorter is the smaller number.
        return place, [(len(part), part) if position % 2 else part for position, part in enumerate(parts)]

    return sorted(rows, key=rank)


def as_in_layers(elements: Sequence[_Element]) -> list[_Element]:
    """Put elements back in the order of their layers' rows, for a copy of those layers."""
    tables = {element.role: element.cells.table for element in elements}
    keys = [(role, row.key) for role in FIELDS if role in tables for row in tables[role].rows]
    places = {key: place for place, key in enumerate(keys)}
    return sorted(elements, key=lambda element: places[element.role, element.row.key])
