"""The ways in which a design can fail."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Breach(Enum):
    """Names each requirement. The values are public, as `breach` in the JSON, and the report keeps this order."""

    UNSOLVED = "unsolved"
    CUT_OFF = "cut off"
    LOW_PRESSURE = "low pressure"
    HIGH_PRESSURE = "high pressure"
    HIGH_VELOCITY = "high velocity"
    HIGH_LOSS = "high head loss"
    EMPTY_TANK = "empty tank"
    WEAK_CLASS = "pressure class"
    WRONG_ITEM = "size or material"
    SPLIT_GROUP = "group"
    VALVE_FLOW = "valve flow"
    REFILL = "refill"
    PUMP_FLOW = "pump flow"
    HEAD_RANGE = "head range"
    LIFT_RANGE = "lift range"
    TANK_VOLUME = "tank volume"
    TANK_RESERVE = "tank reserve"
    TANK_RECOVERY = "tank recovery"
    WIDENING = "widening"
    SHORT_RUN = "short run"
    TOO_MANY_SIZES = "too many sizes"
    OVER_BUDGET = "budget"


TANK_BREACHES = (Breach.TANK_VOLUME, Breach.TANK_RESERVE, Breach.TANK_RECOVERY)


@dataclass(frozen=True)
class Violation:
    """A requirement missed by one node or link in one scenario, or in all. Values are in SI units."""

    breach: Breach
    load_case: str
    element: str = ""
    value: float = 0.0
    limit: float = 0.0

    @property
    def amount(self) -> float:
        return abs(self.value - self.limit)
