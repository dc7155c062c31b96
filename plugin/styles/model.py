"""The map of a model before its design: existing pipes in blue by their diameter, and new ones in orange."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from qgis.core import (
    QgsExpression,
    QgsGeometryGeneratorSymbolLayer,
    QgsGradientColorRamp,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...solver.gis.schema.layers import FIELDS, NODE_ROLES
from ...solver.gis.schema.model_tables import ModelTables
from ...solver.gis.schema.recognition import recognise
from ...solver.model.units import Units
from ...solver.text import numeral, tr
from .. import compat
from .forms import set_form
from .symbols import (
    FAIL,
    GREY,
    INK,
    SOURCE,
    TIGHT,
    WHITE,
    label_rule,
    line_symbol,
    marker_symbol,
    receding,
    set_labels,
    set_rules,
    values_of,
    with_middle_marker,
)

_NEW = "#e69f00"  # the orange of Okabe and Ito's palette
_NEW_WIDTH = 1.0  # mm
_NARROWEST = ("#4f9bcb", 0.35)  # the colour and the width in mm of the smallest existing pipes
_WIDEST = ("#08306b", 1.3)
_CLEAR_OF_MARKER = 2.5  # mm
_MOST_CLASSES = 8  # of diameters; more could not be told apart

_Columns = Mapping[str, str]
"""By standard name, the expression for a field: NULL where the layer lacks it."""


def style_model_layer(
    layer: QgsVectorLayer,
    role: str,
    model: ModelTables | None,
    units: Units | None = None,
    diameters: Iterable[object] | None = None,
) -> None:
    """Give one of a network's layers its map, its labels and its form. It may lack any field.

    `units` are the model's by default; with neither, no unit is named. `diameters` saves reading them from the layer.
    """
    units = units or (model.units if model else None)
    fields = recognise(role, layer.fields().names(), None).fields
    columns = {name: QgsExpression.quotedColumnRef(fields[name]) if name in fields else "NULL" for name in FIELDS[role]}
    if role == "pipes":
        sizes = values_of(layer, fields.get("diameter", "")) if diameters is None else diameters
        is_imported = model is not None and not model.is_drawn
        _style_pipes(layer, columns, _size_classes(sizes), units, is_imported)
    elif role in NODE_ROLES:
        _style_nodes(layer, columns, role)
    else:
        _style_devices(layer, columns, role)
    set_form(layer, role, fields, model, units)


def _style_pipes(
    layer: QgsVectorLayer, columns: _Columns, classes: Sequence[Sequence[float]], units: Units | None, is_imported: bool
) -> None:
    diameter = columns["diameter"]
    action = f"lower(trim(coalesce({columns['action']}, '')))"
    is_to_be_sized = f"{action} IN ('size', 'optional')"
    mark_of_existing = columns["model_id"] if is_imported else f"nullif({diameter}, 0)"
    is_drawn = f"({action} = '' AND {mark_of_existing} IS NULL)"
    is_existing = f"NOT ({is_to_be_sized} OR {is_drawn})"
    rules = [
        (line_symbol(_NEW, _NEW_WIDTH, use_custom_dash="1", customdash="1;1.8"), is_drawn, tr("Newly drawn")),
        (line_symbol(_NEW, _NEW_WIDTH), is_to_be_sized, tr("To be sized")),
    ]
    symbol = f" {units.diameter.symbol}" if units else ""
    for sizes, line in reversed(list(zip(classes, _size_symbols(len(classes))))):
        is_in_class = f"{diameter} >= {sizes[0] * (1 - 1e-9)!r} AND {diameter} <= {sizes[-1] * (1 + 1e-9)!r}"
        span = " \N{EN DASH} ".join(dict.fromkeys(numeral(size, ".4g") for size in (sizes[0], sizes[-1])))
        rules.append((line, f"{is_existing} AND {is_in_class}", span + symbol))
    rules.append((line_symbol(GREY, 0.5), "ELSE", tr("Other existing pipe")))
    set_rules(layer, rules)
    size = f"' (' || round({diameter}, 2) || '{symbol})'"
    text = f"concat({columns['id']}, if({is_existing}, {size}, ''))"
    set_labels(layer, [label_rule(text, "", along_line=True)])


def _size_classes(diameters: Iterable[object]) -> list[list[float]]:
    """Sort the diameters into a few classes. Where there are too many, the closest neighbours share one."""
    sizes = sorted({size for size in diameters if isinstance(size, (int, float)) and 0 < size < math.inf})
    classes = [[float(size)] for size in sizes]
    while len(classes) > _MOST_CLASSES:
        spans = [larger[-1] / smaller[0] for smaller, larger in zip(classes, classes[1:])]
        place = spans.index(min(spans))
        classes[place] += classes.pop(place + 1)
    return classes


def _size_symbols(count: int) -> list[QgsLineSymbol]:
    """Make a symbol for each class of diameters, from thin and light to wide and dark."""
    ramp = QgsGradientColorRamp(QColor(_NARROWEST[0]), QColor(_WIDEST[0]))
    shares = [rank / (count - 1) if count > 1 else 0.5 for rank in range(count)]
    widths = [_NARROWEST[1] + share * (_WIDEST[1] - _NARROWEST[1]) for share in shares]
    return [line_symbol(ramp.color(share).name(), width) for share, width in zip(shares, widths)]


def _style_nodes(layer: QgsVectorLayer, columns: _Columns, role: str) -> None:
    usual = {"sources": "'reservoir'", "tanks": "'tank'"}.get(role)
    usual = usual or f"if({columns['head']} IS NULL, 'junction', 'reservoir')"
    kind = f"lower(coalesce({columns['type']}, {usual}))"
    is_marked = f"lower(coalesce(to_string({columns['hydrant']}), '')) IN ('yes', 'y', 'true', '1', 'si', 'sí', 'sim')"
    is_hydrant = f"{kind} NOT IN ('reservoir', 'tank') AND ({is_marked} OR coalesce({columns['fire_flow']}, 0) > 0)"
    rules = [
        (marker_symbol("triangle", SOURCE, 4.6, angle=180), f"{kind} = 'reservoir'", tr("Reservoir")),
        (marker_symbol("square", SOURCE, 3.4), f"{kind} = 'tank'", tr("Tank")),
        (receding(marker_symbol("pentagon", FAIL, 2.6), least=0.5), is_hydrant, tr("Hydrant")),
        (receding(marker_symbol("circle", WHITE, 1.6)), "ELSE", tr("Junction")),
    ]
    set_rules(layer, rules)
    set_labels(layer, [label_rule(columns["id"], "")])


def _style_devices(layer: QgsVectorLayer, columns: _Columns, role: str) -> None:
    is_pump = role == "pumps"
    marker = _pump_markers() if is_pump else _valve_markers()
    is_line = layer.geometryType() == compat.LINE_GEOMETRY  # some tools draw them as points
    set_rules(layer, [(_line_with(marker) if is_line else marker, "", tr("Pump") if is_pump else tr("Valve"))])
    text = columns["id"] if is_pump else f"concat({columns['id']}, ' ', upper({columns['valve_type']}))"
    label = label_rule(text, "", along_line=is_line)
    label.settings().dist = _CLEAR_OF_MARKER
    set_labels(layer, [label])


def _line_with(marker: QgsMarkerSymbol) -> QgsLineSymbol:
    """Make a line with a marker at its middle. Models often give a pump's two nodes one place, and so no line."""
    at_point = QgsGeometryGeneratorSymbolLayer.create(
        {"SymbolType": "Marker", "geometryModifier": "if(length($geometry) = 0, start_point($geometry), NULL)"}
    )
    at_point.setSubSymbol(marker.clone())
    symbol = with_middle_marker(line_symbol(INK, 0.4), marker)
    symbol.appendSymbolLayer(at_point)
    return symbol


def _pump_markers() -> QgsMarkerSymbol:
    """Make a circle with a triangle that points the way in which the pump's line is drawn."""
    symbol = marker_symbol("circle", TIGHT, 4.0)
    symbol.appendSymbolLayer(marker_symbol("equilateral_triangle", INK, 2.8, angle=90).takeSymbolLayer(0))
    return symbol


def _valve_markers() -> QgsMarkerSymbol:
    """Make two triangles that meet at their tips."""
    symbol = marker_symbol("filled_arrowhead", TIGHT, 3.8)
    symbol.appendSymbolLayer(marker_symbol("filled_arrowhead", TIGHT, 3.8, angle=180).takeSymbolLayer(0))
    return symbol
