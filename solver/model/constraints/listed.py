"""The list of all constraints and requirements."""

from __future__ import annotations

from collections.abc import Iterable

from .base import Constraint, Requirement
from .buildable import MaxSizes, MinRun, NoWidening
from .deliveries import TankInflow, ValveFlow
from .funds import WithinFunds
from .head_loss import MaxHeadLoss
from .heads import HeadInRange, LiftInRange, PumpFlow
from .pressure import MaxPressure, MinPressure
from .rules import AllowedItem, Converges, OneItemInGroup, PressureClass, Supplied, TankNotEmpty
from .tanks import TankRecovery, TankReserve, TankVolume
from .velocity import MaxVelocity
from .violation import Breach, Violation

CONSTRAINTS: tuple[type[Constraint], ...] = (
    MinPressure,
    MaxPressure,
    MaxVelocity,
    MaxHeadLoss,
    ValveFlow,
    TankInflow,
    PumpFlow,
)
"""A scenario's violations come in this order."""

_RULES: tuple[type[Requirement], ...] = (
    Converges,
    Supplied,
    TankNotEmpty,
    PressureClass,
    AllowedItem,
    OneItemInGroup,
    HeadInRange,
    LiftInRange,
    TankVolume,
    TankReserve,
    TankRecovery,
    NoWidening,
    MinRun,
    MaxSizes,
    WithinFunds,
)

REQUIREMENTS: dict[Breach, type[Requirement]] = {kind.breach: kind for kind in (*CONSTRAINTS, *_RULES)}


def tightest_of(places: Iterable[Violation]) -> tuple[Violation, ...]:
    """Keep, for each constraint, the place that has least to spare; of equals, the first."""
    is_minimum = {kind.breach: kind.is_minimum for kind in CONSTRAINTS}

    def spare(place: Violation) -> float:
        return place.value - place.limit if is_minimum[place.breach] else place.limit - place.value

    tightest: dict[Breach, Violation] = {}
    for place in places:
        tightest[place.breach] = min(tightest.get(place.breach, place), place, key=spare)
    return tuple(tightest.values())
