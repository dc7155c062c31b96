"""The constraints that a change of size could bear on, in a solved state."""

from __future__ import annotations

import numpy as np

from ..hydraulics.supply import unsupplied
from ..model.constraints.base import ROUND_OFF
from ..model.constraints.scenario_constraints import Constraints
from ..model.network import LinkKind
from ..model.state import State


def constraints_to_watch(constraints: Constraints, state: State) -> Constraints:
    """Give the constraints in force, less the pressure limits that a valve meets exactly.

    Those have no slack, and need none: no size changes them for as long as the valve regulates.
    """
    network = state.network
    constraints = constraints.in_force(state, unsupplied(state, constraints.excused).idle)
    if not np.count_nonzero(state.is_active):
        return constraints
    is_sustaining = state.is_active & (network.link_kind == LinkKind.PSV)
    held_nodes = np.concatenate([network.end[state.is_reducing], network.start[is_sustaining]])
    for limit in (*constraints.floors, *constraints.ceilings):
        is_held = np.abs(limit.margins(state)) < ROUND_OFF
        # Still water beside a valve has the head that the valve holds, so nodes are matched by their heads.
        is_held[is_held] = (np.abs(state.head[is_held, None] - state.head[held_nodes]) < ROUND_OFF).any(axis=1)
        if is_held.any():
            constraints = constraints.including(limit.lifted(is_held))
    return constraints
