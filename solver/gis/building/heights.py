"""Heights that may be trusted, and the ground as a DEM has it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Findings
from ...model.plausible import ON_EARTH
from ...text import tr
from .options import BuildOptions

_WELL_ABOVE_THE_SEA = 20.0
_STAND_INS = (0.0, -1.0, -99.0, -99.9)


@dataclass(frozen=True)
class Dem:
    name: str
    cell: float
    """The width of a cell, in metres."""
    sample: Callable[[Floats], Floats]
    """From places on the map to the values there, with NaN where there is none."""
    unit: str = ""
    """Of its values, m or ft, if the file states one."""


def on_earth(metres: Floats) -> Floats:
    """With NaN for the likes of -9999, which stand for no data."""
    return np.where((metres >= ON_EARTH[0]) & (metres <= ON_EARTH[1]), metres, np.nan)


def without_false_zeros(heights: Floats) -> Floats:
    """Programs write 0, -1 or -99 for no height. These are believed only among other heights by the sea."""
    doubtful = np.isin(heights.round(3), _STAND_INS)
    others = heights[np.isfinite(heights) & ~doubtful & (heights > ON_EARTH[0])]
    if len(others) and others.min() <= _WELL_ABOVE_THE_SEA:
        return heights
    return np.where(doubtful, np.nan, heights)


def unit_of_heights(dem: Dem | None, options: BuildOptions, findings: Findings) -> str:
    """Of the DEM and of Z values, as the user or the DEM states it; "" where it may as well be feet as metres."""
    own = dem.unit if dem and options.elevation != "z" else ""
    if options.height_unit == "auto":
        return own or ("" if options.drawn_in_feet or options.units.us else "m")
    if dem and own not in ("", options.height_unit):
        message = '"{dem}" says that its heights are in {own}. They are read in {unit}, as you chose.'
        findings.warn(tr(message, dem=dem.name, own=own, unit=options.height_unit))
    return options.height_unit
