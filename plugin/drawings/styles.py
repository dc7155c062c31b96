"""How a plan's layers are drawn: in black and greys, and told apart by weight and shape. Sizes are in mm on A3."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsSimpleLineCallout,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QSizeF

from ...solver.model.drawings.paper import TEXT_SIZE
from ...solver.model.drawings.plan import LEADER_GAP
from ...solver.model.drawings.works import PlanMark, Stroke
from ...solver.text import tr
from ..styles.symbols import WHITE, line_symbol
from .lettering import BLACK, text_format

GREY = "#8c8c8c"
PALE = "#c4c4c4"
_DARK_GREY = "#5a5a5a"  # for text, which a copier would lose in `GREY`

# QGIS would move a label that the edge of a map cuts, or cut it. The next sheet has it whole.
_IS_WHOLE = (
    '@layout_name IS NULL OR "reach_x" IS NULL OR ('
    'abs("x" - x(@map_extent_center)) + "reach_x" <= @map_extent_width / 2 AND '
    'abs("y" - y(@map_extent_center)) + "reach_y" <= @map_extent_height / 2)'
)

MARKERS = {
    # The shape, the size, the fill and the outline.
    PlanMark.TAP: ("circle", 4.4, WHITE, BLACK),
    PlanMark.JUNCTION: ("circle", 1.6, WHITE, BLACK),
    PlanMark.SIZE_CHANGE: ("diamond", 2.4, WHITE, BLACK),
    PlanMark.EXISTING_HYDRANT: ("equilateral_triangle", 3.4, WHITE, GREY),
    PlanMark.HYDRANT: ("equilateral_triangle", 3.8, BLACK, WHITE),
    PlanMark.RESERVOIR: ("square", 2.8, BLACK, BLACK),
    PlanMark.TANK: ("square", 2.8, WHITE, BLACK),
    PlanMark.PUMP: ("pentagon", 3.2, GREY, BLACK),
    PlanMark.VALVE: ("cross_fill", 3.0, GREY, BLACK),
    PlanMark.BREAK_VALVE: ("diamond", 4.0, BLACK, WHITE),
    PlanMark.BREAK_TANK: ("square", 3.2, GREY, BLACK),
}


def kind_names() -> dict[str, str]:
    """Name the kinds of line and point, in the order of the legend."""
    return {
        Stroke.NEW: tr("New main"),
        Stroke.REPLACEMENT: tr("New main in place of an existing one"),
        Stroke.PARALLEL: tr("New main beside an existing one"),
        Stroke.EXISTING: tr("Existing main"),
        PlanMark.TAP: tr("Tap on an existing main"),
        PlanMark.JUNCTION: tr("Junction"),
        PlanMark.SIZE_CHANGE: tr("Change of size"),
        PlanMark.HYDRANT: tr("Hydrant"),
        PlanMark.EXISTING_HYDRANT: tr("Hydrant on an existing main"),
        PlanMark.RESERVOIR: tr("Source"),
        PlanMark.TANK: tr("Tank"),
        PlanMark.PUMP: tr("Pump"),
        PlanMark.VALVE: tr("Valve"),
        PlanMark.BREAK_VALVE: tr("Pressure-reducing valve"),
        PlanMark.BREAK_TANK: tr("Break-pressure tank"),
    }


def main_symbols(zoom: float) -> dict[Stroke, QgsSymbol]:
    replacement = line_symbol(BLACK, 1.0 * zoom)
    replacement.appendSymbolLayer(line_symbol(WHITE, 0.3 * zoom).takeSymbolLayer(0))
    parallel = line_symbol(BLACK, 0.7 * zoom, offset=str(1.1 * zoom))
    parallel.symbolLayer(0).setUseCustomDashPattern(True)
    parallel.symbolLayer(0).setCustomDashVector([2.5 * zoom, 1.5 * zoom])
    return {
        Stroke.NEW: line_symbol(BLACK, 0.7 * zoom),
        Stroke.REPLACEMENT: replacement,
        Stroke.PARALLEL: parallel,
        Stroke.EXISTING: line_symbol(GREY, 0.35 * zoom),
    }


def mark_symbols(zoom: float) -> dict[PlanMark, QgsSymbol]:
    return {mark: marker(*look, zoom) for mark, look in MARKERS.items()}


def marker(shape: str, size: float, fill: str, outline: str, zoom: float) -> QgsMarkerSymbol:
    look = {"name": shape, "size": size * zoom, "color": fill, "outline_color": outline, "outline_width": 0.25 * zoom}
    return QgsMarkerSymbol.createSimple({key: str(value) for key, value in look.items()})


def match_line_symbol(zoom: float) -> QgsLineSymbol:
    symbol = line_symbol(BLACK, 0.3 * zoom)
    symbol.symbolLayer(0).setUseCustomDashPattern(True)
    symbol.symbolLayer(0).setCustomDashVector([length * zoom for length in (5, 1.2, 0.4, 1.2)])
    return symbol


def draw_by_kind(layer: QgsVectorLayer, symbols: Mapping[Stroke, QgsSymbol] | Mapping[PlanMark, QgsSymbol]) -> None:
    """Give each `kind` that the layer has its symbol and its line in the legend."""
    present: Collection[str] = layer.uniqueValues(layer.fields().lookupField("kind"))
    by_word = {kind.value: symbol for kind, symbol in symbols.items()}
    names = kind_names()
    words = sorted(present, key=list(names).index)
    categories = [QgsRendererCategory(word, by_word[word], names[word]) for word in words]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def draw_plainly(layer: QgsVectorLayer, symbol: QgsSymbol) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def pinned_labels(**expressions: str) -> QgsPalLayerSettings:
    """Make labels of the field `text`, which are always shown, where the fields `x`, `y` and `rotation` say.

    `expressions` set further properties, by their names in QGIS.
    """
    settings = QgsPalLayerSettings()
    settings.fieldName = "text"
    settings.displayAll = True
    properties = settings.dataDefinedProperties()
    for name, field in (("PositionX", "x"), ("PositionY", "y"), ("LabelRotation", "rotation")):
        properties.setProperty(getattr(QgsPalLayerSettings.Property, name), QgsProperty.fromField(field))
    for name, expression in {"Hali": "'Center'", "Vali": "'Half'", **expressions}.items():
        properties.setProperty(getattr(QgsPalLayerSettings.Property, name), QgsProperty.fromExpression(expression))
    settings.setDataDefinedProperties(properties)
    return settings


def set_labelling(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def draw_labels(layer: QgsVectorLayer, zoom: float) -> None:
    """Show the labels where they were placed. One that is far from its point, or is moved away, has a leader."""
    colour = f"if(\"kind\" IN ('pipe', 'node'), '{BLACK}', '{_DARK_GREY}')"
    settings = pinned_labels(Color=colour, MultiLineAlignment="'Center'", Show=_IS_WHOLE)
    look = text_format(TEXT_SIZE * zoom)
    ground = look.background()  # it hides the lots' lines, and unlike a halo it leaves the text as text in a PDF
    ground.setEnabled(True)
    ground.setFillSymbol(_label_box(zoom))
    ground.setSize(QSizeF(0.45 * zoom, 0.2 * zoom))
    look.setBackground(ground)
    settings.setFormat(look)
    leader = QgsSimpleLineCallout()
    leader.setEnabled(True)
    leader.setLineSymbol(line_symbol(BLACK, 0.13 * zoom))
    leader.setMinimumLength((LEADER_GAP + 1.2) * zoom)
    leader.setOffsetFromLabel(0.4 * zoom)
    settings.setCallout(leader)
    layer.setRenderer(QgsNullSymbolRenderer())
    set_labelling(layer, settings)


def _label_box(zoom: float) -> QgsFillSymbol:
    """Make the white behind a label. A node's has an outline, which tells it from the pipes' labels around it."""
    box = QgsFillSymbol.createSimple({"color": WHITE, "outline_color": BLACK, "outline_width": str(0.09 * zoom)})
    outline = QgsProperty.fromExpression("if(\"kind\" = 'node', 'solid', 'no')")
    box.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeStyle, outline)
    return box


def draw_sheets(layer: QgsVectorLayer, zoom: float) -> None:
    """Show each sheet's outline and number, for the key plan."""
    look = {"style": "no", "outline_color": BLACK, "outline_width": str(0.15 * zoom)}
    draw_plainly(layer, QgsFillSymbol.createSimple(look))
    settings = pinned_labels()
    settings.setFormat(text_format(TEXT_SIZE * zoom * (1.3 if layer.featureCount() <= 16 else 0.8), is_bold=True))
    set_labelling(layer, settings)
