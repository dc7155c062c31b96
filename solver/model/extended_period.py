"""What a design must achieve through the model's own run over time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from .arrays import Floats
from .constraints.scenario_constraints import Constraints
from .scenario import Load


@dataclass(frozen=True, eq=False)
class PeriodLimits:
    """The limits for one way of running the model."""

    is_tight: bool
    """Whether it is solved tightly, or to the accuracy that its file asks for."""
    constraints: Constraints
    empty_seconds: Floats
    """By node, for how long each tank may stand empty."""
    is_first_year: bool = False


@dataclass(frozen=True, eq=False)
class TimeStep:
    """One step of a run, as a load that can be solved by itself."""

    load: Load
    duration: int
    """Seconds until the next step; 0 for the last."""
    inflow: Mapping[int, float]
    """By node, for the tanks."""


@dataclass(frozen=True, eq=False)
class ExtendedPeriod:
    """The run over which the limits must hold, and how it goes in the existing network."""

    seconds: int
    limits: tuple[PeriodLimits, ...]
    """For the tight run, and then for that at the file's own accuracy. With growth, the first year's is between them.

    A loose accuracy switches pumps at other times, and users will run the file as it is. So both runs must pass.
    """
    existing_steps: tuple[TimeStep, ...]
    """The run with the existing sizes; or if some pipes have none yet, with the largest sizes in their place."""
    highest: Floats
    """Each node's highest pressure in that run."""

    @property
    def hours_judged(self) -> int:
        """Of all its runs together, which is about the count of solves that a verdict spends on them."""
        return len(self.limits) * self.seconds // 3600
