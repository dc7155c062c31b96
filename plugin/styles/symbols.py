"""The colours, symbols, rules and labels that all the maps are made of. Sizes are in millimetres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...solver.gis.schema.result_fields import FLOW, MEETS_LIMITS
from ...solver.text import tr
from .. import compat

# These four are of Okabe and Ito's palette, which colour-blind readers can tell apart.
FAIL = "#d55e00"
TIGHT = "#f0e442"
SOURCE = "#0072b2"
GREY = "#999999"

UNSIZED = "#5b7c99"
INK = "#222222"
WHITE = "#ffffff"

PASSES = f'"{MEETS_LIMITS}" = 1'
FAILS = f'"{MEETS_LIMITS}" = 0'

# Denominators of the map's scale. Further out, labels and whole markers would hide the pipes.
_LABELS_FROM = 4000
_WHOLE_NODES_FROM = 12000

Rule = tuple[QgsSymbol, str, str]
"""A symbol, the expression that chooses its features, and its label in the legend."""


def values_of(layer: QgsVectorLayer, field: str) -> set[Any]:
    """Collect the distinct values of a field. There are none if the layer lacks it."""
    index = layer.fields().lookupField(field)
    return layer.uniqueValues(index) if index >= 0 else set()


def set_rules(layer: QgsVectorLayer, rules: Sequence[Rule], first_on_top: bool = True) -> None:
    """Draw a layer by these rules. Unless `first_on_top`, a feature's symbols are drawn in the order of the rules."""
    root = QgsRuleBasedRenderer.Rule(None)
    for rank, (symbol, condition, label) in enumerate(rules):
        if first_on_top and len(rules) > 1:
            symbol.symbolLayer(0).setRenderingPass(len(rules) - rank)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def source_rule(condition: str = "\"type\" <> 'junction'", size: float = 3.4) -> Rule:
    return marker_symbol("square", SOURCE, size), condition, tr("Reservoir or tank")


def failure_marker() -> QgsMarkerSymbol:
    return marker_symbol("cross_fill", FAIL, 5.0, angle=45)


def line_symbol(colour: str, width: float, style: str = "solid", **more: str) -> QgsLineSymbol:
    properties = {"color": colour, "width": f"{width:.2f}", "line_style": style, **more}
    return QgsLineSymbol.createSimple({**properties, "capstyle": "round", "joinstyle": "round"})


def marker_symbol(shape: str, colour: str, size: float, angle: int = 0) -> QgsMarkerSymbol:
    properties = {"name": shape, "color": colour, "size": f"{size:.2f}", "angle": str(angle)}
    return QgsMarkerSymbol.createSimple({**properties, "outline_color": INK, "outline_width": "0.2"})


def with_arrow(symbol: QgsLineSymbol, width: float) -> QgsLineSymbol:
    """Add an arrow at the middle, where water runs and the pipe is long enough on the screen to carry one."""
    head = QgsMarkerSymbol.createSimple({"name": "filled_arrowhead", "size": f"{width + 2:.2f}", "outline_style": "no"})
    head.setColor(symbol.color())
    shape = head.symbolLayer(0)
    shape.setDataDefinedProperty(compat.ANGLE, QgsProperty.fromExpression(f'if("{FLOW}" < 0, 180, 0)'))
    on_screen = "length(coalesce(transform($geometry, @layer_crs, @map_crs), $geometry)) / @map_extent_width"
    shown = f'abs("{FLOW}") > 1e-6 AND coalesce({on_screen}, 1) > 0.025'
    shape.setDataDefinedProperty(compat.ENABLED, QgsProperty.fromExpression(shown))
    return with_middle_marker(symbol, head)


def with_middle_marker(symbol: QgsLineSymbol, marker: QgsMarkerSymbol) -> QgsLineSymbol:
    """Add a marker at the middle of a line, turned along it."""
    markers = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    markers.setSubSymbol(marker)
    symbol.appendSymbolLayer(markers)
    return symbol


def receding(symbol: QgsMarkerSymbol, least: float = 0.0) -> QgsMarkerSymbol:
    """Shrink a marker as the map is zoomed out, to the `least` share of its size, so that the pipes still show."""
    share = f"clamp({least}, coalesce({_WHOLE_NODES_FROM} / @map_scale, 1), 1)"
    shape = symbol.symbolLayer(0)
    for what, whole in ((compat.SIZE, shape.size()), (compat.OUTLINE, shape.strokeWidth())):
        shape.setDataDefinedProperty(what, QgsProperty.fromExpression(f"{whole} * {share}"))
    return symbol


def label_rule(text: str, condition: str, along_line: bool = False, failure: bool = False) -> QgsRuleBasedLabeling.Rule:
    """Make a label from the expression `text`. A failure is labelled at any scale, and all else at close range."""
    look = QgsTextFormat()
    look.setSize(9 if failure else 8)
    look.setColor(QColor("#9c3b00" if failure else INK))
    halo = look.buffer()
    halo.setEnabled(True)
    look.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = text
    settings.isExpression = True
    settings.dist = 2.5 if failure else 1.2
    settings.setFormat(look)
    if along_line:
        settings.placement = compat.LABEL_ALONG_LINE
    rule = QgsRuleBasedLabeling.Rule(settings, filterExp=condition)
    rule.setMinimumScale(0 if failure else _LABELS_FROM)
    return rule


def set_labels(layer: QgsVectorLayer, rules: Sequence[QgsRuleBasedLabeling.Rule]) -> None:
    root = QgsRuleBasedLabeling.Rule(None)
    for rule in rules:
        root.appendChild(rule)
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)
