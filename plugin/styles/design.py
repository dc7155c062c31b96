"""The maps of a design. Nothing rests on hue alone: sizes differ in width, and verdicts in shape."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsExpression,
    QgsGradientColorRamp,
    QgsGradientStop,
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

from ...solver.gis.schema.result_fields import LOCK, RESULT_FIELDS, ResultField, node_fields, pipe_fields
from ...solver.model.units import Units
from ...solver.text import numeral, tr
from .. import compat

# Sizes run from light to dark along viridis; the others are of Okabe and Ito's palette.
_SIZES = ("#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
FAIL, TIGHT, SOURCE, GREY = "#d55e00", "#f0e442", "#0072b2", "#999999"
UNSIZED = "#5b7c99"
_WIDTHS = (0.45, 2.4)  # mm
_TIGHT_MARGIN = {False: 2, True: 3}  # m, or psi
_SIZE = 'coalesce(nullif("opus_par", 0), "opus_diam")'
_IS_KEPT = "coalesce(\"opus_act\" = 'keep', false)"
_LABELS_FROM = 4000  # the scale's denominator
_WHOLE_NODES_FROM = 12000


def _style_pipes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, pipe_fields(units))
    names = _names_by_size(layer)
    built, works = (
        sorted(size for size in names if size > 0),
        layer.uniqueValues(layer.fields().lookupField("opus_act")),
    )
    stops = [QgsGradientStop(place / (len(_SIZES) - 1), QColor(name)) for place, name in enumerate(_SIZES)]
    ramp = QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])
    root = QgsRuleBasedRenderer.Rule(None)
    if 0 in layer.uniqueValues(layer.fields().lookupField("opus_ok")):
        _add_rule(root, line_symbol(FAIL, _WIDTHS[1] + 1.2), '"opus_ok" = 0', tr("FAILS a limit"))
    if layer.fields().lookupField(LOCK) >= 0 and 1 in layer.uniqueValues(layer.fields().lookupField(LOCK)):
        locks = QgsMarkerLineSymbolLayer.create({"placement": "interval", "interval": "2.5", "rotate": "1"})
        tick = {"name": "line", "outline_color": "#cc79a7", "outline_width": "0.6", "size": f"{_WIDTHS[1] + 1.8}"}
        locks.setSubSymbol(QgsMarkerSymbol.createSimple(tick))
        ticked = QgsLineSymbol()
        ticked.changeSymbolLayer(0, locks)
        _add_rule(root, ticked, f'"{LOCK}" = 1', tr("Locked"))
    # Among pipes that are kept, those that are to be bought must stand out.
    is_renewal = "keep" in works and len(works) > 1
    for rank, size in reversed(list(enumerate(built))):
        share = rank / (len(built) - 1) if len(built) > 1 else 0.5
        width = _WIDTHS[0] + share * (_WIDTHS[1] - _WIDTHS[0]) + 0.4 * is_renewal
        symbol = with_arrow(line_symbol(ramp.color(share).name(), width), width)
        label = " / ".join(sorted(names[size])) or f"{numeral(size)} {units.diameter.symbol}"
        condition = f"abs({_SIZE} - {size!r}) < 1e-7"
        _add_rule(root, symbol, condition + f" AND NOT {_IS_KEPT}" * is_renewal, label)
    if is_renewal:
        _add_rule(root, with_arrow(line_symbol(GREY, 0.35), 0.35), _IS_KEPT, tr("Kept"))
    if "parallel" in works:
        # Clear of the widest pipe and its arrow. A fixed offset would push the legend's sample out of its icon.
        beside = line_symbol(
            "#222222", 0.35, "dash", offset_expression=f'if("opus_par" > 0, {_WIDTHS[1] / 2 + 1.4:.1f}, 0)'
        )
        _add_rule(root, beside, "\"opus_act\" = 'parallel'", tr("Kept, beside a new pipe"))
    if 0 in names:
        _add_rule(root, line_symbol(GREY, 0.3, "dot"), '"opus_diam" = 0', tr("Not built"))
    _add_rule(root, line_symbol(GREY, 0.3, "dash"), "ELSE", tr("Not designed"))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    set_labels(layer, [label_rule(f'coalesce("opus_item", round({_SIZE}, 2))', '"opus_diam" > 0', along_line=True)])


def _names_by_size(layer: QgsVectorLayer) -> dict[float, set[str]]:
    """The sizes for the legend: those that are bought, or if none is, those that are kept."""
    by_size: dict[bool, dict[float, set[str]]] = {True: {}, False: {}}
    for feature in layer.getFeatures():
        work, name, beside, own = (compat.plain(feature[f"opus_{end}"]) for end in ("act", "item", "par", "diam"))
        if own is not None:
            by_size[work != "keep"].setdefault(beside or own, set()).update([name] if name else [])
    return by_size[True] or by_size[False]


def _style_nodes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, node_fields(units))
    tight, unit = _TIGHT_MARGIN[units.us], units.pressure.symbol
    passes = '"opus_ok" = 1 AND "opus_case" IS NOT NULL'
    classes = (
        (marker_symbol("cross_fill", FAIL, 5.0, angle=45), '"opus_ok" = 0', tr("FAILS a limit")),
        source_rule('"opus_ok" = 1 AND "opus_case" IS NULL', 4.2),
        (
            receding(marker_symbol("diamond", TIGHT, 2.8), least=0.5),
            f'{passes} AND "opus_marg" < {tight}',
            tr("Passes, within {margin} {unit} of the limit", margin=tight, unit=unit),
        ),
        (
            receding(marker_symbol("circle", "#ffffff", 1.5)),
            f'{passes} AND coalesce("opus_marg", {tight}) >= {tight}',
            tr("Passes"),
        ),
        (marker_symbol("circle", GREY, 1.2), "ELSE", tr("Not designed")),
    )
    set_rules(layer, classes)
    pressure = f"""format_number("opus_press", 1) || ' {unit}'"""
    failure = f"coalesce({pressure}, {QgsExpression.quotedString(tr('no supply'))})"
    set_labels(layer, [label_rule(pressure, passes), label_rule(failure, '"opus_ok" = 0', failure=True)])


def _style_working_pipes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, RESULT_FIELDS["working_pipes"](units))
    tree = line_symbol(SOURCE, 0.9), '"opus_tree" = 1', tr("In the tree")
    set_rules(layer, [tree, (line_symbol(GREY, 0.3, "dash"), "ELSE", tr("Closes a loop"))])
    set_labels(layer, [label_rule('round("opus_dcont", 1)', '"opus_dcont" > 0', along_line=True)])


def _style_working_nodes(layer: QgsVectorLayer, units: Units) -> None:
    set_aliases(layer, RESULT_FIELDS["working_nodes"](units))
    sump = marker_symbol("triangle", TIGHT, 3.2, angle=180), '"opus_sump" = 1', tr("Sump")
    set_rules(layer, [sump, (marker_symbol("circle", "#ffffff", 1.5), "ELSE", tr("Other node"))])
    set_labels(layer, [label_rule('format_number("opus_htarg", 1)', '"opus_htarg" IS NOT NULL')])


def style_name(role: str) -> str:
    """Name the style that is saved with a layer in its GeoPackage."""
    return f"opus_{role}"


def set_aliases(layer: QgsVectorLayer, fields: Sequence[ResultField]) -> None:
    for field in fields:
        layer.setFieldAlias(layer.fields().lookupField(field.name), field.alias)


def set_rules(layer: QgsVectorLayer, rules: Sequence[tuple[QgsSymbol, str, str]]) -> None:
    """The first rule lies on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for rank, (symbol, condition, label) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(len(rules) - rank if len(rules) > 1 else 0)
        _add_rule(root, symbol, condition, label)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def source_rule(condition: str = "\"type\" <> 'junction'", size: float = 3.4) -> tuple[QgsSymbol, str, str]:
    return marker_symbol("square", SOURCE, size), condition, tr("Reservoir or tank")


