"""The parts of the strip beside the map. Each is added under a `top`, and returns its own bottom."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutFrame,
    QgsLayoutItemLegend,
    QgsLayoutItemManualTable,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsTableCell,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ...solver.model.drawings.paper import TEXT_SIZE, length_format
from ...solver.model.drawings.plan import LINE_SPACING
from ...solver.text import numeral, tr, with_unit
from .drawing import PlanDrawing
from .layers import ON_KEY_PLAN
from .lettering import line_count, literal, set_format, text_format, width_of
from .page import LEFT, RIGHT, LayoutPage, Rect

_PADDING = 3.0
_HEADING = 7.0
_ARROW = 18.0
_KEY_PLAN = 34.0
_LEGEND_ROW = 4.9
_CELL_MARGIN = 0.8
_NORTH_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100" viewBox="0 0 100 100">'
    b'<g stroke="#000" stroke-width="2" stroke-linejoin="round"><path d="M50 30 36 96 50 82Z" fill="#000"/>'
    b'<path d="M50 30 64 96 50 82Z" fill="#fff"/><path d="M42 23V4L58 23V4" fill="none" stroke-width="3"/></g></svg>'
)


def column_of(page: LayoutPage) -> Rect:
    """Give the part of the panel that its items take."""
    return page.panel.inset(_PADDING)


def _heading(page: LayoutPage, text: str, room: Rect) -> float:
    box = Rect(room.left, room.top + 2, room.width, _HEADING - 2)
    page.label(tr("Heading"), text.upper(), box, 1.15 * TEXT_SIZE, is_bold=True)
    return box.bottom


def add_arrow_and_scale_bar(page: LayoutPage, drawing: PlanDrawing, map_item: QgsLayoutItemMap, room: Rect) -> float:
    """Add the arrow to true north and the scale bar, as far as those are known."""
    if drawing.ground.crs.isValid():
        arrow = page.picture(tr("North arrow"), _NORTH_ARROW, True, Rect(room.left - 2, room.top, _ARROW, _ARROW))
        arrow.setLinkedMap(map_item)
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    if not drawing.ground.is_to_scale:
        return room.top
    _add_scale_bar(page, drawing, map_item, Rect(room.left + _ARROW - 2, room.top + 5, room.width - _ARROW, 10))
    return room.top + _ARROW


def _add_scale_bar(page: LayoutPage, drawing: PlanDrawing, map_item: QgsLayoutItemMap, box: Rect) -> None:
    units = drawing.plan.works.units
    zoom = page.zoom
    bar = QgsLayoutItemScaleBar(page.layout)
    bar.setStyle("Single Box")
    bar.setLinkedMap(map_item)
    per_unit = 1.0  # with a CRS, the bar converts from the map's units by itself
    if drawing.ground.crs.isValid():
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceFeet if units.us else QgsUnitTypes.DistanceUnit.DistanceMeters)
    else:
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
        per_unit = units.length.si / drawing.ground.metres_per_unit
        bar.setMapUnitsPerScaleBarUnit(per_unit)
    bar.setUnitLabel(units.length.symbol)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    longest = 0.42 * box.width * zoom * drawing.plan.scale / 1000 / units.length.si
    steps = [digit * 10**power for power in range(-1, 6) for digit in (1, 2, 2.5, 4, 5)]
    bar.setUnitsPerSegment(per_unit * max([step for step in steps if step <= longest], default=longest))
    bar.setHeight(1.5 * zoom)
    bar.setLabelBarSpace(zoom)
    bar.setTextFormat(text_format(TEXT_SIZE * zoom))
    page.add(bar, tr("Scale bar"), box)


def add_legend(page: LayoutPage, layers: Mapping[str, QgsVectorLayer], map_item: QgsLayoutItemMap, room: Rect) -> float:
    legend = QgsLayoutItemLegend(page.layout)
    legend.setTitle(tr("Legend").upper())
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    rows = 0
    for name in ("mains", "marks", "match_lines"):
        if name in layers:
            node = root.addLayer(layers[name])
            rows += len(layers[name].renderer().legendSymbolItems())
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    zoom = page.zoom
    set_format(legend.rstyle(QgsLegendStyle.Style.Title), text_format(1.15 * TEXT_SIZE * zoom, is_bold=True))
    legend.setStyleMargin(QgsLegendStyle.Style.Title, QgsLegendStyle.Side.Bottom, zoom)
    set_format(legend.rstyle(QgsLegendStyle.Style.SymbolLabel), text_format(TEXT_SIZE * zoom))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 0.3 * zoom)
    legend.setStyleMargin(QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Side.Left, 2.5 * zoom)
    legend.setSymbolWidth(10 * zoom)
    legend.setSymbolHeight((_LEGEND_ROW - 0.4) * zoom)
    legend.setBoxSpace(0.5 * zoom)
    legend.setBackgroundEnabled(False)
    box = Rect(room.left - 0.5, room.top + 2, room.width, 5 + rows * _LEGEND_ROW)
    page.add(legend, tr("Legend"), box)
    return box.bottom


def add_key_plan(
    page: LayoutPage, layers: Mapping[str, QgsVectorLayer], map_item: QgsLayoutItemMap, room: Rect
) -> float:
    """Add a small map of all the sheets, with this one shaded."""
    top = _heading(page, tr("Key plan"), room)
    extent = layers["sheets"].extent()
    extent.scale(1.1)
    bounds = (extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
    shown = [layers[name] for name in ON_KEY_PLAN]
    key_plan = page.map(tr("Key plan"), shown, bounds, Rect(room.left, top, room.width, _KEY_PLAN))
    overview = key_plan.overview()
    overview.setLinkedMap(map_item)
    overview.setFrameSymbol(QgsFillSymbol.createSimple({"color": "#dcdcdc", "outline_style": "no"}))
    overview.setStackingPosition(overview.StackingPosition.StackBelowMap)
    overview.setEnabled(True)
    return top + _KEY_PLAN


def quantity_rows(drawing: PlanDrawing) -> list[list[str]]:
    """Lay out the bill as texts, with its heads and its total. Its lengths are rounded as the labels' are."""
    works = drawing.plan.works
    unit = works.units.length
    lines = [(line.size, line.length, line.cost) for line in works.bill]
    lines.append((tr("Total"), sum(line.length for line in works.bill), works.cost))
    rows = [[tr("Item"), with_unit(tr("Length"), unit.symbol), with_unit(tr("Cost"), works.currency)]]
    for name, length, cost in lines:
        amount = "—" if cost is None else numeral(cost, ",.2f")
        rows.append([name, numeral(length / unit.si, length_format(works.units)), amount])
    is_priced = any(cost for _, _, cost in lines)
    return rows if is_priced else [row[:2] for row in rows]


