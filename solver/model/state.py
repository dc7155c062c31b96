"""A solved steady state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .arrays import Bools, Floats
from .network import LinkKind, Network, area

_GRAVITY = 9.81  # m/s²


@dataclass(frozen=True, eq=False)
class State:
    """In SI units."""

    converged: bool
    head: Floats
    demand: Floats
    """What leaves the network at each node, emitters included; negative at a source that supplies."""
    flow: Floats
    is_open: Bools
    is_active: Bools
    """The valves that are regulating."""
    status: Mapping[int, int]
    """The `Status` of each pump and valve."""
    setting: Mapping[int, float]
    """Each pump's speed, and each flow-control valve's flow. A valve that is fixed open or closed has 0."""
    disputed: tuple[int, ...] = ()
    """The links at full or empty tanks that EPANET 2.3 opens or closes otherwise, and in which we cannot follow it."""

    def is_reducing(self, network: Network) -> Bools:
        """The pressure-reducing valves that hold their outlet's head."""
        return self.is_active & (network.link_kind == LinkKind.PRV)

    def is_short_of_flow(self, valve: int) -> bool:
        """Whether a flow-control valve stands wide open, and still passes less than its setting."""
        return self.status[valve] == LinkStatus.SHORT_OF_FLOW and self.flow[valve] < self.setting[valve] * (1 - 1e-4)


def open_loss(network: Network, valve: int, flow: float) -> float:
    """The head that a valve loses when it is wide open."""
    velocity = flow / area(network.diameter[valve])
    return float(network.minor_loss[valve] * np.square(velocity) / (2 * _GRAVITY))


class LinkStatus(IntEnum):
    """A link's `LinkValue.STATE`."""

    CANNOT_LIFT = 0
    CLOSED_FOR_NOW = 1
    CLOSED = 2
    OPEN = 3
    ACTIVE = 4
    BEYOND_CURVE = 5
    SHORT_OF_FLOW = 6
    SHORT_OF_PRESSURE = 7
