"""The maps of a network that is being made ready for a design. A problem's shape shows its kind."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsVectorLayer

from ...solver.gis.schema.map_issues import ERROR, NOTE, WARNING, kinds
from ...solver.gis.schema.result_fields import ALLOCATED, ISSUE_KIND, PIECE
from ...solver.text import tr
from .symbols import (
    FAIL,
    GREY,
    INK,
    TIGHT,
    UNSIZED,
    WHITE,
    label_rule,
    line_symbol,
    marker_symbol,
    receding,
    set_labels,
    set_rules,
    source_rule,
    values_of,
    with_middle_marker,
)

_LOOKS = {ERROR: (FAIL, 5.0), WARNING: (TIGHT, 3.6), NOTE: (GREY, 1.6)}
"""By level, the colour and the size of a marker."""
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
"""By kind, the shape and the angle of a marker."""


def style_problems(layer: QgsVectorLayer) -> None:
    present = values_of(layer, ISSUE_KIND)
    rules = []
    cases = []
    for name, kind in kinds().items():
        is_of_kind = f"\"{ISSUE_KIND}\" = '{name}'"
        cases.append(f"WHEN {is_of_kind} THEN {QgsExpression.quotedString(kind.label)}")
        if name in present:
            shape, angle = _SHAPES[name]
            colour, size = _LOOKS[kind.level]
            rules.append((marker_symbol(shape, colour, size, angle), is_of_kind, kind.label))
    set_rules(layer, rules)
    text = f"CASE {' '.join(cases)} END"
    warnings = label_rule(text, f"\"level\" = '{WARNING}'")
    errors = label_rule(text, f"\"level\" = '{ERROR}'", failure=True)
    set_labels(layer, [warnings, errors])
    layer.setDisplayExpression('"problem"')
    layer.setMapTipTemplate(f"<b>{_escaped('features')}</b><br>{_escaped('problem')}<br><i>{_escaped('remedy')}</i>")


def _escaped(field: str) -> str:
    """Show a field in a map tip as text and never as HTML, since it may hold the user's ids."""
    return f"""[% replace("{field}", array('&', '<'), array('&amp;', '&lt;')) %]"""


def style_built_pipes(layer: QgsVectorLayer) -> None:
    rules = [(line_symbol(UNSIZED, 0.5), f'"{PIECE}" = 1', tr("Longest piece"))]
    if layer.maximumValue(layer.fields().lookupField(PIECE)) != 1:
        rules.insert(0, (line_symbol(FAIL, 1.0), f'"{PIECE}" > 1', tr("Other pieces")))
    set_rules(layer, rules)


def style_built_nodes(layer: QgsVectorLayer) -> None:
    set_rules(layer, [source_rule(), (receding(marker_symbol("circle", WHITE, 1.1)), "ELSE", tr("Junction"))])


def style_devices(layer: QgsVectorLayer) -> None:
    """Draw pumps or valves as arrows, since their links are a metre long at most."""
    symbol = with_middle_marker(line_symbol(INK, 0.8), marker_symbol("arrow", WHITE, 5.5, angle=90))
    set_rules(layer, [(symbol, "", tr("Direction of flow"))])


def style_demands(layer: QgsVectorLayer) -> None:
    """Draw junctions in three sizes, by their share of the greatest demand."""
    greatest = layer.maximumValue(layer.fields().lookupField(ALLOCATED))
    rules = []
    for low, high, size in ((0.5, 1.0, 4.4), (0.2, 0.5, 3.0), (0.0, 0.2, 1.8)):
        condition = f'"{ALLOCATED}" > {low * greatest!r}'
        if high < 1:
            condition += f' AND "{ALLOCATED}" <= {high * greatest!r}'
        text = tr("Allocated: {low:.3g} to {high:.3g}", low=low * greatest, high=high * greatest)
        rules.append((marker_symbol("circle", "#56b4e9", size), condition, text))
    rules.append(source_rule(f'"{ALLOCATED}" IS NULL'))
    set_rules(layer, [*rules, (receding(marker_symbol("circle", WHITE, 1.1)), "ELSE", tr("None allocated"))])


def style_connections(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(line_symbol(GREY, 0.15), "", tr("Draws from"))])
