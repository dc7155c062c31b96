"""A run's attempts at a problem with too many scenarios to search on all at once.

A search keeps a state, sensitivities and prices for each scenario: 0.7 MB on 1,000 pipes. But few scenarios bind. So
it works on a few, and its design is then solved in all of them. Those that fail worst are added, and the design is
repaired, until none fails. Only a design that has passed in every scenario counts as found.
"""

from __future__ import annotations

from contextlib import closing, suppress
from functools import partial

import numpy as np

from ..model.decision import Sizes
from ..model.problem import Problem
from .budget import Budget, BudgetSpent, evaluations_to_finish
from .evaluator import UNSOLVABLE, Evaluator
from .local.descent import Descent
from .rescue import eased_to_closest, rescue
from .trials import Attempt, TrialsInRounds

MOST_UNSCREENED = 128
"""Up to this many scenarios are searched on all at once, which takes under 100 MB on 1,000 pipes."""

_LEAST_ADDED = 8
_GROWTH = 0.5  # of the scenarios in hand, since each round costs a solve of every scenario
_AMPLE_STEPS = (2, 4)  # sizes up from the first design; each try costs a solve of every scenario
_ROUNDS = 8  # of the local search


class ScreenedTrials(TrialsInRounds):
    """Its own evaluator has every scenario, and only scores designs, for which it keeps no state."""

    def __init__(self, problem: Problem, budget: Budget, is_whole: bool = True) -> None:
        super().__init__(problem, budget, is_whole)
        without_fire = [place for place, scenario in enumerate(problem.scenarios) if not scenario.fire]
        self._in_hand = set(without_fire[:_LEAST_ADDED] or [0])
        """Places in the problem's scenarios. None is ever dropped, or the repairs would go round in circles."""
        self._has_begun = False
        self._has_tried_ample = False

    def attempt(self, work: Attempt) -> None:
        if not self._has_begun:
            # This gives a design to fall back on, or else shows the scenarios that may be beyond any sizes.
            self._has_begun = True
            self._add_failing(self._problem.decisions.largest)
        sizes = self._on_those_in_hand(work)
        while sizes is not None and self._is_cheaper(sizes) and self._add_failing(sizes):
            if not self._has_tried_ample:
                self._try_ample(sizes)
            sizes = self._on_those_in_hand(partial(_redesign, sizes))

    def closest(self) -> Sizes:
        """Trim the closest design by screening; but not where very many scenarios fail, since all would bind."""
        closest = self._evaluator.leader
        with suppress(BudgetSpent):
            failing = sum(len(miss.places) > 0 for miss in self._evaluator.misses(closest.sizes))
            if failing <= MOST_UNSCREENED and closest.score.violation < UNSOLVABLE:
                eased = eased_to_closest(self._evaluator)
                with closing(ScreenedTrials(eased, self._budget, is_whole=False)) as trials, suppress(BudgetSpent):
                    trials.adopt(closest.sizes)
                    trials.attempt(partial(_redesign, closest.sizes))
                return trials.leader
        return closest.sizes

    def repair(self, sizes: Sizes) -> None:
        self._add_failing(sizes)
        self.attempt(lambda evaluator: Descent(evaluator).repaired(sizes, _ROUNDS))

    def _try_ample(self, sizes: Sizes) -> None:
        """Look for a design that holds well before the rounds end, or a short run would have only the largest sizes."""
        self._has_tried_ample = True
        for step in _AMPLE_STEPS:
            ample = np.minimum(sizes + step, self._problem.decisions.largest)
            if not self._is_cheaper(ample) or self._evaluator.score(ample).feasible:
                return

    def _on_those_in_hand(self, work: Attempt) -> Sizes | None:
        """Do some work on the scenarios in hand, and give its best design. With none, its closest is only noted."""
        places = sorted(self._in_hand)
        scenarios = [self._problem.scenarios[place] for place in places]
        constraints = [self._problem.constraints[place] for place in places]
        in_hand = self._problem.constrained(constraints, scenarios)
        # Its evaluator knows only of these scenarios, and would not leave enough for the verdict on them all.
        kept_back = self._budget.keeping_back(evaluations_to_finish(self._problem))
        with kept_back, closing(Evaluator(in_hand, self._budget, is_whole=False)) as evaluator:
            work(evaluator)
            leader = evaluator.leader
        if leader.score.feasible:
            return leader.sizes
        self._evaluator.score(leader.sizes)
        return None

    def _add_failing(self, sizes: Sizes) -> bool:
        """Solve every scenario, and take the worst that fail in hand. Returns whether any was added."""
        misses = self._evaluator.misses(sizes)
        worst_first = np.argsort([-miss.metres.sum() for miss in misses], kind="stable").tolist()
        room = max(_LEAST_ADDED, int(_GROWTH * len(self._in_hand)))
        added: list[int] = []
        covered: set[int] = set()
        for scenario in worst_first:
            miss = misses[scenario]
            if not len(miss.places) or len(added) == room:
                break
            # Fires that fail at the same place mostly have the same cure, so one of them will do for now.
            if scenario not in self._in_hand and miss.places[miss.metres.argmax()] not in covered:
                added.append(scenario)
                covered.update(miss.places.tolist())
        self._in_hand.update(added)
        return bool(added)


def _redesign(sizes: Sizes, evaluator: Evaluator) -> None:
    """Repair a design and save what that allows. Where it cannot be repaired, look for any other."""
    if Descent(evaluator)(sizes, _ROUNDS) is None:
        rescue(evaluator)
