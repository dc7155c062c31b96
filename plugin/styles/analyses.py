"""The maps of fire flow and of criticality. Nothing rests on hue alone: classes differ in shape or in width too."""

from __future__ import annotations

import math

from qgis.core import QgsExpression, QgsMarkerSymbol, QgsVectorLayer

from ...solver.gis.schema import analysis_fields as names
from ...solver.gis.schema.analysis_fields import HarmClass
from ...solver.gis.schema.result_fields import MEETS_LIMITS
from ...solver.model.units import Units
from ...solver.text import tr
from .design import set_aliases
from .symbols import FAILS, GREY, INK, Rule, label_rule, line_symbol, marker_symbol, set_labels, set_rules, values_of

_CLASS_SHAPES = {
    "C": ("equilateral_triangle", 1.45),
    "B": ("diamond", 1.25),
    "A": ("pentagon", 1.15),
    "AA": ("circle", 1),
}
"""By flow class, the shape of a marker, and the factor that makes it look as large as a circle."""
_MARKER_SIZES = (2.0, 4.0)  # mm, among many hydrants and among few
_RING = 1.9  # times the size of the marker that it goes round
_MOST_FAILURES_LABELLED = 40  # at any scale; the labels of more would hide the network


def style_hydrants(layer: QgsVectorLayer, units: Units) -> None:
    """Draw hydrants in the flow classes of NFPA 291, with a ring round each that fails its required flow."""
    set_aliases(layer, names.hydrant_fields(units))
    smallest, largest = _MARKER_SIZES
    size = min(max(30 / math.sqrt(max(layer.featureCount(), 1)), smallest), largest)
    rules: list[Rule] = []
    if 0 in values_of(layer, MEETS_LIMITS):
        rules.append((_ring(_RING * size), FAILS, tr("FAILS its required flow")))
    for known in names.FLOW_CLASSES:
        shape, factor = _CLASS_SHAPES[known.name]
        marker = marker_symbol(shape, known.colour, factor * size, angle=180)
        rules.append((marker, f"\"{names.FLOW_CLASS}\" = '{known.name}'", known.label(units.flow)))
    set_rules(layer, rules)
    _label_hydrants(layer, units, _RING * size / 2 + 0.5)
    layer.setDisplayExpression(f'"{names.ID}"')


def _ring(size: float) -> QgsMarkerSymbol:
    look = {"name": "circle", "color": "0,0,0,0", "outline_color": INK, "outline_width": f"{size / 10:.2f}"}
    return QgsMarkerSymbol.createSimple({**look, "size": f"{size:.2f}"})


def _label_hydrants(layer: QgsVectorLayer, units: Units, distance: float) -> None:
    """Label each hydrant, this far off, with its available flow; and one that fails with its required flow too."""
    decimals = names.available_decimals(units.flow)
    unit = QgsExpression.quotedString(f" {units.flow.symbol}")
    # Rounded down, as by `available_as_shown`.
    flow = (
        f'format_number(floor("{names.AVAILABLE}" * {10**decimals} + {names.ROUND_OFF}) / {10**decimals}, {decimals})'
    )
    at_least = f"if(\"{names.LIMIT}\" IN ('unsolved', 'none'), '≥ ', '')"
    text = f"{at_least} || {flow} || {unit}"
    failure = f"{at_least} || {flow} || ' / ' || format_number(\"{names.REQUIRED}\", {decimals}) || {unit}"
    others = label_rule(text, f'coalesce("{MEETS_LIMITS}", 1) = 1')
    failures = label_rule(failure, FAILS, failure=True)
    if sum(1 for _ in layer.getFeatures(FAILS)) > _MOST_FAILURES_LABELLED:
        failures.setMinimumScale(others.minimumScale())
    for rule in (others, failures):
        rule.settings().dist = distance
    set_labels(layer, [others, failures])


def style_criticality(layer: QgsVectorLayer, units: Units) -> None:
    """Draw pipes by what their outage does: in blues if it cuts off demand, on oranges if junctions fall short."""
    set_aliases(layer, names.outage_fields(units))
    effects = values_of(layer, names.EFFECT)
    cuts_off = f'({_has_effect("cut off")} OR {_has_effect("short")} AND "{names.CUT_OFF_SHARE}" > 0)'
    rules: list[Rule] = []
    if "unsolved" in effects:
        dashes = line_symbol(names.UNSOLVED_COLOUR, 1.7, "dot")
        rules.append((dashes, _has_effect("unsolved"), tr("NOT solved: its harm is not known")))
    rules += [_harm_rule(harm, names.CUT_OFF_SHARE, cuts_off) for harm in names.cut_off_classes()]
    rules += [_harm_rule(harm, names.SHORT_COUNT, _has_effect("short")) for harm in names.short_classes()]
    rules.append((line_symbol(GREY, 0.3), _has_effect("ok"), tr("No one suffers")))
    if "closed" in effects:
        rules.append((line_symbol(GREY, 0.3, "dot"), _has_effect("closed"), tr("Already closed")))
    set_rules(layer, rules)
    layer.setDisplayExpression(f'"{names.ID}"')


def _has_effect(status: str) -> str:
    return f"\"{names.EFFECT}\" = '{status}'"


def _harm_rule(harm: HarmClass, field: str, condition: str) -> Rule:
    if math.isfinite(harm.low):
        condition += f' AND "{field}" >= {harm.low}'
    if math.isfinite(harm.high):
        condition += f' AND "{field}" < {harm.high}'
    return line_symbol(harm.colour, harm.width), condition, harm.label
