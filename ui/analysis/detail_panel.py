"""The part of the tab that shows who suffers in one outage, or what limits one hydrant."""

from __future__ import annotations

from qgis.core import QgsSymbolLayerUtils
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ...solver.text import tr
from ..map_link import MapLink
from ..state.findings import Spot
from ..widgets.parts import Listing, label, row_of, show_text, stack_in
from .highlight import number_titles, symbol_of
from .view import CUT_OFF, MOST_LISTED, Detail, Group, Mark, View, figure, on_two_lines

_MOST_GROUPS = 3  # what is out, who is cut off, and who falls short
_ICON = QSize(24, 24)


def spot_of(mark: Mark, view: View) -> Spot:
    return Spot("", 0, mark.shape, view.crs)  # of no layer's role, since it is only zoomed to


class GroupPanel(QWidget):
    """An entry of the highlight's legend, and the list of its junctions. A click on one shows it on the map."""

    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self._spots: list[Spot] = []
        self._icon = QLabel()
        self.title = label()
        self.junctions = Listing(tr("Junctions"), most_rows=5)
        self.more = label()
        for signal in (self.junctions.itemClicked, self.junctions.itemActivated):
            signal.connect(lambda item: link.zoom([self._spots[self.junctions.indexOfTopLevelItem(item)]]))
        stack_in(self, row_of(self._icon, self.title, stretching=self.title), self.junctions, self.more)

    def fill(self, group: Group, view: View) -> None:
        symbol = symbol_of(group)
        self._icon.setPixmap(QgsSymbolLayerUtils.symbolPreviewPixmap(symbol, _ICON, 2))
        self.title.setText(group.title)
        marks = group.marks[:MOST_LISTED] if group.is_listed else []
        self._spots = [spot_of(mark, view) for mark in marks]
        units = view.units
        rows = [(mark.id, figure(mark.pressure, units.pressure), figure(mark.demand, units.flow)) for mark in marks]
        self.junctions.fill(on_two_lines([tr("Junction"), *number_titles(view)]), rows)
        self.junctions.setColumnHidden(1, group.kind == CUT_OFF)  # they have no pressure
        self.junctions.setVisible(group.is_listed)
        more = tr("These are the worst {count}. The highlighted layer's table has all.", count=MOST_LISTED)
        show_text(self.more, more if group.is_listed and len(group.marks) > MOST_LISTED else "")


class DetailPanel(QWidget):
    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.title = label(bold=True)
        self.text = label()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.groups = [GroupPanel(link) for _ in range(_MOST_GROUPS)]
        stack_in(self, self.title, self.text, *self.groups)

    def fill(self, detail: Detail, view: View) -> None:
        self.title.setText(detail.title)
        show_text(self.text, "\n".join(detail.lines))
        for place, panel in enumerate(self.groups):
            panel.setVisible(place < len(detail.groups))
        for panel, group in zip(self.groups, detail.groups):
            panel.fill(group, view)
