"""A solved steady state of a network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from .arrays import Bools, Floats, Ints
from .network import LinkKind, Network, area

_GRAVITY = 9.81  # m/s²
_TRACE_DIGITS = 6  # of m³/s
_SETTING_ROUND_OFF = 1e-4  # of a valve's setting: EPANET can call a valve short that passes all but this much


class LinkStatus(IntEnum):
    """What a pump or a valve is doing, by EPANET's codes."""

    CANNOT_LIFT = 0
    CLOSED_FOR_NOW = 1
    CLOSED = 2
    OPEN = 3
    ACTIVE = 4
    BEYOND_CURVE = 5
    SHORT_OF_FLOW = 6
    SHORT_OF_PRESSURE = 7


@dataclass(frozen=True, eq=False)
class State:
    """One solution of a network. Arrays are by node or by link, in SI units."""

    network: Network
    diameter: Floats
    """The diameters that were solved, which in a search are not the network's. 0 for a pipe that is not built."""
    converged: bool
    head: Floats
    demand: Floats
    """What leaves the network at each node, emitters included; negative at a source that supplies."""
    flow: Floats
    is_open: Bools
    is_active: Bools
    """The valves that are regulating."""
    status: Mapping[int, int]
    """The `LinkStatus` of each pump and valve."""
    setting: Mapping[int, float]
    """Each pump's speed, and each flow-control valve's flow. A valve that is fixed open or closed has 0."""
    disputed: tuple[int, ...]
    """The links at full or empty tanks that EPANET 2.3 opens or closes otherwise, and in which we cannot follow it."""
    parted: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The junctions that an outage parts from every source. They draw nothing, and their heads mean nothing."""

    @property
    def pressure(self) -> Floats:
        return self.head - self.network.elevation

    @property
    def drawn(self) -> Floats:
        """What leaves the pipes at each node: its demand, and what a throttled inlet takes from the end of its main."""
        drawn = self.demand.copy()
        for inlet in np.flatnonzero(self.network.is_throttled_inlet).tolist():
            # EPANET lets a trace more pass with each metre that the valve takes off, and a trace through a shut one.
            passed = self.setting[inlet] if self.is_active[inlet] else round(self.flow_in(inlet), _TRACE_DIGITS)
            drawn[self.network.start[inlet]] += passed
        return drawn

    @property
    def velocity(self) -> Floats:
        """Either way along the link; 0 in a pump, which has no diameter."""
        return np.abs(self.flow) / np.where(self.diameter > 0, area(self.diameter), np.inf)

    @property
    def head_loss(self) -> Floats:
        """Either way along the link. The head across a closed link is no loss."""
        return np.where(self.is_open, np.abs(self.network.across(self.head)), 0.0)

    @property
    def is_reducing(self) -> Bools:
        """The pressure-reducing valves that hold their outlet's head."""
        return self.is_active & (self.network.link_kind == LinkKind.PRV)

    def flow_in(self, link: int) -> float:
        """Give one link's flow. A state that is read on demand need not read all flows for it."""
        return float(self.flow[link])

    def is_short_of_flow(self, valve: int) -> bool:
        """Tell whether a flow-control valve stands wide open, and still passes less than its setting."""
        is_wide_open = self.status[valve] == LinkStatus.SHORT_OF_FLOW
        return is_wide_open and self.flow_in(valve) < self.setting[valve] * (1 - _SETTING_ROUND_OFF)


def open_loss(network: Network, valve: int, flow: float) -> float:
    """Compute the head that a valve loses when it is wide open."""
    velocity = flow / area(network.diameter[valve])
    return float(network.minor_loss[valve] * np.square(velocity) / (2 * _GRAVITY))
