"""The exact method from start to end."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...formulation.limits.guards import STALLED
from ...formulation.pipes.splitting import splittable
from ...hydraulics.operation.static import may_exceed_static, static_pressures
from ...model.arrays import Floats
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Sizes
from ...model.pipes.builder_rules import BuilderRules
from ...model.problem import Problem
from ...model.scenario import Scenario
from ..budget import Budget, BudgetSpent, evaluations_to_finish
from ..evaluator import Evaluator
from ..refills import scenario_of
from .allowances import Allowances, Junctions, allowances_of
from .branches import Branches
from .relaxation import UnsettledError
from .ties import TiedSearch
from .trees import TreeSolver

_MOST_CELLS = 10_000_000  # scenarios times pipes, of which it keeps two tables: a fire at each of 3,000 junctions

# Of each allowance. Beside pipes of still water, EPANET's own flows are out by some 1e-8 m³/s. Where thousands of pipes
# carry little more, that moves a head by more than the verdict's tolerance.
_MARGIN = 2e-4
_TRIAL_HASTE = 40  # times less work: about half a second, which proves a few hundred pipes
_SMALL_GAP = 0.003  # of the cost. The search seldom comes as near to the bound.


@dataclass(frozen=True, eq=False)
class Mixture:
    """The cheapest design in which a pipe may mix sizes, under none of the builder's rules."""

    share: Floats
    """Of each option in each pipe's length, with the rows of `decisions.pipes`."""
    direction: Floats
    """By row: 1 where the pipe is drawn away from the sources, and else -1."""


class Solution:
    """What the exact method finds, as far as the budget allows. The verdict has yet to pass its designs."""

    def __init__(self, allowances: Allowances, budget: Budget, is_trial: bool = False) -> None:
        """Raises `_NoDesign` where not even a mixture keeps the limits. A trial is given less work."""
        self._allowances = allowances
        self._budget = budget
        problem = allowances.branches.problem
        rules = problem.limits.builder
        solver = TreeSolver(allowances, budget.check)
        if is_trial:
            solver.work_left //= _TRIAL_HASTE
        self._mixture, bound = _cheapest_mixture(solver, allowances)
        has_room = problem.network.length >= 2 * rules.min_run
        may_split = (splittable(problem) & has_room & problem.limits.may_split)[allowances.branches.links]
        # Where every pipe may be split, one size a pipe is only what the run falls back on, and one sweep will do.
        is_fallback = may_split.all() and not (rules.are_asked or is_trial)
        if is_fallback:
            solver.work_left = 0
        self._ruled = _searched(solver, allowances, rules)
        free = self._ruled
        knows_cost_of_rules = rules.are_asked and not is_trial
        if knows_cost_of_rules:
            solver.allow_more()
            free = _searched(solver, allowances, BuilderRules())
        if not may_split.any():
            # The bound under the rules includes the price of changes, and so is none on what is bought.
            bound = max(bound, -np.inf if rules.change_cost else self._ruled.bound)
            if knows_cost_of_rules:
                bound = max(bound, free.bound)

        self.lower_bound = bound if np.isfinite(bound) and is_whole_problem(allowances, solver) else None
        """On what any design costs. If pipes may be split, it is the cost of the cheapest mixture."""
        self.cost_without_rules = free.cost if knows_cost_of_rules and free.has_seen_all else None
        self.is_proved_without_rules = self.lower_bound is not None and free.bound >= free.cost
        is_near = is_fallback or self._ruled.bound >= (1 - _SMALL_GAP) * self._ruled.cost
        self.is_final = self._ruled.has_seen_all and is_near
        """Whether the design is proved, or so near it that no search is likely to do better."""

    def designs(self) -> Iterator[Sizes]:
        """Yield the best design of one size a pipe; and then, should the verdict fail that, one with a margin."""
        branches = self._allowances.branches
        if self._ruled.options is None:
            return
        yield branches.sizes(self._ruled.options)
        cautious = self._allowances.less(_MARGIN)
        options = _searched(TreeSolver(cautious, self._budget.check), cautious, branches.problem.limits.builder).options
        if options is not None:
            yield branches.sizes(options)

    def mixtures(self) -> Iterator[Mixture]:
        """Yield the cheapest mixture, and then one with a margin."""
        yield self._mixture
        cautious = self._allowances.less(_MARGIN)
        with suppress(BudgetSpent, UnsettledError, _NoDesign):
            yield _cheapest_mixture(TreeSolver(cautious, self._budget.check), cautious)[0]


