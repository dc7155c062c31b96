"""Heights that may be trusted, and the ground as a DEM has it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Findings
from ...model.plausible import ON_EARTH
from ...text import tr
from .options import BuildOptions

DEM_DISAGREES = 10.0
"""The metres by which a DEM may miss a stated elevation: it gives a whole cell one height, and knows no depth of cover.

A lower value would bury a wrong unit or datum among small errors.
"""
FINEST_STEP = 5.0
"""In metres along a pipe. It bounds the number of samples that a very fine DEM would ask for."""

_WELL_ABOVE_THE_SEA = 20.0
"""Where no other height is this low, a height near 0 is more likely a gap in the data than a shore."""
_NO_DATA_VALUES = (0.0, -1.0, -99.0, -99.9)
"""What programs write for no height, and yet could be a height on Earth."""


@dataclass(frozen=True)
class Dem:
    """A digital elevation model, which the caller knows how to sample."""

    name: str
    cell: float
    """The width of a cell, in metres."""
    sample: Callable[[Floats], Floats]
    """Gives the values at places on the map, with NaN where there is none."""
    unit: str = ""
    """The unit of its values, m or ft, if the file states one."""


def unit_named(name: str) -> str:
    """Turn the unit that a raster states into m or ft. Give "" for any other."""
    if re.search(r"f(oo|ee)?t", name.lower()):
        return "ft"
    return "m" if re.fullmatch(r"m|met(er|re)s?", name.lower()) else ""


def on_earth(metres: Floats) -> Floats:
    """Put NaN for heights that no place on Earth has, such as -9999, which stand for no data."""
    return np.where((metres >= ON_EARTH[0]) & (metres <= ON_EARTH[1]), metres, np.nan)


def without_false_zeros(heights: Floats) -> Floats:
    """Put NaN for the likes of 0, -1 and -99, unless other heights are near sea level too."""
    is_suspect = np.isin(heights.round(3), _NO_DATA_VALUES)  # -99.9 is not exact in a raster of 32-bit floats
    others = heights[np.isfinite(heights) & ~is_suspect & (heights > ON_EARTH[0])]
    if len(others) and others.min() <= _WELL_ABOVE_THE_SEA:
        return heights
    return np.where(is_suspect, np.nan, heights)


def unit_of_heights(dem: Dem | None, options: BuildOptions, findings: Findings) -> str:
    """Find the unit of the DEM and of Z values. Return "" if none is stated, and feet are as likely as metres."""
    stated = dem.unit if dem and options.elevation != "z" else ""
    if options.height_unit == "auto":
        return stated or ("" if options.drawn_in_feet or options.units.us else "m")
    if dem and stated not in ("", options.height_unit):
        message = '"{dem}" says that its heights are in {stated}. They are read in {unit}, as you chose.'
        findings.warn(tr(message, dem=dem.name, stated=stated, unit=options.height_unit))
    return options.height_unit
