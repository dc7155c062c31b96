"""Which of the designs that a search found are listed on a front: only those that a check would pass."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.operation.settling import settled_scenarios
from ..hydraulics.resilience import indexed_places, lowest_index
from ..hydraulics.simulator import solve_afresh
from ..model.arrays import Floats, Ints
from ..model.constraints.head_loss import MaxHeadLoss
from ..model.curve import USUAL_MARGIN, Curve
from ..model.decision import Sizes
from ..model.inputs.choices import FrontRequest
from ..model.network import LinkKind
from ..model.problem import Problem
from ..model.results.result import Result
from ..optimise.front.method import sees_all
from ..verification.scheme.tanks import with_tanks_judged
from ..verification.verdict import judge

DOZEN = 12

_LANDMARKS = 3  # the ends and the knee, which are judged however late it is
_NEAR_A_FAILURE = 3.0  # a design may be tried so many times nearer to one that failed than to one that passed


class Judged(NamedTuple):
    """A design with its verdict, and its index if it passes."""

    sizes: Sizes
    result: Result
    resilience: float


class Listed(NamedTuple):
    """The parts of a `Front`."""

    curve: Curve
    sizes: Ints
    dozen: dict[int, Result]


def is_plain(problem: Problem) -> bool:
    """Tell whether the search's own solves of a design show all that its verdict would.

    Pipes between reservoirs have one solution, wherever a solve starts. The search reaches it to a fraction of the
    verdict's tolerance, and allows itself no tolerance at all.
    """
    network = problem.network
    has_one_solution = (network.link_kind == LinkKind.PIPE).all() and not network.is_tank.any()
    has_more_to_judge = (
        problem.needs_settling
        or not sees_all(problem)
        or any(case.series for case in problem.cases)
        # In a short pipe, the tolerance on a gradient is less head than a search resolves.
        or any(constraints.find(MaxHeadLoss) for constraints in problem.constraints)
        or problem.class_pressure is not None
        or problem.limits.builder.are_asked
        or problem.scheme.has_choices
        or problem.scheme.economics is not None
    )
    return bool(has_one_solution and not has_more_to_judge)


def confirmed(
    cheapest: Judged, curve: Curve, sizes: Ints, request: FrontRequest, goes_on: Callable[[int], bool]
) -> Listed:
    """Judge what the search found, well spread, for as long as `goes_on` allows. It is told how many have passed.

    Unless the problem `is_plain`, only the designs that pass here are listed, besides the `cheapest`.
    """
    problem = cheapest.result.problem
    trusts_search = is_plain(problem)
    spread = Spread(curve)
    passed: dict[int, Judged] = {}
    for count, row in enumerate(spread):
        # A failure counts for nothing, until half of all have failed.
        may_go_on = count < _LANDMARKS or goes_on(max(len(passed), count // 2))
        if not may_go_on or (trusts_search and count == DOZEN):
            break
        is_cheapest = np.array_equal(sizes[row], cheapest.sizes)
        design = cheapest if is_cheapest else judged(problem, sizes[row], request.index)
        if design.result.feasible and (design.result.cost or 0.0) <= (request.max_cost or math.inf):
            passed[row] = design
        else:
            spread.note_failure()
            trusts_search = False
    if trusts_search and passed:
        return Listed(curve, sizes, {row + 1: passed[row].result for row in sorted(passed)})
    return _of_judged([cheapest, *passed.values()], request.index)


def judged(problem: Problem, sizes: Sizes, index: str) -> Judged:
    result = verdict_on(problem, sizes)
    return Judged(sizes, result, _index_of(result, index) if result.feasible else math.nan)


def verdict_on(problem: Problem, sizes: Sizes) -> Result:
    """Judge a design by all that a check does."""
    return with_tanks_judged(judge(problem, problem.decisions.pipework(sizes)))


def _index_of(result: Result, index: str) -> float:
    """Compute the index of a design that passes, from cold solves of its own file."""
    problem = result.problem
    network = designed_network(problem, result.pipework)
    scenarios = settled_scenarios(network, [problem.scenarios[place] for place in indexed_places(problem)])
    return lowest_index(problem, solve_afresh(network, scenarios), index) if scenarios else math.nan


class Spread:
    """The rows of a curve, in such an order that however few are taken, they cover it.

    The ends, the knee and the best for the usual margin come first, and then always the furthest from all before it.
    """

    def __init__(self, curve: Curve) -> None:
        self._points = np.column_stack([_scaled(curve.cost), _scaled(curve.resilience)])
        self._first = list(dict.fromkeys([0, len(curve) - 1, curve.knee - 1, curve.best_within(USUAL_MARGIN) - 1]))
        self._distance = np.full(len(curve), np.inf)
        self._from_last = np.full(len(curve), np.inf)

    def __iter__(self) -> Spread:
        return self

    def __next__(self) -> int:
        self._distance = np.minimum(self._distance, self._from_last)
        row = self._first.pop(0) if self._first else int(self._distance.argmax())
        if self._distance[row] < 0:
            raise StopIteration
        self._from_last = np.linalg.norm(self._points - self._points[row], axis=1)
        self._from_last[row] = -np.inf
        return row

    def note_failure(self) -> None:
        """Have the neighbours of the last row come sooner, since it leaves a gap."""
        self._from_last *= _NEAR_A_FAILURE


def _of_judged(designs: Sequence[Judged], index: str) -> Listed:
    """Make the front by the verdicts' own figures, whose costs include any plant and energy."""
    cost = np.array([design.result.cost for design in designs])
    resilience = np.array([design.resilience for design in designs])
    kept = _undominated(cost, resilience)
    curve = Curve(index, cost[kept], resilience[kept])
    dozen = {row + 1: designs[kept[row]].result for row in sorted(islice(Spread(curve), DOZEN))}
    return Listed(curve, np.array([designs[place].sizes for place in kept]), dozen)


def _undominated(cost: Floats, resilience: Floats) -> Ints:
    """List by rising cost the places of the designs that are more resilient than all that cost no more."""
    order = np.lexsort((-resilience, cost))
    best_before = np.fmax.accumulate(np.append(-np.inf, resilience[order]))[:-1]
    return order[resilience[order] > best_before]


def _scaled(values: Floats) -> Floats:
    return (values - values.min()) / (np.ptp(values) or 1.0)
