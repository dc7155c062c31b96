"""The size kick: a random change to a few decisions, which the local search would never make."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools, Floats
from ...model.decision import Decisions, Sizes

# Larger kicks reach further, and the local search less often finds its way back to a cheap design.
_MOST_KICKED = 3  # decisions
_CHANCE_OF_ONE_DECISION = 0.5  # and of stopping at each further one
_CHANCE_OF_ONE_SIZE = 0.6  # and of stopping at each further one
_CHANCE_OF_ONE_SIZE_FROM_SMALLEST = 0.3  # less, so that such a pipe may grow enough to carry a new route

_CHANCE_TO_ENLARGE = 0.45  # a little under half, since only a smaller size saves by itself
_CHANCE_TO_BUY_NOTHING = 0.4  # where that is an option; the other kicks change the size that is bought
_LEAST_WEIGHT = 0.05  # of a decision at its smallest size, so that every decision can be chosen


def size_kick(decisions: Decisions, sizes: Sizes, rng: Generator) -> tuple[Sizes, Bools]:
    """Change one to three decisions. Returns the new sizes, and which decisions were changed."""
    weight = _weights(decisions, sizes)
    count = min(int(rng.geometric(_CHANCE_OF_ONE_DECISION)), _MOST_KICKED, int(np.count_nonzero(weight)))
    chosen = rng.choice(len(sizes), count, replace=False, p=weight / weight.sum())
    sizes = sizes.copy()
    for decision in chosen.tolist():
        sizes[decision] = _another_option(decisions, decision, int(sizes[decision]), rng)
    is_kicked = np.zeros(len(sizes), dtype=bool)
    is_kicked[chosen] = True
    return sizes, is_kicked


def _weights(decisions: Decisions, sizes: Sizes) -> Floats:
    """Weigh each decision's chance to be kicked.

    Where most pipes have the smallest size, most have no use for a larger one, and those are seldom chosen.
    """
    is_smallest = (sizes == 0) & ~decisions.has_free_option
    weight_of_smallest = min((1 - is_smallest.mean()) ** 2 + _LEAST_WEIGHT, 1)
    weight = np.where(is_smallest, weight_of_smallest, 1.0)
    return np.where(decisions.count > 1, weight, 0.0)


def _another_option(decisions: Decisions, decision: int, option: int, rng: Generator) -> int:
    largest = int(decisions.count[decision]) - 1
    distance = int(rng.geometric(_CHANCE_OF_ONE_SIZE if option else _CHANCE_OF_ONE_SIZE_FROM_SMALLEST))
    direction = 1 if rng.random() < _CHANCE_TO_ENLARGE else -1
    if decisions.has_free_option[decision]:
        if option == 0:
            return int(rng.integers(1, largest + 1))
        if rng.random() < _CHANCE_TO_BUY_NOTHING:
            return 0
    if not 0 <= option + direction <= largest:
        direction = -direction
    return min(max(option + direction * distance, 0), largest)
