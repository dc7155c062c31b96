"""One problem as a tree: its plans, and what they prove."""

from __future__ import annotations

import numpy as np

from ....epanet.inp.write import designed_network
from ....hydraulics.operation.static import may_exceed_static, static_heads
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.scheme.breaks import Break, BreakRules
from ...budget import Budget, BudgetSpent
from ...exact.branches import Branches
from .layout import Layout
from .loads import Loads, inlets_of, solved_loads
from .plans import Plan, best_plan
from .tree import TreeMaker

_SAME_LEVEL = 1e-3  # metres


class Study:
    """Solves the problem with its largest sizes, and plans from that. Raises `BudgetSpent` if the run is cancelled."""

    def __init__(self, problem: Problem, rules: BreakRules, budget: Budget) -> None:
        self._problem = problem
        self._rules = rules
        self._budget = budget
        self._branches = Branches(problem)
        decisions = problem.decisions
        self._largest = designed_network(problem, decisions.pipework(decisions.largest))
        self._solved = solved_loads(problem, self._largest, self._count_solve)

    def _count_solve(self) -> None:
        self._budget.used += 1
        if self._budget.is_over and self._budget.cancelled:
            raise BudgetSpent

    @property
    def has_fixed_flows(self) -> bool:
        """Whether the tree is the network, so that a plan's own pipes should pass."""
        return self._branches.have_fixed_flows

    @property
    def has_use_for_breaks(self) -> bool:
        """Whether some place is fixed, or some limit or class could bind. If not, the design is the ordinary one."""
        problem = self._problem
        if self._rules.fixed or self._rules.ground or problem.class_pressure is not None:
            return True
        pressure = static_heads(self._largest) - self._largest.elevation
        return any(
            (np.fmax(pressure, state.pressure) > stated.pressure_ceiling).any() for _, stated, state in self._solved
        )

    def plans(self, is_final: bool) -> list[Plan]:
        """Plan with every maximum pressure held at rest; and with the static alone, as friction may hold the others."""
        if not self._solved:
            return []
        network = self._largest
        layout = Layout.of(network, self._branches.may_carry, *inlets_of(network, self._solved))
        if not len(layout.link):
            return []
        loads = Loads.of(layout, self._solved)
        ways = (True, False) if (loads.service_ceiling < loads.static_ceiling).any() else (True,)
        makers = (TreeMaker(self._problem, self._rules, layout, loads, in_service) for in_service in ways)
        plans = (best_plan(maker, self._budget, is_final) for maker in makers)
        return [plan for plan in plans if plan is not None]

    def alternatives(self, plans: list[Plan]) -> dict[tuple[Break, ...], Plan | None]:
        """List the sets of breaks that are worth a trial, each with its plan. On loops, to have none may be one."""
        layouts: dict[tuple[Break, ...], Plan | None] = {}
        for plan in plans:
            layouts.setdefault(plan.breaks, plan)
        if not self.has_fixed_flows and not self._rules.fixed and self._holds_at_rest:
            layouts.setdefault((), None)
        return layouts

    @property
    def _holds_at_rest(self) -> bool:
        at_rest = (load for load in self._solved if load.scenario.load.is_static)
        return all((load.state.pressure <= load.constraints.pressure_ceiling).all() for load in at_rest)

    def lower_bound(self, plan: Plan, result: Result) -> float | None:
        """Give what any design costs at least, whatever its breaks, if the plan's tree rules out none that passes."""
        problem = self._problem
        tree = plan.tree
        loads = tree.loads
        is_whole = not (
            problem.limits.may_split
            or any(tree.places_along)  # only some of all the places along a pipe are tried
            or tree.layout.is_inlet.any()
            or may_exceed_static(problem.network, problem.scenarios)
            or (loads.service_ceiling < loads.static_ceiling).any()
            # A zone of several sources is taken to stand at the highest of them, which may be too cautious.
            or np.any(loads.rise)
            or self._has_higher_level_than_at_rest(plan)
            or problem.network.is_controlled.any()
            # A branch could share the tank of an earlier design, and the plan would pay for it again.
            or any(valve.is_tank for valve in problem.network.breaks.valves)
        )
        if not (is_whole and plan.is_cheapest) or result.cost is None or result.pipe_cost is None:
            return None
        # What else is paid, such as for a head, is the same whatever the breaks.
        planned = result.pipe_cost + plan.cost_of_breaks
        return result.cost - planned + plan.cost

    def _has_higher_level_than_at_rest(self, plan: Plan) -> bool:
        lower = plan.tree.layout.lower
        at_rest = (load.state.head[lower] for load in self._solved if load.scenario.load.is_static)
        return any((plan.tree.level > head + _SAME_LEVEL).any() for head in at_rest)
