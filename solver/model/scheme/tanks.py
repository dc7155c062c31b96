"""The volume of tanks: what is asked, what each needs, and what a run shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Bools, Floats
from ..units import DAY, HOUR

_LEAST_VOLUME = 0.001  # m³: a tank that needs less has nothing to be sized for


@dataclass(frozen=True)
class TankRule:
    """What is asked of one tank."""

    hours: float = 24.0
    """Of inflow, in a day."""
    starts: tuple[int, ...] = (0,)
    """The seconds after midnight at which the inflow begins. Several shifts share the hours equally."""
    fire_reserve: float = 0.0
    is_fire_reserve_own: bool = False
    """Whether it was stated for this tank, which then holds it even with no consumers."""
    emergency_hours: float = 0.0
    is_kept: bool = False
    """Whether a design leaves its size as it is. It is judged all the same."""

    @property
    def is_always_filled(self) -> bool:
        return self.hours >= 24

    @property
    def shifts(self) -> list[tuple[int, int]]:
        """When each shift begins and ends, in seconds after midnight. It may end on the next day."""
        length = math.ceil(round(self.hours * HOUR.si / len(self.starts), 6))
        return [(start, start + length) for start in self.starts]

    def is_filling(self, clock: Floats) -> Bools:
        """Tell at each of these seconds after a midnight whether the inflow is on."""
        return np.any([(clock - begin) % DAY < end - begin for begin, end in self.shifts], axis=0)


@dataclass(frozen=True, eq=False)
class TankSizing:
    """What is asked of all the tanks."""

    rules: Mapping[str, TankRule]
    """For every tank, by id."""
    day_factor: float = 1.0
    """On every demand of the day that they are sized for."""


@dataclass(frozen=True, eq=False)
class MassCurve:
    """The volumes that have entered a tank and left it since the start of the model's run. It is linear between."""

    seconds: Floats
    """Over one cycle of the patterns, which is a whole number of days."""
    inflow: Floats
    outflow: Floats

    @property
    def surplus(self) -> Floats:
        return self.inflow - self.outflow

    @property
    def balancing(self) -> float:
        """The volume that evens out the two: the greatest surplus and the greatest deficit together."""
        return float(np.ptp(self.surplus))

    @property
    def first_drawdown(self) -> float:
        """What the tank lacks of being full at the start."""
        return float(self.surplus.max())

    @property
    def mean_outflow(self) -> float:
        return float(self.outflow[-1] / self.seconds[-1])

    @property
    def peak_outflow(self) -> float:
        return float((np.diff(self.outflow) / np.diff(self.seconds)).max())


@dataclass(frozen=True, eq=False)
class TankNeed:
    """The volume that one tank needs between its lowest and its highest level."""

    id: str
    rule: TankRule
    curve: MassCurve
    demand: float
    """The mean of its own zone."""
    is_demand_flat: bool
    """Whether that demand is the same at all hours."""
    feeds: tuple[str, ...]
    """The tanks that are filled out of its zone."""

    @property
    def fire(self) -> float:
        return self.rule.fire_reserve if self.demand > 0 or self.rule.is_fire_reserve_own else 0.0

    @property
    def emergency(self) -> float:
        return self.rule.emergency_hours * HOUR.si * self.demand

    @property
    def reserve(self) -> float:
        return self.fire + self.emergency

    @property
    def volume(self) -> float:
        return self.curve.balancing + self.reserve

    @property
    def is_to_size(self) -> bool:
        return not self.rule.is_kept and self.volume >= _LEAST_VOLUME

    @property
    def inflow(self) -> float:
        """The flow that brings a day's outflow in the hours of inflow."""
        return self.curve.mean_outflow * 24 / self.rule.hours


@dataclass(frozen=True, eq=False)
class JudgedTank:
    """A tank as the judged file has it, beside what it needs and what it does in the run."""

    need: TankNeed
    volume: float
    """Between its lowest and its highest level."""
    diameter: float | None
    """None where a curve gives its volume."""
    reserve_level: float
    """The level below which only the reserves are left."""
    levels: Floats = field(repr=False)
    """At each of the run's `seconds`."""
    least_stored: float
    """Above its lowest level. It is negative where it runs empty, by about what it then fails to give."""
    dips: bool
    """Whether it goes into its reserves, or runs empty."""
    daily_loss: float | None
    """How much less it holds from one day to the next; 0 if it recovers, and None if the run cannot tell."""

    @property
    def is_too_small(self) -> bool:
        return self.volume < self.need.volume * (1 - 1e-6)  # a file has only so many digits

    @property
    def fails(self) -> bool:
        return self.is_too_small or self.dips or bool(self.daily_loss)


@dataclass(frozen=True, eq=False)
class TankRun:
    """The run in EPANET that confirms the tanks' volumes."""

    tanks: tuple[JudgedTank, ...]
    seconds: Floats = field(repr=False)
    is_complete: bool
    """False if it ends early, at a step that does not converge."""
    inp: bytes = field(repr=False)
    """The file that was run."""
    gates: tuple[str, ...]
    """The links that it closes outside the hours of inflow."""
    warnings: tuple[str, ...]
