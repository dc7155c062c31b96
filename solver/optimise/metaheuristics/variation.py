"""How the paper's searches make new designs from old ones. Designs are the rows of an array."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.arrays import Ints
from ...model.decision import Sizes

_SECTIONS = 6


def random_steps(shape: tuple[int, ...], chance: float, rng: Generator) -> Ints:
    """For each pipe, with this chance, a size up or down; now and then two."""
    steps, moves = np.zeros(shape, dtype=np.int64), rng.random(shape) < chance
    steps[moves] = rng.choice([-2, -1, 1, 2], size=moves.sum(), p=[0.05, 0.45, 0.45, 0.05])
    return steps


def around(start: Sizes, count: int, largest: Sizes, rng: Generator) -> Ints:
    """The start, and designs within one size of it: from those that differ in a pipe or two to those that do in most.

    Drawing every pipe of every member would leave nothing of the start in a large network.
    """
    chance = np.geomspace(min(2 / len(start), 1), 1, count)[:, None]
    steps = rng.integers(-1, 2, (count, len(start))) * (rng.random((count, len(start))) < chance)
    steps[0] = 0
    return np.clip(start + steps, 0, largest)


def at_random(count: int, largest: Sizes, rng: Generator) -> Ints:
    return rng.integers(0, largest + 1, (count, len(largest)))


def crossed(mothers: Ints, fathers: Ints, kind: str, rate: float, rng: Generator) -> Ints:
    count, pipes = mothers.shape
    if kind == "uniform":
        from_father = rng.random((count, pipes)) < 0.5
    else:
        cuts = rng.integers(1, max(pipes, 2), (count, 1 if kind == "one-point" else _SECTIONS - 1))
        from_father = (np.arange(pipes) >= cuts[..., None]).sum(axis=1) % 2 == 1
    return np.where(from_father & (rng.random((count, 1)) < rate), fathers, mothers)
