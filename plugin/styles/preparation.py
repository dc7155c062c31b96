"""The maps of a network that is being made ready for a design. Each kind of problem has a shape of its own."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsMarkerLineSymbolLayer, QgsVectorLayer

from ...solver.gis.schema.map_issues import ERROR, NOTE, WARNING, kinds
from ...solver.text import tr
from .design import (
    FAIL,
    GREY,
    TIGHT,
    UNSIZED,
    label_rule,
    line_symbol,
    marker_symbol,
    receding,
    set_labels,
    set_rules,
    source_rule,
)

_LOOKS = {ERROR: (FAIL, 5.0), WARNING: (TIGHT, 3.6), NOTE: (GREY, 1.6)}
_SHAPES = {
    "no_source": ("square", 0),
    "island": ("cross_fill", 45),
    "stray_point": ("circle", 0),
    "no_elevation": ("triangle", 0),
    "missing_value": ("star", 0),
    "near_miss": ("diamond", 0),
    "overlap": ("half_square", 90),
    "duplicate": ("square", 0),
    "crossing": ("cross_fill", 0),
    "ambiguous": ("star", 0),
    "separate": ("hexagon", 0),
    "high_ground": ("triangle", 0),
    "heights_differ": ("triangle", 180),
    "direction": ("arrow", 90),
    "demand_at_source": ("pentagon", 0),
    "twin_points": ("semi_circle", 0),
    "not_drawn": ("diagonal_half_square", 0),
    "far": ("circle", 0),
    "snapped": ("circle", 0),
    "merged": ("square", 0),
}


def style_problems(layer: QgsVectorLayer) -> None:
    present = layer.uniqueValues(layer.fields().lookupField("opus_kind"))
    rules = []
    for name, kind in kinds().items():
        if name in present:
            (shape, angle), (colour, size) = _SHAPES[name], _LOOKS[kind.level]
            rules.append((marker_symbol(shape, colour, size, angle), f"\"opus_kind\" = '{name}'", kind.label))
    set_rules(layer, rules)
    quoted = QgsExpression.quotedString
    names = " ".join(f"WHEN \"opus_kind\" = '{name}' THEN {quoted(kind.label)}" for name, kind in kinds().items())
    text = f"CASE {names} END"
    set_labels(
        layer, [label_rule(text, f"\"level\" = '{WARNING}'"), label_rule(text, f"\"level\" = '{ERROR}'", failure=True)]
    )
    layer.setDisplayExpression('"problem"')
    as_text = """[% replace("{}", array('&', '<'), array('&amp;', '&lt;')) %]""".format  # ids are the user's
    layer.setMapTipTemplate(f"<b>{as_text('features')}</b><br>{as_text('problem')}<br><i>{as_text('remedy')}</i>")


def style_built_pipes(layer: QgsVectorLayer) -> None:
    rules = [(line_symbol(UNSIZED, 0.5), '"opus_piece" = 1', tr("Longest piece"))]
    if layer.maximumValue(layer.fields().lookupField("opus_piece")) != 1:
        rules.insert(0, (line_symbol(FAIL, 1.0), '"opus_piece" > 1', tr("Other pieces")))
    set_rules(layer, rules)


def style_built_nodes(layer: QgsVectorLayer) -> None:
    set_rules(layer, [source_rule(), (receding(marker_symbol("circle", "#ffffff", 1.1)), "ELSE", tr("Junction"))])


def style_devices(layer: QgsVectorLayer) -> None:
    """The link is a metre long at most, so it is its arrow that shows."""
    symbol = line_symbol("#222222", 0.8)
    arrows = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    arrows.setSubSymbol(marker_symbol("arrow", "#ffffff", 5.5, angle=90))
    symbol.appendSymbolLayer(arrows)
    set_rules(layer, [(symbol, "", tr("The way that water passes"))])


def style_demands(layer: QgsVectorLayer) -> None:
    """Three sizes, by the share of the greatest."""
    greatest = layer.maximumValue(layer.fields().lookupField("opus_alloc"))
    rules = []
    for low, high, size in ((0.5, 1.0, 4.4), (0.2, 0.5, 3.0), (0.0, 0.2, 1.8)):
        condition = f'"opus_alloc" > {low * greatest!r}' + f' AND "opus_alloc" <= {high * greatest!r}' * (high < 1)
        text = tr("Allocated: {low:.3g} to {high:.3g}", low=low * greatest, high=high * greatest)
        rules.append((marker_symbol("circle", "#56b4e9", size), condition, text))
    rules.append(source_rule('"opus_alloc" IS NULL'))
    set_rules(layer, [*rules, (receding(marker_symbol("circle", "#ffffff", 1.1)), "ELSE", tr("None allocated"))])


def style_connections(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(line_symbol(GREY, 0.15), "", tr("Draws from"))])
