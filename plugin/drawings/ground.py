"""The CRS in which a plan is drawn, so that its scale is true on the ground."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsPointXY,
    QgsUnitTypes,
)

from ...solver import api
from ...solver.model.drawings.works import Works
from ...solver.model.errors import Fault, InputError
from ...solver.model.units import FOOT
from ...solver.text import tr
from ..inputs.snapshot import Snapshot
from ..transforms import ground_ruler, is_on_earth, transform_between, transformed, wgs84

_TRUE_SCALE = 0.002  # State Plane and UTM are within this of the ground, and no rule shows less
_STEP = 100.0  # map units over which the scale is measured
# With no CRS, a drawing is to scale if this share of the pipes are as long as their lines, give or take `_AGREEMENT`.
_MOST_PIPES = 0.8
_AGREEMENT = 0.05


@dataclass(frozen=True)
class Ground:
    """The coordinates of a plan."""

    crs: QgsCoordinateReferenceSystem
    """Not valid where the layers have none."""
    metres_per_unit: float
    is_to_scale: bool = True
    is_local: bool = False
    """Whether it is a projection made for the plan, since that of the layers is not true to scale."""


def ground_of(works: Works, pipes: Snapshot, context: QgsCoordinateTransformContext) -> Ground:
    """Take the CRS of the pipes if it is true to scale at the works, and otherwise a projection about them."""
    if not is_on_earth(pipes.crs):
        return _by_lengths(works)
    points = [place.point for place in works.places if place.is_new] or [place.point for place in works.places]
    middle = np.median(shapely.get_coordinates(points), axis=0)
    to_degrees = transform_between(pipes.crs, wgs84(), context, pipes.name)
    longitude, latitude = transformed(middle[None], to_degrees)[0]
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise InputError([Fault(tr("Its coordinates do not fit its CRS. Set the right one."), pipes.name)])
    nominal = QgsUnitTypes.fromUnitToUnitFactor(pipes.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    if not pipes.crs.isGeographic():
        ruler = ground_ruler(pipes.crs, context)
        steps = np.array([[1, 0], [0, 1], [math.sqrt(0.5)] * 2]) * _STEP
        metres = [ruler.measureLine(QgsPointXY(*middle), QgsPointXY(*(middle + step))) for step in steps]
        if np.allclose(metres, _STEP * nominal, rtol=_TRUE_SCALE):
            return Ground(pipes.crs, nominal)
    local = f"+proj=tmerc +lat_0={latitude:.3f} +lon_0={longitude:.3f} +k=1 +datum=WGS84 +units=m +no_defs"
    return Ground(QgsCoordinateReferenceSystem.fromProj(local), 1.0, is_local=True)


def _by_lengths(works: Works) -> Ground:
    """Tell the unit of coordinates that have no CRS from the pipes' lengths."""
    ratios = [main.length / main.line.length for main in works.mains if main.length and main.line.length]
    if not ratios:
        raise InputError(tr("The pipes all lie at one point, so no plan can be drawn. Draw them."))
    usual = median(ratios)
    usual = next((unit for unit in (1.0, FOOT) if math.isclose(usual, unit, rel_tol=_AGREEMENT)), usual)
    agreeing = sum(math.isclose(ratio, usual, rel_tol=_AGREEMENT) for ratio in ratios)
    return Ground(QgsCoordinateReferenceSystem(), usual, is_to_scale=agreeing >= _MOST_PIPES * len(ratios))


def mover(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> Callable[[list[Any]], list[Any]]:
    """Make a function that brings shapes from one CRS to another. If either is missing, they stay as they are."""
    if not is_on_earth(source) or not is_on_earth(target) or source == target:
        return list
    move = partial(transformed, transform=transform_between(source, target, context, tr("Plan sheet")))
    return lambda shapes: api.move_shapes(np.array(shapes, dtype=object), move).tolist()


def moved_works(works: Works, move: Callable[[list[Any]], list[Any]]) -> Works:
    lines = move([main.line for main in works.mains])
    points = move([place.point for place in works.places])
    mains = tuple(replace(main, line=line) for main, line in zip(works.mains, lines))
    places = tuple(replace(place, point=point) for place, point in zip(works.places, points))
    return replace(works, mains=mains, places=places)
