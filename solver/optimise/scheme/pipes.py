"""The designer of the pipes alone: OPUS, a search from its design, EPANET's verdict, and any splits."""

from __future__ import annotations

from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass

from ...model.decision import Sizes
from ...model.inputs.settings import Settings
from ...model.problem import Problem
from ...model.results.result import Result
from ..budget import Budget, BudgetSpent
from ..optimiser import Optimiser
from ..splitting.method import leaving_room_to_split, with_splits


@dataclass(frozen=True, eq=False)
class PipeDesigner:
    """Sizes the pipes, at the heads and with the valves that the problem's network has."""

    settings: Settings
    start: Sizes | None = None
    tries_existing: bool = True

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        settings = self.settings
        with closing(Optimiser(problem, settings, budget, self.start, self.tries_existing)) as optimiser:
            with suppress(BudgetSpent):
                optimiser.find_first_design()
                with leaving_room_to_split(problem, settings, budget) if is_final else nullcontext():
                    optimiser.search()
            result = optimiser.verify()
        return with_splits(result, settings, budget, optimiser.solution) if is_final else result
