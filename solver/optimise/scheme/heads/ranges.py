"""The heads to choose as arrays, in the order of `problem.scheme.heads`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....epanet.inp.scheme.heads import heads_in
from ....formulation.scheme.heads import with_heads
from ....model.arrays import Floats
from ....model.problem import Problem


class Box(NamedTuple):
    """A range for each head."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, problem: Problem) -> Box:
        """Give the ranges that the user has stated."""
        ranges = problem.scheme.heads
        return cls(np.array([head.lowest for head in ranges]), np.array([head.highest for head in ranges]))

    @property
    def span(self) -> Floats:
        return self.high - self.low

    def clipped(self, heads: Floats) -> Floats:
        return np.clip(heads, self.low, self.high)


def at_heads(problem: Problem, heads: Floats) -> Problem:
    """Make the same problem on a network that has these heads."""
    return with_heads(problem, {head.id: level for head, level in zip(problem.scheme.heads, heads.tolist())})


def heads_of(problem: Problem) -> Floats:
    """Read the heads that the problem's network has. They may be out of range."""
    return np.array([chosen.head for chosen in heads_in(problem.network, problem.scheme.heads)])


def with_one(heads: Floats, place: int, level: float) -> Floats:
    """Give one of the heads another level."""
    changed = heads.copy()
    changed[place] = level
    return changed
