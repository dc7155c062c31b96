"""How steeply each link's head loss rises with its flow, at a solved state."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.network import LinkKind, area
from ..model.state import State, open_loss
from .head_loss import Pipes

_LEAST_SLOPE = 1e-3  # m for each m³/s. A conductance is 1 over a slope, and an open valve may lose nothing.
_LEAST_FLOW = 1e-9  # m³/s: a pump's or a valve's flow is divided by
_SHUT = 1e9
"""The slope of a link whose flow does not answer to the heads."""

_LEAST_VELOCITY = 0.005  # m/s; in still water a pipe's slope is 0, which holds for no change worth making


def link_slopes(state: State, diameter: Floats, roughness: Floats) -> Floats:
    """Compute each link's dh/dq, in metres for each m³/s."""
    network = state.network
    slope = np.full(len(diameter), _SHUT)
    links = np.flatnonzero(network.is_pipe & state.is_open & (diameter > 0))
    flow = np.maximum(np.abs(state.flow[links]), _LEAST_VELOCITY * area(diameter[links]))
    # A central difference over 1 % of the flow serves every formula, and minor losses too.
    pipes = Pipes.of(network, links, roughness[links])
    below, above = pipes.loss(np.outer([0.995, 1.005], flow), diameter[links])
    slope[links] = (above - below) / (0.01 * flow)
    for link in np.flatnonzero(~network.is_pipe & state.is_open).tolist():
        slope[link] = _pump_or_valve_slope(state, link)
    return np.maximum(slope, _LEAST_SLOPE)


def _pump_or_valve_slope(state: State, link: int) -> float:
    network = state.network
    kind = network.link_kind[link]
    curve = network.curves.get(link)
    flow = max(abs(state.flow[link]), _LEAST_FLOW)
    lift = state.head[network.end[link]] - state.head[network.start[link]]
    change = abs(lift)
    if kind == LinkKind.PUMP:
        speed = state.setting[link]
        if speed <= 0:  # EPANET may call it open
            return _SHUT
        if curve is None:  # at constant power H·Q is fixed, so |dH/dQ| = H/Q
            return change / flow
        return _pump_slope(curve, flow, lift, speed)
    if curve is not None:  # a general-purpose valve
        return _segment_slope(curve, flow)
    minor_loss_slope = 2 * change / flow  # a minor loss goes as the square of the flow
    if not state.is_active[link] or kind == LinkKind.TCV:
        return minor_loss_slope
    if kind == LinkKind.PBV:
        # It loses its setting whatever the flow, or its minor loss where that is more. Half a per cent is allowed,
        # since EPANET's constants are not quite ours.
        return minor_loss_slope if open_loss(network, link, flow) > 0.995 * change else 0.0
    return _SHUT  # it holds a flow or a pressure


def _pump_slope(curve: Floats, flow: float, lift: float, speed: float) -> float:
    """Compute how fast a pump's head falls with its flow.

    EPANET fits H = H₀ - r·Qᶜ to one point, or to three that start at no flow, and joins any others by lines.
    """
    if len(curve) == 1:
        shutoff = 4 / 3 * curve[0, 1]
        exponent = 2.0
    elif len(curve) == 3 and curve[0, 0] == 0:
        shutoff = curve[0, 1]
        drop_ratio = (shutoff - curve[2, 1]) / (shutoff - curve[1, 1])
        exponent = np.log(drop_ratio) / np.log(curve[2, 0] / curve[1, 0])
    else:
        return -speed * _segment_slope(curve, flow / speed)  # by the affinity laws, H(Q) = speed²·H₁(Q / speed)
    return exponent * (shutoff * speed**2 - lift) / flow  # c·r·Qᶜ⁻¹, where r·Qᶜ is the drop from the shutoff head


def _segment_slope(curve: Floats, flow: float) -> float:
    """Compute the slope of a curve's segment at this flow. Beyond its ends, the nearest segment goes on."""
    if len(curve) < 2:
        return 0.0
    after = min(max(int(np.searchsorted(curve[:, 0], flow)), 1), len(curve) - 1)
    run, rise = curve[after] - curve[after - 1]
    return rise / run
