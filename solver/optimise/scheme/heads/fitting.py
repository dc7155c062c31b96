"""The cheapest heads for pipes that are given. With one source, that is its head less the pressure to spare.

It asks nothing but verdicts, so it serves for pumps, tanks, fires and runs over time alike. The margins of all limits
are taken as linear in the heads, a small programme moves the heads, and the next verdict corrects the slopes.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....model.arrays import Floats
from ....model.constraints.listed import CONSTRAINTS
from ....model.problem import Problem
from ....model.results.result import Result
from ....verification.verdict import judge
from ...budget import Budget, BudgetSpent
from ...exact.closing import cheapest_rises
from ...exact.relaxation import UnsettledError
from .ranges import Box, at_heads, with_one
from .tried import Point, in_metres

_ROUNDS = 7  # the most verdicts that it takes, besides one for the slopes of each head
_USUAL_ROUNDS = 3
_PROBE = 0.25  # metres by which a head is moved to find its slopes
_NO_SLOPE = 1e-3  # metres a metre. Less is round-off, or a limit that some valve holds.
_SETTLED = 1e-5  # metres of head, and of margin: far less than the verdict lets pass
_FREE_METRE = 1e-5  # of the price of the costliest, so that a head which costs nothing is lowered too


def fitted(start: Point, budget: Budget) -> Point:
    """Give the design the cheapest heads at which it passes, or else those at which it comes closest."""
    fitting = _Fitting(start, budget)
    with suppress(BudgetSpent, UnsettledError):
        fitting.run()
    return fitting.best


def kept_for_fitting(problem: Problem, budget: Budget) -> int:
    """Count the evaluations to keep back from a design for fitting its heads: none, if that would leave it too few."""
    needed = len(problem.scenarios) * (len(problem.scheme.heads) + _USUAL_ROUNDS)
    return needed if budget.allows(2 * needed) else 0


def with_notes_of(source: Result, fitted: Result, budget: Budget) -> Result:
    """Carry over what the designers have added to the verdict's own warnings."""
    budget.used += len(source.problem.scenarios)
    of_verdict = set(judge(source.problem, source.pipework, budget.report_if_due).verdict.warnings)
    return fitted.with_warnings(warning for warning in source.verdict.warnings if warning not in of_verdict)


class _Fitting:
    def __init__(self, start: Point, budget: Budget) -> None:
        self._start = start
        self._budget = budget
        self._box = Box.of(start.result.problem)
        self.best = start

    def run(self) -> None:
        current = self._start
        box = self._box
        slopes = self._slopes()
        for _ in range(_ROUNDS):
            figures = _figures(current)
            heads = _cheapest_heads(current.heads, figures, slopes, box)
            move = heads - current.heads
            if np.abs(move).max() < _SETTLED:
                return
            point = self._judged(heads)
            found = _figures(point)
            margins = found[1:][_is_sloped(slopes[1:])]
            is_held = not (margins < -_SETTLED).any()
            is_doubtful = len(point.result.caveats) > len(self._start.result.caveats)
            if point.rank < self.best.rank and (is_held or not point.result.feasible) and not is_doubtful:
                self.best = point
            if is_held and (is_doubtful or not point.result.feasible):
                # No margin shows what is amiss, as where a tank runs empty or a hill runs dry. So go half the way.
                box = _up_to(box, current.heads + move / 2, move)
                continue
            # Broyden's correction, which for one head is the secant.
            surprise = _finite(found, figures) - slopes @ move
            slopes = slopes + np.outer(np.where(np.isfinite(found + figures), surprise, 0.0), move / (move @ move))
            current = point

    def _slopes(self) -> Floats:
        """Find how the cost and each margin answer to a metre of each head. Rows are those of `_figures`."""
        start = self._start
        box = self._box
        figures = _figures(start)
        slopes = np.zeros((len(figures), len(box.low)))
        for place in np.flatnonzero(box.span > _SETTLED).tolist():
            step = min(_PROBE, box.span[place] / 2)
            if start.heads[place] + step > box.high[place]:
                step = -step
            probe = self._judged(with_one(start.heads, place, start.heads[place] + step))
            slopes[:, place] = _finite(_figures(probe), figures) / step
        return slopes

    def _judged(self, heads: Floats) -> Point:
        result = self._start.result
        count = len(result.problem.scenarios)
        self._budget.check(needed=count)
        self._budget.used += count
        judged = judge(at_heads(result.problem, heads), result.pipework, self._budget.report_if_due)
        return Point(replace(judged, run=result.run))


def _figures(point: Point) -> Floats:
    """List the cost, and then the least margin of each limit in any scenario, in metres. With none it is infinite."""
    result = point.result
    cases = result.verdict.scenarios
    with np.errstate(invalid="ignore"):  # where a pressure is unknown
        above = np.fmin.reduce([np.where(case.is_idle, np.inf, case.pressure - case.pressure_floor) for case in cases])
        below = np.fmin.reduce(
            [np.where(case.is_idle, np.inf, case.pressure_ceiling - case.pressure) for case in cases]
        )
    of_classes = np.empty(0)
    catalogue = result.problem.catalogue
    if catalogue is not None and result.verdict.class_pressure is not None:
        of_classes = catalogue.classes_of(result.pipework.item) - result.verdict.class_pressure
    tightest = [place for case in cases for place in case.tightest if np.isfinite(place.limit)]
    of_kinds = []
    for kind in CONSTRAINTS:
        sign = 1 if kind.is_minimum else -1
        places = [place for place in tightest if place.breach is kind.breach]
        of_kinds.append(min((in_metres(sign * (at.value - at.limit), at) for at in places), default=np.inf))
    figures = np.concatenate([[point.value], above, below, of_classes, of_kinds])
    return np.where(np.isnan(figures), np.inf, figures)


def _finite(after: Floats, before: Floats) -> Floats:
    """Subtract, and give 0 where either is not known."""
    return np.subtract(after, before, out=np.zeros(len(after)), where=np.isfinite(after + before))


def _is_sloped(slopes: Floats) -> np.ndarray:
    return np.abs(slopes).max(axis=1) > _NO_SLOPE


def _cheapest_heads(heads: Floats, figures: Floats, slopes: Floats, box: Box) -> Floats:
    """Find the cheapest heads at which no margin would be negative, or else those at which the worst is least."""
    rows = 1 + np.flatnonzero(_is_sloped(slopes[1:]) & np.isfinite(figures[1:]))
    lack = slopes[rows] @ (heads - box.low) - figures[rows]
    price = slopes[0] + _FREE_METRE * max(np.abs(slopes[0]).max(), 1.0)
    rise = cheapest_rises(lack, slopes[rows] * box.span, price * box.span)[0]
    return box.low + rise * box.span


def _up_to(box: Box, heads: Floats, move: Floats) -> Box:
    """End the box at these heads, on the side to which each was moved."""
    return Box(np.where(move < 0, heads, box.low), np.where(move > 0, heads, box.high))
