"""The list of faults, or of limits that are missed. A click or Enter shows the features on the map."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QListView, QListWidget

from ...solver.text import tr
from ..map_link import MapLink
from ..state.findings import Finding

# A rough guess at the list's height, which is needed before Qt has wrapped the text. Beyond the most, it scrolls.
_CHARACTERS_A_LINE = 38
_LINES_AN_ENTRY = 1.4  # its last line, and the space around it
_MOST_LINES = 11


class FindingList(QListWidget):
    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.findings: Sequence[Finding] = ()
        self.setAccessibleName(tr("Faults"))
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setIconSize(QSize(16, 16))
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.itemClicked, self.itemActivated):
            signal.connect(lambda item: link.show(self.findings[self.row(item)].spots))

    def fill(self, findings: Sequence[Finding]) -> None:
        self.findings = findings
        self.clear()
        self.addItems([finding.text for finding in findings])
        zoom = QgsApplication.getThemeIcon("/mActionZoomToSelected.svg")
        for row, finding in enumerate(findings):
            self.item(row).setIcon(zoom if finding.spots else QgsApplication.getThemeIcon("/mIconWarning.svg"))
        lines = sum(len(finding.text) // _CHARACTERS_A_LINE + _LINES_AN_ENTRY for finding in findings)
        self.setFixedHeight(round(min(lines, _MOST_LINES) * self.fontMetrics().lineSpacing()) + 12)
        self.setVisible(bool(findings))
