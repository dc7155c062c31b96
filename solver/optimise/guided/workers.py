"""`guided` on several cores: each worker searches with a seed of its own, and the cheapest design is kept."""

from __future__ import annotations

import json
import math
import time
from contextlib import ExitStack, closing

import numpy as np
from numpy.random import Generator

from ...model.decision import Sizes
from ...model.problem import Problem
from ...processes import Worker
from ..budget import Budget, evaluations_to_finish
from ..evaluator import Evaluator
from ..scale import is_small_works
from .method import Guided
from .share import Share, ShareResult

# The default budget in designs, as docs/guided.md gives it. More finds a little more, and the user waits for it.
_LEAST_DESIGNS = 200  # however large the problem
_WORK = 600_000  # designs times their size, which is decisions times scenarios
_OVERHEAD = 100  # added to that size, since even the smallest design takes some time

# For a few pipes in a large network, where each solve is of the whole, and there are few moves to try.
_DESIGNS_PER_DECISION = 6
_OVERHEAD_LINKS = 300  # Python's part in a scenario takes as long as so many links do

_PATIENCE = 0.5  # of the default budget: so long without a gain is a stall
_LEAST_PATIENCE = 100  # designs beyond all that exist, since the steps of the prices take evaluations too
_COUNTED_DECISIONS = 20  # so many with a choice make a million designs, which is more than any patience
_GRACE = 0.5  # seconds for a worker to hand in its best, once the run has ended
_POLL = 0.01  # seconds between two looks at the workers


def default_evaluations(problem: Problem) -> int:
    """Give the default budget of each worker. A larger problem gets fewer designs, but more time, as each is slower."""
    scenario_count = len(problem.scenarios)
    size = len(problem.decisions.count) * scenario_count
    designs = _LEAST_DESIGNS + _WORK // (size + _OVERHEAD)
    if is_small_works(problem):
        solved_size = (len(problem.network.link_ids) + _OVERHEAD_LINKS) * scenario_count
        designs = min(designs, _DESIGNS_PER_DECISION * len(problem.decisions.count) + _WORK // solved_size)
    return scenario_count * designs


def guided(evaluator: Evaluator, start: Sizes | None, rng: Generator, workers: int, stalls: bool) -> None:
    """Run the guided search in so many processes, this one included. One that `stalls` ends once it gains nothing."""
    budget = evaluator.budget
    start = rng.integers(evaluator.decisions.count) if start is None else start
    patience = _patience(evaluator.problem) if stalls else math.inf
    if workers == 1:
        Guided(evaluator, rng).run(start, patience)
        return
    shares = _other_shares(evaluator, start, rng, workers, patience)
    with ExitStack() as stack:
        others = [stack.enter_context(closing(Worker(share.run))) for share in shares]
        with budget.portion(1, of_evaluations=1 / workers):
            Guided(evaluator, rng).run(start, patience)
        _wait_for(others, budget)
        _collect(shares, others, evaluator)


def _patience(problem: Problem) -> float:
    """Give the evaluations without a gain after which a search has stalled. They are fewer where few designs exist."""
    designs = math.prod(np.sort(problem.decisions.count)[-_COUNTED_DECISIONS:].tolist())
    for_all_designs = len(problem.scenarios) * (_LEAST_PATIENCE + designs)
    return min(_PATIENCE * default_evaluations(problem), for_all_designs)


def _other_shares(evaluator: Evaluator, start: Sizes, rng: Generator, workers: int, patience: float) -> list[Share]:
    """Give each worker but this one an equal part of the evaluations that are left, and all of the time."""
    problem = evaluator.problem
    budget = evaluator.budget
    evaluations = None
    if budget.evaluations is not None:
        reserve = evaluations_to_finish(problem)
        evaluations = max(budget.evaluations - budget.used - reserve, 0) // workers
    deadline = None if budget.seconds is None else time.time() + budget.seconds - budget.elapsed
    seeds = rng.integers(2**32, size=workers - 1).tolist()
    return [Share(problem, start, seed, evaluations, deadline, patience) for seed in seeds]


def _wait_for(workers: list[Worker], budget: Budget) -> None:
    """Wait until the workers have ended or the run is over, and then tell them to stop."""
    while not budget.is_over and any(worker.is_running for worker in workers):
        time.sleep(_POLL)
    for worker in workers:
        worker.stop()


def _collect(shares: list[Share], workers: list[Worker], evaluator: Evaluator) -> None:
    """Count each worker's evaluations, and hand its best design to the evaluator."""
    budget = evaluator.budget
    deadline = time.monotonic() + _GRACE
    for share, worker in zip(shares, workers):
        handed_in = worker.result(deadline - time.monotonic())
        # The share of a worker that could not start, or died, is run here.
        result = share.run(lambda: budget.is_over) if handed_in is None else ShareResult(*json.loads(handed_in))
        budget.used += result.evaluations
        if result.sizes is not None:
            evaluator.adopt(np.array(result.sizes))
