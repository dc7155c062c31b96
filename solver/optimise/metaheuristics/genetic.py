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
from .variation import around, at_random, crossed, mutation_chance, random_steps, restart_around

_STEADY_SHARE = 0.1  # of the population, which a steady-state generation replaces
_TOURNAMENT = 3  # members, of which the best becomes a parent; more would favour the fittest more
_STALLED = 25  # whole populations of children, after which it starts afresh around the best design


@dataclass(frozen=True)
class Genetic:
    """The parts of a genetic algorithm. Each is an option of the same name; see docs/reference.md."""

    selection: str
    replacement: str
    crossover: str
    population: int = 100
    generations: int | None = None
    first_population: str = "window"
    crossover_rate: float = 0.8
    mutation: float | None = None
    elite: int | None = None
    """A tenth of the population, unless the user sets it."""
    offspring_cap: int | None = None
    archive: int = 0


_PRESETS = {
    "ga-roulette": Genetic("roulette", "generational", "one-point", offspring_cap=10, archive=10),
    "ga-elitist": Genetic("tournament", "elitist", "multi-point"),
    "ga-window": Genetic("tournament", "elitist", "uniform"),
}


def parts_of(method: str, options: Options) -> Genetic:
    """Give a method's parts, with the user's options in place of its defaults. Refuses options that conflict."""
    names = {field.name for field in fields(Genetic)}
    stated = {name: value for name, value in options.stated.items() if name in names}
    parts = replace(_PRESETS[method], **stated)
    if parts.elite is not None and (parts.elite >= parts.population or parts.replacement != "elitist"):
        message = "The option elite needs the replacement elitist, and must be below the population ({count})."
        raise InputError(tr(message, count=parts.population))
    if options.first_population is not None and options.start == "random":
        raise InputError(tr("The option first_population has no effect when the start is random. Leave it out."))
    return parts


def genetic(evaluator: Evaluator, start: Sizes | None, method: str, options: Options, rng: Generator) -> None:
    """Search until the budget or the generations are spent, or until nothing new is left to find."""
    parts = parts_of(method, options)
    largest = evaluator.decisions.largest
    population = _first_population(start, parts, largest, rng)
    fitness = Fitness(evaluator, population[0], options.penalty)
    no_members = population[:0]
    archive = no_members
    child_count = parts.population - _survivors(parts)
    stall = Stall(evaluator.budget, patience=_STALLED * parts.population // child_count)
    generation = 0
    while generation != parts.generations:  # which may be None, for no limit
        evaluator.budget.check()
        generation += 1
        # Only the better half breeds, so a child that is too costly to be in it is never solved.
        pool, values = fitness.fittest(np.vstack([archive, population]), _pool_size(parts))
        archive = pool[: parts.archive]
        leader = evaluator.score(pool[0])
        fitness.adapt(leader.feasible)
        population = _next_population(pool, values, parts, largest, rng)
        if stall.is_stalled(leader):
            if stall.is_exhausted():
                return
            population = restart_around(evaluator.leader.sizes, parts.population, largest, rng)
            archive = no_members


def _first_population(start: Sizes | None, parts: Genetic, largest: Sizes, rng: Generator) -> Ints:
    if start is None:
        return at_random(parts.population, largest, rng)
    if parts.first_population == "copies":
        return np.tile(start, (parts.population, 1))
    return around(start, parts.population, largest, rng)


def _survivors(parts: Genetic) -> int:
    """Count the best members that go on to the next generation as they are."""
    if parts.replacement == "steady-state":
        return parts.population - max(2, round(parts.population * _STEADY_SHARE))
    if parts.replacement == "elitist":
        return parts.elite or max(1, parts.population // 10)
    return 0


def _pool_size(parts: Genetic) -> int:
    """Count the members that must be ranked: those that breed, survive or are archived."""
    return max(parts.population // 2, _survivors(parts), parts.archive)


def _next_population(pool: Ints, values: Floats, parts: Genetic, largest: Sizes, rng: Generator) -> Ints:
    """Breed from a pool that is in order of fitness, and add the survivors."""
    survivors = _survivors(parts)
    child_count = parts.population - survivors
    chosen = rng.permutation(parents(values, 2 * child_count, parts, rng))
    mothers = pool[chosen[:child_count]]
    fathers = pool[chosen[child_count:]]
    children = crossed(mothers, fathers, parts.crossover, parts.crossover_rate, rng)
    steps = random_steps(children.shape, mutation_chance(parts.mutation, len(largest)), rng)
    children = np.clip(children + steps, 0, largest)
    return np.vstack([pool[:survivors], children])


def parents(values: Floats, count: int, parts: Genetic, rng: Generator) -> Ints:
    """Select so many parents, as places in a pool whose fitness `values` are in order."""
    weight = _roulette_weights(values) if parts.selection == "roulette" else _tournament_weights(len(values))
    expected = weight / weight.sum() * count
    if parts.offspring_cap is not None:
        # A child has two parents, so each counts as half its offspring. The cap must leave room for all.
        cap = max(2 * parts.offspring_cap, count / len(values))
        expected = _capped(expected, cap, count)
    # One spin of a wheel with evenly spaced pointers gives each its due to within one (Baker 1987).
    pointers = np.arange(count) + rng.random()
    places = np.searchsorted(np.cumsum(expected), pointers)
    return np.minimum(places, len(values) - 1)  # round-off can leave the last pointer beyond the wheel


def _roulette_weights(values: Floats) -> Floats:
    """Weigh each member by how near it is to the best, since the costs themselves differ too little to select by."""
    behind = values - values[0]
    # The best weighs five times as much as the median. The last two terms serve a pool whose members are all as fit.
    return 1 / (behind + np.median(behind) / 4 + 1e-12 * abs(values[0]) + 1e-300)


def _tournament_weights(count: int) -> Floats:
    """Compute each rank's chance to be the best of a few members that are drawn at random."""
    chance_of_none_better = np.linspace(1, 0, count + 1) ** _TOURNAMENT
    return -np.diff(chance_of_none_better)


def _capped(expected: Floats, cap: float, total: int) -> Floats:
    """Cut the expected counts to the cap, and share what is cut among the others, until none is above it."""
    while expected.max() > cap * (1 + 1e-9):
        is_full = expected >= cap
        left_over = total - cap * is_full.sum()
        sum_of_others = max(expected[~is_full].sum(), 1e-300)
        expected = np.where(is_full, cap, expected * left_over / sum_of_others)
    return expected
