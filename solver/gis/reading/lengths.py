"""The pipes' lengths: as stated, or else as measured on the ground."""

from __future__ import annotations

import math
from statistics import median

from ...model.errors import Findings
from ...model.units import Units
from ...text import listing, tr
from ..editing.scale import IMPORTED_LENGTH
from ..features.elements import Link

# These are judgements. Tighter ones would catch more lengths in a wrong unit, and would trouble more rough drawings.
_ONE_FACTOR = 0.2
"""The median share by which the ratios of length to line may stray, and still count as one factor."""
_OTHER_UNIT = 2
"""One factor of this or more, either way, is taken for another unit and refused. Feet give 3.28."""
_AGREEMENT = 0.05
"""The share by which the median ratio may differ from 1 with no warning."""


def read_lengths(pipes: list[Link], units: Units, may_be_sketched: bool, findings: Findings) -> None:
    """Give each pipe its stated length, or else that of its line.

    An imported model's drawing is often a sketch. Where it `may_be_sketched`, the lengths are not held against it.
    """
    cells = pipes[0].cells
    measured = []
    stated = []
    for pipe in pipes:
        length = cells.number(pipe.row, "length", "length", units.length)
        if length is None or (length == 0 and _was_blank_before_split(pipe)):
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
        report = findings.warn if may_be_sketched else findings.assume
        report(tr("Pipes with no length are measured along their lines: {pipes}.", pipes=listing(measured)))
    if stated and not may_be_sketched:
        _compare(stated, units, findings)


def _was_blank_before_split(pipe: Link) -> bool:
    """Tell whether the pipe bears the mark of QGIS's split tool, which shares out NULL as 0."""
    return pipe.cells.number(pipe.row, IMPORTED_LENGTH) == 0


def _measure(pipe: Link) -> float:
    """Measure a pipe's line on the ground. Notes a fault, and returns NaN, if that cannot be done."""
    row = pipe.row
    if row.shape is not None and row.shape.length > 0:
        return row.shape.length
    if row.drawn is None or row.drawn.length == 0:
        pipe.fault("length", tr("There is no length, and no line to measure. Enter a length, or redraw the pipe."))
    else:
        message = 'The CRS is missing or wrong, so lengths cannot be measured. Set it, or fill in "length".'
        pipe.cells.findings.fault(tr(message), pipe.cells.table.name)
    return math.nan


def _compare(pipes: list[Link], units: Units, findings: Findings) -> None:
    """Hold the stated lengths against the lines.

    A length field is often in other units: kilometres, the map's degrees or feet, or Mercator's long metres.
    """
    cells = pipes[0].cells
    ratios = [pipe.length / pipe.row.shape.length for pipe in pipes]
    ratio = median(ratios)
    # A sketch's lines bear no one relation to the lengths. Mapping the field by name is the user's word for it.
    scatter = median(abs(pipe_ratio / ratio - 1) for pipe_ratio in ratios)
    is_scaled = scatter < _ONE_FACTOR and not cells.is_mapped("length")
    remedy = tr("To have the lines measured instead, map no field to the length: pipes.length=")
    values = {"ratio": ratio, "unit": units.length.symbol, "remedy": remedy}
    if is_scaled and not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        message = (
            "These lengths are not in {unit}: they are {ratio:.3g} times the true ones. If the drawing is what is "
            "wrong, confirm them with the field mapping pipes.length=length. {remedy}"
        )
        findings.fault(tr(message, **values), cells.table.name, field=cells.field("length") or "")
    elif abs(ratio - 1) > _AGREEMENT:
        findings.warn(tr("The stated lengths, read in {unit}, are {ratio:.3g} times the lines'. {remedy}", **values))
