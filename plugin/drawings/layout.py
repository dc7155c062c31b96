"""A plan as a print layout, with a page for each sheet."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsLayoutItemMap, QgsPrintLayout, QgsProject, QgsVectorLayer

from ...solver.model.drawings.paper import GUTTER, TEXT_SIZE
from ...solver.model.drawings.plan import MapSheet
from ...solver.text import numbered_names, tr
from . import panel
from .drawing import PlanDrawing
from .layers import ON_MAP, add_layers
from .lettering import literal
from .page import CENTRE, LayoutPage, Rect
from .title_block import add_title_block, fitting_size, set_variables

_WATERMARK = "#ecbcbc"
_MATCH_TEXT = 90.0  # the length of a match line's label


def add_layout(project: QgsProject, drawing: PlanDrawing, name: str) -> QgsPrintLayout:
    """Add a plan's layout and its layers to a project. If the name is taken, it gets a number."""
    name = _free_name(project, name)
    layers = add_layers(project, drawing, name)
    layout = QgsPrintLayout(project)
    layout.setName(name)
    layout.undoStack().blockCommands(True)
    layout.setCustomProperty("forceVector", 1)  # these two are what the designer's dialog for a PDF starts from
    layout.setCustomProperty("pdfTextFormat", 1)
    set_variables(layout, drawing)
    rooms = [
        _add_sheet(LayoutPage(layout, drawing.plan.paper), drawing, sheet, layers) for sheet in drawing.plan.sheets
    ]
    _add_tables(drawing, *rooms[0])
    layout.undoStack().blockCommands(False)
    layout.refresh()
    project.layoutManager().addLayout(layout)
    return layout


def _free_name(project: QgsProject, name: str) -> str:
    taken = {layout.name() for layout in project.layoutManager().layouts()}
    names = numbered_names(name)
    return next(name for name in names if name not in taken and project.layerTreeRoot().findGroup(name) is None)


def _add_sheet(
    page: LayoutPage, drawing: PlanDrawing, sheet: MapSheet, layers: Mapping[str, QgsVectorLayer]
) -> tuple[LayoutPage, Rect]:
    """Fill a page with a sheet's map and its panel. Returns it, with the room that is left in the panel."""
    _add_watermark(page, drawing)
    shown = [layers[name] for name in ON_MAP if name in layers]
    map_item = page.map(tr("Map"), shown, sheet.extent, page.field.inset(GUTTER))
    if sheet.number == 1:
        page.layout.setReferenceMap(map_item)
    _add_match_texts(page, sheet)
    floor = _add_frame(page, drawing, map_item)
    room = panel.column_of(page)
    room = room._replace(top=panel.add_arrow_and_scale_bar(page, drawing, map_item, room))
    room = room._replace(top=panel.add_legend(page, layers, map_item, room))
    if "sheets" in layers:
        room = room._replace(top=panel.add_key_plan(page, layers, map_item, room))
    return page, room._replace(height=floor - room.top)


def _add_frame(page: LayoutPage, drawing: PlanDrawing, map_item: QgsLayoutItemMap | None) -> float:
    """Add what every page has: the border, the title block and any stamp. Returns the top of those in the panel."""
    page.rectangle(tr("Border"), page.border, 0.6)
    page.rectangle(tr("Frame"), page.panel, 0.4)
    return add_title_block(page, drawing, map_item and map_item.id())


def _add_watermark(page: LayoutPage, drawing: PlanDrawing) -> None:
    """Write any stamp large and pale across the page. It is added first, so that it hides nothing."""
    if drawing.stamps:
        text = "\n".join(drawing.stamps)
        box = Rect(page.field.left, page.field.top + page.field.height / 3, page.field.width, page.field.height / 3)
        size = fitting_size(text, box.inset(10), 7 * TEXT_SIZE, is_bold=True)
        mark = page.label(tr("Watermark"), literal(text), box, size, is_bold=True, align=CENTRE, colour=_WATERMARK)
        mark.setLocked(True)


def _add_match_texts(page: LayoutPage, sheet: MapSheet) -> None:
    """Say in the gutter on each side which sheet the plan goes on to."""
    field = page.field
    across = field.left + field.width / 2
    down = field.top + field.height / 2
    middles = {
        "west": (field.left + GUTTER / 2, down),
        "east": (field.right - GUTTER / 2, down),
        "north": (across, field.top + GUTTER / 2),
        "south": (across, field.bottom - GUTTER / 2),
    }
    for side, number in sheet.neighbours.items():
        x, y = middles[side]
        box = Rect(x - _MATCH_TEXT / 2, y - GUTTER / 2, _MATCH_TEXT, GUTTER)
        text = tr("MATCH LINE: SEE SHEET {number}", number=number)
        label = page.label(tr("Match line"), text, box, 1.15 * TEXT_SIZE, is_bold=True, align=CENTRE)
        if side in ("west", "east"):
            label.setItemRotation(-90)


def _add_tables(drawing: PlanDrawing, page: LayoutPage, room: Rect) -> None:
    """Put the quantities and the notes on the first sheet; or, if it has no room, on a page of their own."""
    has_bill = bool(drawing.plan.works.bill)
    needed = panel.notes_height(drawing, room.width) + has_bill * panel.quantities_height(drawing, room.width)
    beside = None
    if needed + 2 > room.height:
        pointer = tr("The quantities and the notes are on sheet {number}.", number=len(drawing.plan.sheets) + 1)
        if room.height >= 8:
            page.label(tr("Notes"), pointer, room._replace(height=8))
        page = LayoutPage(page.layout, drawing.plan.paper)
        _add_frame(page, drawing, None)
        field = page.field.inset(GUTTER)
        room = field._replace(width=min(field.width / 2 - GUTTER, 130))
        beside = room._replace(left=room.right + 2 * GUTTER)
    if has_bill:
        room = room._replace(top=panel.add_quantities(page, drawing, room))
    panel.add_notes(page, drawing, beside or room)
