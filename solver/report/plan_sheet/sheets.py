"""Dividing the works among sheets."""

from __future__ import annotations

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.drawings.paper import Paper
from ...model.drawings.plan import Bounds, MapSheet

_OVERLAPS = (16.0, 9.0)
"""How far a map goes on past its match lines, in millimetres on A3. The second is taken where it saves a sheet."""
_SIDES = {"west": (0, -1), "south": (1, 0), "east": (0, 1), "north": (-1, 0)}  # steps in rows and columns
_SHIFTS = (0.5, 0.25, 0.75, 0.02, 0.98)  # shares of a grid's spare room that lie west or north of the works
_MOST_CELLS = 20_000


class _Grid(NamedTuple):
    cells: dict[tuple[int, int], Bounds]
    """Those that hold works, by row and column."""
    crossings: int
    """Of pipes and match lines."""


def sheets_for(shapes: Any, paper: Paper, map_units_per_mm: float) -> tuple[MapSheet, ...] | None:
    """Cover the shapes with as few sheets of a grid as it can, numbered as one reads. None if they are countless."""
    layouts = [_sheets(shapes, paper, map_units_per_mm, overlap) for overlap in _OVERLAPS]
    return min(filter(None, layouts), key=len, default=None)


def _sheets(shapes: Any, paper: Paper, map_units_per_mm: float, overlap_mm: float) -> tuple[MapSheet, ...] | None:
    overlap = overlap_mm * paper.zoom * map_units_per_mm
    width, height = (side * map_units_per_mm - 2 * overlap for side in paper.map_size)
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    columns = math.floor((east - west) / width) + 1
    rows = math.floor((north - south) / height) + 1
    if columns * rows > _MOST_CELLS:
        return None
    tree = shapely.STRtree(shapes)

    def grid(shift: tuple[float, float]) -> _Grid:
        left = west - shift[0] * (columns * width - (east - west))
        top = north + shift[1] * (rows * height - (north - south))
        cells = list(product(range(rows), range(columns)))
        row, column = np.array(cells).T
        bounds = np.c_[left + column * width, top - (row + 1) * height, left + (column + 1) * width, top - row * height]
        hits = tree.query(shapely.box(*bounds.T), "intersects")[0]
        used = {cells[index]: tuple(bounds[index].tolist()) for index in np.unique(hits).tolist()}
        return _Grid(used, len(hits) - len(shapes))

    cells = min(map(grid, product(_SHIFTS, _SHIFTS)), key=lambda grid: (len(grid.cells), grid.crossings)).cells
    numbers = {cell: number for number, cell in enumerate(cells, start=1)}
    sheets = []
    for (row, column), core in cells.items():
        beside = {side: (row + down, column + across) for side, (down, across) in _SIDES.items()}
        neighbours = {side: numbers[cell] for side, cell in beside.items() if cell in numbers}
        extent = (core[0] - overlap, core[1] - overlap, core[2] + overlap, core[3] + overlap)
        sheets.append(MapSheet(numbers[row, column], core, extent, neighbours))
    return tuple(sheets)
