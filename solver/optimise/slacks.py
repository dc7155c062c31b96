"""The limits as a search sees them in a solved state: in metres to spare, and with what each link does to them."""

from __future__ import annotations

import numpy as np

from ..hydraulics.sensitivity import Linear
from ..hydraulics.supply import bounds_in_force, unsupplied
from ..model.arrays import Floats
from ..model.limits import Bounds
from ..model.network import LinkKind, Network
from ..model.state import State, open_loss

METRES_PER_VELOCITY = 10.0
"""The pressure deficit that 1 m/s too much counts as; and twice the head loss allowed, or no delivery at all."""

ROUND_OFF = 1e-5
"""By how many metres a head may miss a limit at which a valve holds it."""

_LEAST_DELIVERY = 1e-3  # m³/s


def bounds_to_watch(bounds: Bounds, network: Network, state: State) -> Bounds:
    """The limits in force, but for those that a valve meets exactly.

    Those have no slack, and need none: no size changes them for as long as the valve regulates.
    """
    bounds = bounds_in_force(bounds, network, state.demand, unsupplied(network, state, bounds.excused).idle)
    if not state.is_active.any():
        return bounds
    sustains = state.is_active & (network.link_kind == LinkKind.PSV)
    held = np.concatenate([state.head[network.end[state.is_reducing(network)]], state.head[network.start[sustains]]])
    pressure = state.head - network.elevation
    at_least = np.abs(pressure - bounds.min_pressure) < ROUND_OFF
    at_most = np.abs(pressure - bounds.max_pressure) < ROUND_OFF
    is_held = at_least | at_most
    is_held[is_held] = (np.abs(state.head[is_held, None] - held) < ROUND_OFF).any(axis=1)
    return bounds.lifted(is_held & at_least, is_held & at_most) if is_held.any() else bounds


def per_delivery(least: float) -> float:
    """The metres of deficit that each m³/s counts as, by which a tank or a valve gets less than this."""
    return METRES_PER_VELOCITY / max(abs(least), _LEAST_DELIVERY)


def delivery_slacks(bounds: Bounds, network: Network, state: State) -> Floats:
    """First of the tanks, then of the valves. A valve that regulates has the head that it burns to spare."""
    slacks = [
        (state.demand[list(tanks)].sum() - least) * per_delivery(least) for tanks, least in bounds.min_inflow.items()
    ]
    for valve in bounds.held_valves:
        setting = state.setting[valve]
        if state.is_short_of_flow(valve):
            slacks.append((state.flow[valve] - setting) * per_delivery(setting))
        elif state.is_active[valve]:
            drop = state.head[network.start[valve]] - state.head[network.end[valve]]
            slacks.append(max(drop - open_loss(network, valve, setting), 0.0))
        else:
            slacks.append(METRES_PER_VELOCITY)  # a control has closed it, or fixed it open
    return np.array(slacks)


def delivery_responses(bounds: Bounds, network: Network, state: State, linear: Linear) -> Floats:
    """With a row for each link and a column for each delivery: how the flow that it holds back changes the slack."""
    columns = [linear.inflow(tanks) * per_delivery(least) for tanks, least in bounds.min_inflow.items()]
    for valve in bounds.held_valves:
        if state.is_short_of_flow(valve):
            through = np.zeros(len(state.flow))
            through[valve] = per_delivery(state.setting[valve])
            columns.append(linear.flow_response(through))
        else:
            drop = np.zeros(len(state.head))
            drop[[network.start[valve], network.end[valve]]] = np.array([1.0, -1.0]) * state.is_active[valve]
            columns.append(linear.response(drop))
    return np.column_stack(columns)
