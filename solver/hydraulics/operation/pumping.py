"""The loads in which pumps are started or stopped: at rest, with each pump running, and while the tanks fill."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from statistics import median_low

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.graph import junction_parts, reached
from ...model.network import LinkKind, Network
from ...model.scenario import Load
from ..extended_period import first_commands
from ..loads import NEARLY, open_in
from ..routes import DETOUR, routes_from
from ..simulator import Simulator, solve_load
from .opening import ever_opened, with_closed, with_opened

_AMPLE = 0.6  # metres: a diameter that loses next to nothing
_LEAST_LIFT = 0.01  # metres: a pump that lifts less has no duty point through which to draw a curve
_MOST_STAGES = 4  # of zones that are shut in one behind another


def levels_by_id(network: Network, level: Floats) -> dict[str, float]:
    """Turn an array by node into the `tank_levels` of a load."""
    return dict(zip(network.nodes_named(network.is_tank), level[network.is_tank].tolist()))


def at_rest(network: Network, static: Load) -> Load:
    """Settle what the pumps and valves do in a static load, so that it reaches every consumer and can be solved.

    With no flow, a valve that holds a flow, a loss or its inlet's pressure may find no state, and nor may a pump that a
    pressure starts and stops. Then the first stand open, as they would at rest; and if need be the pumps stop.
    """
    load = replace(static, links_open={}, link_settings={}, duty_points={})  # it may be settled for other sizes
    load = _with_power_pumps_at_rest(network, load)
    load = _reaching_consumers(network, load)
    holds_back = np.isin(network.link_kind, (LinkKind.FCV, LinkKind.PSV, LinkKind.PBV)) & network.initially_open
    if holds_back.any() and not solve_load(network, load).converged:
        load = replace(load, links_open={**load.links_open, **dict.fromkeys(network.links_named(holds_back), True)})
    switched = network.is_pump & network.is_controlled
    if switched.any() and not solve_load(network, load).converged:
        load = with_closed(network, load, switched)
    return load


def _with_power_pumps_at_rest(network: Network, static: Load) -> Load:
    """Settle the pumps of constant power, whose head has no bound when nothing flows.

    One that lifts to a reservoir goes on. One that fills a tank stops, since that is full. Any other is given a curve.
    """
    if not network.is_power_pump.any():
        return static
    unbounded = network.is_power_pump & ~_lifts_to_reservoir(network)
    to_tank = _has_outlet(network, network.initially_open | network.is_controlled, network.is_tank)
    static = with_closed(network, static, unbounded & to_tank)
    return _with_curves(network, static, unbounded & ~to_tank, Load(static.demands))


def _reaching_consumers(network: Network, static: Load) -> Load:
    """Open what supplies the consumers that are shut in at the start, as by a timer. They too come to rest."""
    may_open = ever_opened(network) | (network.is_power_pump & network.initially_open)
    if not may_open.any():
        return static
    for _ in range(_MOST_STAGES):
        is_open = solve_load(network, static).is_open
        dry = ~network.supplied(is_open)
        within = dry[network.start] & dry[network.end]
        waiting = reached(dry & network.has_demand, network.start[within], network.end[within])
        leads_in = waiting[network.end] | (waiting[network.start] & ~network.is_one_way)
        opened = may_open & ~is_open & leads_in
        if not opened.any():
            break
        static = with_opened(network, static, opened)
        in_service = with_opened(network, Load(static.demands), opened)
        static = _with_curves(network, static, opened & network.is_power_pump, in_service)
        may_open = may_open & ~opened
    return static


def with_flowing_pumps_stopped(network: Network, static: Load) -> Load:
    """Stop the pumps that have somewhere to lift to even at rest."""
    return with_closed(network, static, _lifts_to_reservoir(network)) if network.is_pump.any() else static


def _lifts_to_reservoir(network: Network) -> Bools:
    is_open = (network.initially_open | network.is_controlled) & ~network.is_regulator
    return network.is_pump & _has_outlet(network, is_open, network.is_reservoir)


def filling(network: Network) -> Load:
    """Make the load in which the tanks fill.

    It has the statuses that the controls give while every tank is low, and the way to each tank open. Each pump that is
    ever started is on, at the speed that it mostly has.
    """
    load = first_commands(network, levels_by_id(network, network.min_level + NEARLY))
    load = with_opened(network, load, network.is_pump & ever_opened(network), median_low)
    # Rules do not act at the start, and a timer may open an inlet later.
    is_open = open_in(network, load)
    waiting = ever_opened(network) & ~is_open
    if not waiting.any():
        return load
    length = np.select([is_open, waiting], [network.length, DETOUR], np.inf)
    supply = routes_from(network, network.is_reservoir, length)
    on_the_way = np.zeros(len(length), dtype=bool)
    for tank in np.flatnonzero(network.is_tank).tolist():
        on_the_way[supply.links_to(tank)] = True
    return with_opened(network, load, waiting & on_the_way, median_low)


def pumping_loads(network: Network) -> list[Load]:
    """Make the loads in which pumps give their highest pressures: at top speed, with no demand, into tanks nearly full.

    Each station is started in turn, with the others as at the start of the run; and then all are.
    """
    if not network.is_pump.any():
        return []
    base = replace(filling(network), factor=0, tank_levels=levels_by_id(network, network.max_level - NEARLY))
    has_outlet = _has_outlet(network, open_in(network, base) & ~network.is_regulator, ~network.is_junction)
    unbounded = network.is_power_pump & ~has_outlet
    loads = _against_full_tanks(network)
    for running in _running_in_turn(network, unbounded):
        load = with_closed(network, with_opened(network, base, running), network.is_pump & ~running)
        loads.append(_with_curves(network, load, unbounded & running, replace(load, factor=1)))
    return loads


def _against_full_tanks(network: Network) -> list[Load]:
    """Make the load, if any, in which the pumps that only the clock stops run on though their tanks are full.

    They then give the head that they have with no flow.
    """
    by_clock_alone = [
        link for link, commands in network.commands.items() if commands.by_clock and not commands.by_state
    ]
    timed = np.isin(np.arange(len(network.link_ids)), by_clock_alone) & network.is_pump & ~network.is_power_pump
    timed &= ever_opened(network)
    if not (timed.any() and network.is_tank.any()):
        return []
    return [with_opened(network, at_rest(network, Load(factor=0)), timed)]


def _running_in_turn(network: Network, unbounded: Bools) -> list[Bools]:
    """Mark the pumps that run: at the start, with each station added, and with all of them added.

    `unbounded` are the pumps of constant power that have no tank or reservoir to lift to.
    """
    at_start = network.is_pump & open_in(network, first_commands(network, {}))
    zone = junction_parts(network.is_junction, network.start[~network.is_pump], network.end[~network.is_pump])
    station = zone[network.end]  # the pumps that lift into one zone count as one station
    startable = network.is_pump & ~at_start
    # Two such pumps that share a fixed demand would each give twice the head. So one is the other's standby.
    for pump in np.flatnonzero(unbounded & ~at_start).tolist():
        others = (at_start | startable) & (station == station[pump]) & (np.arange(len(station)) != pump)
        startable[pump] = not others.any()
    turns = [at_start | (startable & (station == number)) for number in np.unique(station[startable])]
    if len(turns) > 1:
        turns.append(at_start | startable)
    return [at_start, *turns]


def _has_outlet(network: Network, is_open: Bools, outlets: Bools) -> Bools:
    """Mark the links from whose end water can run on to one of these nodes, through open links and no pump."""
    # A tank or a reservoir on the way takes the water itself.
    others = ~network.is_junction & ~outlets
    passes = is_open & ~network.is_pump & ~others[network.start] & ~others[network.end]
    length = np.where(passes, network.length, np.inf)
    return routes_from(network, outlets, length, upstream=True).reaches[network.end]


def _with_curves(network: Network, load: Load, pumps: Bools, in_service: Load) -> Load:
    """Give these pumps a curve through their duty point at the mean demand. One that has none is closed."""
    if not pumps.any():
        return load
    with closing(Simulator(network, replace(in_service, is_daily_mean=True))) as simulator:
        # With pipes that lose next to nothing, so that the curve is the same for every design.
        simulator.set_pipes(np.where(network.is_pipe, _AMPLE, network.diameter), network.roughness)
        state = simulator.state(simulator.solve())
    lift = -network.across(state.head)
    works = pumps & state.is_open & (state.flow > 0) & (lift > _LEAST_LIFT)
    points = dict(load.duty_points)
    for pump in np.flatnonzero(works).tolist():
        # A curve is that of full speed. By the affinity laws, flow goes as the speed and head as its square.
        speed = state.setting[pump]
        points[network.link_ids[pump]] = (float(state.flow[pump] / speed), float(lift[pump] / speed**2))
    return replace(with_closed(network, load, pumps & ~works), duty_points=points)