class _NoDesign(Exception):  # noqa: N818 - no error: the search goes on to find the closest design
    pass


def solve_exactly(problem: Problem, budget: Budget, is_trial: bool = False) -> Solution | None:
    """Go as far as the budget allows. Gives None where flows depend on sizes, and where no design can be had."""
    if not len(problem.decisions.count):
        return None
    branches = Branches(problem)
    if not branches.have_fixed_flows:
        return None
    budget.begin("guided")
    with suppress(BudgetSpent, UnsettledError, _NoDesign):
        allowances = read_allowances(Junctions(branches), budget)
        return None if allowances is None else Solution(allowances, budget, is_trial)
    return None


def read_allowances(junctions: Junctions, budget: Budget) -> Allowances | None:
    """Solve the largest sizes in every scenario, and at every step of the period."""
    branches = junctions.branches
    problem = branches.problem
    steps = list(_time_steps(problem))
    count = len(problem.scenarios) + len(steps)
    if count * len(branches.links) > _MOST_CELLS:
        return None
    scenarios = [*problem.scenarios, *(scenario for scenario, _ in steps)]
    steady = problem.constrained(chain(problem.constraints, (limits for _, limits in steps)), scenarios)
    budget.check(needed=count + evaluations_to_finish(problem))
    with closing(Evaluator(steady, budget, is_whole=False)) as evaluator:
        return allowances_of(junctions, zip(evaluator.each_state(problem.decisions.largest), steady.constraints))


def _time_steps(problem: Problem) -> Iterator[tuple[Scenario, Constraints]]:
    """Yield the steps of the existing network's run. Since no size changes a flow, every design has those same."""
    if problem.period is not None:
        tight = problem.period.limits[0]
        for step in problem.period.existing_steps:
            yield scenario_of(step), tight.constraints


def _cheapest_mixture(solver: TreeSolver, allowances: Allowances) -> tuple[Mixture, float]:
    """Solve the linear programme. Also gives the bound that its prices prove."""
    relaxed = solver.relaxed(allowances.is_option)
    if relaxed is None:
        raise _NoDesign
    share, prices = relaxed
    rows = solver.branches.tree.place[:-1]
    return Mixture(share[rows], solver.branches.direction[rows]), float(prices.least(allowances.is_option).sum())


def _searched(solver: TreeSolver, allowances: Allowances, rules: BuilderRules) -> TiedSearch:
    search = TiedSearch(solver, allowances.is_option, rules)
    with suppress(BudgetSpent, UnsettledError):
        search.run()
    return search


def is_whole_problem(allowances: Allowances, solver: TreeSolver) -> bool:
    """Tell whether the options and the search's guards rule out no design that the verdict might pass."""
    problem = allowances.branches.problem
    catalogue = problem.catalogue
    if catalogue is None or STALLED in problem.scenario_named:
        return False
    if problem.class_guard and solver.caps_pressure:  # it caps each at the weakest class, and a stronger may be bought
        return False
    if problem.class_pressure is not None and may_exceed_static(problem.network, problem.scenarios):
        # A class was ruled out by the pressure in service with the existing sizes, which other sizes may lower.
        links = allowances.branches.links
        holds_at_rest = catalogue.classes >= static_pressures(problem.network)[links, None]
        if (holds_at_rest & (catalogue.classes < problem.class_pressure[links, None])).any():
            return False
    # An item that a wider and cheaper one beats is not offered, but might serve to hold a pressure down.
    has_one_series = len({(item.material, item.pressure_class, item.roughness) for item in catalogue.items}) == 1
    return has_one_series or problem.limits.builder.are_asked or not solver.wants_loss
