"""A matplotlib figure as a widget, in the colours of QGIS's theme."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtGui import QImage, QPainter, QPalette
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

Drawing = Callable[[Any, str], None]
"""Takes the axes and the colour of the text."""


class Plot(QWidget):
    """A figure that is drawn only when it is seen; by Agg, since matplotlib's Qt canvas would choose its Qt itself."""

    def __init__(self, name: str, height: int) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumHeight(height)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.figure: Any = None
        self._drawing: Drawing | None = None
        self._image: tuple[object, QImage] | None = None

    def draw(self, drawing: Drawing | None) -> None:
        """Show this drawing, or nothing, from the next painting on."""
        self._drawing = drawing
        self._image = None
        self.update()

    def paintEvent(self, _: Any) -> None:
        if self._drawing is None:
            return
        colour = self.palette().color(QPalette.ColorRole.WindowText).name()
        ratio = self.devicePixelRatioF()
        look = self.width(), self.height(), colour, ratio
        if self._image is None or self._image[0] != look:
            self._image = look, self._render(self._drawing, colour, ratio)
        painter = QPainter(self)
        painter.drawImage(0, 0, self._image[1])
        painter.end()

    def _render(self, drawing: Drawing, colour: str, ratio: float) -> QImage:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        dpi = 6.2 * self.fontInfo().pixelSize()  # 10 points then come out a little smaller than the dock's text
        self.figure = Figure(
            (self.width() / dpi, self.height() / dpi), dpi * ratio, facecolor="none", layout="constrained"
        )
        canvas: Any = FigureCanvasAgg(self.figure)
        drawing(self.figure.add_subplot(facecolor="none"), colour)
        pixels, (width, height) = canvas.print_to_buffer()
        image = QImage(pixels, width, height, QImage.Format.Format_RGBA8888).copy()
        image.setDevicePixelRatio(ratio)
        return image
