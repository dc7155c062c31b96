"""Hydrants that are points of their own, and the network in which each has a junction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from .network import Network
from .records import Row


@dataclass(frozen=True, eq=False)
class Hydrant:
    """One point, joined to a main."""

    id: str
    junction: str
    """Where its fire is drawn. Hydrants at one place share it."""
    main: str
    """The user's id of the pipe."""
    distance: float
    """From the point to the main, in metres."""
    required_flow: float | None
    """In m³/s; None if it states none."""
    row: Row
    """Its feature, drawn as the pipes are."""

    @property
    def point(self) -> tuple[float, float]:
        """Its place in the map's coordinates."""
        return self.row.drawn.x, self.row.drawn.y


@dataclass(frozen=True, eq=False)
class JoinedHydrants:
    """A network whose mains are split at the hydrants."""

    network: Network
    """Every node and link keeps its id, but not its index. A split pipe's id goes to the piece at its start."""
    hydrants: tuple[Hydrant, ...]
    """In the order of the layer."""
    pipe_of: Mapping[str, str]
    """The user's pipe of each piece that was added."""
    new_junctions: frozenset[str]
