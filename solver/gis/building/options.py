"""What the user may choose about the building of a network. Light to import."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.errors import InputError
from ...model.units import METRIC, Units
from ...text import tr

ELEVATION_SOURCES = ("auto", "field", "z", "dem")
HEIGHT_UNITS = ("auto", "m", "ft")


@dataclass(frozen=True)
class BuildOptions:
    """The options of a build, which docs/building.md explains. Distances are in metres on the ground."""

    tolerance: float = 0.5
    join_crossings: bool = False
    point_distance: float | None = None
    """How far a point may lie from its pipe. The tolerance, if None."""
    near_miss: float = 5.0
    elevation: str = "auto"
    height_unit: str = "auto"
    """The unit of the DEM and of Z values: one of `HEIGHT_UNITS`."""
    drawn_in_feet: bool = False
    """Whether the CRS of a layer or of the DEM is in feet, which puts a height with no stated unit in doubt."""
    high_ground: float = 3.0
    units: Units = METRIC
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """As in `Reading`. The lines have the role of pipes, and the points that of nodes."""

    def __post_init__(self) -> None:
        for name in ("tolerance", "point_distance", "near_miss", "high_ground"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise InputError(tr("{name} must be 0 m or more.", name=name.upper()))
