"""Cost plus a penalty on what a design misses: the one number that the paper's searches go by."""

from __future__ import annotations

import heapq

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.decision import Sizes
from ..budget import Budget
from ..evaluator import Evaluator, Score

_FIRST_PENALTY = 0.1  # of a pipe's mean cost, for each metre
_STEP = 1.25
_RANGE = (1e-4, 1e6)


class Fitness:
    """Lower is better. With no `penalty` given it adapts, so that it suits any prices and any network."""

    def __init__(
        self, evaluator: Evaluator, start: Sizes, penalty: float | None, node_penalty: float | None = None
    ) -> None:
        self._evaluator, self._adapts, self._node_penalty = evaluator, penalty is None, node_penalty or 0.0
        decisions = evaluator.decisions
        self.pipe_cost = float(max(decisions.cost(start), decisions.option_cost[:, 1].mean()) / len(start))
        """A pipe's mean cost at the start, which sets the scale of penalties and temperatures."""
        self._penalty = penalty or _FIRST_PENALTY * self.pipe_cost

    def of(self, score: Score) -> float:
        return score.cost + self._penalty * score.violation + self._node_penalty * score.misses

    def below(self, sizes: Sizes, bar: float) -> Score | None:
        """The design's score if its fitness is below `bar`. It is not solved if its cost alone rules that out."""
        if self._evaluator.decisions.cost(sizes) >= bar:
            return None
        score = self._evaluator.score(sizes)
        return score if self.of(score) < bar else None

    def fittest(self, members: Ints, count: int) -> tuple[Ints, Floats]:
        """The best `count` distinct members and their fitness, the best first. Those too dear are not solved."""
        members = np.array(list({member.tobytes(): member for member in members}.values()))
        costs = self._evaluator.decisions.option_cost[np.arange(members.shape[1]), members].sum(axis=1)
        kept: list[tuple[float, int]] = []
        for member in np.argsort(costs, kind="stable").tolist():
            if len(kept) == count and costs[member] >= -kept[0][0]:
                break
            entry = -self.of(self._evaluator.score(members[member])), member
            (heapq.heappushpop if len(kept) == count else heapq.heappush)(kept, entry)
        kept.sort(reverse=True)
        return members[[member for _, member in kept]], -np.array([fitness for fitness, _ in kept])

    def adapt(self, leader_is_feasible: bool, strength: float = 1.0) -> None:
        """Keep the search on the edge of the limits, where the cheap designs are."""
        if self._adapts:
            penalty = self._penalty * _STEP ** (-strength if leader_is_feasible else strength)
            self._penalty = min(max(penalty, _RANGE[0] * self.pipe_cost), _RANGE[1] * self.pipe_cost)


class Stall:
    """Tells when a search's leading design has not got better for `patience` rounds."""

    def __init__(self, budget: Budget, patience: int) -> None:
        self._budget, self._patience, self._used = budget, patience, budget.used
        self._record, self._rounds = (np.inf, np.inf), 0

    def is_stalled(self, leader: Score) -> bool:
        standing = leader.violation, leader.cost
        self._record, self._rounds = (standing, 0) if standing < self._record else (self._record, self._rounds + 1)
        return self._rounds >= self._patience

    def is_exhausted(self) -> bool:
        """Whether no new design was met since this was last asked. The count of rounds begins again."""
        before, self._used = self._used, self._budget.used
        self._record, self._rounds = (np.inf, np.inf), 0
        return before == self._used
