"""The fields of a renewal plan's layers, and the look of its phases. Light to import: QGIS reads it as it starts."""

from __future__ import annotations

from ...model.units import Units
from ...text import tr, with_unit
from .result_fields import COST, ITEM, MEETS_LIMITS, UNITS, WORK, ResultField

# The layers' roles, which are their names in a GeoPackage too.
WORKS = "works"
PHASES = "phases"

ID = "id"
PHASE = "opus_phase"
GAIN = "opus_gain"

# Pipes.
RANK = "opus_rank"
SIZE = "opus_size"
"""It is not `opus_diam`, or the layer would be taken for a design."""
LENGTH = "opus_len"

# Phases.
YEAR = "opus_year"
BUDGET = "opus_funds"
CARRIED = "opus_carry"
SHORTFALL_BEFORE = "opus_sfbef"
SHORTFALL_AFTER = "opus_sfaft"

_COLOURS = ("5e1a8a", "0072b2", "009e73", "e6b400")  # from dark to light, and clear of the colour of what fails
_WIDEST = 2.0  # mm, for the first phase
_THINNEST = 0.9


def work_fields(units: Units, currency: str) -> tuple[ResultField, ...]:
    """List the fields of the layer of works, in the order of their columns."""
    return (
        ResultField(ID, str, tr("Pipe")),
        ResultField(PHASE, int, tr("Phase")),
        ResultField(RANK, int, tr("Rank")),
        ResultField(WORK, str, tr("What is to be done")),
        ResultField(ITEM, str, tr("Item to buy")),
        ResultField(SIZE, float, with_unit(tr("Inner diameter"), units.diameter.symbol)),
        ResultField(LENGTH, float, with_unit(tr("Length"), units.length.symbol)),
        ResultField(COST, float, with_unit(tr("Cost"), currency)),
        ResultField(GAIN, float, with_unit(tr("Gain"), units.pressure.symbol)),
        ResultField(UNITS, str, tr("Units of these values")),
    )


def phase_fields(units: Units, currency: str) -> tuple[ResultField, ...]:
    """List the fields of the table of phases."""
    pressure = units.pressure.symbol
    return (
        ResultField(PHASE, int, tr("Phase")),
        ResultField(YEAR, float, tr("Years from today")),
        ResultField(BUDGET, float, with_unit(tr("Budget"), currency)),
        ResultField(COST, float, with_unit(tr("Spent"), currency)),
        ResultField(CARRIED, float, with_unit(tr("Left over"), currency)),
        ResultField(SHORTFALL_BEFORE, float, with_unit(tr("Shortfall before"), pressure)),
        ResultField(SHORTFALL_AFTER, float, with_unit(tr("Shortfall after"), pressure)),
        ResultField(MEETS_LIMITS, int, tr("Meets the limits (1 or 0)")),
        ResultField(UNITS, str, tr("Units of these values")),
    )


def phase_look(number: int, count: int) -> tuple[str, float]:
    """Give the colour of a phase and its width in mm. The earlier is darker and wider, so nothing rests on hue alone.

    >>> phase_look(1, 3), phase_look(2, 3)[0], phase_look(3, 3)[0]
    (('#5e1a8a', 2.0), '#008892', '#e6b400')
    """
    share = (number - 1) / max(count - 1, 1)
    place = share * (len(_COLOURS) - 1)
    first = min(int(place), len(_COLOURS) - 2)
    channels = zip(bytes.fromhex(_COLOURS[first]), bytes.fromhex(_COLOURS[first + 1]))
    mixed = bytes(round(start + (end - start) * (place - first)) for start, end in channels)
    return f"#{mixed.hex()}", _WIDEST - share * (_WIDEST - _THINNEST)
