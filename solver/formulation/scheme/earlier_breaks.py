"""The pressure breaks that designed layers hold in the fields of their pipes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...gis.schema.result_fields import BREAKS, IN_VALVES
from ...model.errors import Findings
from ...model.problem import Problem
from ...text import listing, tr
from .breaks import breakable, with_breaks

if TYPE_CHECKING:
    from ...gis.reading.convert import Converted


def with_stored_breaks(problem: Problem, converted: Converted | None, designing: bool, findings: Findings) -> Problem:
    """Put the breaks of the layers' design into the network that is to be checked. A design chooses its own."""
    if converted is None:
        return problem
    pipes = [link for link in converted.links if link.role == "pipes"]
    pipes = [pipe for pipe in pipes if pipe.cells.text(pipe.row, BREAKS) not in ("", IN_VALVES)]
    if not pipes:
        return problem
    names = listing(pipe.id for pipe in pipes)
    if designing or not converted.takes_design:
        if not designing or problem.scheme.breaks is None:
            message = 'The pressure breaks that the last design put in the pipes {pipes} ("opus_brk") are NOT used.'
            findings.warn(tr(message, pipes=names))
        return problem
    from ...gis.scheme.stored_breaks import stored_breaks  # only layers need it

    may_break = breakable(problem)
    breaks = [one for pipe in pipes for one in stored_breaks(pipe, problem.network.units)]
    for pipe in pipes:
        if not may_break[problem.network.link_index[pipe.id]]:
            message = (
                "A pipe that is closed, optional, doubled or split cannot have a pressure break. Design again, or "
                "clear this field to do without it."
            )
            pipe.fault(BREAKS, tr(message))
    findings.raise_faults()
    findings.assume(tr('These pipes have the pressure breaks of the design ("opus_brk"): {pipes}.', pipes=names))
    return replace(with_breaks(problem, breaks, designing=False), uncut=None)  # they are part of what the user gave
