"""The scenarios that a design must serve, and their loads."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .arrays import Floats


@dataclass(frozen=True, eq=False)
class Load:
    """One steady state of the network. What it leaves unsaid is as the model has it at the start."""

    demands: Mapping[str, float] = field(default_factory=dict)
    """Today's base demands in m³/s. The junction's pattern, the multipliers and any growth still apply."""
    factor: float = 1.0
    """On all use, but not on wells. With 0 and no fire the network is static, and its tanks are full."""
    seconds: int = 0
    """The time in the model's patterns."""
    tank_levels: Mapping[str, float] = field(default_factory=dict)
    """Metres above the tank's floor."""
    links_open: Mapping[str, bool] = field(default_factory=dict)
    link_settings: Mapping[str, float] = field(default_factory=dict)
    """In the model's own units. A link that is given a status or a setting is not subject to its controls."""
    keeps_pressure_controls: bool = False
    """Whether controls on a junction's pressure act all the same, as one that starts a fire pump does."""
    has_fire: bool = False
    has_outage: bool = False
    has_low_tanks: bool = False
    """Whether every tank is just above its lowest level, whatever `tank_levels` has."""
    is_daily_mean: bool = False
    """Whether each pattern stands at its mean."""
    is_first_year: bool = False
    """Whether it has today's demands, in a network whose demands have grown."""
    duty_points: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The flow and the head through which a pump of constant power is given a curve."""
    stalled: tuple[str, ...] = ()
    """Of the links that it closes, the pumps of constant power that are on, but that EPANET 2.3 leaves stalled."""
    disputed: tuple[str, ...] = ()
    """The links that EPANET 2.3 has opened or closed otherwise in the run that led to this load."""
    cut_off_earlier: tuple[str, ...] = ()
    """The nodes that were cut off in that run."""

    @property
    def is_static(self) -> bool:
        return self.factor == 0 and not self.has_fire

    @cached_property
    def setup(self) -> Hashable:
        """What an EPANET project cannot undo, such as a control taken out. Loads that agree in it can share one."""
        links = (self.links_open, self.link_settings, self.duty_points)
        flags = (self.is_static, self.is_daily_mean, self.keeps_pressure_controls, self.has_outage, self.is_first_year)
        return (*(frozenset(values.items()) for values in links), *flags, self.stalled, self.disputed)


@dataclass(frozen=True)
class Outage:
    """What is taken out of service to repair one burst: a pipe, or the segment between isolation valves."""

    name: str
    """The pipe's id, or the segment's name."""
    pipes: tuple[str, ...]
    """Those that lie in it, wholly or in part."""
    edge: tuple[str, ...] = ()
    """The other links that are shut at its edge, such as a pump, or a pipe with a valve at its very end."""
    is_segment: bool = False

    @property
    def links(self) -> tuple[str, ...]:
        """All that pass no water."""
        return (*self.pipes, *self.edge)

    def can_befall(self, link_index: Mapping[str, int], diameter: Floats) -> bool:
        """Tell whether a design with these diameters has any of its pipes. One that is not built cannot burst."""
        return any(diameter[link_index[name]] for name in self.pipes)

    def with_pieces(self, piece_of: Mapping[str, str]) -> Outage:
        """Take the further pieces of each pipe out with its first. `piece_of` gives the one that follows each."""
        if piece_of.keys().isdisjoint(self.links):
            return self

        def both(links: tuple[str, ...]) -> tuple[str, ...]:
            following = tuple(piece_of[link] for link in links if link in piece_of)
            return (*links, *both(following)) if following else links

        return replace(self, pipes=both(self.pipes), edge=both(self.edge))


@dataclass(frozen=True, eq=False)
class Scenario:
    """A small change to the network that the design must serve, and the limits that are stated for it alone.

    It holds no array, so ten thousand take little room. A limit that is None is the general one. The manual calls it a
    load case.
    """

    name: str = "design"
    load: Load = field(default_factory=Load)
    """Fires share theirs, and so do outages."""
    fire: Mapping[str, float] = field(default_factory=dict)
    """Flows in m³/s that are drawn on top of the demands, with no pattern or multiplier."""
    min_pressure: float | None = None
    max_pressure: float | None = None
    max_velocity: float | None = None
    max_unit_loss: float | None = None
    node_min_pressure: Mapping[str, float] = field(default_factory=dict)
    node_max_pressure: Mapping[str, float] = field(default_factory=dict)
    is_timed: bool = False
    """Whether it falls at the time of day that holds for the whole problem."""
    follows_run: bool = False
    """Whether its tanks and controls are as the design's own run has them at the load's time."""
    outage: Outage | None = None
    series: str = ""
    """For one of a series that goes through the hydrants or the outages in turn, the name of that series."""
