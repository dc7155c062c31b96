"""The limits that the user has stated for the whole problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .pipes.builder_rules import BuilderRules

SLOW = 0.3
"""The velocity, in m/s, below which a pipe is reported unless the user names another."""


@dataclass(frozen=True)
class Limits:
    """Pressures in metres of water, at junctions; velocity in m/s and loss in m/m, in pipes. None is no limit."""

    min_pressure: float | None = None
    max_velocity: float | None = None
    node_min_pressure: Mapping[str, float] = field(default_factory=dict)
    node_max_pressure: Mapping[str, float] = field(default_factory=dict)
    max_pressure: float | None = None
    max_unit_loss: float | None = None
    exempt_no_demand: bool = False
    """Whether a node that draws no water needs no more than a pressure of 0."""
    min_diameter: float = 0.0
    """The least inner diameter of a pipe that is bought."""
    min_velocity: float = SLOW
    """Reported, and not enforced."""
    builder: BuilderRules = BuilderRules()  # noqa: RUF009 - frozen
    may_split: bool = False
    """Whether a new pipe may be laid in two sizes."""
    numbers: Mapping[str, float] = field(default_factory=dict)
    """Every criterion that is a number and has a value, by its name and in SI units. A new limit reads its own here."""

    @property
    def refill_hours(self) -> float | None:
        """The hours of a day in which the tanks are filled, if they are stated."""
        return self.numbers.get("refill_hours")
