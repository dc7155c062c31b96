"""The maps of a design. Nothing rests on hue alone: sizes differ in width, and verdicts in shape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...solver.gis.schema.result_fields import (
    CONTINUOUS_DIAMETER,
    DIAMETER,
    IN_TREE,
    ITEM,
    JOINT,
    LOAD_CASE,
    LOCK,
    MARGIN,
    MEETS_LIMITS,
    PARALLEL_DIAMETER,
    PREFIX,
    PRESSURE,
    RESULT_FIELDS,
    SECOND_DIAMETER,
    SECOND_ITEM,
    SUMP,
    TARGET_HEAD,
    WORK,
    Joint,
    ResultField,
    node_fields,
    pipe_fields,
)
from ...solver.model.units import Units
from ...solver.text import numeral, tr
from .. import compat
from .breaks import draw_breaks
from .fittings import add_marks
from .splits import IS_SPLIT, on_piece, piece_labels, split_point_marker, split_point_symbol
from .symbols import (
    FAIL,
    FAILS,
    GREY,
    INK,
    PASSES,
    SOURCE,
    TIGHT,
    WHITE,
    Rule,
    failure_marker,
    label_rule,
    line_symbol,
    marker_symbol,
    receding,
    set_labels,
    set_rules,
    source_rule,
    values_of,
    with_arrow,
)

_SIZE_COLOURS = ("#7ad151", "#22a884", "#2a788e", "#414487", "#440154")  # from light to dark along viridis
_LOCK_COLOUR = "#cc79a7"  # of Okabe and Ito's palette
_THINNEST = 0.45  # mm on the map, for the smallest size
_WIDEST = 2.4  # and for the largest
_TIGHT_METRES = 2  # a node that passes by less is marked as close to its limit
_TIGHT_PSI = 3  # about as much
_SIZE = f'coalesce(nullif("{PARALLEL_DIAMETER}", 0), "{DIAMETER}")'
"""The size that is shown: that of the new pipe, where one is laid beside the old."""
_IS_KEPT = f"coalesce(\"{WORK}\" = 'keep', false)"


def _style_pipes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, pipe_fields(units))
    names = _names_by_size(layer)
    works = values_of(layer, WORK)
    # Among pipes that are kept, those that are to be bought must stand out.
    is_renewal = "keep" in works and len(works) > 1
    rules: list[Rule] = []
    if 0 in values_of(layer, MEETS_LIMITS):
        rules.append((line_symbol(FAIL, _WIDEST + 1.2), FAILS, tr("FAILS a limit")))
    if 1 in values_of(layer, LOCK):
        rules.append((_lock_symbol(), f'"{LOCK}" = 1', tr("Locked")))
    has_splits = any(values_of(layer, SECOND_DIAMETER))
    rules += _size_rules(names, units, is_renewal, has_splits)
    if has_splits:
        rules.append((split_point_symbol(), IS_SPLIT, tr("Split point")))
    if is_renewal:
        rules.append((with_arrow(line_symbol(GREY, 0.35), 0.35), _IS_KEPT, tr("Kept")))
    if "parallel" in works:
        # Clear of the widest pipe and its arrow. A fixed offset would push the legend's sample out of its icon.
        offset = f'if("{PARALLEL_DIAMETER}" > 0, {_WIDEST / 2 + 1.4:.1f}, 0)'
        beside = line_symbol(INK, 0.35, "dash", offset_expression=offset)
        rules.append((beside, f"\"{WORK}\" = 'parallel'", tr("Kept, beside a new pipe")))
    if 0 in names:
        rules.append((line_symbol(GREY, 0.3, "dot"), f'"{DIAMETER}" = 0', tr("Not built")))
    rules.append((line_symbol(GREY, 0.3, "dash"), "ELSE", tr("Not designed")))
    set_rules(layer, rules, first_on_top=False)  # a failure is a wide line under the pipe's size
    text = f'coalesce("{ITEM}", round({_SIZE}, 2))'
    is_built = f'"{DIAMETER}" > 0'
    if has_splits:
        labels = [label_rule(text, f"{is_built} AND NOT {IS_SPLIT}", along_line=True), *piece_labels(units)]
    else:
        labels = [label_rule(text, is_built, along_line=True)]
    set_labels(layer, labels)


def _lock_symbol() -> QgsLineSymbol:
    """Make ticks across a line, which show on either side of the widest pipe."""
    ticks = QgsMarkerLineSymbolLayer.create({"placement": "interval", "interval": "2.5", "rotate": "1"})
    tick = {"name": "line", "outline_color": _LOCK_COLOUR, "outline_width": "0.6", "size": f"{_WIDEST + 1.8}"}
    ticks.setSubSymbol(QgsMarkerSymbol.createSimple(tick))
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, ticks)
    return symbol


def _size_rules(names: dict[float, set[str]], units: Units, is_renewal: bool, has_splits: bool) -> list[Rule]:
    """Make a rule for each size, the largest first. Colour and width go by rank, so that near sizes differ too."""
    last = len(_SIZE_COLOURS) - 1
    stops = [QgsGradientStop(place / last, QColor(colour)) for place, colour in enumerate(_SIZE_COLOURS)]
    ramp = QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])
    sizes = sorted(size for size in names if size > 0)
    rules = []
    for rank, size in enumerate(sizes):
        share = rank / (len(sizes) - 1) if len(sizes) > 1 else 0.5
        width = _THINNEST + share * (_WIDEST - _THINNEST)
        condition = _is_size(_SIZE, size)
        if is_renewal:
            width += 0.4
            condition += f" AND NOT {_IS_KEPT}"
        symbol = with_arrow(line_symbol(ramp.color(share).name(), width), width)
        if has_splits:
            is_second = _is_size(f'coalesce("{SECOND_DIAMETER}", 0)', size)
            symbol = on_piece(symbol, condition, is_second)
            condition = f"{condition} OR {is_second}"
        label = " / ".join(sorted(names[size])) or f"{numeral(size)} {units.diameter.symbol}"
        rules.append((symbol, condition, label))
    return rules[::-1]


def _is_size(expression: str, size: float) -> str:
    return f"abs({expression} - {size!r}) < 1e-7"  # sizes are stored to 6 decimals


def _names_by_size(layer: QgsVectorLayer) -> dict[float, set[str]]:
    """Collect the sizes for the legend, with their items' names: those bought, or if there is none, those kept."""
    bought: dict[float, set[str]] = {}
    kept: dict[float, set[str]] = {}
    for feature in layer.getFeatures():
        diameter = compat.plain(feature[DIAMETER])
        if diameter is None:
            continue
        sizes = kept if compat.plain(feature[WORK]) == "keep" else bought
        names = sizes.setdefault(compat.plain(feature[PARALLEL_DIAMETER]) or diameter, set())
        if name := compat.plain(feature[ITEM]):
            names.add(name)
        if second := _value(feature, SECOND_DIAMETER):
            bought.setdefault(second, set()).update(filter(None, [_value(feature, SECOND_ITEM)]))
    return bought or kept


