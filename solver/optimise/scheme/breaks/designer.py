"""The designer of the pressure breaks. It plans them together with the pipes, and has the next designer size those."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....formulation.scheme.breaks import with_breaks
from ....model.constraints.violation import Breach
from ....model.inputs.settings import Settings
from ....model.problem import Problem
from ....model.results.result import Result
from ....model.results.run import Run
from ....model.scheme.breaks import Break
from ....verification.scheme.ground import ground_warnings
from ....verification.verdict import judge
from ...budget import Budget, BudgetSpent
from ..designer import Designer
from .plans import Plan
from .study import Study

_TOO_HIGH = (Breach.HIGH_PRESSURE, Breach.WEAK_CLASS)
_SHARE_FOR_TRIALS = 0.3  # of a stated budget


@dataclass(frozen=True, eq=False)
class BreakDesigner:
    """Places and sets the breaks that `problem.scheme.breaks` asks for."""

    inner: Designer
    settings: Settings

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        if problem.scheme.breaks is None:
            return self.inner(problem, budget, near, is_final)
        if is_final:
            budget.begin("breaks")
        try:
            study = Study(problem, problem.scheme.breaks, budget)
            is_of_use = study.has_use_for_breaks
            plans = study.plans(is_final) if is_of_use else []
        except BudgetSpent:  # the run is cancelled
            return _recorded(self.inner(problem, budget, near, is_final), None)
        if plans:
            return self._designed(problem, study, plans, budget, near, is_final)
        result = self.inner(problem, budget, near, is_final)
        return _recorded(result, None) if is_of_use else result

    def _designed(
        self, problem: Problem, study: Study, plans: list[Plan], budget: Budget, near: Result | None, is_final: bool
    ) -> Result:
        """Put in the best plan's breaks, and have the pipes sized."""
        layouts = study.alternatives(plans)
        breaks = next(iter(layouts)) if len(layouts) == 1 else self._best_of(list(layouts), problem, budget, near)
        plan = layouts[breaks]
        changed = with_breaks(problem, breaks)
        if plan is not None and plan.impasses:
            closest = self._closest(changed, plan, budget, near)
            if any(violation.breach in _TOO_HIGH for violation in closest.violations):
                return closest
        if plan is None or plan.is_eased or not study.has_fixed_flows:
            return _recorded(self.inner(changed, budget, near, is_final), None)
        result = self._from_plan(changed, plan, budget, is_final)
        return _recorded(result, study.lower_bound(plan, result))

    def _from_plan(self, changed: Problem, plan: Plan, budget: Budget, is_final: bool) -> Result:
        """Start from the plan's own pipes. They know nothing of groups, the builder's rules or splits."""
        planned = self._judged(changed, plan, budget)
        if planned.feasible and not is_final:
            return planned
        result = self.inner(changed, budget, planned, is_final)
        # The next designer sees only the nodes, and may let the grade line fall below a hill between them.
        if planned.feasible and _ground_faults(planned) < _ground_faults(result):
            return planned
        return result

    def _judged(self, changed: Problem, plan: Plan, budget: Budget) -> Result:
        result = judge(changed, changed.decisions.pipework(plan.sizes(changed)))
        budget.used += result.verdict.judged
        history = ((budget.used, result.cost),) if result.feasible and result.cost is not None else ()
        settings = self.settings
        run = Run(settings.method, settings.seed, budget.used, budget.elapsed, None, True, budget.cancelled, history)
        return replace(result, run=replace(run, settings=settings))

    def _best_of(
        self, layouts: list[tuple[Break, ...]], problem: Problem, budget: Budget, near: Result | None
    ) -> tuple[Break, ...]:
        """Try each in haste. If none passes, the first has done most to keep the limits."""
        costs = np.full(len(layouts), np.inf)
        for place, breaks in enumerate(layouts):
            with budget.portion(_SHARE_FOR_TRIALS / len(layouts)):
                trial = self.inner(with_breaks(problem, breaks), budget, near, is_final=False)
                costs[place] = trial.cost if trial.feasible else np.inf
        return layouts[int(costs.argmin())]

    def _closest(self, changed: Problem, plan: Plan, budget: Budget, near: Result | None) -> Result:
        """Size the pipes as if the maximum pressures held. A search that cannot pass would not care for the cost."""
        relaxed = changed.without_max_pressure()
        trial = self.inner(relaxed, budget, self._judged(changed, plan, budget), is_final=False)
        run = trial.run and replace(trial.run, history=(), lower_bound=None, is_cut_short=False, impasses=plan.impasses)
        return replace(judge(changed, trial.pipework), run=run)


def _ground_faults(result: Result) -> int:
    return len(ground_warnings(result.problem, result.verdict.scenarios))


def _recorded(result: Result, lower_bound: float | None) -> Result:
    """Put right what the next designer has proved, which holds only for these breaks."""
    run = result.run and replace(result.run, lower_bound=lower_bound, is_proved_without_rules=False)
    return replace(result, run=run)
