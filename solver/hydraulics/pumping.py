"""The loads in which pumps are started or stopped: at rest, with each pump running, and while the tanks fill."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.graph import junction_parts
from ..model.limits import Load
from ..model.network import LinkKind, Network
from ..model.routes import routes_from
from .run import first_commands
from .simulator import Simulator, solve_load

NEARLY = 0.002
"""A tank this many metres from a limit of its level still takes and gives water."""

_AMPLE = 0.6  # metres
_TOP_SPEED = 2.0  # of a pump's rated one. Converted models have controls with a head or a power in its place.


def levels_by_id(network: Network, level: Floats) -> dict[str, float]:
    return dict(zip(network.nodes_named(network.is_tank), level[network.is_tank].tolist()))


def at_rest(network: Network, static: Load) -> Load:
    """Settle what the pumps and valves do in a static load, so that EPANET can solve it.

    With no flow, a valve that holds a flow, a loss or its inlet's pressure may find no state, and nor may a pump that a
    pressure starts and stops. Then the first stand open, as they would at rest; and if need be the pumps stop.
    """
    load = _with_power_pumps_at_rest(network, replace(static, links_open={}, duty_points={}))
    holds_back = np.isin(network.link_kind, (LinkKind.FCV, LinkKind.PSV, LinkKind.PBV)) & network.initially_open
    opened = dict.fromkeys(network.links_named(holds_back), True)
    stopped = dict.fromkeys(network.links_named(network.is_pump & network.is_controlled), False)
    for statuses in filter(None, (opened, stopped)):
        if solve_load(network, load).converged:
            break
        load = replace(load, links_open={**load.links_open, **statuses})
    return load


def _with_power_pumps_at_rest(network: Network, static: Load) -> Load:
    """With no flow, the head of a pump of constant power has no bound.

    One that lifts to a reservoir goes on. One that fills a tank stops, since that is full. Any other is given a curve.
    """
    if not network.is_power_pump.any():
        return static
    to_reservoir = _lifts_to_reservoir(network)
    to_tank = _has_outlet(network, network.initially_open | network.is_controlled, network.is_tank)
    stopped = network.links_named(network.is_power_pump & to_tank & ~to_reservoir)
    static = replace(static, links_open=dict.fromkeys(stopped, False))
    return _with_curves(network, static, network.is_power_pump & ~to_tank & ~to_reservoir, Load(static.demands))


def with_flowing_pumps_stopped(network: Network, static: Load) -> Load:
    """Stop the pumps that have somewhere to lift to even at rest."""
    if not network.is_pump.any():
        return static
    stopped = dict.fromkeys(network.links_named(_lifts_to_reservoir(network)), False)
    return replace(static, links_open={**static.links_open, **stopped})


def _lifts_to_reservoir(network: Network) -> Bools:
    is_open = (network.initially_open | network.is_controlled) & ~network.is_regulator
    return network.is_pump & _has_outlet(network, is_open, ~network.is_junction & ~network.is_tank)


def filling(network: Network) -> Load:
    """With the statuses that the controls give while every tank is low, and each pump on that is ever started."""
    load = first_commands(network, levels_by_id(network, network.min_level + NEARLY))
    started = dict.fromkeys(network.links_named(network.is_pump & network.is_controlled), True)
    settings = {name: value for name, value in load.link_settings.items() if name not in started or value <= _TOP_SPEED}
    return replace(load, links_open={**load.links_open, **started}, link_settings=settings)


def open_in(network: Network, load: Load) -> Bools:
    """The links that this load does not close."""
    is_open = network.initially_open.copy()
    is_open[[network.link_index[name] for name in load.link_settings]] = True
    is_open[[network.link_index[name] for name in load.links_open]] = list(load.links_open.values())
    return is_open


def pumping_loads(network: Network) -> list[Load]:
    """Those in which pumps give their highest pressures: no demand, and tanks that are nearly full but still fill.

    Each station is started in turn, with the others as at the start of the run; and then all are.
    """
    if not network.is_pump.any():
        return []
    base = replace(filling(network), factor=0, tank_levels=levels_by_id(network, network.max_level - NEARLY))
    has_outlet = _has_outlet(network, open_in(network, base) & ~network.is_regulator, ~network.is_junction)
    at_start = network.is_pump & open_in(network, first_commands(network, {}))
    zone = junction_parts(network.is_junction, network.start[~network.is_pump], network.end[~network.is_pump])
    station = zone[network.end]
    # Two pumps of constant power that share a fixed demand would each give twice the head. One is the other's standby.
    unbounded = network.is_power_pump & ~has_outlet
    startable = network.is_pump & ~at_start
    for pump in np.flatnonzero(unbounded & ~at_start).tolist():
        others = (at_start | startable) & (station == station[pump]) & (np.arange(len(station)) != pump)
        startable[pump] = not others.any()
    choices = [at_start, *(at_start | startable & (station == number) for number in np.unique(station[startable]))]
    choices += [at_start | startable] if len(choices) > 2 else []
    loads = []
    for running in choices:
        statuses = dict(zip(network.links_named(network.is_pump), running[network.is_pump].tolist()))
        settings = {name: value for name, value in base.link_settings.items() if statuses.get(name, True)}
        # To open a pump that is open already would wipe out its speed.
        statuses = {name: is_on for name, is_on in statuses.items() if not (is_on and _runs_as_it_is(network, name))}
        load = replace(base, links_open={**base.links_open, **statuses}, link_settings=settings)
        loads.append(_with_curves(network, load, unbounded & running, replace(load, factor=1)))
    return loads


def _runs_as_it_is(network: Network, name: str) -> bool:
    pump = network.link_index[name]
    return bool(network.initially_open[pump] and not network.is_controlled[pump])


def _has_outlet(network: Network, is_open: Bools, outlets: Bools) -> Bools:
    """By link, whether water can run on from its end to one of these nodes, through these links and no pump."""
    passes = is_open & ~network.is_pump
    # A tank or a reservoir on the way takes the water itself.
    others = ~network.is_junction & ~outlets
    passes &= ~others[network.start] & ~others[network.end]
    return routes_from(network, outlets, np.where(passes, network.length, np.inf), upstream=True).reaches[network.end]


def _with_curves(network: Network, load: Load, pumps: Bools, in_service: Load) -> Load:
    """Give these pumps a curve through their duty point at the mean demand. One that has none is closed."""
    if not pumps.any():
        return load
    with closing(Simulator(network, replace(in_service, is_daily_mean=True))) as simulator:
        # With pipes that lose next to nothing, so that the curve is the same for every design.
        simulator.lay(np.where(network.is_pipe, _AMPLE, network.diameter), network.roughness)
        state = simulator.state(simulator.solve())
    lift = -network.across(state.head)
    works = pumps & state.is_open & (state.flow > 0) & (lift > 0.01)
    points = {}
    for pump in np.flatnonzero(works).tolist():
        speed = state.setting[pump]  # a curve is that of full speed
        points[network.link_ids[pump]] = (float(state.flow[pump] / speed), float(lift[pump] / speed**2))
    closed = dict.fromkeys(network.links_named(pumps & ~works), False)
    settings = {name: value for name, value in load.link_settings.items() if name not in closed}
    return replace(load, duty_points=points, links_open={**load.links_open, **closed}, link_settings=settings)
