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
from ..budget import Budget
from ..evaluator import Evaluator
from .method import Guided
from .share import Share, ShareResult

_PATIENCE = 0.5  # of the default budget
_LEAST_PATIENCE = 100  # designs
_GRACE = 0.5  # seconds for a worker to hand in its best, once the run has ended


def default_evaluations(problem: Problem) -> int:
    """For each worker. A larger problem gets fewer designs, but more time, since each takes longer."""
    cases = len(problem.scenarios)
    return cases * (200 + 600_000 // (len(problem.decisions.count) * cases + 100))


def guided(evaluator: Evaluator, start: Sizes | None, rng: Generator, workers: int, stalls: bool) -> None:
    """A search that `stalls` ends once it has long gained nothing."""
    problem, budget = evaluator.problem, evaluator.budget
    start = rng.integers(evaluator.decisions.count) if start is None else start
    patience = _patience(problem) if stalls else math.inf
    if workers == 1:
        Guided(evaluator, rng).run(start, patience)
        return
    reserve = 2 * len(problem.scenarios)
    evaluations = None if budget.evaluations is None else max(budget.evaluations - budget.used - reserve, 0) // workers
    deadline = None if budget.seconds is None else time.time() + budget.seconds - budget.elapsed
    seeds = rng.integers(2**32, size=workers - 1).tolist()
    shares = [Share(problem, start, seed, evaluations, deadline, patience) for seed in seeds]
    with ExitStack() as stack:
        others = [stack.enter_context(closing(Worker(share.run))) for share in shares]
        with budget.portion(1, of_evaluations=1 / workers):
            Guided(evaluator, rng).run(start, patience)
        while not budget.is_over and any(other.is_running for other in others):
            time.sleep(0.01)
        for other in others:
            other.stop()
        last = time.monotonic() + _GRACE
        for share, other in zip(shares, others):
            outcome = _outcome(share, other.result(last - time.monotonic()), budget)
            budget.used += outcome.evaluations
            if outcome.sizes is not None:
                evaluator.adopt(np.array(outcome.sizes))


def _patience(problem: Problem) -> float:
    """Less where there are only a few designs."""
    designs = math.prod(np.sort(problem.decisions.count)[-20:].tolist())
    return min(_PATIENCE * default_evaluations(problem), len(problem.scenarios) * (_LEAST_PATIENCE + designs))


def _outcome(share: Share, result: str | None, budget: Budget) -> ShareResult:
    """The share of a worker that could not start, or died, is run here."""
    return share.run(lambda: budget.is_over) if result is None else ShareResult(*json.loads(result))
