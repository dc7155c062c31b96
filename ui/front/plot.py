"""The plot of cost against resilience, in which a design is chosen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt

from ...solver.text import tr
from ..widgets.parts import tip
from ..widgets.plot import Plot

if TYPE_CHECKING:
    import numpy as np

    from ...solver.model.curve import Curve

_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_PULL_OF_MARKS = 5  # pixels: on a dense front, a click at a mark would otherwise give one of its neighbours


class FrontPlot(Plot):
    """Calls `choose` with the number of the design that is clicked, or stepped to with the arrow keys."""

    def __init__(self, choose: Callable[[int], None]) -> None:
        super().__init__(tr("Cost against resilience"), 200)
        self._choose = choose
        self._curve: Curve | None = None
        self._number: int | None = None
        self._marked: Sequence[int] = ()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tip(tr("Click a design to see it on the map. The arrow keys go to the next.")))

    def show_curve(self, curve: Curve, currency: str, number: int | None = None, dozen: Sequence[int] = ()) -> None:
        """Draw a curve. Designs can be chosen only once one is, since during the search their numbers change."""
        from ...solver import api

        if curve is self._curve and number == self._number:  # drawing would only hold up the window and the search
            return
        self._curve = curve
        self._number = number
        self._marked = dozen
        self.draw(api.front_figure(curve, currency, number, dozen))

    def clear(self) -> None:
        self._curve = None
        self._number = None
        self.draw(None)

    def places(self) -> np.ndarray:
        """Give where each design was drawn, as a row of x and y in the widget."""
        import numpy as np

        if self._curve is None:
            return np.empty((0, 2))
        points = np.column_stack([self._curve.cost, self._curve.resilience])
        places = self.figure.axes[0].transData.transform(points)
        places[:, 1] = self.figure.bbox.height - places[:, 1]  # matplotlib counts from the bottom
        return places / self.devicePixelRatioF()

    def mousePressEvent(self, event: Any) -> None:
        if self._number is None or self.figure is None or event.button() != Qt.MouseButton.LeftButton:
            return
        import numpy as np

        click = (event.pos().x(), event.pos().y())
        distance = np.linalg.norm(self.places() - click, axis=1)
        marked = min(self._marked, key=lambda number: distance[number - 1])
        nearest = int(distance.argmin()) + 1
        is_at_mark = distance[marked - 1] <= _PULL_OF_MARKS
        self._choose(marked if is_at_mark else nearest)

    def keyPressEvent(self, event: Any) -> None:
        if self._curve is None or self._number is None or event.key() not in _STEPS:
            super().keyPressEvent(event)
        elif 1 <= (number := self._number + _STEPS[event.key()]) <= len(self._curve):
            self._choose(number)
