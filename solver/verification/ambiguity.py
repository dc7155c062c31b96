"""Models with more than one solution. Which of them EPANET finds depends on its way there, and so on its version."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..hydraulics.convergence import VERDICT_ACCURACY
from ..hydraulics.simulator import Simulator, solve_afresh
from ..hydraulics.stalls import stalling
from ..hydraulics.supply import known_pressures
from ..model.arrays import Bools
from ..model.network import Network
from ..model.scenario import Scenario
from ..model.state import State

_SAME = 0.02  # metres: pressures this near count as one solution. It is how closely we agree with EPANET 2.3.


class OtherSolution(NamedTuple):
    """How a second solution differs from the first."""

    links: Bools
    """Those that it opens or closes otherwise."""
    node: int
    """Of those that draw water, the one whose pressure differs most."""
    gap: float


class SecondOpinion(NamedTuple):
    """What solving a scenario again from other starts has shown."""

    other: OtherSolution | None = None
    fails_as_written: bool = False
    """Whether EPANET does not converge with the file's own settings."""


def second_opinion(scenario: Scenario, state: State) -> SecondOpinion:
    """Solve a scenario again from other starts. With no link that opens and closes, there is only one solution."""
    network = state.network
    switches = network.is_one_way | network.is_regulator | network.is_controlled
    if scenario.load.is_static or not state.converged or not switches.any():
        return SecondOpinion()
    with closing(Simulator(network, scenario.load, accuracy=None)) as simulator:
        simulator.apply(scenario)
        other = _difference(state, simulator.state(simulator.solve()))
        fails_as_written = simulator.fails_as_written
    if other is None:
        differences = (_difference(state, solved) for solved in _from_other_starts(network, scenario))
        other = next(filter(None, differences), None)
    return SecondOpinion(other, fails_as_written)


def _from_other_starts(network: Network, scenario: Scenario) -> Iterator[State]:
    with closing(Simulator(network, scenario.load, VERDICT_ACCURACY)) as simulator:
        simulator.apply(scenario)
        simulator.solve()
        yield simulator.state(simulator.solve())  # from the flows that were found, with the first statuses
        faltering = simulator.pumps_that_falter() if network.is_power_pump.any() else []
    for pump in faltering:  # 2.3 may leave it stalled, even where that state is too absurd for us to take
        stalled = stalling(scenario.load, network.link_ids[pump])
        yield from solve_afresh(network, [replace(scenario, load=stalled)])


def _difference(state: State, other: State) -> OtherSolution | None:
    """Compare two states. Give None unless both a status and a consumer's pressure differ."""
    network = state.network
    pressure = known_pressures(state)
    served = (state.demand > 0) & network.is_junction & ~np.isnan(pressure)
    gap = np.where(served, np.abs(known_pressures(other) - pressure), 0.0)
    links = (other.is_open != state.is_open) | (other.is_active != state.is_active)
    # A state that leaves a consumer with no water is no solution.
    if np.isnan(gap).any() or gap.max() <= _SAME or not links.any():
        return None
    return OtherSolution(links, int(gap.argmax()), float(gap.max()))
