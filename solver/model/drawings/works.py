"""The pipes and nodes of a design, as a plan shows them. Values are in SI units, and shapes are shapely's."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..units import Units


class DesignStatus(Enum):
    """The verdict on the design that layers hold, and whether it is still valid."""

    PASSES = auto()
    AMBER = auto()
    """It passes, with something unchecked that could overturn that."""
    UNSEALED = auto()
    """No feature fails, but the verdict of the whole run is not stored."""
    FAILS = auto()
    OUT_OF_DATE = auto()


class Stroke(str, Enum):
    """The kinds of line on a plan."""

    NEW = "new"
    REPLACEMENT = "replacement"
    PARALLEL = "parallel"
    EXISTING = "existing"


class PlanMark(str, Enum):
    """The kinds of point on a plan. Later ones are drawn over earlier ones."""

    TAP = "tap"
    JUNCTION = "junction"
    SIZE_CHANGE = "size_change"
    EXISTING_HYDRANT = "existing_hydrant"
    HYDRANT = "hydrant"
    RESERVOIR = "reservoir"
    TANK = "tank"
    PUMP = "pump"
    VALVE = "valve"
    BREAK_VALVE = "break_valve"
    BREAK_TANK = "break_tank"


@dataclass(frozen=True, eq=False)
class Main:
    """A pipe, a piece of a split one, or the line of a pump or a valve."""

    id: str
    stroke: Stroke
    line: Any
    size: str = ""
    """The item's name, or else the diameter with its unit. A pump or a valve has none."""
    diameter: float = 0.0
    length: float = 0.0
    fails: bool = False

    @property
    def is_new(self) -> bool:
        return self.stroke is not Stroke.EXISTING


@dataclass(frozen=True, eq=False)
class PlanPoint:
    """A node, a pump, a valve, or the point at which a split pipe changes size."""

    id: str
    marks: tuple[PlanMark, ...]
    point: Any
    is_new: bool
    """Whether a new pipe ends at it."""
    elevation: float | None = None
    pressure: float | None = None
    fails: bool = False
    case: str = ""
    """The name of the load case in which it has that pressure."""
    setting: float | None = None
    """Of a pressure break that is a valve."""

    def is_drawn(self, is_whole: bool) -> bool:
        """Tell whether it has a symbol. On a plan of the new works, existing plain junctions have none."""
        return is_whole or self.is_new or self.marks != (PlanMark.JUNCTION,)


@dataclass(frozen=True)
class BillLine:
    """What is bought of one item."""

    size: str
    length: float
    cost: float | None


@dataclass(frozen=True, eq=False)
class Works:
    """A design that is to be drawn."""

    mains: tuple[Main, ...]
    places: tuple[PlanPoint, ...]
    bill: tuple[BillLine, ...]
    cost: float | None
    currency: str
    units: Units
    status: DesignStatus

    def usual_case(self, is_whole: bool) -> str:
        """Name the load case that most of the labelled pressures are of. A label names only another."""
        cases = Counter(place.case for place in self.places if place.case and (place.is_new or is_whole))
        return max(cases, key=cases.__getitem__, default="")