def _add_rule(root: QgsRuleBasedRenderer.Rule, symbol: QgsSymbol, condition: str, label: str) -> None:
    root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))


def line_symbol(colour: str, width: float, style: str = "solid", **more: str) -> QgsLineSymbol:
    properties = {"color": colour, "width": f"{width:.2f}", "line_style": style, **more}
    return QgsLineSymbol.createSimple({**properties, "capstyle": "round", "joinstyle": "round"})


def marker_symbol(shape: str, colour: str, size: float, angle: int = 0) -> QgsMarkerSymbol:
    properties = {"name": shape, "color": colour, "size": f"{size:.2f}", "angle": str(angle)}
    return QgsMarkerSymbol.createSimple({**properties, "outline_color": "#222222", "outline_width": "0.2"})


def with_arrow(symbol: QgsLineSymbol, width: float) -> QgsLineSymbol:
    """An arrow at the middle, where water runs and the pipe is long enough on the screen to carry one."""
    head = QgsMarkerSymbol.createSimple({"name": "filled_arrowhead", "size": f"{width + 2:.2f}", "outline_style": "no"})
    head.setColor(symbol.color())
    shape = head.symbolLayer(0)
    shape.setDataDefinedProperty(compat.ANGLE, QgsProperty.fromExpression('if("opus_flow" < 0, 180, 0)'))
    on_screen = "length(coalesce(transform($geometry, @layer_crs, @map_crs), $geometry)) / @map_extent_width"
    shown = f'abs("opus_flow") > 1e-6 AND coalesce({on_screen}, 1) > 0.025'
    shape.setDataDefinedProperty(compat.ENABLED, QgsProperty.fromExpression(shown))
    arrows = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    arrows.setSubSymbol(head)
    symbol.appendSymbolLayer(arrows)
    return symbol


def receding(symbol: QgsMarkerSymbol, least: float = 0.0) -> QgsMarkerSymbol:
    """It shrinks as the map is zoomed out, to the `least` share of its size, so that the pipes still show."""
    share, shape = f"clamp({least}, coalesce({_WHOLE_NODES_FROM} / @map_scale, 1), 1)", symbol.symbolLayer(0)
    for what, whole in ((compat.SIZE, shape.size()), (compat.OUTLINE, shape.strokeWidth())):
        shape.setDataDefinedProperty(what, QgsProperty.fromExpression(f"{whole} * {share}"))
    return symbol


def label_rule(text: str, condition: str, along_line: bool = False, failure: bool = False) -> QgsRuleBasedLabeling.Rule:
    """Failures are labelled at any scale, and all else at close range."""
    look = QgsTextFormat()
    look.setSize(9 if failure else 8)
    look.setColor(QColor("#9c3b00" if failure else "#222222"))
    halo = look.buffer()
    halo.setEnabled(True)
    look.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = text, True, 2.5 if failure else 1.2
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


STYLES = {
    "pipes": _style_pipes,
    "nodes": _style_nodes,
    "sources": _style_nodes,
    "tanks": _style_nodes,
    "working_pipes": _style_working_pipes,
    "working_nodes": _style_working_nodes,
}
