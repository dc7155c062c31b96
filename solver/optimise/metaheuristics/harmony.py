"""Harmony search (Geem 2006): each pipe of a new design is drawn from a memory of good ones."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.decision import Sizes
from ...model.inputs.options import Options
from ..evaluator import Evaluator
from .fitness import Fitness, Stall
from .variation import around, at_random, random_steps

_MEMORY = 20
_PIPES_ADJUSTED = 2.0  # in a new design, on average
_ROUND = 100  # designs between two adaptations of the penalty
_STALLED = 40  # rounds, after which it starts afresh around the best design


def harmony(evaluator: Evaluator, start: Sizes | None, options: Options, rng: Generator) -> None:
    """Search until the budget is spent, or until nothing new is left to find."""
    budget, largest, size = evaluator.budget, evaluator.decisions.largest, options.memory or _MEMORY
    pipes = np.arange(len(largest))
    chance = min(_PIPES_ADJUSTED / len(largest), 0.5) if options.mutation is None else options.mutation
    memory = at_random(size, largest, rng) if start is None else around(start, size, largest, rng)
    fitness = Fitness(evaluator, memory[0], options.penalty, options.node_penalty)
    scores, stall = [evaluator.score(member) for member in memory], Stall(budget, _STALLED)
    while True:
        budget.check()
        values = np.array([fitness.of(score) for score in scores])
        steps = random_steps((_ROUND, len(pipes)), chance, rng)
        for step, drawn in zip(steps, rng.integers(size, size=steps.shape)):
            new, worst = np.clip(memory[drawn, pipes] + step, 0, largest), values.argmax()
            if not (memory == new).all(axis=1).any() and (score := fitness.below(new, values[worst])):
                memory[worst], scores[worst], values[worst] = new, score, fitness.of(score)
        leader = scores[values.argmin()]
        fitness.adapt(leader.feasible)
        if stall.is_stalled(leader):
            if stall.is_exhausted():
                return
            memory = around(evaluator.leader.sizes, size + 1, largest, rng)[1:]
            scores = [evaluator.score(member) for member in memory]
