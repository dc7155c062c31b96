"""What one phase's design is worth in that phase and in all that follow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.decision import Sizes
from ..shortfall.scoring import Shortfalls
from .schedule import Phases, Schedule, is_bought, overlaid


class Onward:
    """Scores a design as the sum over the phases from its own on, each with the works that a schedule adds by then.

    A pipe is laid only once, so this is what makes a phase lay it as wide as the later ones need it.
    """

    def __init__(self, phases: Phases, schedule: Schedule, phase: int) -> None:
        own = phases.shortfalls[phase]
        self.decisions = own.decisions
        self.budget = own.budget
        self.rulebook = own.rulebook
        self._shortfalls = phases.shortfalls[phase:]
        is_own = is_bought(self.decisions, schedule[phase])
        self._added = [np.where(is_own, 0, sizes) for sizes in schedule[phase:]]

    def score(self, sizes: Sizes) -> float:
        return sum(shortfalls.score(design) for shortfalls, design, _ in self._designs(sizes))

    def predict(self, sizes: Sizes) -> Floats:
        rows = np.arange(len(sizes))
        total = np.zeros(self.decisions.option_cost.shape)
        for shortfalls, design, added in self._designs(sizes):
            change = shortfalls.predict(design).copy()
            change[:, 0] = change[rows, added]  # to buy nothing now leaves a pipe to its later phase
            total += change
        return total

    def _designs(self, sizes: Sizes) -> Iterator[tuple[Shortfalls, Sizes, Ints]]:
        for shortfalls, added in zip(self._shortfalls, self._added):
            yield shortfalls, overlaid(self.decisions, sizes, added), added
