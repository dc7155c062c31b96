"""The style of a layer of pressure breaks."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsVectorLayer

from ...solver.model.scheme.breaks import TANK, VALVE
from ...solver.model.units import Units
from ...solver.text import tr
from .symbols import FAILS, failure_marker, label_rule, marker_symbol, set_labels, set_rules, values_of

_COLOUR = "#cc79a7"  # of Okabe and Ito's palette, and no size or verdict has it


def draw_breaks(layer: QgsVectorLayer, units: Units) -> None:
    """Mark valves and tanks, each with its id and its setting."""
    kinds = {
        VALVE: (marker_symbol("diamond", _COLOUR, 5.0), tr("Pressure-reducing valve")),
        TANK: (marker_symbol("square", _COLOUR, 4.0), tr("Break-pressure tank")),
    }
    present = values_of(layer, "kind") or set(kinds)
    rules = [(symbol, f"\"kind\" = '{kind}'", title) for kind, (symbol, title) in kinds.items() if kind in present]
    set_rules(layer, [(failure_marker(), FAILS, tr("FAILS a limit")), *rules])
    unit = QgsExpression.quotedString(f" {units.pressure.symbol}")
    setting = f"""if("kind" = '{VALVE}', ': ' || format_number("setting", 1) || {unit}, '')"""
    label = label_rule(f'"id" || {setting}', "")
    label.settings().dist = 3.0  # clear of the large marker
    label.setMinimumScale(0)  # there are few, and they are what one looks for
    set_labels(layer, [label])
