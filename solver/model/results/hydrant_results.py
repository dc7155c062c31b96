"""The results of the fires of a design or a check, hydrant by hydrant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Extreme(NamedTuple):
    """The lowest or the highest of a figure, in SI units, and the id of the node or the pipe that has it."""

    value: float
    element: str


@dataclass(frozen=True)
class FireFigures:
    """One solved fire, in a few figures. Each is None where EPANET gives none."""

    residual_pressures: Mapping[str, float | None]
    """By the id of each hydrant that is open."""
    lowest_pressure: Extreme | None
    lowest_in_area: Extreme | None
    highest_velocity: Extreme | None


@dataclass(frozen=True)
class HydrantResult:
    """One hydrant in one fire. Its names are public. A figure is None where it is not known."""

    id: str
    case: str
    """The name of the fire's load case."""
    required_lps: float
    static_pressure_m: float | None
    """At the hydrant, with the same demands, tanks and pumps, and no fire."""
    residual_pressure_m: float | None
    """At the hydrant, as it gives the required flow."""
    lowest_pressure_m: float | None
    lowest_node: str | None
    """Of all the junctions that serve someone."""
    lowest_in_area_m: float | None
    lowest_in_area_node: str | None
    """The same, within the study area; with none, everywhere."""
    highest_velocity_m_s: float | None
    fastest_pipe: str | None
    passes: bool
    """Whether every limit is met in this fire."""
    available_lps: float | None = None
    """The flow at which the first junction falls to its minimum pressure in this fire."""
    limited_by: str | None = None
    """That junction."""
