"""The builder's rules, one pipe at a time: all that the pipe above needs to know of a design below it."""

from __future__ import annotations

from typing import NamedTuple

from ...model.graph import NONE
from ...model.pipes.builder_rules import RUN_TOLERANCE, BuilderRules


class Ending(NamedTuple):
    """How a design of some pipes ends upstream. What no rule asks about is left blank, so that more are alike."""

    bore: int = NONE
    """The rank of the last pipe's diameter; or at a tee, of the widest."""
    is_on_line: bool = False
    """Whether it ends at a joint, where another size is a change."""
    short_by: float = 0.0
    """How many metres its run lacks before the size may change."""
    follows_change: bool = False
    """Whether that short run began at a change, and so may not end yet even at a tee."""


OPEN = Ending()
"""Any pipe may follow."""


class Next(NamedTuple):
    """The pipe that comes next on the way upstream, and how it meets the one above itself."""

    length: float
    is_fed: bool
    is_at_joint: bool


def ending_after(below: Ending, bore: int, pipe: Next, rules: BuilderRules) -> tuple[Ending, float] | None:
    """Give the ending once the pipe has this bore, and the price of any change. None where the rules forbid it.

    The bore is `NONE` for a pipe that is kept.
    """
    if rules.no_widening and NONE != bore < below.bore:
        return None
    if bore == NONE:
        return None if below.follows_change else (OPEN, 0.0)
    continues = below.is_on_line and bore == below.bore
    changes = below.is_on_line and bore != below.bore
    if changes and below.short_by:
        return None

    short_by = (below.short_by if continues else rules.min_run) - pipe.length
    if short_by <= RUN_TOLERANCE:
        short_by = 0.0
    follows_change = short_by > 0 and (changes or below.follows_change)
    price = rules.change_cost if changes else 0.0
    if pipe.is_at_joint and (rules.min_run or rules.change_cost):
        return Ending(bore, True, short_by, follows_change), price
    if follows_change:
        return None
    return (Ending(bore) if rules.no_widening and pipe.is_fed else OPEN), price
