"""The sizes that an earlier run left in the pipes' result fields, for a check or an export to take."""

from __future__ import annotations

import math
from functools import partial

from ...model.errors import Caveat, Findings
from ...model.pipes.action import Action, Work
from ...model.pipes.rules import AsBuilt
from ...model.plausible import roughness_problem
from ...text import listing, tr
from ..conventions import Conventions
from ..features.elements import Link
from ..schema import result_fields
from .values import diameter_of, refuse_implausible

_SAME_SIZE = 1e-4
"""The share by which a diameter may differ from itself, once a field has rounded it."""


def take_designed_sizes(pipes: list[Link], conventions: Conventions, findings: Findings) -> None:
    """Give each pipe its design, unless that is only a copy of a diameter which the user has changed since."""
    overruled = []
    for pipe in pipes:
        is_resized = _is_resized(pipe, conventions)
        if is_resized and _repeats_diameter(pipe):
            continue
        _read_design(pipe, conventions)
        if is_resized and pipe.as_built and not _are_same(pipe.as_built.diameter, pipe.diameter):
            overruled.append(pipe.id)
    designed = [pipe for pipe in pipes if pipe.as_built]
    if designed:
        message = 'Diameters are those of the design, in "opus_diam", for {count} of {total} pipes.'
        findings.assume(tr(message, count=len(designed), total=len(pipes)))
    if overruled:
        message = (
            "The existing diameters of the pipes {pipes} were changed since the last run, and are NOT used: "
            '"opus_diam" is. Enter the sizes there, or check the existing diameters.'
        )
        findings.warn(Caveat(tr(message, pipes=listing(overruled))))


def _is_resized(pipe: Link, conventions: Conventions) -> bool:
    """Return whether the existing diameter is no longer the one that the last run read."""
    before = pipe.cells.number(pipe.row, result_fields.EXISTING_DIAMETER, "", conventions.units.diameter)
    return bool(before and pipe.diameter) and not _are_same(before, pipe.diameter)


def _repeats_diameter(pipe: Link) -> bool:
    """Return whether the results only repeat the diameter that the last run read, as those of a check do."""
    number = partial(pipe.cells.number, pipe.row)
    return (
        _are_same(number(result_fields.DIAMETER), number(result_fields.EXISTING_DIAMETER))
        and not number(result_fields.PARALLEL_DIAMETER)
        and not number(result_fields.SECOND_DIAMETER)
        and not number(result_fields.LOCK)
    )


def _are_same(diameter: float | None, other: float | None) -> bool:
    return diameter is not None and other is not None and math.isclose(diameter, other, rel_tol=_SAME_SIZE)


def _read_design(pipe: Link, conventions: Conventions) -> None:
    """Read what a design builds in a pipe's place and beside it. A parallel pipe has the item and roughness."""
    cells = pipe.cells
    row = pipe.row
    word = cells.keyword(row, result_fields.WORK, [work.value for work in Work])
    work = Work(word) if word else None
    item = " ".join(cells.text(row, result_fields.ITEM).split())
    diameter = _size_in(pipe, result_fields.DIAMETER, conventions)
    beside = _size_in(pipe, result_fields.PARALLEL_DIAMETER, conventions)
    roughness = new_roughness(pipe, result_fields.ROUGHNESS, conventions)
    is_locked = bool(cells.number(row, result_fields.LOCK))
    if work is Work.OMIT and diameter:  # a size has since been entered for a pipe that the design left out
        work = Work.ADD
    if work is None and cells.number(row, result_fields.SECOND_DIAMETER):  # both pieces of a split pipe are bought
        is_bought: bool | None = True
    else:
        is_bought = None if work is None else work.replaces_pipe
    if beside or (work is Work.PARALLEL and beside is None and item):
        pipe.beside = AsBuilt(beside, item, roughness, True, is_locked)
        item = ""
        roughness = None
    if diameter is not None or item:
        pipe.as_built = AsBuilt(diameter, item, roughness, is_bought, is_locked)
    if work and (pipe.as_built or pipe.beside):
        pipe.rule = {"action": work.action, **pipe.rule}  # an action in the pipe's field comes first
    if work and work.replaces_pipe and _was_accepted(pipe, diameter):
        pipe.rule = {**pipe.rule, "action": work.action}  # or a new main would be reported as replacing itself


def _was_accepted(pipe: Link, designed_diameter: float | None) -> bool:
    """Tell whether a designed pipe has since been made an existing one, as accepting a design does."""
    is_kept = pipe.rule.get("action") is Action.KEEP
    is_sealed = bool(pipe.cells.text(pipe.row, result_fields.SEAL))
    return is_kept and is_sealed and _are_same(designed_diameter, pipe.diameter)


def new_roughness(pipe: Link, field: str, conventions: Conventions) -> float | None:
    """Read the roughness of the pipe to buy. Returns None for a blank, which a shapefile gives as 0."""
    units = conventions.units
    formula = conventions.formula
    roughness = pipe.cells.number(pipe.row, field, "", units.roughness(formula))
    if roughness and not math.isnan(roughness) and (problem := roughness_problem(roughness, formula, units)):
        refuse_implausible(pipe, field, problem, conventions)
    return roughness or None


def _size_in(pipe: Link, field: str, conventions: Conventions) -> float | None:
    """Read a designed diameter. Returns None where the field is blank, and 0 where no pipe is built."""
    if not pipe.cells.text(pipe.row, field):
        return None
    return diameter_of(pipe, field, conventions) or 0.0
