"""The cheapest heads and pipes together, with a proof: branch and bound over ranges of heads.

Without pressure classes one range is all that there is. Otherwise that with the least bound is always solved next.
"""

from __future__ import annotations

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from ....formulation.limits.guards import STALLED, guarded
from ....model.arrays import Floats
from ....model.pipes.builder_rules import BuilderRules
from ....model.pipes.pipework import Pipework
from ....model.problem import Problem
from ...budget import Budget, BudgetSpent
from ...exact.relaxation import UnsettledError
from ...exact.trees import WORK
from .boxes import Boxes, Solved
from .crowned import CrownedBranches
from .ranges import Box

_MOST_BOXES = 80  # however small the problem
_HASTE_WITH_CLASSES = 4  # times less work. A large network then has too many boxes for a proof in any case.
_BOXES_IN_WORK = 2  # each box gets at most this part of that


@dataclass(frozen=True, eq=False)
class Optimum:
    """What is known of the cheapest design. Costs are of the pipes, and of each head above its lowest."""

    heads: Floats | None
    """Those of the design, or while there is none whose classes hold, those that promise most."""
    pipework: Pipework | None
    """None where sizes are mixed, or there is no design."""
    cost: float
    """With the price of any changes of size."""
    least: float
    """What no design of the options on offer can beat."""
    is_whole: bool
    """Whether no other design can either."""

    @property
    def bound(self) -> float | None:
        return self.least if self.is_whole and math.isfinite(self.least) else None


class Proof:
    """Solves one problem, with one size a pipe or with mixtures, and under any rules."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._box = Box.of(problem)
        self._has_classes = problem.class_pressure is not None
        self._boxes = Boxes(problem, budget)

    @cached_property
    def applies(self) -> bool:
        """Whether the flows are fixed."""
        problem = replace(self._boxes.at(self._box.high), class_guard=None)
        branches = CrownedBranches(problem, *self._box, np.zeros(len(self._box.low)))
        return branches.have_fixed_flows and STALLED not in guarded(problem).scenario_named

    @property
    def price(self) -> Floats:
        """The whole price of a metre of each head."""
        return self._boxes.price

    def guess(self) -> Floats | None:
        """Give heads near the best, by one linear programme. None if flows are not fixed, or no heads will do."""
        with suppress(UnsettledError):
            return self._boxes.guess(self._box) if self.applies else None
        return None

    def least(self, rules: BuilderRules | None, work: int = WORK) -> Optimum:
        """Find the cheapest design that keeps these rules, or with none at all, the cheapest mixture of sizes."""
        boxes = self._boxes
        if self._has_classes:
            work //= _HASTE_WITH_CLASSES
        last_work = boxes.work + work
        work_in_box = work // _BOXES_IN_WORK if self._has_classes else work
        best = Solved(math.inf)
        hint = None
        settled = math.inf  # the least bound of the boxes that are done with
        numbers = count()  # so that boxes of the same bound are never compared
        waiting = [(-math.inf, next(numbers), self._box)]
        with suppress(BudgetSpent, UnsettledError):
            for _ in range(_MOST_BOXES):
                solved = boxes.solve(waiting[0][2], rules, best.cost, work_in_box)
                bound = max(heapq.heappop(waiting)[0], solved.bound)
                for part in solved.parts:
                    heapq.heappush(waiting, (bound, next(numbers), part))
                if solved.parts:
                    hint = solved.heads
                else:
                    settled = min(settled, bound)
                    best = best if solved.heads is None else solved
                if not waiting or waiting[0][0] >= best.cost or boxes.work >= last_work:
                    break
        least = min([settled, *(bound for bound, _, _ in waiting)])
        return Optimum(hint if best.heads is None else best.heads, best.pipework, best.cost, least, boxes.is_whole)
