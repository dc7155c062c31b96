"""The search over heads, where sizes change the flows: a brief design of the rest at each, from the best so far.

From afar the least cost is a smooth bowl in the heads, so steps that halve find its floor. That floor is flat and
jagged, and what gains there is more tries, at heads that are drawn by chance.
"""

from __future__ import annotations

from functools import cached_property
from itertools import count

import numpy as np
from numpy.random import Generator

from ....formulation.scheme.economics import prices_of_head
from ....model.arrays import Floats
from ....model.decision import Sizes
from ....model.problem import Problem
from ....verification.verdict import judge
from ...budget import Budget, BudgetSpent, evaluations_to_finish
from ...conforming.rulebook import Rulebook
from ..designer import Designer
from ..warm_start import sizes_near
from .fitting import fitted, kept_for_fitting
from .ranges import Box, at_heads
from .trading import MOST_SCENARIOS, Terms, traded
from .tried import Point, Tried

# Of what is left of a stated budget, for one visit.
_FIRST_SHARE = 0.35  # more, since it has no design to start from
_SHARE = 0.1
_LOCAL_DESIGNS = 16  # that a visit may always try, which is enough for the local search

_FIRST_STEP = 1 / 4  # of each range
_LEAST_STEP = 1 / 256
_VISITS = 10  # and as many again for each head
_FLAT = 0.002  # of the cost. Two brief designs at the same heads differ by more.
_WORTH_FITTING = 1.02  # times the best cost. A design leaves little pressure to spare, so its heads fall little.
_WORTH_FITTING_SEVERAL = 1.15  # more, since one head may fall far while another rises
_SCAN = (1.0, 0.5, 0.75, 0.25, 0.0)  # of each range, while no design passes

_TEMPERATURE = 0.004  # of the cost: how much costlier a design may be, on average, and still be gone on from
_SPREADS = (1 / 100, 1 / 8)  # of each range, the least and the greatest of a step that is drawn by chance


class Walk:
    """Each of its steps raises `BudgetSpent` to end early. `tried` has the best."""

    def __init__(self, problem: Problem, inner: Designer, budget: Budget, tried: Tried, trades: bool) -> None:
        self._problem = problem
        self._inner = inner
        self._budget = budget
        self._tried = tried
        self._trades = trades
        self._box = Box.of(problem)
        self._visited: set[bytes] = set()

    def visit(self, heads: Floats, near: Point | None = None, fits: bool = True) -> Point:
        """Design briefly at these heads. If it `fits`, and that design may win, then move the heads to suit it."""
        budget = self._budget
        budget.check(needed=evaluations_to_finish(self._problem))
        self._visited.add(heads.round(3).tobytes())
        start = near or self._tried.best
        problem = at_heads(self._problem, heads)
        result = None
        share = _SHARE if start else _FIRST_SHARE
        least = _LOCAL_DESIGNS * len(problem.scenarios)
        with budget.keeping_back(kept_for_fitting(problem, budget)), budget.portion(share, spare=least):
            result = self._inner(problem, budget, start.result if start else None, is_final=False)
        if result is None:
            raise BudgetSpent
        point = self._tried.note(result)
        return self._suited(point) if fits and self._may_win(point.value) else point

    def _suited(self, point: Point) -> Point:
        """Fit a design's heads, and then trade its pipes against them. Gives the best that this leads to."""
        point = self._fit(point)
        other = self._traded(point)
        return point if other is None else min(point, self._fit(other), key=lambda found: found.rank)

    def _traded(self, point: Point) -> Point | None:
        problem = point.result.problem
        is_few = len(problem.scenarios) <= MOST_SCENARIOS and len(problem.decisions.count) > 0
        # The paper's methods are as published, and the sizes of a split pipe are no options.
        if not (self._trades and is_few and point.result.feasible) or problem.pieces:
            return None
        box = self._box
        terms = Terms(self._price, float((point.heads - box.low).min()), float((box.high - point.heads).min()))
        with self._budget.keeping_back(kept_for_fitting(problem, self._budget)):
            trade = traded(problem, sizes_near(point.result, problem), terms, self._budget)
        return None if trade is None else self._judged(box.clipped(point.heads + trade.rise), trade.sizes, problem)

    def find_any(self) -> None:
        """Look for heads at which some design passes. Too high a head can fail as well as too low."""
        best = self._tried.best
        if best is not None and not best.result.feasible:
            # The largest sizes mostly pass over the widest range of heads.
            problem = at_heads(self._problem, best.heads)
            self._fit(self._judged(best.heads, Rulebook(problem).kept(problem.decisions.largest), problem))
            self._visit_if_new((self._tried.best or best).heads)
        for share in _SCAN:
            if self._tried.has_passed:
                return
            self._visit_if_new(self._box.low + share * self._box.span)

    def narrow_down(self) -> None:
        """Step each head up and down, and all together. Where no step gains, halve them."""
        most = len(self._visited) + _VISITS * (1 + len(self._box.low))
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

    def roam(self, rng: Generator, visits: int | None) -> None:
        """Step by chance so many times, or until the budget is spent. As in annealing, a step may cost a little."""
        current = self._tried.best
        if current is None or not self._box.span.any():
            return
        for _ in count() if visits is None else range(visits):
            spread = np.exp(rng.uniform(*np.log(_SPREADS)))
            heads = self._box.clipped(current.heads + rng.normal(0, spread, len(current.heads)) * self._box.span)
            before = self._tried.best
            point = self.visit(heads, current)
            best = self._tried.best or current
            if best is not before:
                current = best
            elif point.result.feasible and point.value < best.value * (1 + rng.exponential(_TEMPERATURE)):
                current = point

    @cached_property
    def _price(self) -> float:
        return sum(prices_of_head(self._problem).values())

    def _may_win(self, value: float) -> bool:
        best = self._tried.best
        margin = _WORTH_FITTING if len(self._box.low) == 1 else _WORTH_FITTING_SEVERAL
        return best is None or not best.result.feasible or value <= margin * best.value

    def _judged(self, heads: Floats, sizes: Sizes, source: Problem) -> Point:
        """Judge a design of the `source` problem at other heads."""
        self._budget.check(needed=len(source.scenarios))
        self._budget.used += len(source.scenarios)
        pipework = source.decisions.pipework(sizes)
        return self._tried.note(judge(at_heads(source, heads), pipework, self._budget.report_if_due))

    def _fit(self, point: Point) -> Point:
        better = fitted(point, self._budget)
        return point if better is point else self._tried.note(better.result)

    def _around(self, step: float, most: int) -> list[Point]:
        """Step from the best in each direction; and back the other way, unless that has gained."""
        points: list[Point] = []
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
