"""The title block, at the foot of each sheet's panel."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsExpressionContextUtils, QgsPrintLayout

from ...solver.model.drawings.paper import TEXT_SIZE
from ...solver.model.drawings.plan import LINE_SPACING
from ...solver.model.inputs.title_block import text_labels
from ...solver.storage.logo import SVG, read_logo
from ...solver.text import tr
from .drawing import PlanDrawing
from .lettering import line_count, literal, width_of
from .page import CENTRE, LayoutPage, Rect

RED = "#b00000"
_ROW = 9.0
_TALL_ROW = 13.0
_LOGO_ROW = 17.0
_CAPTION = 3.0  # the height of a cell's name
_PADDING = 1.2


def set_variables(layout: QgsPrintLayout, drawing: PlanDrawing) -> None:
    """Keep the title block's texts in the layout's variables, so that one edit changes every sheet."""
    for name in text_labels():
        QgsExpressionContextUtils.setLayoutVariable(layout, f"opus_{name}", getattr(drawing.title_block, name))


def add_title_block(page: LayoutPage, drawing: PlanDrawing, map_id: str | None) -> float:
    """Add the title block and any stamp, from the bottom up. Returns their top."""
    captions = text_labels()
    left, _, width, _ = page.panel
    top = page.panel.bottom

    def cell(name: str, box: Rect, size: float = 1.15 * TEXT_SIZE, is_bold: bool = False) -> None:
        shown = getattr(drawing.title_block, name)
        _cell(page, captions[name], f"[% @opus_{name} %]", shown, box, size, is_bold)

    top -= _ROW
    scale = _scale_text(drawing, map_id) if map_id else ""
    _cell(page, tr("Scale"), scale, drawing.scale_name, Rect(left, top, width / 2, _ROW), 1.3 * TEXT_SIZE, True)
    number = tr("Sheet {number} of {count}", number="[% @layout_page %]", count="[% @layout_numpages %]")
    corner = Rect(left + width / 2, top, width / 2, _ROW)
    page.rectangle(tr("Frame"), corner)
    page.label(tr("Sheet"), number, corner, 1.5 * TEXT_SIZE, is_bold=True, align=CENTRE)
    top -= _ROW
    cell("date", Rect(left, top, width / 2, _ROW))
    cell("revision", Rect(left + width / 2, top, width / 2, _ROW))
    for name in ("author", "client"):
        top -= _ROW
        cell(name, Rect(left, top, width, _ROW))
    top -= _ROW
    _cell(page, tr("Drawing"), drawing.title, drawing.title, Rect(left, top, width, _ROW), 1.3 * TEXT_SIZE, True)
    top -= _TALL_ROW
    cell("project", Rect(left, top, width, _TALL_ROW), 1.7 * TEXT_SIZE, is_bold=True)
    if drawing.title_block.logo is not None:
        top -= _LOGO_ROW
        logo = read_logo(drawing.title_block.logo)
        box = Rect(left, top, width, _LOGO_ROW)
        page.rectangle(tr("Frame"), box)
        page.picture(tr("Logo"), logo.content, logo.media_type == SVG, box.inset(2))
    if drawing.stamps:
        top -= _LOGO_ROW
        _add_stamp(page, "\n".join(drawing.stamps), Rect(left, top, width, _LOGO_ROW).inset(1.5))
    return top


def _cell(page: LayoutPage, caption: str, text: str, shown: str, box: Rect, size: float, is_bold: bool) -> None:
    """Add a ruled cell. `text` may be an expression, and `shown` is its value."""
    page.rectangle(tr("Frame"), box)
    left = box.left + _PADDING
    width = box.width - 2 * _PADDING
    page.label(tr("Caption"), caption.upper(), Rect(left, box.top + 0.3, width, _CAPTION), 0.75 * TEXT_SIZE)
    room = Rect(left, box.top + _CAPTION, width, box.height - _CAPTION - 0.4)
    page.label(caption, text, room, fitting_size(shown, room, size, is_bold), is_bold=is_bold)


def fitting_size(text: str, box: Rect, size: float, is_bold: bool) -> float:
    """Reduce a size of text until the text, wrapped, fits a box."""
    width = 0.96 * box.width  # QGIS wraps a little sooner than the letters' widths say
    widest_word = max((width_of(word, is_bold) for word in text.split()), default=0.0)
    while widest_word * size > width or line_count(text, width / size, is_bold) * size * LINE_SPACING > box.height:
        size *= 0.95
    return size


def _scale_text(drawing: PlanDrawing, map_id: str) -> str:
    """Write the scale so that it follows the map, if the user changes that."""
    if not drawing.ground.is_to_scale:
        return drawing.scale_name
    item = f"item_variables({QgsExpression.quotedString(map_id)})"
    # Not `map_scale`, which means nothing for a map with no CRS.
    millimetres = f"map_get({item}, 'map_extent_width') * {1000 * drawing.ground.metres_per_unit!r}"
    scale = f"{millimetres} / {drawing.plan.paper.map_size[0]!r}"
    if drawing.ground.crs.isValid():
        scale = f"map_get({item}, 'map_scale')"
    if drawing.scale_name.startswith("1:"):
        return f"1:[% round({scale}) %]"
    return f"1\" = [% round({scale} / 12, 1) %]'"


def _add_stamp(page: LayoutPage, text: str, box: Rect) -> None:
    size = fitting_size(text, box.inset(1), 1.7 * TEXT_SIZE, is_bold=True)
    stamp = page.label(tr("Stamp"), literal(text), box, size, is_bold=True, align=CENTRE, colour=RED)
    page.outline(stamp, 0.8)
