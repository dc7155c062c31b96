"""Simulated annealing (Kirkpatrick et al. 1983), cooled over the length of the budget."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ...model.decision import Sizes
from ...model.errors import InputError
from ...model.inputs.options import Options
from ...text import tr
from ..evaluator import Evaluator
from .fitness import Fitness
from .variation import at_random

_PIPES_IN_A_STEP = 2.0  # beyond the first, at the first temperature
_ROUND = 50  # steps between two adaptations of the penalty
_MOST_IDLE = 20_000  # steps in a row that bring no new design
_ITERATIONS = 1000


def temperatures(options: Options, pipes: int = 1) -> tuple[float, float]:
    """In percent of a pipe's mean cost. A large network starts cooler, or the start would melt away."""
    first = options.start_temperature or max(min(20.0, 600 / pipes), options.stop_temperature or 0)
    last = options.stop_temperature or first / 10
    if last > first:
        raise InputError(tr("The option stop_temperature must not be above start_temperature."))
    return first, last


def temperature(cooling: str | None, first: float, last: float, progress: float) -> float:
    """Each schedule falls as its name says, and is scaled to reach the last temperature as the budget ends.

    Exponential is T₀·cᵏ, logarithmic T₀ / (1 + c·ln k) and linear T₀ - c·k.
    """
    if cooling == "linear":
        return first + (last - first) * progress
    if cooling == "logarithmic":
        return first / (1 + (first / last - 1) * math.log1p(progress * _ITERATIONS) / math.log1p(_ITERATIONS))
    return first * (last / first) ** progress


def annealing(evaluator: Evaluator, start: Sizes | None, options: Options, rng: Generator) -> None:
    budget, largest = evaluator.budget, evaluator.decisions.largest
    sizes = at_random(1, largest, rng)[0] if start is None else start
    first, last = temperatures(options, len(largest))
    fitness, score = Fitness(evaluator, sizes, options.penalty), evaluator.score(sizes)
    begun, idle = budget.fraction, 0
    while idle < min(_MOST_IDLE, 200 * len(largest)):
        budget.check()
        used, feasible = budget.used, 0
        now = temperature(options.cooling, first, last, (budget.fraction - begun) / max(1 - begun, 1e-9))
        reach = now / first if options.steps == "fast" else math.sqrt(now / first)
        counts = 1 + rng.poisson(_PIPES_IN_A_STEP * reach, _ROUND)
        # Metropolis's rule, with the dice thrown first: then a step that is too dear need not be solved.
        allowances = rng.exponential(now / 100 * fitness.pipe_cost, _ROUND)
        for count, allowance in zip(counts.tolist(), allowances.tolist()):
            trial, pipes = sizes.copy(), rng.integers(len(sizes), size=count)
            trial[pipes] += 2 * rng.integers(2, size=count) - 1
            np.clip(trial, 0, largest, out=trial)
            if accepted := fitness.below(trial, fitness.of(score) + allowance):
                sizes, score = trial, accepted
            feasible += score.feasible
        fitness.adapt(feasible > _ROUND / 4, strength=0.3)
        idle = idle + _ROUND if budget.used == used else 0
