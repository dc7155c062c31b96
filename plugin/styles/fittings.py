"""The marks of widenings, changes of size and reducers, which are the same on every map and in the report."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsMarkerSymbol, QgsRuleBasedRenderer, QgsVectorLayer

from ...solver.gis.schema.result_fields import JOINT, Joint
from ...solver.text import tr
from .symbols import INK, marker_symbol, receding, values_of

_JOINTS_OF = {
    Joint.REDUCER: tuple(Joint),  # wherever sizes meet
    Joint.CHANGE: (Joint.CHANGE, Joint.SPLIT),
    Joint.WIDENING: (Joint.WIDENING,),
}
"""By mark, the values of a node's field that get it."""


class Mark(NamedTuple):
    title: str
    symbol: QgsMarkerSymbol


def marks() -> dict[Joint, Mark]:
    """Make the marks, the smallest first. With that one on top, all show where they share a junction."""
    return {
        Joint.REDUCER: _mark(tr("Reducer"), "circle", INK, 1.5),
        Joint.CHANGE: _mark(tr("Change of size"), "circle", "#56b4e9", 3.2),
        # Not the colour of what fails, since a widening may be allowed.
        Joint.WIDENING: _mark(tr("Widening"), "equilateral_triangle", "#e69f00", 7.0),
    }


def _mark(title: str, shape: str, colour: str, size: float) -> Mark:
    return Mark(title, receding(marker_symbol(shape, colour, size), least=0.6))


def add_marks(nodes: QgsVectorLayer) -> None:
    """Add to the rules of a layer of nodes the marks that it has use for, unticked in the legend."""
    present = values_of(nodes, JOINT)
    root = nodes.renderer().rootRule().clone()
    top = len(root.children()) + len(_JOINTS_OF)  # a pass of drawing that comes after those of all its rules
    for rank, (kind, (title, symbol)) in enumerate(marks().items()):
        if joints := [f"'{joint.value}'" for joint in _JOINTS_OF[kind] if joint.value in present]:
            symbol.symbolLayer(0).setRenderingPass(top - rank)
            rule = QgsRuleBasedRenderer.Rule(symbol, 0, 0, f'"{JOINT}" IN ({", ".join(joints)})', title)
            rule.setActive(False)
            root.appendChild(rule)
    nodes.setRenderer(QgsRuleBasedRenderer(root))  # or the legend would stay as it was
