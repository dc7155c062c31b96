"""The one place where the search for a front solves a design, and offers it to the archive."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...hydraulics.resilience import indexed_places, resilience
from ...model.curve import Curve
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .archive import Archive, Design


class Rated(NamedTuple):
    """A design that EPANET has solved, whether or not it meets the limits."""

    design: Design
    is_feasible: bool
    states: list[State]
    weakest: int
    """The place of the scenario whose index is the lowest, and so the design's."""

    def merit(self, price: float) -> float:
        return self.design.merit(price) if self.is_feasible else -np.inf


class Rater:
    """Its methods raise `BudgetSpent` when the search must end."""

    def __init__(self, evaluator: Evaluator, index: str, archive: Archive, smallest: Sizes) -> None:
        self.index = index
        self.archive = archive
        self._evaluator = evaluator
        self._smallest = smallest
        self._seen: set[bytes] = set()
        problem = evaluator.problem
        self._needed = {place: problem.constraints[place].needed_pressure for place in indexed_places(problem)}

    @property
    def designs_tried(self) -> int:
        return len(self._seen)

    def permitted(self, sizes: Sizes) -> Sizes:
        """Bring a design within the sizes on offer and the builder's rules."""
        on_offer = np.minimum(np.maximum(sizes, self._smallest), self._evaluator.decisions.largest)
        return self._evaluator.rulebook.kept(on_offer)

    def rate_new(self, sizes: Sizes) -> Rated | None:
        """Make a design `permitted`, and rate it unless it was tried before."""
        self._evaluator.budget.check()
        sizes = self.permitted(sizes)
        return None if design_key(sizes) in self._seen else self.rate(sizes)

    def rate(self, sizes: Sizes) -> Rated | None:
        """Solve a design as it is. Returns None if EPANET cannot, or if it has no index."""
        evaluator = self._evaluator
        self._seen.add(design_key(sizes))
        score, states = evaluator.states(sizes)
        if score.violation >= UNSOLVABLE:
            return None
        indexes = {place: resilience(states[place], needed, self.index) for place, needed in self._needed.items()}
        known = [place for place, value in indexes.items() if np.isfinite(value)]
        if not known:
            return None
        weakest = min(known, key=indexes.__getitem__)
        design = Design(sizes, evaluator.decisions.cost(sizes), indexes[weakest])
        if score.feasible:
            self.archive.add(design)
            evaluator.budget.show(Curve(self.index, self.archive.cost, self.archive.resilience))
        return Rated(design, score.feasible, states, weakest)
