"""The heads of a design, as its file has them, and how they stand to their ranges."""

from __future__ import annotations

from collections.abc import Sequence

from ...epanet.inp.scheme.heads import heads_in
from ...model.constraints.violation import Breach, Violation
from ...model.network import Network
from ...model.problem import Problem
from ...model.scheme.heads import HEAD_TOLERANCE, ChosenHead, HeadKind
from ...model.units import shown
from ...text import tr


def chosen_heads(problem: Problem, network: Network) -> tuple[ChosenHead, ...]:
    """Read off the judged network each head that is to be chosen."""
    return heads_in(network, problem.scheme.heads) if problem.scheme.heads else ()


def heads_out_of_range(heads: Sequence[ChosenHead]) -> list[Violation]:
    """List the heads that lie outside their ranges, each with the end that it passes."""
    violations = []
    for chosen in heads:
        if not chosen.is_in_range:
            limits = chosen.range
            breach = Breach.LIFT_RANGE if limits.kind is HeadKind.PUMP else Breach.HEAD_RANGE
            end = limits.lowest if chosen.head < limits.lowest else limits.highest
            violations.append(Violation(breach, "", limits.id, chosen.head, end))
    return violations


def range_warnings(heads: Sequence[ChosenHead], network: Network) -> list[str]:
    """Warn of each head at an end of its range: the range has then chosen it, and not the cost."""
    warnings = []
    for chosen in heads:
        if chosen.is_at_top == chosen.is_at_bottom:  # at neither end, or in a range that leaves no choice
            continue
        if chosen.is_at_top:
            message = "The head of {id} is at the top of its range, {head}. With a higher top the scheme may cost less."
        elif chosen.range.is_pumped and chosen.head - chosen.range.foot <= HEAD_TOLERANCE:
            message = "The lift at {id} is 0, so the water is not pumped there."
        elif not chosen.range.may_begin_lower:
            message = "The height of {id} is 0, so it stays at its level in the model."
        else:
            message = (
                "The head of {id} is at the bottom of its range, {head}. With a lower bottom the scheme may cost less."
            )
        warnings.append(tr(message, id=chosen.range.id, head=shown(chosen.head, network.units.length)))
    return warnings
