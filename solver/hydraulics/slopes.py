"""How steeply each link's head loss rises with its flow, at a solved state."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.network import LinkKind, Network, area
from ..model.state import State, open_loss
from .head_loss import Pipes

_LEAST_SLOPE = 1e-3  # m for each m³/s
_SHUT = 1e9
"""The slope of a link whose flow does not answer to the heads."""

_LEAST_VELOCITY = 0.005  # m/s; in still water a pipe's slope is 0, which holds for no change worth making


def link_slopes(state: State, diameter: Floats, roughness: Floats) -> Floats:
    network = state.network
    slope = np.full(len(diameter), _SHUT)
    links = np.flatnonzero(network.is_pipe & state.is_open & (diameter > 0))
    flow = np.maximum(np.abs(state.flow[links]), _LEAST_VELOCITY * area(diameter[links]))
    below, above = Pipes.of(network, links, roughness[links]).loss(np.outer([0.995, 1.005], flow), diameter[links])
    slope[links] = (above - below) / (0.01 * flow)
    for link in np.flatnonzero(~network.is_pipe & state.is_open).tolist():
        slope[link] = _station_slope(network, state, link)
    return np.maximum(slope, _LEAST_SLOPE)


def _station_slope(network: Network, state: State, link: int) -> float:
    kind, curve = network.link_kind[link], network.curves.get(link)
    flow = max(abs(state.flow[link]), 1e-9)
    lift = state.head[network.end[link]] - state.head[network.start[link]]
    change = abs(lift)
    if kind == LinkKind.PUMP:
        if state.setting[link] <= 0:  # EPANET may call it open
            return _SHUT
        return change / flow if curve is None else _pump_slope(curve, flow, lift, state.setting[link])
    if curve is not None:
        return _segment_slope(curve, flow)
    if state.is_active[link] and kind == LinkKind.PBV:
        # It loses its setting, or its minor loss where that is more.
        return 2 * change / flow if open_loss(network, link, flow) > 0.995 * change else 0.0
    return _SHUT if state.is_active[link] and kind != LinkKind.TCV else 2 * change / flow


def _pump_slope(curve: Floats, flow: float, lift: float, speed: float) -> float:
    """EPANET fits H = H₀ - r·Qᶜ to one point, or to three that start at no flow, and joins any others by lines."""
    if len(curve) == 1:
        shutoff, exponent = 4 / 3 * curve[0, 1], 2.0
    elif len(curve) == 3 and curve[0, 0] == 0:
        shutoff = curve[0, 1]
        exponent = np.log((shutoff - curve[2, 1]) / (shutoff - curve[1, 1])) / np.log(curve[2, 0] / curve[1, 0])
    else:
        return -speed * _segment_slope(curve, flow / speed)
    return exponent * (shutoff * speed**2 - lift) / flow


def _segment_slope(curve: Floats, flow: float) -> float:
    if len(curve) < 2:
        return 0.0
    after = min(max(int(np.searchsorted(curve[:, 0], flow)), 1), len(curve) - 1)
    run, rise = curve[after] - curve[after - 1]
    return rise / run
