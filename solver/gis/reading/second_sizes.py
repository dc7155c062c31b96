"""The second size of a split pipe that is one feature. It holds only for the line that it was designed for."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.errors import Findings
from ...model.pipes.action import Work
from ...model.pipes.rules import AsBuilt
from ...model.units import shown
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Link, SecondSize, locked_pipes
from ..features.paths import is_same_length
from ..features.provenance import SPLIT_MARK
from ..schema import result_fields as names
from .designed_sizes import new_roughness
from .values import diameter_of


def take_second_sizes(pipes: Sequence[Link], conventions: Conventions, findings: Findings) -> None:
    """Give each split pipe its second size. A design takes only those of locked pipes."""
    if not any(pipes[0].cells.field(name) for name in names.SPLIT_FIELDS):
        return
    for pipe in pipes if conventions.reading.designed_sizes else locked_pipes(pipes):
        pipe.second = _read(pipe, conventions)
    readings = {pipe.id: pipe.cells.text(pipe.row, names.READING) for pipe in pipes if pipe.second}
    if unmarked := [pipe for pipe, text in readings.items() if text and not text.endswith(SPLIT_MARK)]:
        message = (
            'The last run did not split the pipes {pipes}, but they have an "opus_diam2", which is used. If an earlier '
            "release has designed them since they were split, run a new design."
        )
        findings.warn(tr(message, pipes=listing(unmarked)))


def _read(pipe: Link, conventions: Conventions) -> SecondSize | None:
    cells = pipe.cells
    row = pipe.row
    diameter = diameter_of(pipe, names.SECOND_DIAMETER, conventions)
    item = " ".join(cells.text(row, names.SECOND_ITEM).split())
    second_length = cells.number(row, names.SECOND_LENGTH, "length", conventions.units.length)
    if not (diameter or item or second_length):  # a shapefile has 0 for none
        return None
    first_length = cells.number(row, names.FIRST_LENGTH, "length", conventions.units.length)
    node = cells.text(row, names.SECOND_NODE)
    needed = {
        names.DIAMETER: cells.number(row, names.DIAMETER, "diameter", conventions.units.diameter),
        names.SECOND_DIAMETER: diameter,
        names.FIRST_LENGTH: first_length,
        names.SECOND_LENGTH: second_length,
    }
    for field, value in needed.items():
        if value is None or value <= 0:
            _refuse(pipe, field, tr("A pipe of two sizes needs a value above 0 here."))
    if not (diameter and first_length and second_length) or not all(value and value > 0 for value in needed.values()):
        return None

    work = cells.text(row, names.WORK).lower()
    if work in (Work.KEEP, Work.OMIT, Work.PARALLEL) or cells.number(row, names.PARALLEL_DIAMETER):
        _refuse(pipe, names.WORK, tr("A pipe that is kept, left out or doubled cannot have two new sizes."))
    whole = first_length + second_length
    if pipe.length > 0 and not is_same_length(whole, pipe.length):
        message = 'The pipe is {length} long, but "opus_len1" and "opus_len2" make {whole}. It may have been edited.'
        unit = conventions.units.length
        _refuse(pipe, names.SECOND_LENGTH, tr(message, length=shown(pipe.length, unit), whole=shown(whole, unit)))
    roughness = new_roughness(pipe, names.SECOND_ROUGHNESS, conventions)
    is_locked = bool(cells.number(row, names.LOCK))
    return SecondSize(AsBuilt(diameter, item, roughness, True, is_locked), second_length / whole, node)


def refuse_misplaced_sizes(pipes: Sequence[Link]) -> None:
    """Note a fault for each second size that is said to lie at a node where its pipe does not end."""
    for pipe in pipes:
        if pipe.second and pipe.start and pipe.end and pipe.second.node not in (pipe.start.id, pipe.end.id):
            message = 'This must name the end at which the second size lies: "{start}" or "{end}".'
            _refuse(pipe, names.SECOND_NODE, tr(message, start=pipe.start.id, end=pipe.end.id))


def _refuse(pipe: Link, field: str, problem: str) -> None:
    message = (
        '{problem} Correct that, or clear "opus_diam2", "opus_item2" and "opus_len2" to give it one size, or design '
        "again with the pipe unlocked."
    )
    pipe.fault(field, tr(message, problem=problem))
