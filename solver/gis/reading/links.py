"""Reading line layers into pipes, pumps and valves."""

from __future__ import annotations

import math

from ...model.errors import Findings
from ...model.pipes.action import Action
from ...model.plausible import is_of_another_formula, roughness_problem
from ...model.units import Formula
from ...tables.cells.rules import pipe_rule
from ...text import listing, numeral, tr
from ..conventions import Conventions
from ..features.elements import Link
from ..schema.layers import LINK_ROLES, PIPE_RULE_FIELDS, Layers, Reading
from .designed_sizes import take_designed_sizes
from .devices import read_pump, read_valve
from .layers import read_layer
from .lengths import read_lengths
from .second_sizes import take_second_sizes
from .values import diameter_of, not_negative, refuse_implausible

# In SI units. It serves, with a warning, where no pipe has a roughness and the user gives none.
_USUAL_ROUGHNESS = {Formula.HAZEN_WILLIAMS: 130.0, Formula.DARCY_WEISBACH: 1e-4, Formula.CHEZY_MANNING: 0.011}


def read_links(layers: Layers, conventions: Conventions, findings: Findings) -> list[Link]:
    """Read the links of every layer that has any, not yet joined to nodes. Their faults are left in `findings`."""
    readers = {"pipes": _read_pipe, "pumps": read_pump, "valves": read_valve}
    all_links = []
    for role in LINK_ROLES:
        if role not in layers.tables:
            continue
        cells, rows = read_layer(layers, role, conventions, findings)
        links = [Link(name, role, row, cells) for name, row in rows]
        for link in links:
            readers[role](link, conventions)
        if role == "pipes" and links:
            read_lengths(links, conventions.units, conventions.may_be_sketched, findings)
            _read_roughness(links, conventions, layers.reading, findings)
            if layers.reading.designed_sizes:
                take_designed_sizes(links, conventions, findings)
            take_second_sizes(links, conventions, findings)
            _report_nominal_sizes(links, layers.reading.designed_sizes, findings)
        all_links += links
    return all_links


def _read_pipe(pipe: Link, conventions: Conventions) -> None:
    cells = pipe.cells
    row = pipe.row
    pipe.diameter = diameter_of(pipe, "diameter", conventions)
    pipe.minor_loss = not_negative(pipe, "minor_loss") or 0.0
    pipe.status = cells.keyword(row, "status", ("open", "closed", "cv")) or "open"
    if cells.keyword(row, "check_valve", ("yes", "no")) == "yes" and pipe.status != "closed":
        pipe.status = "cv"
    pipe.rule = pipe_rule(cells, row, PIPE_RULE_FIELDS, conventions.units)


def _report_nominal_sizes(pipes: list[Link], checking: bool, findings: Findings) -> None:
    """Report the pipes that have a nominal or an outer size.

    That is a fault where the inner diameter is needed. A pipe that is to be sized can do without it.
    """
    cells = pipes[0].cells
    nominal = {pipe: field for pipe in pipes if (field := cells.nominal_field(pipe.row))}
    if taken := [pipe.id for pipe, field in nominal.items() if pipe.diameter and field == cells.field("diameter")]:
        message = "Nominal or outer sizes are taken for inner diameters, as you mapped them: {pipes}."
        findings.warn(tr(message, pipes=listing(taken)))
    is_ignored = cells.is_mapped("diameter") and not cells.field("diameter")  # the mapping is "pipes.diameter="
    unread = []
    for pipe, field in nominal.items():
        if pipe.diameter is not None or pipe.as_built or is_ignored:
            continue
        if checking or pipe.rule.get("action", Action.SIZE) not in (Action.SIZE, Action.OPTIONAL):
            message = (
                "This is a nominal or an outer size, and the inner diameter is needed. Enter that in a field "
                '"diameter"; or to take this size for it, map the field: pipes.diameter={field}.'
            )
            pipe.fault(field, tr(message, field=field))
        else:
            unread.append(pipe)
    if unread:
        message = '"{field}" has nominal or outer sizes, which are NOT read as inner diameters: {pipes}.'
        findings.warn(tr(message, field=nominal[unread[0]], pipes=listing(pipe.id for pipe in unread)))


def _report_odd_roughness(
    odd: list[tuple[Link, str]], count: int, conventions: Conventions, findings: Findings
) -> None:
    """Report the implausible roughnesses among `count` pipes.

    A few odd values are calibrations, and get a warning. Where most are odd, the unit or the formula is wrong.
    """
    calibrated = []
    for pipe, problem in odd:
        if len(odd) > count / 2 or pipe.roughness <= 0 or is_of_another_formula(pipe.roughness, conventions.formula):
            refuse_implausible(pipe, "roughness", problem, conventions)
        else:
            calibrated.append(pipe.id)
    if calibrated:
        message = "The {field} of the pipes {pipes} is implausible. It is used as it is."
        findings.warn(tr(message, field="roughness", pipes=listing(calibrated)))


def _read_roughness(pipes: list[Link], conventions: Conventions, reading: Reading, findings: Findings) -> None:
    """Give each pipe its stated roughness, or else the default."""
    formula = conventions.formula
    units = conventions.units
    cells = pipes[0].cells
    unit = units.roughness(formula)
    default = _USUAL_ROUGHNESS[formula] if reading.roughness is None else reading.roughness * unit.si
    if problem := roughness_problem(default, formula, units):
        findings.fault(tr("The default roughness: {problem}", problem=problem))
    # A gap in a field is more likely an oversight than a wish for the usual value.
    may_lack = reading.roughness is not None or not any(cells.text(pipe.row, "roughness") for pipe in pipes)
    read = cells.number if may_lack else cells.needed
    lacking = []
    odd = []
    for pipe in pipes:
        stated = read(pipe.row, "roughness", "", unit)
        pipe.roughness = default if stated is None else stated
        if stated is None:
            lacking.append(pipe.id)
        elif not math.isnan(stated) and (problem := roughness_problem(stated, formula, units)):
            odd.append((pipe, problem))
    _report_odd_roughness(odd, len(pipes), conventions, findings)
    if lacking:
        message = "Pipes with no roughness get {value} ({formula}): {pipes}."
        value = f"{numeral(default / unit.si, '.4g')} {unit.symbol}".strip()
        report = findings.warn if reading.roughness is None else findings.assume
        report(tr(message, value=value, formula=formula.label, pipes=listing(lacking)))
