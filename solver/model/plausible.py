"""Values that cannot be meant in the unit that they are read in."""

from __future__ import annotations

from ..text import numeral, tr
from .arrays import Bools, Floats
from .units import Formula, Units

NO_DIAMETER = 1e-4
"""In metres. EPANET wants a diameter for every pipe, so files mark one that has none with a tiny one."""

ON_EARTH = (-500.0, 9000.0)
"""The lowest and the highest ground, in metres."""

_DIAMETER_RANGE = (0.008, 6.0)  # metres: wide enough for any main, and still a size in metres read as mm falls outside

# The roughnesses, in SI units, that a calibration might give an old pipe. They are wider than the plausible ones.
_CALIBRATED = {Formula.HAZEN_WILLIAMS: (2, 400), Formula.DARCY_WEISBACH: (0, 0.03), Formula.CHEZY_MANNING: (0.001, 0.5)}


def lacks_diameter(diameter: Floats) -> Bools:
    """Mark the diameters that stand for none."""
    return diameter <= NO_DIAMETER * 1.001  # the mark may have been rounded, as in inches


def diameter_problem(diameter: float, units: Units) -> str | None:
    """Say what is wrong, if anything, with a diameter in metres that was read in `units`."""
    least, greatest = _DIAMETER_RANGE
    if least <= diameter <= greatest:
        return None
    value = numeral(diameter / units.diameter.si)
    if units.us and diameter < least:
        return tr("{value} in is no pipe's diameter. Check it and its unit.", value=value)
    if units.us:
        return tr("{value} in is no pipe's diameter. If it is in mm, choose metric units.", value=value)
    return tr("{value} mm is no pipe's diameter. If it is in metres or inches, convert it to mm.", value=value)


def is_of_another_formula(roughness: float, formula: Formula) -> bool:
    """Tell whether a roughness, in SI units, is beyond even what a calibration might give an old pipe."""
    least, greatest = _CALIBRATED[formula]
    return not least <= roughness <= greatest


def roughness_problem(roughness: float, formula: Formula, units: Units) -> str | None:
    """Say what is wrong, if anything, with a roughness in SI units for this formula."""
    unit = units.roughness(formula)
    value = numeral(roughness / unit.si)
    if formula is Formula.HAZEN_WILLIAMS and not 5 <= roughness <= 200:
        if roughness > 200 or roughness <= 0:
            return tr("{value} is no Hazen-Williams C, which is about 100 to 150.", value=value)
        return tr("{value} is no Hazen-Williams C. If it is in mm, choose Darcy-Weisbach.", value=value)
    if formula is Formula.DARCY_WEISBACH and not 1e-7 <= roughness <= 0.015:
        if roughness > 0.015:
            message = "{value} ({unit}) is no Darcy-Weisbach roughness. If it is a C, choose Hazen-Williams."
            return tr(message, value=value, unit=unit.symbol)
        message = "{value} ({unit}) is too smooth for any pipe. If it is in metres or feet, multiply it by 1,000."
        return tr(message, value=value, unit=unit.symbol)
    if formula is Formula.CHEZY_MANNING and not 0.005 <= roughness <= 0.1:
        return tr("{value} is no Manning's n, which is about 0.01. Check the head-loss formula.", value=value)
    return None
