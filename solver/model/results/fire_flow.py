"""The flow that each hydrant can give. Values are in SI units: m³/s, and metres of pressure."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from ...text import tr
from ..hydrants import Hydrant
from .analysis import AnalysisResult


class FlowLimit(Enum):
    """What keeps a hydrant from giving more. The values are public, in the JSON and in layers."""

    PRESSURE = "pressure"
    VELOCITY = "velocity"
    CUT_OFF = "cut off"
    """Closed links shut the hydrant off."""
    UNSOLVED = "unsolved"
    """EPANET does not converge at a higher flow, so the hydrant may give more than is stated."""
    NONE = "none"
    """No limit is reached at the highest flow that is tried, which is the one stated."""

    @property
    def title(self) -> str:
        return {
            FlowLimit.PRESSURE: tr("pressure"),
            FlowLimit.VELOCITY: tr("velocity"),
            FlowLimit.CUT_OFF: tr("cut off"),
            FlowLimit.UNSOLVED: tr("not solved"),
            FlowLimit.NONE: tr("no limit reached"),
        }[self]


@dataclass(frozen=True)
class HydrantFlow:
    """One hydrant, open alone. A pressure is None where the hydrant is shut off, or EPANET does not converge."""

    id: str
    """That of its junction, or of its point."""
    available: float
    limit: FlowLimit
    limited_by: str | None
    """The id of the pipe whose velocity, or else of the junction, that sets the limit; None if none does."""
    static_pressure: float | None
    """At the hydrant, with the demands and no fire."""
    residual_pressure: float | None
    """At the hydrant, as it gives the available flow."""
    required: float | None = None
    required_pressure: float | None = None
    """At the hydrant, as it gives the required flow."""
    passes: bool | None = None
    """Whether the limits hold at the required flow; None if none is required."""
    point: Hydrant | None = field(default=None, repr=False)
    """Where it is a point of its own, and so no junction of the problem's network."""

    @property
    def may_give_more(self) -> bool:
        """Whether the search ended before it met a limit."""
        return self.limit in (FlowLimit.UNSOLVED, FlowLimit.NONE)

    @property
    def severity(self) -> tuple[bool, float]:
        """A key by which the worse hydrant is the greater.

        Those that fail are the worst, by the share that they give of what is required. The rest go by their flow.
        """
        if self.passes is False:
            return True, -self.available / (self.required or 1)
        return False, -self.available


@dataclass(frozen=True, eq=False)
class FireFlows(AnalysisResult):
    """The available fire flow of every hydrant."""

    hydrants: tuple[HydrantFlow, ...] = field(repr=False)
    """In the order of the network's junctions, or of their layer."""
    fire_pressure: float
    fire_velocity: float | None
    low_without_fire: tuple[str, ...] = field(repr=False)
    """The junctions that are below their limit with no fire, the lowest first. Then no hydrant can give anything."""

    @cached_property
    def by_id(self) -> dict[str, HydrantFlow]:
        return {hydrant.id: hydrant for hydrant in self.hydrants}

    @cached_property
    def worst_first(self) -> list[HydrantFlow]:
        return sorted(self.hydrants, key=lambda hydrant: hydrant.severity, reverse=True)

    @property
    def judged(self) -> list[HydrantFlow]:
        """The hydrants that have a required flow."""
        return [hydrant for hydrant in self.hydrants if hydrant.passes is not None]

    @property
    def failing(self) -> list[HydrantFlow]:
        """The hydrants that cannot give their required flow, the worst first."""
        return [hydrant for hydrant in self.worst_first if hydrant.passes is False]

    @property
    def passes(self) -> bool:
        """Whether no hydrant fails. That is so too where none has a required flow."""
        return not self.failing

    @property
    def is_partial(self) -> bool:
        return len(self.judged) < len(self.hydrants)
