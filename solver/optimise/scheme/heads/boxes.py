"""The cheapest heads and pipes within a range of heads, where no choice of either changes a flow.

A higher head may ask for a stronger class, which no table of options can show. So a range is solved with the classes
that hold at its lowest heads. If the design then breaks a class, the range is cut where that class gives out.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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
from ...exact.trees import TreeSolver
from .crowned import CrownedBranches, CrownedJunctions
from .ranges import Box, at_heads, with_one

_BESIDE_CUT = 1e-5  # metres to either side, so that round-off does not decide whether a class holds
_PRESENT = 1e-9  # of a pipe's length; a smaller share is round-off
_WORK_PER_PIPE = 1_000  # of the solver's kind, for making the problems at the corners of a box and reading them


@dataclass(frozen=True, eq=False)
class Solved:
    """What is known of a box. Costs are of the pipes, of any changes of size, and of each head above its lowest."""

    bound: float
    """Infinite where there is no design."""
    heads: Floats | None = None
    """Those of its cheapest design. None where it has none below the cost to beat."""
    cost: float = math.inf
    pipework: Pipework | None = None
    """None where sizes are mixed."""
    parts: tuple[Box, ...] = ()
    """Where the design breaks a class, the boxes that are to be solved in its place."""


class Boxes:
    """Solves the boxes of one problem."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._made: dict[bytes, Problem] = {}
        self.work = 0
        """What they have taken so far."""
        self.is_whole = True
        """Whether no box has left out a design that the verdict might pass, so that their bounds are true."""

    def at(self, heads: Floats) -> Problem:
        """Make the problem at these heads, once: boxes share their corners."""
        key = heads.tobytes()
        if key not in self._made:
            self._made[key] = at_heads(self._problem, heads)
        return self._made[key]

    @cached_property
    def price(self) -> Floats:
        """Of a metre of each head, with that of its pump and its energy. Flows being fixed, each metre costs alike."""
        box = Box.of(self._problem)
        price = np.array([head.price for head in self._problem.scheme.heads])
        if self._problem.scheme.economics is None:
            return price
        at_highest = _cost_of_pumps(self.at(box.high))
        for place in np.flatnonzero(box.span > 0).tolist():
            half = box.span[place] / 2
            lower = self.at(with_one(box.high, place, box.high[place] - half))
            price[place] += (at_highest - _cost_of_pumps(lower)) / half
        return price

    def solve(self, box: Box, rules: BuilderRules | None, to_beat: float, work: int) -> Solved:
        """Find the cheapest design that keeps these rules, or with none at all, the cheapest mixture of sizes."""
        branches, allowances = self._read(box)
        if allowances is None:
            return Solved(-math.inf)
        solver = TreeSolver(allowances, self._budget.check)
        solver.work_left = work
        solved = self._solved(box, branches, allowances, solver, rules, to_beat)
        self.work += work - solver.work_left + _WORK_PER_PIPE * len(branches.links)
        self.is_whole &= is_whole_problem(allowances, solver) and self._offers_every_class(box.low)
        return solved

    def guess(self, box: Box) -> Floats | None:
        """Give the heads of the cheapest mixture of sizes, whether or not its classes hold there."""
        branches, allowances = self._read(box)
        if allowances is None:
            return None
        relaxed = TreeSolver(allowances, self._budget.check).relaxed(allowances.is_option)
        return None if relaxed is None else box.low + box.span * _least_rises(allowances, branches, relaxed[0])

    def _read(self, box: Box) -> tuple[CrownedBranches, Allowances | None]:
        problem = self.at(box.high)
        if problem.class_pressure is not None:
            problem = replace(problem, class_pressure=self._class_pressure(box.low), class_guard=None)
        branches = CrownedBranches(problem, *box, self.price)
        return branches, read_allowances(CrownedJunctions(branches), self._budget)

    def _solved(
        self,
        box: Box,
        branches: CrownedBranches,
        allowances: Allowances,
        solver: TreeSolver,
        rules: BuilderRules | None,
        to_beat: float,
    ) -> Solved:
        relaxed = solver.relaxed(allowances.is_option)
        if relaxed is None:
            return Solved(math.inf)
        bound = float(relaxed[1].least(allowances.is_option).sum())
        if bound >= to_beat:
            return Solved(bound)
        # The mixture is quickly had. Where it breaks a class, so would most designs of one size.
        mixed = self._checked(Solved(bound, cost=bound), box, branches, allowances, relaxed[0])
        if rules is None or mixed.parts or mixed.heads is None:
            return mixed
        search = TiedSearch(solver, allowances.is_option, rules, to_beat)
        with suppress(BudgetSpent, UnsettledError):
            search.run()
        bound = max(bound, search.bound)
        if search.options is None:
            return Solved(bound)
        pipework = branches.problem.decisions.pipework(branches.sizes(search.options))
        share = solver.shares(search.options, search.rise)
        return self._checked(Solved(bound, None, search.cost, pipework), box, branches, allowances, share)

    def _checked(
        self, solved: Solved, box: Box, branches: CrownedBranches, allowances: Allowances, share: Floats
    ) -> Solved:
        """Give a design its heads, and cut the box if they break one of its classes."""
        heads = box.low + box.span * _least_rises(allowances, branches, share)
        if self._problem.class_pressure is None:
            return replace(solved, heads=heads)
        rating = _ratings(branches, share)
        at_low = self._class_pressure(box.low)
        at_heads = self._class_pressure(heads)
        weak = np.flatnonzero(at_heads > rating + _BESIDE_CUT / 10)
        if not len(weak):
            return replace(solved, heads=heads)
        spare = (rating - at_low)[weak]
        if (spare < 0).any():  # the strongest class was offered, for want of one that holds
            return Solved(math.inf)
        # The pipe that gives out half way through them all leaves as many to each part.
        middle = np.argsort(spare / (at_heads - at_low)[weak])[len(weak) // 2]
        return replace(solved, heads=heads, parts=self._parts(box, heads, int(weak[middle]), spare[middle]))

    def _parts(self, box: Box, heads: Floats, link: int, spare: float) -> tuple[Box, Box]:
        """Cut a box along the head that raises a link's pressure most, where that takes up what its class can spare."""
        raised = [self._class_pressure(with_one(box.low, place, level)) for place, level in enumerate(heads)]
        added = np.array(raised)[:, link] - self._class_pressure(box.low)[link]
        place = int(added.argmax())
        # Where it takes several heads to break the class, no one cut parts what holds from what does not.
        share = spare / added[place] if added[place] > spare else 0.5
        cut = box.low[place] + share * (heads[place] - box.low[place])
        below = Box(box.low, with_one(box.high, place, max(cut - _BESIDE_CUT, box.low[place])))
        above = Box(with_one(box.low, place, min(cut + _BESIDE_CUT, box.high[place])), box.high)
        return below, above

    def _class_pressure(self, heads: Floats) -> Floats:
        problem = self.at(heads)
        return np.zeros(len(problem.network.link_ids)) if problem.class_pressure is None else problem.class_pressure

    def _offers_every_class(self, heads: Floats) -> bool:
        """Tell whether each class that holds at rest is on offer. One may be ruled out by a pump's pressure."""
        problem = self._problem
        if problem.class_pressure is None or problem.catalogue is None:
            return True
        links = problem.decisions.pipes.links
        classes = problem.catalogue.classes
        holds_at_rest = classes >= static_pressures(Existing(self.at(heads)).likely)[links, None]
        return not (holds_at_rest & (classes < self._class_pressure(heads)[links, None])).any()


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
