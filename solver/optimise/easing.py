"""Limits eased to what a design reaches."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.limits import Bounds
from ..model.network import Network, area
from ..model.state import State
from .slacks import METRES_PER_VELOCITY, per_delivery


def eased_to(bounds: Bounds, network: Network, state: State, diameter: Floats, slack: float) -> Bounds:
    """Each limit that this state misses is moved to `slack` metres, or their like, beyond it."""
    pressure, share = state.head - network.elevation, slack / METRES_PER_VELOCITY
    velocity = np.abs(state.flow) / np.where(diameter > 0, area(diameter), np.inf)
    loss = np.abs(network.across(state.head)) * state.is_open
    return Bounds(
        min_pressure=np.where(pressure < bounds.min_pressure, pressure - slack, bounds.min_pressure),
        max_pressure=np.where(pressure > bounds.max_pressure, pressure + slack, bounds.max_pressure),
        max_velocity=np.where(velocity > bounds.max_velocity, velocity + share, bounds.max_velocity),
        max_loss=np.where(loss > bounds.max_loss, loss * (1 + share), bounds.max_loss),
        min_inflow={
            tanks: min(least, state.demand[list(tanks)].sum() - slack / per_delivery(least))
            for tanks, least in bounds.min_inflow.items()
        },
        excused=bounds.excused,
        held_valves=tuple(valve for valve in bounds.held_valves if not state.is_short_of_flow(valve)),
    )
