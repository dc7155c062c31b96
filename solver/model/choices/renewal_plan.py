"""The works of a renewal, phase by phase."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..problem import Problem
from ..results.result import Result
from ..results.run import Run


@dataclass(frozen=True)
class PlannedWork:
    """What one decision buys: a pipe, or a group of them."""

    links: tuple[int, ...]
    """In the problem's network. A parallel pipe is its twin's link."""
    phase: int
    cost: float
    gain: float
    """The metres of shortfall that it removes in its phase, once the works that are ranked before it are built."""


@dataclass(frozen=True, eq=False)
class Phase:
    """One phase's money, and the network at its end."""

    number: int
    """From 1."""
    budget: float
    """Its own, without what is carried forward."""
    spent: float
    carried: float
    """What is left for the next phase."""
    year: float
    """From today, of the demands at which it is judged."""
    shortfall_before: float
    """At those demands, with only the works of the earlier phases."""
    result: Result = field(repr=False)
    """The verdict on all that is built up to its end, at its demands."""

    @property
    def shortfall_after(self) -> float:
        """In metres; NaN if EPANET did not solve every scenario."""
        return math.nan if self.result.shortfall_m is None else self.result.shortfall_m


@dataclass(frozen=True, eq=False)
class RenewalPlan:
    """No pipe is laid twice, and no phase spends more than it has."""

    problem: Problem = field(repr=False)
    """At today's demands."""
    phases: tuple[Phase, ...]
    works: tuple[PlannedWork, ...] = field(repr=False)
    """By phase, and within one in the order in which to build them."""
    run: Run
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether every limit is met after the last phase."""
        return self.phases[-1].result.feasible
