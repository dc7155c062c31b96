"""One page of a plan's layout, and the plain items that are put on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemShape,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QByteArray, Qt

from ...solver.model.drawings.paper import MARGIN, PANEL_WIDTH, TEXT_SIZE, Paper
from ...solver.model.drawings.plan import Bounds
from .lettering import BLACK, set_format, text_format

LEFT = Qt.AlignmentFlag.AlignLeft
CENTRE = Qt.AlignmentFlag.AlignHCenter
RIGHT = Qt.AlignmentFlag.AlignRight


class Rect(NamedTuple):
    """A place on a page, from its top left, in millimetres on A3."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def inset(self, gap: float) -> Rect:
        return Rect(self.left + gap, self.top + gap, self.width - 2 * gap, self.height - 2 * gap)


class LayoutPage:
    """A new last page of a layout. Every size that it is given is enlarged by the paper's zoom."""

    def __init__(self, layout: QgsPrintLayout, paper: Paper) -> None:
        self.layout = layout
        self.zoom = paper.zoom
        self.index = layout.pageCollection().pageCount()
        page = QgsLayoutItemPage(layout)
        page.setPageSize(QgsLayoutSize(paper.width, paper.height))
        layout.pageCollection().addPage(page)
        self.border = Rect(0, 0, paper.width / self.zoom, paper.height / self.zoom).inset(MARGIN)
        self.field = self.border._replace(width=self.border.width - PANEL_WIDTH)
        """All but the panel."""
        self.panel = self.border._replace(left=self.field.right, width=PANEL_WIDTH)

    def name_of(self, name: str) -> str:
        """Give the id of this page's item of a name."""
        return f"{name} {self.index + 1}"

    def add(self, item: Any, name: str, box: Rect) -> None:
        item.setId(self.name_of(name))
        if item.scene() is None:
            self.layout.addLayoutItem(item)
        item.attemptResize(QgsLayoutSize(box.width * self.zoom, box.height * self.zoom))
        item.attemptMove(QgsLayoutPoint(box.left * self.zoom, box.top * self.zoom), page=self.index)

    def outline(self, item: Any, width: float = 0.2) -> None:
        item.setFrameEnabled(True)
        item.setFrameStrokeWidth(QgsLayoutMeasurement(width * self.zoom))

    def rectangle(self, name: str, box: Rect, width: float = 0.2) -> None:
        """Draw a rule round a box. It is locked, so that a click selects what lies in it."""
        shape = QgsLayoutItemShape(self.layout)
        shape.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        look = {"style": "no", "outline_color": BLACK, "outline_width": str(width * self.zoom), "joinstyle": "miter"}
        shape.setSymbol(QgsFillSymbol.createSimple(look))
        self.add(shape, name, box)
        shape.setLocked(True)

    def label(
        self,
        name: str,
        text: str,
        box: Rect,
        size: float = TEXT_SIZE,
        *,
        is_bold: bool = False,
        align: Any = LEFT,
        colour: str = BLACK,
    ) -> QgsLayoutItemLabel:
        """Add a label. QGIS evaluates its `text`, so users' words must be made `literal`."""
        label = QgsLayoutItemLabel(self.layout)
        label.setText(text)
        set_format(label, text_format(size * self.zoom, colour, is_bold))
        label.setMarginX(0)
        label.setMarginY(0)
        label.setHAlign(align)
        label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
        self.add(label, name, box)
        return label

    def picture(self, name: str, content: bytes, is_svg: bool, box: Rect) -> QgsLayoutItemPicture:
        """Add a picture that is kept in the layout, and needs no file."""
        picture = QgsLayoutItemPicture(self.layout)
        kind = QgsLayoutItemPicture.Format.FormatSVG if is_svg else QgsLayoutItemPicture.Format.FormatRaster
        picture.setPicturePath("base64:" + bytes(QByteArray(content).toBase64()).decode(), kind)
        picture.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
        self.add(picture, name, box)
        return picture

    def map(self, name: str, layers: Sequence[QgsVectorLayer], extent: Bounds, box: Rect) -> QgsLayoutItemMap:
        """Add a map that keeps these layers, whatever the canvas shows. It takes in the whole `extent`."""
        item = QgsLayoutItemMap(self.layout)
        item.setCrs(layers[0].crs())
        item.setLayers(list(layers))
        item.setKeepLayerSet(True)
        item.setDrawAnnotations(False)
        item.setBackgroundEnabled(False)
        self.add(item, name, box)
        item.zoomToExtent(QgsRectangle(*extent))
        return item
