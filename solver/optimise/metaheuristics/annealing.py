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

# Temperatures are in percent of a decision's mean cost.
_HOTTEST_START = 20.0
_START_HEAT = 600  # shared among the decisions: a large network starts cooler, or the start would melt away
_COOLING_RATIO = 10  # of the first temperature to the last
_ITERATIONS = 1000  # the k at which the logarithmic schedule ends, which sets how steeply it first falls

_FURTHER_DECISIONS = 2.0  # that a step changes beyond the first, on average, at the first temperature
_ROUND = 50  # steps between two adaptations of the penalty
_FEASIBLE_SHARE = 0.25  # of a round's steps: with more on designs that meet the limits, the penalty falls
_ADAPTATION = 0.3  # of the penalty's usual step, since one wandering design says less than a population's leader

# So many steps in a row with no new design mean that all within reach have been seen.
_IDLE_PER_DECISION = 200
_MOST_IDLE = 20_000


def temperatures(options: Options, decision_count: int = 1) -> tuple[float, float]:
    """Give the first and the last temperature. Refuses options by which it would rise."""
    usual_first = min(_HOTTEST_START, _START_HEAT / decision_count)
    first = options.start_temperature or max(usual_first, options.stop_temperature or 0)
    last = options.stop_temperature or first / _COOLING_RATIO
    if last > first:
        raise InputError(tr("The option stop_temperature must not be above start_temperature."))
    return first, last


def temperature(cooling: str | None, first: float, last: float, progress: float) -> float:
    """Compute the temperature at a `progress` from 0 to 1. Each schedule is scaled to reach the last at 1.

    Exponential is T₀·cᵏ, logarithmic T₀ / (1 + c·ln k) and linear T₀ - c·k.
    """
    if cooling == "linear":
        return first + (last - first) * progress
    if cooling == "logarithmic":
        fall = (first / last - 1) * math.log1p(progress * _ITERATIONS) / math.log1p(_ITERATIONS)
        return first / (1 + fall)
    return first * (last / first) ** progress


def annealing(evaluator: Evaluator, start: Sizes | None, options: Options, rng: Generator) -> None:
    """Search until the budget is spent, or until nothing new is left to find."""
    budget = evaluator.budget
    largest = evaluator.decisions.largest
    sizes = at_random(1, largest, rng)[0] if start is None else start
    first, last = temperatures(options, len(largest))
    fitness = Fitness(evaluator, sizes, options.penalty)
    score = evaluator.score(sizes)
    spent_before = budget.fraction
    idle_steps = 0
    while idle_steps < min(_MOST_IDLE, _IDLE_PER_DECISION * len(largest)):
        budget.check()
        used_before = budget.used
        progress = (budget.fraction - spent_before) / max(1 - spent_before, 1e-9)
        current = temperature(options.cooling, first, last, progress)
        reach = current / first if options.steps == "fast" else math.sqrt(current / first)
        counts = 1 + rng.poisson(_FURTHER_DECISIONS * reach, _ROUND)
        # Metropolis's rule, with the dice thrown first: then a step that is too costly need not be solved.
        allowances = rng.exponential(current / 100 * fitness.decision_cost, _ROUND)
        feasible_steps = 0
        for count, allowance in zip(counts.tolist(), allowances.tolist()):
            trial = _neighbour(sizes, count, largest, rng)
            accepted = fitness.below(trial, fitness.of(score) + allowance)
            if accepted is not None:
                sizes = trial
                score = accepted
            if score.feasible:
                feasible_steps += 1
        fitness.adapt(feasible_steps > _FEASIBLE_SHARE * _ROUND, strength=_ADAPTATION)
        idle_steps = idle_steps + _ROUND if budget.used == used_before else 0


def _neighbour(sizes: Sizes, count: int, largest: Sizes, rng: Generator) -> Sizes:
    """Move so many decisions, drawn at random, each by one option up or down."""
    neighbour = sizes.copy()
    changed = rng.integers(len(sizes), size=count)
    neighbour[changed] += 2 * rng.integers(2, size=count) - 1
    return np.clip(neighbour, 0, largest, out=neighbour)
