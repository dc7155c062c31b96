"""The shortfall: the metres by which junctions miss their minimum pressure, as a mean that is weighted by demand.

The verdict and the search within a budget both measure it here. A design's is the sum of those of its scenarios.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.constraints.scenario_constraints import Constraints
from ..model.scenario import Scenario
from ..model.state import State
from .supply import unsupplied

CUT_OFF_METRES = 100.0
"""How short a junction counts that no water reaches. It has no pressure to go by. This is above any usual minimum,
so it counts as worse off than a junction that gets its water at no pressure at all."""


def shortfall(scenario: Scenario, constraints: Constraints, state: State) -> float:
    """Measure the shortfall of one scenario in metres, from a state that has converged."""
    cut_off, idle = unsupplied(state, constraints.excused)
    floor = constraints.in_force(state, idle).pressure_floor
    return float(demand_shares(scenario, state) @ deficits(floor, state.pressure, cut_off))


def demand_shares(scenario: Scenario, state: State) -> Floats:
    """Give each node's share of all that is drawn, a fire included.

    Nobody has a share at rest, nor in the first year of a design for a later one: that would count them twice.
    """
    drawn = np.where(state.network.is_junction, np.maximum(state.demand, 0.0), 0.0)
    total = drawn.sum()
    is_left_out = scenario.load.is_static or scenario.load.is_first_year  # at rest there is a trace of the demands
    return np.zeros(len(drawn)) if is_left_out or not total else drawn / total


def deficits(floor: Floats, pressure: Floats, cut_off: Bools) -> Floats:
    """Give the metres by which each node is below the `floor` that is in force; 0 where it is not."""
    return np.where(cut_off, CUT_OFF_METRES, np.maximum(floor - pressure, 0.0))
