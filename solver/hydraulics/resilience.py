"""Todini's resilience index (Urban Water 2, 2000)."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.state import State


def todini(state: State, min_pressure: Floats) -> float:
    """Compute the surplus power that reaches the junctions, as a share of the most that could.

    I = Σ q·(H - H*) / (power put in - Σ q·H*), where H* is a junction's least head. Reservoirs and pumps put
    power in, and so does a tank while it supplies. A tank that is filling takes power, as a reservoir does.
    """
    network = state.network
    junctions = network.is_junction
    demand = state.demand[junctions]
    least_head = (network.elevation + np.where(np.isfinite(min_pressure), min_pressure, 0))[junctions]
    pumps = network.is_pump
    lift = state.head[network.end[pumps]] - state.head[network.start[pumps]]
    supplied = -state.demand[~junctions] @ state.head[~junctions] + state.flow[pumps] @ np.abs(lift)
    available = supplied - demand @ least_head
    if not (demand > 0).any() or not available > 0:  # written so that NaN counts as none available
        return float("nan")
    return float(demand @ (state.head[junctions] - least_head) / available)
