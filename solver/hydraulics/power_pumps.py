"""Pumps of constant power. Their head is their power over their flow, so with no flow EPANET's is arbitrary."""

from __future__ import annotations

import numpy as np

from ..model.network import LinkKind, Network
from .simulator import State

_TRICKLE = 1e-6  # m³/s


def stalled_pumps(network: Network, state: State, is_static: bool) -> list[str]:
    """The running ones whose water has nowhere to go. A static state keeps a trace of the demands, which is none."""
    is_pump = state.is_open & (network.link_kind == LinkKind.PUMP)
    powered = [pump for pump in np.flatnonzero(is_pump).tolist() if pump not in network.curves]
    if not (powered and state.converged):
        return []
    is_stalled = np.abs(state.flow) < _TRICKLE
    if is_static:
        has_outlet = np.zeros_like(is_pump)
        for _ in range(is_pump.sum()):  # one pump may feed the next
            has_outlet = is_pump & network.supplied(state.is_open & ~is_pump | has_outlet)[network.end]
        is_stalled |= ~has_outlet
    return [network.link_ids[pump] for pump in powered if is_stalled[pump]]
