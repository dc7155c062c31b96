"""The text of a plan: its font, how much room it takes, and how users' words stay words."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from qgis.core import QgsTextFormat, QgsUnitTypes
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

FAMILY = "Arial"
"""Every system has it, or a font of the same widths."""
BLACK = "#000000"
_POINTS_IN_MM = 72 / 25.4
_MEASURED_AT = 200  # pixels; at a small size, each letter's width is rounded


def text_format(size: float, colour: str = BLACK, is_bold: bool = False) -> QgsTextFormat:
    """Make a format whose em is `size` millimetres."""
    font = QFont(FAMILY)
    font.setBold(is_bold)
    font.setPointSizeF(size * _POINTS_IN_MM)
    look = QgsTextFormat()
    look.setFont(font)
    look.setSize(size * _POINTS_IN_MM)
    look.setSizeUnit(QgsUnitTypes.RenderUnit.RenderPoints)
    look.setColor(QColor(colour))
    return look


def set_format(item: Any, look: QgsTextFormat) -> None:
    """Give a format to a layout's label or a legend's style. In QGIS 3.22 these take only a font."""
    if hasattr(item, "setTextFormat"):
        item.setTextFormat(look)
        return
    item.setFont(look.font())
    if hasattr(item, "setFontColor"):
        item.setFontColor(look.color())


@lru_cache(maxsize=8192)
def width_of(text: str, is_bold: bool = False) -> float:
    """Measure a line of text, in ems."""
    font = QFont(FAMILY)
    font.setBold(is_bold)
    font.setPixelSize(_MEASURED_AT)
    return QFontMetricsF(font).horizontalAdvance(text) / _MEASURED_AT


def line_count(text: str, width: float, is_bold: bool = False) -> int:
    """Count the lines that a text takes when it is wrapped to a width in ems."""
    count = 0
    for paragraph in text.split("\n"):
        line = ""
        count += 1
        for word in paragraph.split():
            if line and width_of(f"{line} {word}", is_bold) > width:
                count += 1
                line = ""
            line = f"{line} {word}".strip()
    return count


def literal(text: str) -> str:
    """Escape a text for a layout's label, which would evaluate [% %] and $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", text)
