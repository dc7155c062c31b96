"""Pipes that the engineer has locked: a design leaves them as the earlier one has them, and sizes the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...gis.features.elements import Link, SecondSize, locked_pipes
from ...gis.schema.result_fields import DIAMETER, ITEM, LOCK, PARALLEL_DIAMETER, SECOND_ITEM, WORK
from ...model.catalogue import SIZE_TOLERANCE, Catalogue
from ...model.errors import Findings
from ...model.pipes.action import Action
from ...model.problem import Problem
from ...model.units import Unit
from ...text import listing, tr


def with_locks(problem: Problem, links: Sequence[Link], findings: Findings) -> Problem:
    """Narrow each locked pipe's rule to the item that it has. Call it before the twins take over their pipes' rules."""
    pipes = locked_pipes(links)
    if not pipes or problem.catalogue is None:
        return problem
    rules = dict(problem.rules)
    by_group: dict[str, int | None] = {}
    ids = {pipe.id for pipe in pipes}
    open_groups = {rule.group for name, rule in rules.items() if name not in ids and rule.action is not Action.KEEP}
    for pipe in pipes:
        rule = rules[pipe.id]
        action, item = _as_locked(pipe, rule.action, problem.catalogue, problem.network.units.diameter)
        rules[pipe.id] = replace(rule, action=action, locked=item)
        if not rule.group or rule.action is Action.KEEP:
            continue
        if pipe.second:
            pipe.fault(LOCK, tr("The pipe is locked at two sizes, and its group must have one. Unlock it."))
        elif by_group.setdefault(rule.group, item) != item:
            pipe.fault(LOCK, tr("Another pipe of its group is locked at another size. Unlock one of them."))
        elif item is None and rule.group in open_groups:
            pipe.fault(LOCK, tr("Nothing is bought for this pipe, so lock the rest of its group too, or unlock it."))
    message = 'These pipes are locked ("opus_lock"), and keep the size that they have: {pipes}.'
    findings.assume(tr(message, pipes=listing(pipe.id for pipe in pipes)))
    return replace(problem, rules=rules)


def _as_locked(pipe: Link, action: Action, catalogue: Catalogue, unit: Unit) -> tuple[Action, int | None]:
    """Find the action under which the pipe is as it was designed, and the item that is bought for it."""
    diameter = pipe.cells.number(pipe.row, DIAMETER, "diameter", unit)
    beside = pipe.cells.number(pipe.row, PARALLEL_DIAMETER, "diameter", unit)
    if diameter is None:
        pipe.fault(LOCK, tr('The pipe is locked, and has no "opus_diam". Give it a size, or unlock it.'))
        return action, None
    if diameter == 0:  # an optional pipe that was left out
        return Action.KEEP, None
    has_existing_size = abs(diameter - (pipe.diameter or 0)) <= SIZE_TOLERANCE
    if beside:
        if not has_existing_size:
            pipe.fault(LOCK, tr("A pipe cannot be locked as both replaced and doubled. Give it one size again."))
        return Action.PARALLEL, _item(pipe, beside, catalogue)
    work = pipe.cells.text(pipe.row, WORK).lower()
    is_always_bought = action in (Action.SIZE, Action.OPTIONAL)
    # A pipe of its existing size may have been kept or bought anew. The design's record says which, or else its action.
    was_kept = work in ("keep", "parallel") if work else not is_always_bought
    if has_existing_size and was_kept and not pipe.second:
        return Action.KEEP, None
    return action if is_always_bought else Action.REPLACE, _item(pipe, diameter, catalogue)


def second_locked_item(pipe: Link, second: SecondSize, catalogue: Catalogue) -> int | None:
    """Find the item of a locked pipe's second size."""
    return _item(pipe, second.as_built.diameter or 0.0, catalogue, SECOND_ITEM)


def _item(pipe: Link, diameter: float, catalogue: Catalogue, field: str = ITEM) -> int | None:
    """Find the named item among those of this diameter. As in a check, the diameter comes before the name."""
    name = " ".join(pipe.cells.text(pipe.row, field).split()).casefold()
    alike = [place for place, item in enumerate(catalogue.items) if abs(item.diameter - diameter) <= SIZE_TOLERANCE]
    named = [place for place in alike if catalogue.items[place].name.casefold() == name] or alike
    if not named:
        pipe.fault(LOCK, tr("The pipe is locked at a size that the catalogue lacks. Add the size, or unlock it."))
    elif len(named) > 1:
        message = 'The catalogue has several items of its locked size. Name one in "{field}".'
        pipe.fault(LOCK, tr(message, field=field))
    return named[0] if named else None
