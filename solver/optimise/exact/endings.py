"""The builder's rules and groups, one pipe at a time: all that a pipe needs to know of a design below it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.graph import NONE
from ...model.pipes.builder_rules import RUN_TOLERANCE, BuilderRules
from .branches import Branches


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
    option: int = NONE
    """The option that the pipe above must take, being of the same group."""


OPEN = Ending()
"""Any pipe may follow."""


class Next(NamedTuple):
    """The pipe that comes next on the way upstream, and how it meets the one above itself."""

    length: float
    is_fed: bool
    is_at_joint: bool
    is_of_its_group: bool

    @classmethod
    def of(cls, branches: Branches) -> list[Next]:
        """Make that of each pipe."""
        length = branches.problem.network.length[branches.links]
        parent = branches.tree.parent
        is_of_its_group = (parent != NONE) & (branches.bundle == branches.bundle[parent])
        return list(map(cls, *(values.tolist() for values in (length, *branches.neighbours, is_of_its_group))))


def numbered(table: list[list[Ending | None]]) -> tuple[list[Ending], Ints]:
    """List the endings of a table, and put each one's place in its stead; `NONE` where there is none."""
    places: dict[Ending, int] = {}
    numbers = [[NONE if cell is None else places.setdefault(cell, len(places)) for cell in row] for row in table]
    return list(places), np.array(numbers, dtype=np.int64)


def at_tee(one: Ending, other: Ending) -> Ending | None:
    """Give the ending of two branches that leave one junction. None if they ask different options of their group."""
    if len({one.option, other.option} - {NONE}) > 1:
        return None
    return Ending(bore=max(one.bore, other.bore), option=max(one.option, other.option))


def after_pipe(below: Ending, pipe: Next, option: int, bore: int, rules: BuilderRules) -> Ending | None:
    """Give the ending once the pipe takes this option, whose bore is `NONE` if it is kept. None if it may not."""
    if below.option not in (NONE, option):
        return None
    ending = _within_rules(below, pipe, bore, rules)
    return ending._replace(option=option) if ending is not None and pipe.is_of_its_group else ending


def is_change(below: Ending, bore: int) -> bool:
    return below.is_on_line and bore not in (NONE, below.bore)


def _within_rules(below: Ending, pipe: Next, bore: int, rules: BuilderRules) -> Ending | None:
    if bore == NONE:  # a kept pipe ends the run, and is no change
        return None if below.follows_change else OPEN
    changes = is_change(below, bore)
    if (rules.no_widening and bore < below.bore) or (changes and below.short_by):
        return None

    continues = below.is_on_line and not changes
    short_by = (below.short_by if continues else rules.min_run) - pipe.length
    if short_by <= RUN_TOLERANCE:
        short_by = 0.0
    follows_change = short_by > 0 and (changes or below.follows_change)
    if pipe.is_at_joint and (rules.min_run or rules.change_cost):
        return Ending(bore, True, short_by, follows_change)
    if follows_change:
        return None
    return Ending(bore) if rules.no_widening and pipe.is_fed else OPEN
