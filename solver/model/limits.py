"""What a design must achieve, and under which loads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats
from .network import Network
from .scenario import Scenario

SLOW = 0.3
"""The velocity, in m/s, below which a pipe is reported unless the user names another."""


@dataclass(frozen=True)
class Limits:
    """Pressures in metres of water, at junctions; velocity in m/s and loss in m/m, in pipes. None is no limit."""

    min_pressure: float | None = None
    max_velocity: float | None = None
    node_min_pressure: Mapping[str, float] = field(default_factory=dict)
    node_max_pressure: Mapping[str, float] = field(default_factory=dict)
    max_pressure: float | None = None
    max_unit_loss: float | None = None
    exempt_no_demand: bool = False
    """Whether a node that draws no water needs no more than a pressure of 0."""
    min_diameter: float = 0.0
    """The least inner diameter of a pipe that is bought."""
    min_velocity: float = SLOW
    """Reported, and not enforced."""


@dataclass(frozen=True, eq=False)
class Bounds:
    """The limits of one load case for every node and link. Where there is none, the bound is infinite."""

    min_pressure: Floats
    max_pressure: Floats
    max_velocity: Floats
    max_loss: Floats
    """In metres, over the whole pipe."""
    min_inflow: Mapping[tuple[int, ...], float] = field(default_factory=dict)
    """What these tanks must gain between them, or if negative may lose. It goes by the first one's name."""
    held_valves: tuple[int, ...] = ()
    """The flow-control valves that must pass their setting."""
    excused: tuple[int, ...] = ()
    """The nodes that may be cut off, since they are today and the design need only be no worse."""

    @property
    def has_deliveries(self) -> bool:
        return bool(self.min_inflow or self.held_valves)

    def lifted(self, minimum: Bools, maximum: Bools) -> Bounds:
        """With no least pressure at some nodes, and no greatest at others."""
        lowest = np.where(minimum, -np.inf, self.min_pressure)
        return replace(self, min_pressure=lowest, max_pressure=np.where(maximum, np.inf, self.max_pressure))

    @cached_property
    def limits_velocity(self) -> bool:
        return bool(np.isfinite(self.max_velocity).any())

    @cached_property
    def limits_loss(self) -> bool:
        return bool(np.isfinite(self.max_loss).any())

    @property
    def limits_flow(self) -> bool:
        return self.limits_velocity or self.limits_loss


def no_bounds(network: Network) -> Bounds:
    nodes = np.full(len(network.node_ids), np.inf)
    links = np.full(len(network.link_ids), np.inf)
    return Bounds(-nodes, nodes, links, links)


def bounds_of(network: Network, limits: Limits, case: Scenario) -> Bounds:
    """A node's limit in the load case comes first, then its own, then the load case's, then the general one.

    But where a load case lowers the minimum, as a fire does, it lowers the nodes' own minimums too.
    """
    general = _first(limits.min_pressure, -np.inf)
    lowest = np.full(len(network.node_ids), _first(case.min_pressure, general))
    if limits.exempt_no_demand:
        draws = (
            _with(network, network.has_demand.astype(float), case.load.demands) + _with(network, 0.0, case.fire) != 0
        )
        lowest = np.where(draws, lowest, np.minimum(lowest, 0.0))
    lowest = _with(network, lowest, limits.node_min_pressure)
    if case.min_pressure is not None and case.min_pressure < general:
        lowest = np.minimum(lowest, case.min_pressure)
    highest = _with(network, _first(case.max_pressure, limits.max_pressure, np.inf), limits.node_max_pressure)
    steepest = _first(case.max_unit_loss, limits.max_unit_loss, np.inf)
    return Bounds(
        min_pressure=np.where(network.is_junction, _with(network, lowest, case.node_min_pressure), -np.inf),
        max_pressure=np.where(network.is_junction, _with(network, highest, case.node_max_pressure), np.inf),
        max_velocity=np.where(network.is_pipe, _first(case.max_velocity, limits.max_velocity, np.inf), np.inf),
        max_loss=np.where(network.is_pipe, steepest * np.where(network.is_pipe, network.length, 1.0), np.inf),
    )


def _first(*values: float | None) -> float:
    return next(float(value) for value in values if value is not None)


def _with(network: Network, others: Floats | float, own: Mapping[str, float]) -> Floats:
    values = np.zeros(len(network.node_ids)) + others
    values[[network.node_index[name] for name in own]] = list(own.values())
    return values
