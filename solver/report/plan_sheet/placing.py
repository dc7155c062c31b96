"""Finding for each label a place that covers no main, no symbol and no other label.

QGIS's own engine drops a label that does not fit beside its feature. A plan must have them all, so here such a label
moves away on a leader; and the PDF and the DXF get the same places.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.arrays import Floats
from ...model.drawings.paper import TEXT_SIZE
from ...model.drawings.plan import LEADER_GAP, LINE_SPACING, Bounds, Label

Measure = Callable[[str], float]
"""Gives the width of a line of text, in ems."""

# In millimetres on A3.
_PADDING = 0.7
_LINE_GAPS = (0.7, 2.0)
_POINT_GAPS = (1.6, 2.6, LEADER_GAP - 0.6)
_LEADERS = ((6.0, 9.0), (13.0, 18.0), (24.0, 31.0), (40.0, 50.0))
_CELL = 25.0

_ALONG = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])  # shares of a line, the best first
_BEARINGS = np.radians([45, 135, 315, 225, 0, 180, 90, 270, 22, 158, 338, 202, 68, 112, 292, 248])
_OVERHANG = 1.15  # how much longer than its pipe a label may be, and still be read as that pipe's
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


@dataclass(frozen=True, eq=False)
class LabelRequest:
    """A label that has no place yet."""

    id: str
    text: str
    kind: str
    shape: Any
    """The point or the line that it labels."""
    within: Bounds
    """The extent of the sheet that must show it whole."""
    is_required: bool = True
    """If not, it gets no leader, and is left out where it does not fit."""
    is_repeat: bool = False


class _Positions(NamedTuple):
    anchors: Floats
    centres: Floats
    angles: Floats


class Placer:
    """Places labels one after another. `unit` is a millimetre on A3, in the map's units."""

    def __init__(self, obstacles: Sequence[Any], unit: float, measure: Measure) -> None:
        self._obstacles = shapely.STRtree(obstacles)
        self._unit = unit
        self._measure = measure
        self._taken: dict[tuple[int, int], list[Any]] = defaultdict(list)
        """The boxes and the leaders so far, by the cells of a grid."""

    def beside(self, wanted: LabelRequest) -> Label | None:
        """Place a label next to its feature, if there is room."""
        half = self._half_size(wanted.text)
        if wanted.shape.geom_type == "Point":
            return self._take(wanted, self._around(shapely.get_coordinates(wanted.shape), half, _POINT_GAPS), half)
        if 2 * half[0] > _OVERHANG * wanted.shape.length:
            return None
        return self._take(wanted, self._along(wanted.shape, half), half)

    def on_leader(self, wanted: LabelRequest) -> Label | None:
        """Place a label as near to its feature as there is room for it and its leader."""
        half = self._half_size(wanted.text)
        is_point = wanted.shape.geom_type == "Point"
        points = wanted.shape if is_point else shapely.line_interpolate_point(wanted.shape, _ALONG[:5], normalized=True)
        for gaps in _LEADERS:
            if label := self._take(wanted, self._around(shapely.get_coordinates(points), half, gaps), half, True):
                return label
        return None

    def _half_size(self, text: str) -> Floats:
        lines = text.split("\n")
        ems = np.array([max(map(self._measure, lines)), len(lines) * LINE_SPACING])
        return (ems * TEXT_SIZE / 2 + _PADDING) * self._unit

    def _around(self, anchors: Floats, half: Floats, gaps: Sequence[float]) -> _Positions:
        """List level places whose nearest corner or side is at each of the gaps from an anchor."""
        directions = np.c_[np.cos(_BEARINGS), np.sin(_BEARINGS)]
        to_centre = np.sign(directions.round(6)) * half
        pairs = list(product(gaps, anchors))
        centres = np.vstack([anchor + directions * gap * self._unit + to_centre for gap, anchor in pairs])
        repeated = np.repeat([anchor for _, anchor in pairs], len(directions), axis=0)
        return _Positions(repeated, centres, np.zeros(len(centres)))

    def _along(self, line: Any, half: Floats) -> _Positions:
        """List places that are parallel to a line, above it and then below."""
        stations = _ALONG * line.length

        def at(offset: float) -> Floats:
            return shapely.get_coordinates(shapely.line_interpolate_point(line, np.maximum(stations + offset, 0)))

        east, north = (at(half[0]) - at(-half[0])).T
        # Text reads from the bottom or from the right, even where a line leans a little past the vertical.
        angles = (np.arctan2(north, east) + np.radians(85)) % np.pi - np.radians(85)
        normals = np.c_[-np.sin(angles), np.cos(angles)]
        anchors = at(0)
        offsets = [side * (half[1] + gap * self._unit) for gap in _LINE_GAPS for side in (1, -1)]
        centres = np.stack([anchors + normals * offset for offset in offsets], axis=1).reshape(-1, 2)
        return _Positions(np.repeat(anchors, len(offsets), axis=0), centres, np.repeat(angles, len(offsets)))

    def _take(
        self, wanted: LabelRequest, candidates: _Positions, half: Floats, has_leader: bool = False
    ) -> Label | None:
        """Take the first of the candidates that is free. Of leaders, take one that crosses least."""
        boxes = shapely.polygons(_corners(candidates, half))
        is_free = shapely.covers(shapely.box(*wanted.within), boxes)
        is_free[self._obstacles.query(boxes, "intersects")[0]] = False
        if not is_free.any():
            return None
        leaders = shapely.shortest_line(shapely.points(candidates.anchors), boxes) if has_leader else boxes[:0]
        taken = shapely.STRtree([shape for cell in self._cells(boxes) for shape in self._taken[cell]])
        is_free[taken.query(boxes, "intersects")[0]] = False
        is_free[taken.query(leaders, "intersects")[0]] = False
        if not is_free.any():
            return None
        crossings = np.bincount(self._obstacles.query(leaders, "intersects")[0], minlength=len(boxes))
        best = int(np.argmin(np.where(is_free, crossings, np.inf)))
        leader = leaders[best] if has_leader else None
        for shape in filter(None, (boxes[best], leader)):
            for cell in self._cells([shape]):
                self._taken[cell].append(shape)
        anchor = tuple(candidates.anchors[best].tolist())
        centre = tuple(candidates.centres[best].tolist())
        angle = float(np.degrees(candidates.angles[best]))
        return Label(wanted.text, wanted.kind, anchor, centre, angle, boxes[best], leader, wanted.is_repeat)

    def _cells(self, shapes: Sequence[Any]) -> Iterator[tuple[int, int]]:
        west, south, east, north = (int(edge // (_CELL * self._unit)) for edge in shapely.total_bounds(shapes))
        return product(range(west, east + 1), range(south, north + 1))


def _corners(candidates: _Positions, half: Floats) -> Floats:
    cosine = np.cos(candidates.angles)[:, None]
    sine = np.sin(candidates.angles)[:, None]
    across, up = (_CORNERS * half).T
    return candidates.centres[:, None] + np.stack([across * cosine - up * sine, across * sine + up * cosine], axis=2)
