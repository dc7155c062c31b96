"""Models with more than one solution. Which of them EPANET finds depends on its way there, and so on its version."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..model.arrays import Bools
from ..model.limits import LoadCase
from ..model.network import Network
from .convergence import VERDICT_ACCURACY
from .simulator import Simulator, solve_afresh
from .state import State
from .static import known_pressures

_SAME = 0.02  # metres


class OtherSolution(NamedTuple):
    links: Bools
    """Those that it opens or closes otherwise."""
    node: int
    """Of those that draw water, the one whose pressure differs most."""
    gap: float


def other_solution(network: Network, case: LoadCase, state: State) -> OtherSolution | None:
    """Another that is found from another start. With no link that opens and closes there is only one."""
    if (
        case.load.is_static
        or not state.converged
        or not (network.is_one_way | network.is_regulator | network.is_controlled).any()
    ):
        return None
    pressure = known_pressures(network, state)
    for other in _from_other_starts(network, case):
        gap = np.nan_to_num(np.abs(known_pressures(network, other) - pressure)) * (state.demand > 0)
        links = (other.is_open != state.is_open) | (other.is_active != state.is_active)
        if links.any() and gap.max() > _SAME:
            return OtherSolution(links, int(gap.argmax()), float(gap.max()))
    return None


def _from_other_starts(network: Network, case: LoadCase) -> Iterator[State]:
    yield from solve_afresh(network, [case], accuracy=None)  # as the user's own EPANET will solve it
    with closing(Simulator(network, case.load, VERDICT_ACCURACY)) as simulator:
        simulator.set_fire(case.fire)
        simulator.solve()
        yield simulator.state(simulator.solve())  # from the flows that were found, with the first statuses