def _column_widths(rows: list[list[str]], width: float) -> list[float]:
    """Give the figures the room that they need, and the items the rest. The widths are without the margins."""
    figures = [1 + TEXT_SIZE * max(width_of(text, True) for text in column) for column in list(zip(*rows))[1:]]
    return [max(width - sum(figures) - len(rows[0]) * (2 * _CELL_MARGIN + 0.2), 15), *figures]


def quantities_height(drawing: PlanDrawing, width: float) -> float:
    rows = quantity_rows(drawing)
    ems = 0.96 * _column_widths(rows, width)[0] / TEXT_SIZE
    lines = sum(line_count(row[0], ems) for row in rows)
    return _HEADING + 1 + lines * TEXT_SIZE * LINE_SPACING + len(rows) * (2 * _CELL_MARGIN + 0.15)


def add_quantities(page: LayoutPage, drawing: PlanDrawing, room: Rect) -> float:
    is_one_sheet = len(drawing.plan.sheets) == 1
    top = _heading(page, tr("Quantities") if is_one_sheet else tr("Quantities, of all sheets"), room)
    zoom = page.zoom
    rows = quantity_rows(drawing)

    def cell(text: str, column: int, is_bold: bool) -> QgsTableCell:
        made = QgsTableCell(text)
        made.setHorizontalAlignment(RIGHT if column else LEFT)
        made.setTextFormat(text_format(TEXT_SIZE * zoom, is_bold=is_bold))
        return made

    table = QgsLayoutItemManualTable.create(page.layout)
    page.layout.addMultiFrame(table)
    bold = (0, len(rows) - 1)
    table.setTableContents(
        [[cell(text, column, place in bold) for column, text in enumerate(row)] for place, row in enumerate(rows)]
    )
    table.setContentTextFormat(text_format(TEXT_SIZE * zoom))
    table.setColumnWidths([width * zoom for width in _column_widths(rows, room.width)])
    table.setWrapBehavior(QgsLayoutItemManualTable.WrapBehavior.WrapText)
    table.setCellMargin(_CELL_MARGIN * zoom)
    table.setGridStrokeWidth(0.13 * zoom)
    frame = QgsLayoutFrame(page.layout, table)
    table.addFrame(frame)
    # A table drops the rows that its frame has no room for.
    table.recalculateTableSize()
    height = max(quantities_height(drawing, room.width) - _HEADING, table.totalSize().height() / zoom + 1)
    page.add(frame, tr("Quantities"), Rect(room.left, top, room.width, height))
    return top + height


def _notes_text(drawing: PlanDrawing) -> str:
    return "\n".join(f"{number}. {note}" for number, note in enumerate(drawing.notes(), start=1))


def notes_height(drawing: PlanDrawing, width: float) -> float:
    return _HEADING + 1 + line_count(_notes_text(drawing), 0.96 * width / TEXT_SIZE) * TEXT_SIZE * 1.2


def add_notes(page: LayoutPage, drawing: PlanDrawing, room: Rect) -> float:
    top = _heading(page, tr("Notes"), room)
    box = Rect(room.left, top, room.width, notes_height(drawing, room.width) - _HEADING)
    page.label(tr("Notes"), literal(_notes_text(drawing)), box).setVAlign(Qt.AlignmentFlag.AlignTop)
    return box.bottom
