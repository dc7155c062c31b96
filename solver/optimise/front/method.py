"""The search for a front."""

from __future__ import annotations

from contextlib import closing, suppress

import numpy as np

from ...formulation.limits.guards import guarded
from ...hydraulics.resilience import indexed_places, lowest_index
from ...model.arrays import Ints
from ...model.curve import Curve
from ...model.decision import Sizes
from ...model.inputs.choices import FrontRequest
from ...model.inputs.progress import Watcher
from ...model.problem import Problem
from ..budget import Budget, BudgetSpent
from ..evaluator import Evaluator
from .archive import Archive, Design


def default_evaluations(problem: Problem) -> int:
    """Give the evaluations that the search may spend when the user sets no limit."""
    return max(2_000, 20 * len(problem.scenarios))


def search_front(
    problem: Problem, cheapest: Sizes, request: FrontRequest, budget: Budget, seed: int
) -> tuple[Curve, Ints]:
    """Spend the budget on designs that meet the limits. Returns their curve, and a row of sizes for each."""
    rng = np.random.default_rng(seed)
    archive = Archive()
    largest = problem.decisions.largest
    places = indexed_places(problem)

    def note(sizes: Sizes) -> None:
        score, states = evaluator.states(sizes)
        cost = problem.decisions.cost(sizes)
        if sizes is cheapest or (score.feasible and cost <= (request.max_cost or np.inf)):
            archive.add(Design(sizes, cost, lowest_index(problem, [states[place] for place in places], request.index)))
            budget.show(Curve(request.index, archive.cost, archive.resilience))

    with closing(Evaluator(guarded(problem), Budget(None, None, Watcher()), is_whole=False)) as evaluator:
        note(cheapest)
        with suppress(BudgetSpent):
            while archive.designs:
                budget.check(len(problem.scenarios))
                budget.used += len(problem.scenarios)
                sizes = archive.designs[rng.integers(len(archive.designs))].sizes
                steps = rng.choice([-1, 1, 1]) * (rng.random(len(sizes)) < rng.random() ** 2)
                note(evaluator.rulebook.kept(np.clip(sizes + steps, 0, largest)))
    return Curve(request.index, archive.cost, archive.resilience), np.array([kept.sizes for kept in archive.designs])
