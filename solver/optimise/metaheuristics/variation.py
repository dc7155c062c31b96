"""How the paper's searches make new designs from old ones. Designs are the rows of an array."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.arrays import Ints
from ...model.decision import Sizes

_SECTIONS = 6  # of a multi-point crossover, which come from each parent in turn
_DECISIONS_MUTATED = 2.0  # on average. The paper's 20 % would leave nothing of the start in a large network.
_MOST_MUTATION = 0.5  # the chance for each decision, so that the smallest problem too keeps some of a design
_STEPS = (-2, -1, 1, 2)
_STEP_CHANCES = (0.05, 0.45, 0.45, 0.05)  # mostly one option, since the next size changes a pipe's loss severalfold


def mutation_chance(stated: float | None, decision_count: int) -> float:
    """Give each decision's chance to mutate, unless the user has stated it."""
    return min(_DECISIONS_MUTATED / decision_count, _MOST_MUTATION) if stated is None else stated


def random_steps(shape: tuple[int, ...], chance: float, rng: Generator) -> Ints:
    """Draw for each decision, with this chance, a step of one option up or down; now and then of two."""
    mutates = rng.random(shape) < chance
    steps = np.zeros(shape, dtype=np.int64)
    steps[mutates] = rng.choice(_STEPS, size=mutates.sum(), p=_STEP_CHANCES)
    return steps


def around(start: Sizes, count: int, largest: Sizes, rng: Generator) -> Ints:
    """Make the start, and designs within one option of it: from those that differ in a decision or two, to most.

    Drawing every decision of every member would leave nothing of the start in a large network.
    """
    shape = (count, len(start))
    least_chance = min(_DECISIONS_MUTATED / len(start), 1)
    chance = np.geomspace(least_chance, 1, count)[:, None]
    drawn = rng.integers(-1, 2, shape)
    steps = np.where(rng.random(shape) < chance, drawn, 0)
    steps[0] = 0
    return np.clip(start + steps, 0, largest)


def restart_around(best: Sizes, count: int, largest: Sizes, rng: Generator) -> Ints:
    """Make designs around the best, but not the best itself, which would draw the search straight back."""
    return around(best, count + 1, largest, rng)[1:]


def at_random(count: int, largest: Sizes, rng: Generator) -> Ints:
    """Make designs in which every option is as likely as any other."""
    return rng.integers(0, largest + 1, (count, len(largest)))


def crossed(mothers: Ints, fathers: Ints, kind: str, rate: float, rng: Generator) -> Ints:
    """Make a child of each pair. With the chance `rate` it has parts of both, and else it is a copy of its mother."""
    child_count, decision_count = mothers.shape
    if kind == "uniform":
        from_father = rng.random(mothers.shape) < 0.5
    else:
        cut_count = 1 if kind == "one-point" else _SECTIONS - 1
        cuts = rng.integers(1, max(decision_count, 2), (child_count, cut_count))
        cuts_passed = (np.arange(decision_count) >= cuts[..., None]).sum(axis=1)
        from_father = cuts_passed % 2 == 1
    is_crossed = rng.random((child_count, 1)) < rate
    return np.where(from_father & is_crossed, fathers, mothers)
