"""The paper's three genetic algorithms: one loop, whose parts vary."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.random import Generator

from ...model.arrays import Floats, Ints
from ...model.decision import Sizes
from ...model.errors import InputError
from ...model.inputs.options import Options
from ...text import tr
from ..evaluator import Evaluator
from .fitness import Fitness, Stall
from .variation import around, at_random, crossed, random_steps

_PIPES_MUTATED = 2.0  # in a child, on average
_STEADY_SHARE = 0.1
_STALLED = 25  # whole populations of children, after which it starts afresh around the best design


@dataclass(frozen=True)
class Genetic:
    selection: str
    replacement: str
    crossover: str
    population: int = 100
    generations: int | None = None
    first_population: str = "window"
    crossover_rate: float = 0.8
    mutation: float | None = None
    elite: int | None = None
    """A tenth of the population, unless it is given."""
    offspring_cap: int | None = None
    archive: int = 0


_PRESETS = {
    "ga-roulette": Genetic("roulette", "generational", "one-point", offspring_cap=10, archive=10),
    "ga-elitist": Genetic("tournament", "elitist", "multi-point"),
    "ga-window": Genetic("tournament", "elitist", "uniform"),
}


def parts_of(method: str, options: Options) -> Genetic:
    names = {each.name for each in fields(Genetic)}
    parts = replace(_PRESETS[method], **{name: value for name, value in options.stated.items() if name in names})
    if parts.elite is not None and (parts.elite >= parts.population or parts.replacement != "elitist"):
        message = "The option elite needs the replacement elitist, and must be below the population ({count})."
        raise InputError(tr(message, count=parts.population))
    if options.first_population is not None and options.start == "random":
        raise InputError(tr("The option first_population has no effect when the start is random. Leave it out."))
    return parts


def genetic(evaluator: Evaluator, start: Sizes | None, method: str, options: Options, rng: Generator) -> None:
    """Search until the budget or the generations are spent, or until nothing new is left to find."""
    parts, budget, largest = parts_of(method, options), evaluator.budget, evaluator.decisions.largest
    population = _first_population(start, parts, largest, rng)
    fitness = Fitness(evaluator, population[0], options.penalty)
    archive, generation = population[:0], 0
    stall = Stall(budget, _STALLED * parts.population // (parts.population - _survivors(parts)))
    while generation != parts.generations:
        budget.check()
        generation += 1
        # Only the better half breeds, so a child that is too dear to be in it is never solved.
        pool, values = fitness.fittest(np.vstack([archive, population]), _pool_size(parts))
        archive, leader = pool[: parts.archive], evaluator.score(pool[0])
        fitness.adapt(leader.feasible)
        population = _next_population(pool, values, parts, largest, rng)
        if stall.is_stalled(leader):
            if stall.is_exhausted():
                return
            population, archive = around(evaluator.leader.sizes, parts.population + 1, largest, rng)[1:], archive[:0]


def _first_population(start: Sizes | None, parts: Genetic, largest: Sizes, rng: Generator) -> Ints:
    if start is None:
        return at_random(parts.population, largest, rng)
    if parts.first_population == "copies":
        return np.tile(start, (parts.population, 1))
    return around(start, parts.population, largest, rng)


def _survivors(parts: Genetic) -> int:
    if parts.replacement == "steady-state":
        return parts.population - max(2, round(parts.population * _STEADY_SHARE))
    return (parts.elite or max(1, parts.population // 10)) if parts.replacement == "elitist" else 0


def _pool_size(parts: Genetic) -> int:
    return max(parts.population // 2, _survivors(parts), parts.archive)


def _next_population(pool: Ints, values: Floats, parts: Genetic, largest: Sizes, rng: Generator) -> Ints:
    count = parts.population - _survivors(parts)
    mothers, fathers = pool[rng.permutation(parents(values, 2 * count, parts, rng))].reshape(2, count, -1)
    children = crossed(mothers, fathers, parts.crossover, parts.crossover_rate, rng)
    chance = min(_PIPES_MUTATED / len(largest), 0.5) if parts.mutation is None else parts.mutation
    children = np.clip(children + random_steps(children.shape, chance, rng), 0, largest)
    return np.vstack([pool[: _survivors(parts)], children])


def parents(values: Floats, count: int, parts: Genetic, rng: Generator) -> Ints:
    """Places in a pool that is in order of fitness. A child has two parents, so each counts as half its offspring."""
    if parts.selection == "roulette":
        share = 1 / (values - values[0] + np.median(values - values[0]) / 4 + 1e-12 * abs(values[0]) + 1e-300)
    else:
        share = -np.diff(np.linspace(1, 0, len(values) + 1) ** 3)  # the chance to be the best of three
    expected = share / share.sum() * count
    if parts.offspring_cap is not None:
        cap = max(2 * parts.offspring_cap, count / len(values))
        while expected.max() > cap * (1 + 1e-9):
            full = expected >= cap
            expected = np.where(full, cap, expected * (count - cap * full.sum()) / max(expected[~full].sum(), 1e-300))
    # One spin of a wheel with evenly spaced pointers gives each its due to within one (Baker 1987).
    return np.minimum(np.searchsorted(np.cumsum(expected), np.arange(count) + rng.random()), len(values) - 1)