def _value(feature: QgsFeature, field: str) -> Any:
    """Read a field that the layer may lack."""
    index = feature.fields().lookupField(field)
    return compat.plain(feature[index]) if index >= 0 else None


def _style_nodes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, node_fields(units))
    tight = _TIGHT_PSI if units.us else _TIGHT_METRES
    unit = units.pressure.symbol
    has_split_points = Joint.SPLIT.value in values_of(layer, JOINT)
    is_split_point = f"\"{JOINT}\" IS '{Joint.SPLIT.value}'"
    judged = f"{PASSES} AND NOT ({is_split_point})" if has_split_points else PASSES  # a split point has no limit
    passes = f'{judged} AND "{LOAD_CASE}" IS NOT NULL'  # only a junction has a governing load case
    split_point = (split_point_marker(), is_split_point, tr("Split point"))
    rules = (
        (failure_marker(), FAILS, tr("FAILS a limit")),
        source_rule(f'{judged} AND "{LOAD_CASE}" IS NULL', 4.2),
        (
            receding(marker_symbol("diamond", TIGHT, 2.8), least=0.5),
            f'{passes} AND "{MARGIN}" < {tight}',
            tr("Passes, within {margin} {unit} of the limit", margin=tight, unit=unit),
        ),
        (
            receding(marker_symbol("circle", WHITE, 1.5)),
            f'{passes} AND coalesce("{MARGIN}", {tight}) >= {tight}',
            tr("Passes"),
        ),
        *([split_point] if has_split_points else []),
        (marker_symbol("circle", GREY, 1.2), "ELSE", tr("Not designed")),
    )
    set_rules(layer, rules)
    add_marks(layer)
    pressure = f"""format_number("{PRESSURE}", 1) || ' {unit}'"""
    failure = f"coalesce({pressure}, {QgsExpression.quotedString(tr('no supply'))})"
    set_labels(layer, [label_rule(pressure, passes), label_rule(failure, FAILS, failure=True)])


def _style_trace_pipes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, RESULT_FIELDS["working_pipes"](units))
    tree = (line_symbol(SOURCE, 0.9), f'"{IN_TREE}" = 1', tr("In the tree"))
    set_rules(layer, [tree, (line_symbol(GREY, 0.3, "dash"), "ELSE", tr("Closes a loop"))])
    diameter = f'"{CONTINUOUS_DIAMETER}"'
    set_labels(layer, [label_rule(f"round({diameter}, 1)", f"{diameter} > 0", along_line=True)])


def _style_trace_nodes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, RESULT_FIELDS["working_nodes"](units))
    sump = (marker_symbol("triangle", TIGHT, 3.2, angle=180), f'"{SUMP}" = 1', tr("Sump"))
    set_rules(layer, [sump, (marker_symbol("circle", WHITE, 1.5), "ELSE", tr("Other node"))])
    set_labels(layer, [label_rule(f'format_number("{TARGET_HEAD}", 1)', f'"{TARGET_HEAD}" IS NOT NULL')])


def _style_breaks(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, RESULT_FIELDS["breaks"](units))
    draw_breaks(layer, units)


def style_name(role: str) -> str:
    """Name the style that is saved with a layer in its GeoPackage."""
    return f"{PREFIX}{role}"


def set_aliases(layer: QgsVectorLayer, fields: Sequence[ResultField]) -> None:
    for field in fields:
        layer.setFieldAlias(layer.fields().lookupField(field.name), field.alias)


STYLES = {
    "pipes": _style_pipes,
    "nodes": _style_nodes,
    "sources": _style_nodes,
    "tanks": _style_nodes,
    "breaks": _style_breaks,
    "working_pipes": _style_trace_pipes,
    "working_nodes": _style_trace_nodes,
}
"""By role, the function that styles a layer of results."""
