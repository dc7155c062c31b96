"""A local search by the true cost of pipes, pumps and energy. It may widen a pipe as well as narrow it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import combinations, permutations

import numpy as np

from ....formulation.limits.guards import guarded
from ....model.arrays import Floats, Ints
from ....model.decision import Sizes
from ....model.scenario import Scenario
from ....model.state import State
from ....verification.scheme.pump_layout import PumpLayout
from ....verification.scheme.pumps import Pumping
from ...budget import Budget, BudgetSpent
from ...evaluator import Evaluator, design_key

# The surcharges are a tangent to the true cost, which flattens as a pump nears its shutoff head. Pipes in series must
# then change together, as they do at other multiples of the surcharges.
_MULTIPLES = np.geomspace(1 / 8, 8, 13)
_MOST_MOVED = 24  # decisions that are tried one by one: those whose next size is nearest to paying for itself
_MOST_PAIRED = 8  # of those, which are also tried in pairs
_CLEAR_GAIN = 1e-7  # of the cost. Less is within the accuracy of a solve.


class _Unsolved(Exception):  # noqa: N818 - no error: such a design is passed over
    pass


def descend(layout: PumpLayout, sizes: Sizes, charges: Floats, budget: Budget, most_designs: int) -> list[Sizes]:
    """List ever cheaper designs that hold in every scenario, from sizes that do. The verdict has yet to pass them.

    `charges` are the surcharges at those sizes, with the rows of `decisions.pipes`.
    """
    with closing(Evaluator(guarded(layout.problem), budget, is_whole=False)) as evaluator:
        descent = _Descent(layout, evaluator, sizes, charges)
        with suppress(BudgetSpent):
            descent.run(most_designs)
    return descent.found[1:]


class _Descent:
    def __init__(self, layout: PumpLayout, evaluator: Evaluator, sizes: Sizes, charges: Floats) -> None:
        self._layout = layout
        self._evaluator = evaluator
        self._decisions = layout.problem.decisions
        self._charges = np.zeros(self._decisions.option_cost.shape)
        np.add.at(self._charges, self._decisions.pipes.decision, charges)
        self.found = [sizes]

    def run(self, most_designs: int) -> None:
        """Take each move that gains, until a whole round of them gains nothing."""
        seen = {design_key(self.found[-1])}
        least = self._cost(self.found[-1])
        has_gained = True
        while has_gained:
            has_gained = False
            for sizes in self._neighbours():
                if design_key(sizes) in seen:
                    continue
                if len(seen) > most_designs:
                    return
                seen.add(design_key(sizes))
                cost = self._cost(sizes)
                if cost < least * (1 - _CLEAR_GAIN) and self._holds(sizes):
                    self.found.append(sizes)
                    least = cost
                    has_gained = True

    def _neighbours(self) -> Iterator[Sizes]:
        """Yield designs near the best so far, which may change between one and the next."""
        decisions = self._decisions
        rulebook = self._evaluator.rulebook
        is_charged = self._charges.any(axis=1)
        for multiple in _MULTIPLES:
            economic = (decisions.option_cost + multiple * self._charges).argmin(axis=1)
            yield rulebook.kept(np.maximum(economic, self.found[-1]))
            yield rulebook.kept(np.where(is_charged, economic, self.found[-1]))
        moved = self._most_promising()
        for decision in moved.tolist():
            for step in (1, -1, 2, -2):
                yield self._stepped({decision: step})
        for wider, narrower in permutations(moved[:_MOST_PAIRED].tolist(), 2):
            yield self._stepped({wider: 1, narrower: -1})
            yield self._stepped({wider: 2, narrower: -2})  # where sources compete, one may take over from another
        for first, second in combinations(moved[:_MOST_PAIRED].tolist(), 2):
            yield self._stepped({first: 1, second: 1})

    def _most_promising(self) -> Ints:
        """List the decisions whose next size up saves most energy for its price."""
        decisions = self._decisions
        sizes = self.found[-1]
        rows = np.arange(len(sizes))
        wider = np.minimum(sizes + 1, decisions.largest)
        narrower = np.maximum(wider - 1, 0)
        saving = self._charges[rows, narrower] - self._charges[rows, wider]
        price = decisions.option_cost[rows, wider] - decisions.option_cost[rows, narrower]
        worth = np.divide(saving, price, out=np.full(len(rows), np.inf), where=price > 0)
        # A pipe that is not built has no flow to tell its worth by.
        worth[decisions.has_free_option & (sizes == 0) & (saving == 0)] = 0.5
        order = np.argsort(-worth, kind="stable")
        return order[decisions.count[order] > 1][:_MOST_MOVED]

    def _stepped(self, steps: dict[int, int]) -> Sizes:
        sizes = self.found[-1].copy()
        sizes[list(steps)] += list(steps.values())
        return np.clip(sizes, 0, self._decisions.largest)

    def _cost(self, sizes: Sizes) -> float:
        diameter = self._decisions.pipes.diameters(sizes)
        roughness = self._decisions.pipes.roughnesses(sizes)

        def solve(scenario: Scenario) -> State:
            state = self._evaluator.solved(scenario, diameter, roughness, whole=True)
            if state is None:
                raise _Unsolved
            return state

        try:
            return self._evaluator.rulebook.cost(sizes) + Pumping(self._layout, solve).cost
        except _Unsolved:
            return np.inf

    def _holds(self, sizes: Sizes) -> bool:
        evaluator = self._evaluator
        places = range(len(evaluator.problem.scenarios))
        return not evaluator.rulebook.breaches(sizes) and evaluator.holds_in(places, sizes)
