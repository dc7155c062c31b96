"""Cost plus a penalty on what a design misses: the one number that the paper's searches go by."""

from __future__ import annotations

import heapq

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.decision import Sizes
from ..budget import Budget
from ..evaluator import Evaluator, Score

# The penalty for each metre that is missed, as a multiple of a decision's mean cost.
_FIRST_PENALTY = 0.1  # only a start, since it adapts
_LEAST_PENALTY = 1e-4  # the bounds let it come back soon after a long time on one side of the limits
_MOST_PENALTY = 1e6
_STEP = 1.25  # the factor of one adaptation: a larger one follows the search sooner, and unsettles its ranking


class Fitness:
    """Lower is better. Unless the user sets a `penalty` it adapts, so that it suits any prices and any network."""

    def __init__(
        self, evaluator: Evaluator, start: Sizes, penalty: float | None, node_penalty: float | None = None
    ) -> None:
        decisions = evaluator.decisions
        # A start that buys nothing costs nothing, and would set no scale.
        start_cost = max(decisions.cost(start), decisions.option_cost[:, 1].mean())
        self.decision_cost = float(start_cost / len(start))
        """A decision's mean cost at the start, which sets the scale of penalties and temperatures."""
        self._evaluator = evaluator
        self._adapts = penalty is None
        self._penalty = penalty or _FIRST_PENALTY * self.decision_cost
        self._node_penalty = node_penalty or 0.0

    def of(self, score: Score) -> float:
        return score.cost + self._penalty * score.violation + self._node_penalty * score.misses

    def below(self, sizes: Sizes, bar: float) -> Score | None:
        """Give the design's score if its fitness is below `bar`. It is not solved if its cost alone rules that out."""
        if self._evaluator.decisions.cost(sizes) >= bar:
            return None
        score = self._evaluator.score(sizes)
        return score if self.of(score) < bar else None

    def fittest(self, members: Ints, count: int) -> tuple[Ints, Floats]:
        """Pick the best `count` distinct members, the best first, with their fitness. The too costly are not solved."""
        distinct = {member.tobytes(): member for member in members}
        members = np.array(list(distinct.values()))
        option_cost = self._evaluator.decisions.option_cost
        costs = option_cost[np.arange(members.shape[1]), members].sum(axis=1)
        kept: list[tuple[float, int]] = []  # a heap by negated fitness, so that the worst is on top
        for member in np.argsort(costs, kind="stable").tolist():
            is_full = len(kept) == count
            # A fitness is never below the cost, so neither this member nor any costlier one can beat the worst.
            if is_full and costs[member] >= -kept[0][0]:
                break
            fitness = self.of(self._evaluator.score(members[member]))
            if is_full:
                heapq.heappushpop(kept, (-fitness, member))
            else:
                heapq.heappush(kept, (-fitness, member))
        kept.sort(reverse=True)
        best_first = [member for _, member in kept]
        return members[best_first], np.array([-negated for negated, _ in kept])

    def adapt(self, leader_is_feasible: bool, strength: float = 1.0) -> None:
        """Lower or raise the penalty, to keep the search on the edge of the limits, where the cheap designs are."""
        if not self._adapts:
            return
        factor = _STEP ** (-strength if leader_is_feasible else strength)
        penalty = max(self._penalty * factor, _LEAST_PENALTY * self.decision_cost)
        self._penalty = min(penalty, _MOST_PENALTY * self.decision_cost)


class Stall:
    """Tells when a search's leading design has not got better for `patience` rounds."""

    def __init__(self, budget: Budget, patience: int) -> None:
        self._budget = budget
        self._patience = patience
        self._begin()

    def _begin(self) -> None:
        self._used_before = self._budget.used
        self._record = (np.inf, np.inf)
        self._rounds = 0

    def is_stalled(self, leader: Score) -> bool:
        """Count a round that ended with this leader, and tell whether the patience is spent."""
        standing = (leader.violation, leader.cost)  # not its fitness, which changes with the penalty
        if standing < self._record:
            self._record = standing
            self._rounds = 0
        else:
            self._rounds += 1
        return self._rounds >= self._patience

    def is_exhausted(self) -> bool:
        """Tell whether no new design was met since this was last asked. The count of rounds begins again."""
        met_nothing_new = self._budget.used == self._used_before
        self._begin()
        return met_nothing_new
