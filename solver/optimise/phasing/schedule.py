"""What is built in which phase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Bools, Ints
from ...model.constraints.funds import pays_for
from ...model.decision import Decisions, Sizes
from ..shortfall.scoring import Shortfalls

Schedule = tuple[Sizes, ...]
"""By phase, the design that stands at its end. Each has all that the one before has bought, at the same size."""

_WORTH_OF_FUNDS = 1e-5  # metres for all of them: of two plans with the same shortfall, the cheaper is better


@dataclass(frozen=True, eq=False)
class Phases:
    """What a schedule is held to, and scored by."""

    shortfalls: Sequence[Shortfalls]
    funds: Sequence[float]
    """By phase, the sum of the budgets so far, which is how unspent money is carried forward."""

    def __len__(self) -> int:
        return len(self.funds)

    @property
    def decisions(self) -> Decisions:
        return self.shortfalls[0].decisions

    def allow(self, schedule: Schedule) -> bool:
        """Tell whether no phase spends more than it has, and none lays a pipe again."""
        decisions = self.decisions
        is_paid = all(pays_for(funds, decisions.cost(sizes)) for sizes, funds in zip(schedule, self.funds))
        steps = zip(schedule, schedule[1:])
        return is_paid and all((overlaid(decisions, earlier, later) == later).all() for earlier, later in steps)

    def value(self, schedule: Schedule) -> float:
        """Sum the phases' scores. A schedule that is not allowed is not solved, and its value is infinite."""
        if not self.allow(schedule):
            return np.inf
        scores = sum(shortfalls.score(sizes) for shortfalls, sizes in zip(self.shortfalls, schedule))
        costs = map(self.shortfalls[0].rulebook.cost, schedule)
        # The cost is summed over the phases too, so that nothing is built before it is needed.
        return scores + _WORTH_OF_FUNDS * sum(costs) / (sum(self.funds) or 1.0)


def is_bought(decisions: Decisions, sizes: Sizes) -> Bools:
    """Mark the decisions for which a design buys something."""
    return (sizes > 0) | ~decisions.has_free_option


def new_works(decisions: Decisions, earlier: Sizes | None, sizes: Sizes) -> Ints:
    """List the decisions for which a design buys something, and any `earlier` one does not."""
    is_new = is_bought(decisions, sizes)
    return np.flatnonzero(is_new if earlier is None else is_new & ~is_bought(decisions, earlier))


def options_between(decisions: Decisions, earlier: Sizes | None, later: Sizes | None) -> Bools:
    """Mark the options of the designs that have all the `earlier` works, and none but the `later` ones."""
    options = np.arange(decisions.option_cost.shape[1])
    allowed = decisions.is_option.copy()
    if earlier is not None:
        allowed &= (options == earlier[:, None]) | ~is_bought(decisions, earlier)[:, None]
    if later is not None:
        allowed &= (options == later[:, None]) | ((options == 0) & decisions.has_free_option[:, None])
    return allowed


def overlaid(decisions: Decisions, sizes: Sizes, later: Sizes) -> Sizes:
    """Add to a design the `later` works for which it buys nothing itself."""
    return np.where(is_bought(decisions, sizes), sizes, later)
