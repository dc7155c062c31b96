"""Harmony search (Geem 2006): each decision of a new design is drawn from a memory of good ones."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.arrays import Ints
from ...model.decision import Sizes
from ...model.inputs.options import Options
from ..evaluator import Evaluator, Score
from .fitness import Fitness, Stall
from .variation import around, at_random, mutation_chance, random_steps, restart_around

_MEMORY = 20  # designs; more keep more variety, and take longer to improve
_ROUND = 100  # designs between two adaptations of the penalty
_STALLED = 40  # rounds, after which it starts afresh around the best design


def harmony(evaluator: Evaluator, start: Sizes | None, options: Options, rng: Generator) -> None:
    """Search until the budget is spent, or until nothing new is left to find."""
    largest = evaluator.decisions.largest
    size = options.memory or _MEMORY
    chance = mutation_chance(options.mutation, len(largest))
    designs = at_random(size, largest, rng) if start is None else around(start, size, largest, rng)
    fitness = Fitness(evaluator, designs[0], options.penalty, options.node_penalty)
    memory = _Memory(evaluator, designs)
    stall = Stall(evaluator.budget, _STALLED)
    while True:
        evaluator.budget.check()
        leader = memory.improvise(fitness, chance, rng)
        fitness.adapt(leader.feasible)
        if stall.is_stalled(leader):
            if stall.is_exhausted():
                return
            memory = _Memory(evaluator, restart_around(evaluator.leader.sizes, size, largest, rng))


class _Memory:
    """The designs that new ones are drawn from, with their scores."""

    def __init__(self, evaluator: Evaluator, designs: Ints) -> None:
        self._largest = evaluator.decisions.largest
        self._designs = designs
        self._scores = [evaluator.score(design) for design in designs]

    def improvise(self, fitness: Fitness, chance: float, rng: Generator) -> Score:
        """Try a round of new designs, each in place of the worst if it is better. Returns the score of the best."""
        designs = self._designs
        decisions = np.arange(len(self._largest))
        values = np.array([fitness.of(score) for score in self._scores])  # afresh, since the penalty has changed
        steps = random_steps((_ROUND, len(decisions)), chance, rng)
        donors = rng.integers(len(designs), size=steps.shape)
        for step, donor in zip(steps, donors):
            new = np.clip(designs[donor, decisions] + step, 0, self._largest)
            if (designs == new).all(axis=1).any():  # copies would crowd out the memory's variety
                continue
            worst = values.argmax()
            score = fitness.below(new, values[worst])
            if score is not None:
                designs[worst] = new
                self._scores[worst] = score
                values[worst] = fitness.of(score)
        return self._scores[values.argmin()]
