"""The genetic algorithm `ga-window`: elitist, with a first population drawn within one size of the start."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.choices import Sizes
from .evaluator import Evaluator, Score

_POPULATION = 200
_ELITE = 20
_CROSSOVER = 0.8
_MUTATION = 0.2
_PENALTY_STEP = 1.3
_IDLE_GENERATIONS = 20


def ga_window(evaluator: Evaluator, start: Sizes, random: np.random.Generator) -> None:
    """Search until the budget is spent, or until generations bring no design that has not been seen."""
    choices = evaluator.choices
    penalty = choices.cost(start) / len(start) / 10 or 1.0  # money for a metre of violation
    population = _mutated(np.tile(start, (_POPULATION, 1)), choices.largest, random)
    population[0] = start
    scores = [evaluator.score(member) for member in population]
    idle = 0
    while idle < _IDLE_GENERATIONS:
        evaluator.budget.check()
        fitness = np.array([score.cost + penalty * score.violation for score in scores])
        # Keep the population on the edge of the limits, where the cheap designs are.
        penalty *= 1 / _PENALTY_STEP if scores[fitness.argmin()].feasible else _PENALTY_STEP
        elite = _fittest_distinct(population, fitness)
        children = _offspring(population, fitness, _POPULATION - len(elite), choices.largest, random)
        used = evaluator.budget.used
        scores = [scores[member] for member in elite] + _scores(evaluator, children)
        population = np.vstack([population[elite], children])
        idle = idle + 1 if evaluator.budget.used == used else 0


def _fittest_distinct(population: Ints, fitness: Floats) -> list[int]:
    distinct: dict[bytes, int] = {}
    for member in np.argsort(fitness, kind="stable").tolist():
        distinct.setdefault(population[member].tobytes(), member)
    return list(distinct.values())[:_ELITE]


def _offspring(population: Ints, fitness: Floats, count: int, largest: Sizes, random: np.random.Generator) -> Ints:
    rivals = random.integers(len(population), size=(2, count, 4))
    winners = np.take_along_axis(rivals, fitness[rivals].argmin(axis=2)[..., None], axis=2)[..., 0]
    mothers, fathers = population[winners]
    crossed = (random.random((count, 1)) < _CROSSOVER) & (random.random(mothers.shape) < 0.5)
    children = np.where(crossed, fathers, mothers)
    is_copy = (children == mothers).all(axis=1) | (children == fathers).all(axis=1)
    mutates = is_copy | (random.random(count) < _MUTATION)
    children[mutates] = _mutated(children[mutates], largest, random)
    return children


def _mutated(members: Ints, largest: Sizes, random: np.random.Generator) -> Ints:
    """Move a few pipes of each member one size up or down."""
    moves = random.random(members.shape) < 2 / members.shape[1]
    return np.clip(members + moves * random.choice([-1, 1], size=members.shape), 0, largest)


def _scores(evaluator: Evaluator, members: Ints) -> list[Score]:
    return [evaluator.score(member) for member in members]
