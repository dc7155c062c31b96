"""The designer of the pipes alone: OPUS, a search from its design, EPANET's verdict, and any splits."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import dataclass, replace

from ...model.decision import Sizes
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ...model.results.result import Result
from ..budget import Budget, BudgetSpent
from ..optimiser import Optimiser
from ..splitting.method import leaving_room_to_split, with_splits
from .record import in_whole_costs
from .warm_start import sizes_near


@dataclass(frozen=True, eq=False)
class PipeDesigner:
    """Sizes the pipes, at the heads and with the valves that the problem's network has.

    The costs in its record include that plant, and its bound holds only for designs that have the same.
    """

    settings: Settings
    start: Sizes | None = None
    """For the problem as it was given. It is of no use on a network with other pipes or classes."""
    tries_existing: bool = True

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        # The paper's methods are as published, and start as their options say.
        warm = sizes_near(near, problem) if near is not None and self.settings.method == "guided" else None
        if not is_final:
            with budget.for_trial():
                return self._trial(problem, budget, warm)
        scheme = problem.scheme
        if not (scheme.heads or scheme.economics or scheme.breaks):
            return self._design(problem, budget, warm)
        with budget.unannounced():  # the search knows only what the pipes cost
            result = self._design(problem, budget, warm)
        if result.feasible and result.cost is not None:
            budget.improved(result.cost)
        return result

    def _design(self, problem: Problem, budget: Budget, warm: Sizes | None) -> Result:
        settings = self.settings
        start = self.start if problem is problem.as_given else None
        with closing(Optimiser(problem, settings, budget, start, self.tries_existing)) as optimiser:
            with suppress(BudgetSpent):
                optimiser.find_first_design(warm)
                with leaving_room_to_split(problem, settings, budget):
                    optimiser.search(warm)
            result = optimiser.verify()
        result = with_splits(result, settings, budget, optimiser.solution)
        return in_whole_costs(result, has_fixed_flows=optimiser.solution is not None)

    def _trial(self, problem: Problem, budget: Budget, warm: Sizes | None) -> Result:
        """Design in haste, on one core. Each trial has a seed of its own, so that a second may find something new."""
        options = replace(self.settings.options, workers=None)
        settings = Settings(self.settings.method, self.settings.seed + budget.used, options=options)
        tries_existing = self.tries_existing and warm is None
        with closing(Optimiser(problem, settings, budget, warm, tries_existing, is_trial=True)) as optimiser:
            optimiser.try_briefly(warm)
            result = optimiser.verify()
        return in_whole_costs(result, has_fixed_flows=optimiser.solution is not None)
