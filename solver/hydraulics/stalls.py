"""Pumps of constant power that EPANET 2.3 leaves stalled.

Where a valve behind such a pump closes in an early trial, the pump loses its flow. 2.2 may find it again. In 2.3 a pump
with no flow gives no head, so the valve stays closed, and the pump with it. Both states obey the equations. We take
2.3's, which is the safe side too: no design leans on a pump that may deliver nothing.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..model.network import Network
from ..model.scenario import Load
from ..model.state import State
from .convergence import VERDICT_ACCURACY
from .simulator import Simulator, solve_load
from .supply import known_pressures, unsupplied

_ABSURD = 100.0  # metres by which a stall raises a pressure, as the other pumps of a chain are choked


def with_stalls(network: Network, load: Load) -> Load:
    """Close the pumps that falter, where the network can do without them."""
    if not network.is_power_pump.any():
        return load
    with closing(Simulator(network, load, VERDICT_ACCURACY)) as simulator:
        faltering = simulator.pumps_that_falter()
        running = simulator.state(simulator.solve(cold=True))
    for pump in faltering:
        trial = stalling(load, network.link_ids[pump])
        if _is_sound(solve_load(network, trial), running):
            load = trial
    return load


def possible_stalls(network: Network, load: Load) -> list[Load]:
    """Make a load for each pump that still falters, with it stalled. 2.3 may leave it so, however absurd that is."""
    if not network.is_power_pump.any():
        return []
    with closing(Simulator(network, load, VERDICT_ACCURACY)) as simulator:
        return [stalling(load, network.link_ids[pump]) for pump in simulator.pumps_that_falter()]


def without_stalls(load: Load) -> Load:
    """Open again the pumps that the load closes for being stalled."""
    statuses = {name: is_open for name, is_open in load.links_open.items() if name not in load.stalled}
    return replace(load, links_open=statuses, stalled=())


def stalling(load: Load, pump: str) -> Load:
    """Close one more pump for being stalled."""
    settings = {name: value for name, value in load.link_settings.items() if name != pump}
    return replace(
        load, links_open={**load.links_open, pump: False}, link_settings=settings, stalled=(*load.stalled, pump)
    )


def _is_sound(stalled: State, running: State) -> bool:
    """Tell whether a stall leaves a solution that cuts off no more nodes, and raises no pressure absurdly."""
    if not stalled.converged:
        return False
    newly_cut_off = unsupplied(stalled).cut_off & ~unsupplied(running).cut_off
    rise = known_pressures(stalled) - known_pressures(running)
    return not newly_cut_off.any() and not np.any(rise > _ABSURD)
