"""The engineer's own choice for a pipe, as the values that a check then reads."""

from __future__ import annotations

from ...model.action import Action, Work
from ...model.catalogue import Item
from ...model.errors import InputError
from ...model.result import Result
from ...text import tr
from ..features.elements import Link
from ..schema import result_fields
from .results import Values, rounded


def values_with(design: Result, pipe: Link, item: Item | None) -> Values:
    """With None nothing is bought: the pipe is kept as it is today, or else is not built."""
    problem, units = design.problem, design.problem.network.units
    link = problem.network.link_index[pipe.id]
    action = Action.PARALLEL if link in problem.twins else problem.rule(link).action
    if item is None and action is Action.SIZE:
        message = 'Pipe {id} has to be laid. To do without, give it the action "keep" or "optional".'
        raise InputError(tr(message, id=pipe.id))
    today = 0.0 if action is Action.OPTIONAL else pipe.diameter or 0.0
    if item is None:
        work, own, beside = Work.KEEP if today else Work.OMIT, today, None
    elif action is Action.PARALLEL:
        work, own, beside = Work.PARALLEL, today, rounded(item.diameter / units.diameter.si)
    else:
        work = Work.of_new_pipe(action)
        own, beside = item.diameter, None
    return {
        result_fields.DIAMETER: rounded(own / units.diameter.si),
        result_fields.PARALLEL_DIAMETER: beside,
        result_fields.WORK: work.value,
        result_fields.ITEM: (item.name or None) if item else None,
        result_fields.ROUGHNESS: None,
    }
