"""The comment on a tank or a reservoir that a design has raised. It has the level from which its height counts."""

from __future__ import annotations

import re

from ....model.units import Unit
from ..text import InpRow, InpText
from .rows import node_rows

RAISED_FROM = "opus:from="

_MARK = re.compile(rf"{RAISED_FROM}(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")


def marked_heights(text: InpText, length: Unit) -> dict[int, float]:
    """Read, by node, how many metres each marked source stands above the level that it had."""
    sources = (*text.rows("RESERVOIRS"), *text.rows("TANKS"))
    if not any(map(is_marked, sources)):  # which spares reading every junction
        return {}
    heights = {}
    for node, row in enumerate(node_rows(text)):
        mark = _MARK.search(row.comment)
        if mark and row in sources:
            heights[node] = (row.number(1) - float(mark[1])) * length.si
    return heights


def is_marked(row: InpRow) -> bool:
    return _MARK.search(row.comment) is not None


def height_mark(level: float) -> str:
    """Write the comment for a level in the model's units."""
    return f"{RAISED_FROM}{level:.12g}"
