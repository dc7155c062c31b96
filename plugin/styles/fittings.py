"""The marks of widenings, changes of size and reducers, which are the same on every map and in the report."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsMarkerSymbol

from ...solver.text import tr
from .symbols import INK, marker_symbol, receding

WIDENING = "widening"
CHANGE = "change"
REDUCER = "reducer"


class Mark(NamedTuple):
    title: str
    symbol: QgsMarkerSymbol


def marks() -> dict[str, Mark]:
    """Make the marks, the smallest first. With that one on top, all show where they share a junction."""
    return {
        REDUCER: _mark(tr("Reducer"), "circle", INK, 1.5),
        CHANGE: _mark(tr("Change of size"), "circle", "#56b4e9", 3.2),
        # Not the colour of what fails, since a widening may be allowed.
        WIDENING: _mark(tr("Widening"), "equilateral_triangle", "#e69f00", 7.0),
    }


def _mark(title: str, shape: str, colour: str, size: float) -> Mark:
    return Mark(title, receding(marker_symbol(shape, colour, size), least=0.6))
