"""The order in which to build a phase's works, and what each gains."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...hydraulics.shortfall import shortfall
from ...model.arrays import Floats, Ints
from ...model.decision import Sizes
from ...model.results.result import Result
from ...verification.verdict import judge
from ..budget import Budget
from ..evaluator import Evaluator
from ..shortfall.scoring import Shortfalls
from .schedule import new_works


class Ranked(NamedTuple):
    """A phase's works in the order of building."""

    shortfall_before: float
    decisions: list[int]
    gains: list[float]
    """They add up to what the phase gains."""


def ranked(result: Result, earlier: Sizes | None, after: Sizes, batch: int, budget: Budget) -> Ranked:
    """Take always the work next that promises most for its cost, and then solve the network with it.

    `result` is the verdict on the design `after` the phase. The works of a `batch` share what they gain together.
    """
    problem = result.problem
    left = _of_verdict(result)
    works = new_works(problem.decisions, earlier, after)
    if not len(works):
        return Ranked(left, [], [])
    with closing(Evaluator(problem, budget)) as evaluator, closing(Shortfalls(problem, budget)) as scores:
        before = scores.cheapest if earlier is None else earlier
        present = _shortfall(evaluator, before)
        ranking = Ranked(present, [], [])
        for taken, promised, sizes in _batches(scores, works, before, after, batch):
            ranking.decisions.extend(taken.tolist())
            measured = left if len(ranking.decisions) == len(works) else _shortfall(evaluator, sizes)
            weights = np.maximum(promised, 0.0) + 1e-12  # so that works which promise nothing share alike
            ranking.gains.extend(((present - measured) * weights / weights.sum()).tolist())
            present = measured
    return ranking


def _batches(
    scores: Shortfalls, works: Ints, before: Sizes, after: Sizes, batch: int
) -> Iterator[tuple[Ints, Floats, Sizes]]:
    """Yield the works to take next, the gains that are predicted for them, and the design that has them."""
    decisions = scores.decisions
    sizes = before
    while len(works):
        promised = np.nan_to_num(-scores.predict(sizes)[works, after[works]], neginf=0.0)
        cost = np.maximum(decisions.option_cost[works, after[works]], 1e-9)  # a catalogue may have a free item
        # The pipes that have no existing size come first, since the network is never solved without them.
        order = np.lexsort((-promised / cost, decisions.has_free_option[works]))
        taken = works[order[:batch]]
        sizes = sizes.copy()
        sizes[taken] = after[taken]
        yield taken, promised[order[:batch]], sizes
        works = works[order[batch:]]


def _shortfall(evaluator: Evaluator, sizes: Sizes) -> float:
    """Measure a design's shortfall as its verdict would; NaN if EPANET does not solve it."""
    problem = evaluator.problem
    pipework = problem.decisions.pipework(sizes)
    if problem.period is not None or problem.follows_run:  # only the verdict runs a design over time
        evaluator.budget.used += len(problem.scenarios)
        return _of_verdict(judge(problem, pipework))
    index = problem.network.link_index
    total = 0.0
    for scenario, constraints in zip(problem.scenarios, problem.constraints):
        if scenario.outage and not scenario.outage.can_befall(index, pipework.diameter):
            continue
        state = evaluator.solved(scenario, pipework.diameter, pipework.roughness)
        total += math.nan if state is None else shortfall(scenario, constraints, state)
    return total


def _of_verdict(result: Result) -> float:
    return math.nan if result.shortfall_m is None else result.shortfall_m
