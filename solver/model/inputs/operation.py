"""How a network is operated: its patterns, curves, pumps' levels and times. Unlike all else, in the model's units."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

Points = tuple[tuple[float, float], ...]


class CurveKind(str, Enum):
    """What a curve is for, by the word that EPANET puts in the comment above it."""

    PUMP = "PUMP"
    VOLUME = "VOLUME"
    EFFICIENCY = "EFFICIENCY"
    HEAD_LOSS = "HEADLOSS"


@dataclass(frozen=True)
class Curve:
    kind: CurveKind
    points: Points


@dataclass(frozen=True)
class PumpLevels:
    """The levels of a tank, above its floor, that switch a pump."""

    tank: str
    start_below: float | None
    stop_above: float | None


@dataclass(frozen=True)
class Times:
    """In seconds. The defaults are EPANET's."""

    duration: int = 0
    hydraulic_step: int = 3600
    pattern_step: int = 3600
    pattern_start: int = 0


@dataclass(frozen=True)
class Operation:
    """All that the dock edits of a model's tables. Each mapping is by id."""

    patterns: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    default_pattern: str = ""
    """That of the junctions which name none."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    levels: Mapping[str, PumpLevels] = field(default_factory=dict)
    """Of the pumps that a tank switches."""
    times: Times = Times()


@dataclass(frozen=True)
class Tank:
    min_level: float
    max_level: float
    curve: str


@dataclass(frozen=True)
class Pump:
    speed: float
    pattern: str
    other_commands: int
    """How many controls and actions of rules it has, besides those of its levels."""


@dataclass(frozen=True)
class Equipment:
    """The tanks and pumps, and what uses each pattern and curve. Each mapping is by id."""

    tanks: Mapping[str, Tank]
    pumps: Mapping[str, Pump]
    pattern_users: Mapping[str, list[str]]
    """The elements that name each pattern."""
    curve_users: Mapping[str, list[str]]
    curve_kinds: Mapping[str, CurveKind]
    """Of the curves that are used."""


def clock(seconds: int) -> str:
    """Write a time as hours and minutes, with its seconds if it has any.

    >>> clock(90000), clock(330)
    ('25:00', '0:05:30')
    """
    minutes, rest = divmod(seconds, 60)
    text = f"{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def pump_exponent(points: Points) -> float | None:
    """Give C of the curve h = A - B q^C that EPANET fits to three falling points, the first of them at no flow.

    Gives None for any other points.
    """
    if len(points) != 3:
        return None
    (no_flow, shut_off), (flow, head), (most_flow, least_head) = points
    if not (0 == no_flow < flow < most_flow and shut_off > head > least_head):
        return None
    return math.log((shut_off - least_head) / (shut_off - head)) / math.log(most_flow / flow)
