"""The pipes' lengths: as stated, or else as measured on the ground."""

from __future__ import annotations

import math
from statistics import median

from ...model.errors import Findings
from ...model.units import Units
from ...text import listing, tr
from ..features.elements import Link


def read_lengths(pipes: list[Link], units: Units, imported: bool, findings: Findings) -> None:
    """The drawing of an `imported` model is often a sketch, so its lengths are not held against it."""
    cells = pipes[0].cells
    measured, stated = [], []
    for pipe in pipes:
        length = cells.number(pipe.row, "length", "length", units.length)
        if length is None:
            pipe.length = _measure(pipe)
            measured.append(pipe.id)
            continue
        pipe.length = length
        if length <= 0:
            pipe.fault("length", tr("A length must be more than 0. Correct it, or clear it to have it measured."))
        elif pipe.row.shape is not None and pipe.row.shape.length > 0 and not math.isnan(length):
            stated.append(pipe)
    if len(measured) == len(pipes):
        findings.assume(tr("Lengths are measured along the lines, on the ground."))
    elif measured:
        tell = findings.warn if imported else findings.assume
        tell(tr("Pipes with no length are measured along their lines: {pipes}.", pipes=listing(measured)))
    if stated and not imported:
        _compare(stated, units, findings)


def _measure(pipe: Link) -> float:
    row, name = pipe.row, pipe.cells.table.name
    if row.shape is not None and row.shape.length > 0:
        return row.shape.length
    if row.drawn is None or row.drawn.length == 0:
        pipe.fault("length", tr("There is no length, and no line to measure. Enter a length, or redraw the pipe."))
    else:
        message = 'The CRS is missing or wrong, so lengths cannot be measured. Set it, or fill in "length".'
        pipe.cells.findings.fault(tr(message), name)
    return math.nan


def _compare(pipes: list[Link], units: Units, findings: Findings) -> None:
    """A length field is often in other units: kilometres, the map's degrees or feet, or Mercator's long metres."""
    cells = pipes[0].cells
    ratios = [pipe.length / pipe.row.shape.length for pipe in pipes]
    ratio = median(ratios)
    # A sketch's lines bear no one relation to the lengths. Mapping the field by name is the user's word for it.
    is_scaled = median(abs(own / ratio - 1) for own in ratios) < 0.2 and not cells.is_mapped("length")
    remedy = tr("To have the lines measured instead, map no field to the length: pipes.length=")
    values = {"ratio": ratio, "unit": units.length.symbol, "remedy": remedy}
    if is_scaled and not 0.5 < ratio < 2:
        message = (
            "These lengths are not in {unit}: they are {ratio:.3g} times the true ones. If the drawing is what is "
            "wrong, confirm them with the field mapping pipes.length=length. {remedy}"
        )
        findings.fault(tr(message, **values), cells.table.name, field=cells.field("length") or "")
    elif abs(ratio - 1) > 0.05:
        findings.warn(tr("The stated lengths, read in {unit}, are {ratio:.3g} times the lines'. {remedy}", **values))
