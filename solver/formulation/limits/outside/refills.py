"""The refill of the tanks outside the study area, which need only be no worse than today."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....hydraulics.operation.existing import Existing
from ....hydraulics.simulator import solve_load
from ....model.constraints.deliveries import TankInflow
from ....model.constraints.scenario_constraints import Constraints
from ....model.constraints.study_area import TANK_TOLERANCE, StudyArea
from ....model.errors import Caveat, Findings
from ....model.scenario import Load
from ....model.state import State
from ....model.units import DAY, shown
from ....text import listing, tr


class RefillsOutside:
    """Eases each refill in turn, and remembers the tanks that fall short today."""

    def __init__(self, today: Existing, area: StudyArea, hours: float) -> None:
        self._today = today
        self._area = area
        self._hours = hours
        self._short: dict[str, None] = {}
        self._new_demand = 0.0

    def eased(self, constraints: Constraints, load: Load, state: State) -> Constraints:
        """Lower the inflows that the tanks outside need. `state` is today's, in a refill of this `load`.

        A tank may take in a tenth less than today; or if that is more, a tenth of its volume less in a day. One that
        misses its refill today may lose the new demand besides, since no size of pipe could spare it that.
        """
        refill = constraints.find(TankInflow)
        if refill is None:
            return constraints
        network = state.network
        demand = solve_load(self._today.completed, load).demand
        self._new_demand = float(np.maximum(demand[self._today.unreached], 0).sum())
        inflow = refill.values(state)
        volume = np.array([network.capacity[list(tanks)].sum() for tanks in refill.groups])
        # The stated inflow has the new demand's share in it, for which today's network is not to blame.
        misses_today = inflow < refill.limit - self._new_demand * (24 / self._hours - 1)
        tolerance = TANK_TOLERANCE * np.maximum(np.abs(inflow), volume / DAY) + misses_today * self._new_demand
        is_outside = np.array([not self._area.nodes[list(tanks)].any() for tanks in refill.groups])
        for place in np.flatnonzero(is_outside & (inflow < refill.limit)).tolist():
            self._short[network.node_ids[refill.element(place)]] = None
        limit = np.where(is_outside, np.fmin(refill.limit, inflow - tolerance), refill.limit)
        return constraints.including(replace(refill, limit=limit))

    def note(self, findings: Findings) -> None:
        if self._short:
            message = (
                "The tanks {tanks}, outside the study area, take in too little today to be refilled in time. Their "
                "refill is NOT assured, and the new demand of {demand} on average may add to their shortfall."
            )
            demand = shown(self._new_demand, self._today.network.units.flow)
            findings.warn(Caveat(tr(message, tanks=listing(self._short), demand=demand)))
