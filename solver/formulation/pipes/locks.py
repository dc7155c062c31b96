"""Pipes that the engineer has locked: a design leaves them as the earlier one has them, and sizes the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...gis.features.elements import Link, locked_pipes
from ...gis.schema.result_fields import LOCK
from ...model.action import Action
from ...model.catalogue import SIZE_TOLERANCE, Catalogue
from ...model.errors import Findings
from ...model.problem import Problem
from ...model.units import Unit
from ...text import listing, tr


def with_locks(problem: Problem, links: Sequence[Link], findings: Findings) -> Problem:
    """Before the twins are added, which take over their pipes' rules."""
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
        if by_group.setdefault(rule.group, item) != item:
            pipe.fault(LOCK, tr("Another pipe of its group is locked at another size. Unlock one of them."))
        elif item is None and rule.group in open_groups:
            pipe.fault(LOCK, tr("Nothing is bought for this pipe, so lock the rest of its group too, or unlock it."))
    message = 'These pipes are locked ("opus_lock"), and keep the size that they have: {pipes}.'
    findings.assume(tr(message, pipes=listing(pipe.id for pipe in pipes)))
    return replace(problem, rules=rules)


def _as_locked(pipe: Link, action: Action, catalogue: Catalogue, unit: Unit) -> tuple[Action, int | None]:
    """The action under which the pipe is as it was designed, and the item that is bought for it."""
    own, beside = (pipe.cells.number(pipe.row, field, "diameter", unit) for field in ("opus_diam", "opus_par"))
    if own is None:
        pipe.fault(LOCK, tr('The pipe is locked, and has no "opus_diam". Give it a size, or unlock it.'))
        return action, None
    if own == 0:
        return Action.KEEP, None
    is_as_today = abs(own - (pipe.diameter or 0)) <= SIZE_TOLERANCE
    if beside:
        if not is_as_today:
            pipe.fault(LOCK, tr("A pipe cannot be locked as both replaced and doubled. Give it one size again."))
        return Action.PARALLEL, _item(pipe, beside, catalogue)
    work = pipe.cells.text(pipe.row, "opus_act").lower()
    is_laid = action in (Action.SIZE, Action.OPTIONAL)
    if is_as_today and (work in ("keep", "parallel") if work else not is_laid):
        return Action.KEEP, None
    return action if is_laid else Action.REPLACE, _item(pipe, own, catalogue)


def _item(pipe: Link, diameter: float, catalogue: Catalogue) -> int | None:
    """Of the items of this diameter, the one named. As in a check, the diameter comes before the name."""
    name = " ".join(pipe.cells.text(pipe.row, "opus_item").split()).casefold()
    alike = [place for place, item in enumerate(catalogue.items) if abs(item.diameter - diameter) <= SIZE_TOLERANCE]
    named = [place for place in alike if catalogue.items[place].name.casefold() == name] or alike
    if not named:
        pipe.fault(LOCK, tr("The pipe is locked at a size that the catalogue lacks. Add the size, or unlock it."))
    elif len(named) > 1:
        pipe.fault(LOCK, tr('The catalogue has several items of its locked size. Name one in "opus_item".'))
    return named[0] if named else None
