"""Pressure breaks: where a design may put them, and those that it has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # QGIS reads this module as it starts, so it brings in no numpy
    from ..arrays import Floats

# The public words for the kinds of break, in layers and in JSON.
VALVE = "prv"
TANK = "tank"

ARRIVAL_PRESSURE = 2.0
"""The metres with which water must reach a break-pressure tank, to rise to its inlet and pass its float valve."""

SAME_PLACE = 1.0
"""The metres within which two places are one: a break may stand a stub from its junction, and a point is set by eye."""

CUT_GROUP = "opus:break "
"""With a pipe's id, the name of the group that keeps its pieces to one item."""


def is_of_cut(group: str) -> bool:
    """Tell whether a group is only the pieces of one pipe, and none of the user's."""
    return group.startswith(CUT_GROUP)


@dataclass(frozen=True, order=True)
class BreakPlace:
    """A place on a pipe of the network as it was given. At a junction, it is at an end of the pipe that it feeds."""

    pipe: str
    distance: float
    """From the pipe's first node."""

    def is_near(self, other: BreakPlace) -> bool:
        return self.pipe == other.pipe and abs(self.distance - other.distance) <= SAME_PLACE


@dataclass(frozen=True, eq=False)
class BreakRules:
    """What is asked of the breaks."""

    price: float
    are_tanks: bool = False
    """Whether they are break-pressure tanks, whose water is at ground level, and not valves with a setting."""
    forbidden_nodes: frozenset[str] = frozenset()
    forbidden_pipes: frozenset[str] = frozenset()
    fixed: tuple[BreakPlace, ...] = ()
    ground: Mapping[str, Floats] = field(default_factory=dict)
    """By pipe, rows of distance and elevation, from end to end. Along the other pipes the ground is interpolated."""


@dataclass(frozen=True)
class Break:
    """One break of a design."""

    place: BreakPlace
    elevation: float
    setting: float
    """The pressure at its outlet; 0 for a tank."""
    is_reversed: bool
    """Whether the water runs towards the pipe's first node."""
    is_tank: bool | None = None
    """With None, the rules of the problem decide."""


@dataclass(frozen=True)
class BuiltBreak:
    """A break in the file that was judged, with the figures by which it is ordered."""

    id: str
    """That of its valve."""
    place: BreakPlace
    elevation: float
    setting: float
    is_reversed: bool
    is_tank: bool
    node: str
    """The junction at which it stands; blank along a pipe."""
    static_pressure: float
    """At its inlet, with no demand."""
    working_pressure: float
    """The lowest at its inlet, in any load case but an outage."""
    flow: float
    """The greatest in any load case."""
    diameter: float
    """That of its pipe."""
    cost: float
    passes: bool
    """Whether the limits hold on both its sides."""
    outlet_of: str = ""
    """If it is only a further outlet of the tank at a junction, and so costs nothing, the id of that tank's first."""

    @property
    def kind(self) -> str:
        return TANK if self.is_tank else VALVE
