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

_SAME = 0.02  # metres


class OtherSolution(NamedTuple):
    links: Bools
    """Those that it opens or closes otherwise."""
    node: int
    """Of those that draw water, the one whose pressure differs most."""
    gap: float


class SecondOpinion(NamedTuple):
    other: OtherSolution | None = None
    fails_as_written: bool = False
    """Whether EPANET does not converge with the file's own settings."""


def second_opinion(network: Network, case: Scenario, state: State) -> SecondOpinion:
    """Solve the case again from other starts. With no link that opens and closes, there is only one solution."""
    switches = network.is_one_way | network.is_regulator | network.is_controlled
    if case.load.is_static or not state.converged or not switches.any():
        return SecondOpinion()
    with closing(Simulator(network, case.load, accuracy=None)) as simulator:
        simulator.apply(case)
        other = _difference(network, state, simulator.state(simulator.solve()))
        fails_as_written = simulator.fails_as_written
    others = (_difference(network, state, each) for each in _from_other_starts(network, case))
    return SecondOpinion(other or next(filter(None, others), None), fails_as_written)


def _from_other_starts(network: Network, case: Scenario) -> Iterator[State]:
    with closing(Simulator(network, case.load, VERDICT_ACCURACY)) as simulator:
        simulator.apply(case)
        simulator.solve()
        yield simulator.state(simulator.solve())  # from the flows that were found, with the first statuses
        faltering = simulator.pumps_that_falter() if network.is_power_pump.any() else []
    for pump in faltering:  # 2.3 may leave it stalled, even where that state is too absurd for us to take
        yield from solve_afresh(network, [replace(case, load=stalling(case.load, network.link_ids[pump]))])


def _difference(network: Network, state: State, other: State) -> OtherSolution | None:
    pressure = known_pressures(state)
    served = (state.demand > 0) & network.is_junction & ~np.isnan(pressure)
    gap = np.where(served, np.abs(known_pressures(other) - pressure), 0.0)
    links = (other.is_open != state.is_open) | (other.is_active != state.is_active)
    # A state that leaves a consumer with no water is no solution.
    if np.isnan(gap).any() or gap.max() <= _SAME or not links.any():
        return None
    return OtherSolution(links, int(gap.argmax()), float(gap.max()))
