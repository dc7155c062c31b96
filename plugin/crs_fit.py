"""Whether a CRS can be that of a model's coordinates. An EPANET file names none, but its lengths give the scale."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import median
from typing import cast

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
    QgsRectangle,
)

from ..solver.gis.schema.layers import WholeModel
from ..solver.model.units import FOOT, METRIC
from ..solver.text import tr
from .transforms import ground_ruler, is_on_earth, wgs84

_SAMPLE = 200  # pipes
_TO_SCALE = 0.1
"""The share by which lines and lengths may differ. It allows for slopes, and for bends that are not drawn."""
_MARGIN = 2.0  # degrees; a zone is often used a little beyond its edge
_LINEAR_UNITS = (0.8 * FOOT, 1.25)
"""The metres that a unit of a real map can be worth: from a foot to a metre. Mercator's metres lie between."""
_DEGREES = (30e3, 140e3)

_Line = list[tuple[float, float]]


@dataclass(frozen=True)
class LineSample:
    """Some of a model's lines, each with its pipe's length in metres."""

    pipes: list[tuple[_Line, float]]

    @classmethod
    def of(cls, layers: WholeModel) -> LineSample:
        unit = (layers.model.units if layers.model else METRIC).length
        rows = [row for row in layers.tables["pipes"].rows if row.drawn is not None and row.drawn.length > 0]
        sample = rows[:: len(rows) // _SAMPLE + 1]
        return cls([(list(row.drawn.coords), cast(float, row.values["length"]) * unit.si) for row in sample])

    @property
    def middle(self) -> QgsPointXY:
        xs, ys = zip(*(line[0] for line, _ in self.pipes))
        return QgsPointXY(median(xs), median(ys))

    @property
    def metres_per_unit(self) -> float:
        """What the lengths make one unit of the coordinates."""
        return median(length / sum(map(math.dist, line, line[1:])) for line, length in self.pipes)

    @property
    def is_sketch(self) -> bool:
        """Whether no CRS could fit, since the coordinates are not in feet, metres or degrees."""
        return not self.pipes or not any(low < self.metres_per_unit < high for low, high in (_LINEAR_UNITS, _DEGREES))


def crs_warning(drawing: LineSample, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> str:
    """Say how the CRS contradicts the drawing. Gives "" if it does not, or is no CRS."""
    if not drawing.pipes or not is_on_earth(crs):
        return ""
    name = crs.userFriendlyIdentifier()
    if not _is_within_bounds(drawing.middle, crs, context):
        return tr("The model's coordinates lie outside the area for which {crs} is meant.", crs=name)
    ratio = _line_to_length(drawing, crs, context)
    if math.isclose(ratio, 1, rel_tol=_TO_SCALE):
        return ""
    message = (
        "In {crs} the lines are {ratio:.3g} times as long as the model's pipes, so new lines would be measured "
        "wrongly. The CRS may be in another unit than the coordinates."
    )
    return tr(message, crs=name, ratio=ratio)


def _is_within_bounds(
    place: QgsPointXY, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> bool:
    try:
        degrees = QgsCoordinateTransform(crs, wgs84(), context).transform(place)
    except QgsCsException:
        return False
    bounds = crs.bounds()
    if bounds.isEmpty():  # a custom CRS states none, and one across the 180th meridian has them reversed
        bounds = QgsRectangle(-180, -90, 180, 90)
    return bounds.buffered(_MARGIN).contains(degrees)


def _line_to_length(
    drawing: LineSample, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> float:
    """Measure the lines on the ground, and give their median ratio to the lengths."""
    ruler = ground_ruler(crs, context)
    try:
        return median(ruler.measureLine([QgsPointXY(*xy) for xy in line]) / length for line, length in drawing.pipes)
    except QgsCsException:
        return math.nan
