"""The cheapest heads and pipes together, with a proof, where no choice of either changes a flow.

A higher head may ask for a stronger class, which no table of options can show. So a range of heads is solved with the
classes that hold at its lowest. If the design then breaks a class, the range is cut where that class gives out.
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
from ....hydraulics.operation.existing import Existing
from ....hydraulics.operation.static import static_pressures
from ....model.arrays import Floats
from ....model.pipes.builder_rules import BuilderRules
from ....model.pipes.pipework import Pipework
from ....model.problem import Problem
from ....verification.scheme.pumps import pump_duties
from ...budget import Budget, BudgetSpent
from ...exact.allowances import Allowances
from ...exact.method import is_whole_problem, read_allowances
from ...exact.relaxation import UnsettledError
from ...exact.ties import TiedSearch
from ...exact.trees import WORK, TreeSolver
from .crowned import CrownedBranches, CrownedJunctions
from .ranges import Box, at_heads, with_one

_MOST_BOXES = 60  # each takes a linear programme and a sweep or two
_BOXES_IN_WORK = 12  # where classes may cut the range, each box gets this part of the work
_BESIDE_CUT = 1e-5  # metres to either side, so that round-off does not decide whether a class holds
_PRESENT = 1e-9  # of a pipe's length; a smaller share is round-off


@dataclass(frozen=True, eq=False)
class Optimum:
    """What is known of the cheapest design. Costs are of the pipes, and of each head above its lowest."""

    heads: Floats | None
    """None where no design was found."""
    pipework: Pipework | None
    """None where sizes are mixed, or where the classes may not hold."""
    cost: float
    """With the price of any changes of size."""
    bound: float | None
    """None where nothing is proved, and infinite where there is no design."""


@dataclass(frozen=True, eq=False)
class _Solved:
    """The cheapest design in a box, with the classes that hold at its lowest heads."""

    box: Box
    heads: Floats
    pipework: Pipework | None
    rating: Floats
    """By link, the weakest class that the design has there."""
    cost: float
    bound: float


class Proof:
    """Solves one problem, with one size a pipe or with mixtures, and under any rules."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._box = Box.of(problem)
        self._at_highest = self._relaxed(self._box)
        # Of the search that is under way:
        self._work_left = 0
        self._is_whole = True

    @cached_property
    def applies(self) -> bool:
        """Whether the flows are fixed. Pressure breaks are not chosen here, and might make any design cheaper."""
        problem = self._at_highest
        if problem.scheme.breaks is not None:
            return False
        branches = CrownedBranches(problem, *self._box, np.zeros(len(self._box.low)))
        return branches.have_fixed_flows and STALLED not in guarded(problem).scenario_named

    @cached_property
    def price(self) -> Floats:
        """Of a metre of each head, with that of its pump and its energy. Flows being fixed, each metre costs alike."""
        box = self._box
        price = np.array([head.price for head in self._problem.scheme.heads])
        if self._problem.scheme.economics is None:
            return price
        at_highest = _cost_of_pumps(self._at_highest)
        for place in np.flatnonzero(box.span > 0).tolist():
            half = box.span[place] / 2
            lower = at_heads(self._problem, with_one(box.high, place, box.high[place] - half))
            price[place] += (at_highest - _cost_of_pumps(lower)) / half
        return price

    def least(self, rules: BuilderRules | None) -> Optimum:
        """Find the cheapest design that keeps these rules, or with none at all, the cheapest mixture of sizes."""
        self._work_left = WORK
        self._is_whole = True
        best: _Solved | None = None
        hint: _Solved | None = None
        settled = math.inf  # the least bound of the boxes that are done with
        numbers = count()
        waiting = [(-math.inf, next(numbers), self._box)]
        with suppress(BudgetSpent, UnsettledError):
            for _ in range(_MOST_BOXES):
                to_beat = math.inf if best is None else best.cost
                if not waiting or waiting[0][0] >= to_beat or self._work_left <= 0:
                    break
                solved = self._solved(waiting[0][2], rules, to_beat)
                bound = max(heapq.heappop(waiting)[0], solved if isinstance(solved, float) else solved.bound)
                halves = None if isinstance(solved, float) else self._halves(solved)
                if halves is None:
                    settled = min(settled, bound)
                    best = best if isinstance(solved, float) else solved
                    continue
                hint = solved if halves and not isinstance(solved, float) else hint
                for half in halves:
                    heapq.heappush(waiting, (bound, next(numbers), half))
        bound = min([settled, *(entry[0] for entry in waiting)])
        proved = bound if self._is_whole and bound > -math.inf else None
        if best is not None:
            return Optimum(best.heads, best.pipework, best.cost, proved)
        return Optimum(None if hint is None else hint.heads, None, math.inf, proved)

    def _relaxed(self, box: Box) -> Problem:
        """Make the problem at the highest heads of a box, with the classes that hold at rest at its lowest."""
        problem = at_heads(self._problem, box.high)
        if problem.class_pressure is None:
            return problem
        return replace(problem, class_pressure=self._static(box.low), class_guard=None)

    def _static(self, heads: Floats) -> Floats:
        return static_pressures(Existing(at_heads(self._problem, heads)).likely)

    def _solved(self, box: Box, rules: BuilderRules | None, to_beat: float) -> _Solved | float:
        """Solve a box. Where it has no design to offer, give only its bound."""
        problem = self._at_highest if box is self._box else self._relaxed(box)
        branches = CrownedBranches(problem, *box, self.price)
        allowances = read_allowances(CrownedJunctions(branches), self._budget)
        if allowances is None:
            return -math.inf
        solver = TreeSolver(allowances, self._budget.check)
        solver.work_left = work = WORK if problem.class_pressure is None else WORK // _BOXES_IN_WORK
        relaxed = solver.relaxed(allowances.is_option)
        bound = math.inf if relaxed is None else float(relaxed[1].least(allowances.is_option).sum())
        share = None if relaxed is None or bound >= to_beat else relaxed[0]
        cost = bound
        pipework = None
        if share is not None and rules is not None:
            search = TiedSearch(solver, allowances.is_option, rules, to_beat)
            with suppress(BudgetSpent, UnsettledError):
                search.run()
            bound = max(bound, search.bound)
            cost = search.cost
            share = None if search.options is None else solver.shares(search.options, search.rise)
            pipework = None if search.options is None else problem.decisions.pipework(branches.sizes(search.options))
        self._work_left -= work - solver.work_left
        self._is_whole &= is_whole_problem(allowances, solver)
        if share is None:
            return bound
        heads = box.low + box.span * _least_rises(allowances, branches, share)
        return _Solved(box, heads, pipework, _ratings(branches, share), cost, bound)

    def _halves(self, solved: _Solved) -> list[Box] | None:
        """Cut a box where a class of its design gives out. Gives None if they all hold, and no box if none can."""
        if self._problem.class_pressure is None:
            return None
        box = solved.box
        at_heads = self._static(solved.heads)
        weak = np.flatnonzero(at_heads > solved.rating + _BESIDE_CUT / 10)
        if not len(weak):
            return None
        at_low = self._static(box.low)
        spare = solved.rating - at_low
        if (spare[weak] < 0).any():  # the strongest class was offered, for want of one that holds
            return []
        # The pipe that gives out half way through them all leaves as many to each half.
        link = weak[np.argsort(spare[weak] / (at_heads - at_low)[weak])[len(weak) // 2]]
        places = range(len(box.low))
        added = np.array([self._static(with_one(box.low, place, solved.heads[place]))[link] for place in places])
        added -= at_low[link]
        place = int(added.argmax())
        # Where it takes several heads to break the class, no one cut parts what holds from what does not.
        share = spare[link] / added[place] if added[place] > spare[link] else 0.5
        cut = box.low[place] + share * (solved.heads[place] - box.low[place])
        below = Box(box.low, with_one(box.high, place, max(cut - _BESIDE_CUT, box.low[place])))
        above = Box(with_one(box.low, place, min(cut + _BESIDE_CUT, box.high[place])), box.high)
        return [below, above]


def _cost_of_pumps(problem: Problem) -> float:
    return sum(duty.capital_cost + duty.energy_cost for duty in pump_duties(problem, Existing(problem).completed))


def _ratings(branches: CrownedBranches, share: Floats) -> Floats:
    """Give each link the weakest class of which it has a share."""
    problem = branches.problem
    pipes = problem.decisions.pipes
    rating = np.full(len(problem.network.link_ids), np.inf)
    if problem.catalogue is not None:
        classes = problem.catalogue.classes_of(branches.of_pipes(branches.item))
        rating[pipes.links] = np.where(branches.of_pipes(share) > _PRESENT, classes, np.inf).min(axis=1)
    return rating


def _least_rises(allowances: Allowances, branches: CrownedBranches, share: Floats) -> Floats:
    """Lower each head of a design as far as its limits allow. One that costs nothing may have been left anywhere."""
    share = share.copy()
    pipes, options = np.nonzero(share * ~branches.is_head[:, None])
    heads = branches.heads
    rise = share[heads, 1:].sum(axis=1)
    for place in np.flatnonzero(branches.cost[heads, 0] == branches.cost[heads, 1]).tolist():
        most_fall = rise[place]
        for flow, allowance in zip(allowances.flow, allowances.head):
            gain = branches.loss(heads, np.zeros_like(heads), flow[heads])
            if gain[place] <= 0:
                continue
            loss = np.zeros(len(share))
            np.add.at(loss, pipes, branches.loss(pipes, options, flow[pipes]) * share[pipes, options])
            loss[heads] = gain * (1 - rise)
            most_fall = min(most_fall, (allowance - branches.tree.down_to(loss)).min() / gain[place])
        rise[place] -= max(most_fall, 0.0)
    return rise
