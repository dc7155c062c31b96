"""The rule for each pipe, from the selection, the table of actions and the layer's fields."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from ...gis.features.elements import Link
from ...model.errors import Findings
from ...model.inputs.criteria import Criteria
from ...model.pipes.action import ACTIONS, Action
from ...model.pipes.rules import PipeRule
from ...tables.criteria import read_pipe_actions
from ...text import tr
from ..values import table_of


def rules_of(
    criteria: Criteria,
    links: Sequence[Link],
    pipes: Collection[str] | None,
    findings: Findings,
    piece_of: Mapping[str, str] | None = None,
) -> dict[str, PipeRule]:
    """Make the rule of each pipe for which something is asked. The selection beats the table, and that the field.

    `pipes` are the ids that the table may name; None where the network could not be read. A row for a split pipe
    holds for its further pieces too: `piece_of` gives the one that follows each.
    """
    stated = {link.id: link.rule for link in links if link.rule}  # a check valve has one too
    links = [link for link in links if link.role == "pipes"]
    with findings.collecting():
        if table := table_of(criteria, "pipe_actions"):
            rows = read_pipe_actions(table, pipes, findings)
            inherited = [(piece, cells) for name, cells in rows.items() for piece in _further(name, piece_of or {})]
            for name, cells in (*inherited, *rows.items()):
                stated[name] = {**stated.get(name, {}), **cells}
    if action := _action(criteria.selected_action, findings):
        selected = [link.id for link in links if link.row.key in criteria.selection]
        stated.update({name: {**stated.get(name, {}), "action": action} for name in selected})
        if not selected and pipes is not None:
            findings.fault(tr("An action is given for the selected pipes, and none is selected. Select some."))
    usual = _action(criteria.default_action, findings) or Action.SIZE
    return {name: PipeRule(**{"action": usual, **cells}) for name, cells in stated.items()}


def _further(pipe: str, piece_of: Mapping[str, str]) -> list[str]:
    """List the pieces that follow a pipe's first. Those of a ring end where it closes."""
    pieces = [pipe]
    while pieces[-1] in piece_of and piece_of[pieces[-1]] != pipe:
        pieces.append(piece_of[pieces[-1]])
    return pieces[1:]


def _action(word: str | None, findings: Findings) -> Action | None:
    if word and word not in ACTIONS:
        findings.fault(tr('There is no action "{name}". Choose from {names}.', name=word, names=", ".join(ACTIONS)))
        return None
    return Action(word) if word else None
