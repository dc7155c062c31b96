"""The search over heads, where sizes change the flows: a brief design of the rest at each, from the best so far.

From afar the least cost is a smooth bowl in the heads, so steps that halve find its floor. That floor is flat and
jagged, and what gains there is more tries, at heads that are drawn by chance.
"""

from __future__ import annotations

from contextlib import nullcontext

import numpy as np
from numpy.random import Generator

from ....model.arrays import Floats
from ....model.problem import Problem
from ...budget import Budget, BudgetSpent, evaluations_to_finish
from ..designer import Designer
from .fitting import fitted
from .proof import Proof
from .ranges import Box, at_heads
from .tried import Point, Tried

_FIRST_STEP = 1 / 4  # of each range
_LEAST_STEP = 1 / 256
_VISITS = 10  # and as many again for each head
_WORK_WHEN_NEAR = 500_000  # visits times the square of the links. In a large tree, one break more or less is little.
_WORK_FOR_A_GUESS = 3_000_000  # of the exact method's: a few seconds
_FLAT = 0.002  # of the cost. Two brief designs at the same heads differ by more.
_WORTH_FITTING = 1.03  # times the best cost. A design leaves little pressure to spare, so its heads fall little.
_SCAN = (1.0, 0.5, 0.75, 0.25, 0.0)  # of each range, while no design passes
_TEMPERATURE = 0.004  # of the cost: how much costlier a design may be, on average, and still be gone on from
_LOCAL_CHANCE = 0.8  # that a step by chance gets only the local search, which follows the floor at little cost
_LOCAL_DESIGNS = 16
_SPREADS = (1 / 100, 1 / 6)  # of each range, the least and the greatest of a step that is drawn by chance


class Walk:
    """Each of its steps raises `BudgetSpent` to end early. `tried` has the best."""

    def __init__(self, problem: Problem, inner: Designer, budget: Budget, tried: Tried) -> None:
        self._problem = problem
        self._inner = inner
        self._budget = budget
        self._tried = tried
        self._box = Box.of(problem)
        self._visited: set[bytes] = set()

    def visit(self, heads: Floats, near: Point | None = None, is_local: bool = False) -> Point:
        """Design briefly at these heads, and then fit the heads to that design if it may be the best."""
        self._budget.check(needed=evaluations_to_finish(self._problem))
        self._visited.add(heads.round(3).tobytes())
        best = self._tried.best
        start = near or best
        problem = at_heads(self._problem, heads)
        result = None
        with self._budget.at_most(_LOCAL_DESIGNS * len(problem.scenarios)) if is_local else nullcontext():
            result = self._inner(problem, self._budget, start and start.result, is_final=False)
        if result is None:
            raise BudgetSpent
        point = self._tried.note(result)
        if best is not None and best.result.feasible and point.value > _WORTH_FITTING * best.value:
            return point
        better = fitted(point, self._budget)
        return point if better is point else self._tried.note(better.result)

    def find_any(self) -> None:
        """Try heads all along their ranges until a design passes. Too high a head can fail as well as too low."""
        for share in _SCAN:
            if self._tried.has_passed:
                return
            self._visit_if_new(self._box.low + share * self._box.span)

    def follow_proof(self) -> bool:
        """Go to the heads that are best for the pressure breaks of the best design. Tells whether there are such."""
        best = self._tried.best
        if best is None or not best.result.feasible:
            return False
        proof = Proof(best.result.problem, self._budget)
        heads = proof.least(None, _WORK_FOR_A_GUESS).heads if proof.applies else None
        if heads is not None:
            self._visit_if_new(heads)
        return heads is not None

    def narrow_down(self, is_near: bool) -> None:
        """Step each head up and down, and all together. Where no step gains, halve them.

        If the best `is_near` the floor already, a large network gets few steps or none.
        """
        visits = _VISITS * (1 + len(self._box.low))
        if is_near:
            visits = min(visits, _WORK_WHEN_NEAR // (len(self._problem.network.link_ids) ** 2))
        most = len(self._visited) + visits
        step = _FIRST_STEP
        while step >= _LEAST_STEP and len(self._visited) < most and self._tried.best is not None:
            before = self._tried.best
            around = self._around(step, most)
            after = self._tried.best
            if after.rank < before.rank and np.any(np.abs(after.heads - before.heads) > step * self._box.span / 2):
                continue  # it has moved, and may have further to go
            if around and all(point.result.feasible and point.value <= (1 + _FLAT) * after.value for point in around):
                return
            step /= 2

    def roam(self, rng: Generator) -> None:
        """Go on by chance until the budget is spent. As in annealing, a step may lead to a somewhat costlier design."""
        current = self._tried.best
        while current is not None:
            spread = np.exp(rng.uniform(*np.log(_SPREADS)))
            heads = self._box.clipped(current.heads + rng.normal(0, spread, len(current.heads)) * self._box.span)
            point = self.visit(heads, current, is_local=rng.random() < _LOCAL_CHANCE)
            best = self._tried.best or current
            bar = best.value * (1 + rng.exponential(_TEMPERATURE))
            if point is best or (point.result.feasible and point.value < bar):
                current = point

    def _around(self, step: float, most: int) -> list[Point]:
        """Step from the best in each direction; and back the other way, unless that has gained."""
        points = []
        for direction in self._directions():
            for sign in (-1, 1):
                best = self._tried.best
                if best is None or len(self._visited) >= most:
                    return points
                point = self._visit_if_new(self._box.clipped(best.heads + sign * step * direction))
                points += [point] if point else []
                if self._tried.best is not best:
                    break
        return points

    def _directions(self) -> list[Floats]:
        span = self._box.span
        each = list(np.diag(span)[span > 0])
        # Sources that share a zone keep their shares only if they rise by the same metres.
        return [np.where(span > 0, span[span > 0].mean(), 0.0), *each] if len(each) > 1 else each

    def _visit_if_new(self, heads: Floats) -> Point | None:
        return None if heads.round(3).tobytes() in self._visited else self.visit(heads)
