"""The engineer's choice for one pipe, as the values that a check then reads."""

from __future__ import annotations

from ...model.catalogue import Item
from ...model.errors import InputError
from ...model.pipes.action import Action, Work
from ...model.results.result import Result
from ...text import tr
from ..features.elements import Link
from ..schema import result_fields
from .results import Values, rounded


def values_with(result: Result, pipe: Link, item: Item | None) -> Values:
    """Compute the result fields of a pipe for which `item` is bought.

    With None nothing is bought: the existing pipe is kept, or else none is built.
    """
    problem = result.problem
    units = problem.network.units
    link = problem.network.link_index[pipe.id]
    action = Action.PARALLEL if link in problem.twins else problem.rule(link).action
    if item is None and action is Action.SIZE:
        message = 'Pipe {id} has to be laid. To do without, give it the action "keep" or "optional".'
        raise InputError(tr(message, id=pipe.id))
    # An optional pipe is not in the ground yet, whatever its field says.
    diameter = 0.0 if action is Action.OPTIONAL else pipe.diameter or 0.0
    beside = None
    if item is None:
        work = Work.KEEP if diameter else Work.OMIT
    elif action is Action.PARALLEL:
        work = Work.PARALLEL
        beside = rounded(item.diameter / units.diameter.si)
    else:
        work = Work.of_new_pipe(action)
        diameter = item.diameter
    return {
        result_fields.DIAMETER: rounded(diameter / units.diameter.si),
        result_fields.PARALLEL_DIAMETER: beside,
        result_fields.WORK: work.value,
        result_fields.ITEM: (item.name or None) if item else None,
        result_fields.ROUGHNESS: None,
        **dict.fromkeys(result_fields.SPLIT_FIELDS),
    }
