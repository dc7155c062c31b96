"""The flows that tanks and flow-control valves must get. It takes a simulation to state them: see `formulation`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...text import tr
from ..arrays import Bools, Floats
from ..pipes.renumbering import Renumbering
from ..state import State, open_loss
from .base import WHOLE_MISS, GeneralLimit, Gradient
from .violation import Breach

_FLOW_TOLERANCE = 1e-6  # m³/s: a thousandth of a litre a second

Inflows = Mapping[tuple[int, ...], float]
"""What each group of tanks must gain between them, or if that is negative may lose."""


@dataclass(frozen=True, eq=False)
class TankInflow(GeneralLimit):
    """Each place is a group of tanks, and goes by the name of its first."""

    groups: tuple[tuple[int, ...], ...]

    breach = Breach.REFILL
    quantity = "flow"
    is_at_nodes = True
    is_minimum = True

    @staticmethod
    def title() -> str:
        return tr("Tanks are refilled in time (net inflow)")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("tank {id} gets {amount} too little to be refilled in time", **figures)

    @classmethod
    def of(cls, inflows: Inflows) -> TankInflow:
        return cls(np.array(list(inflows.values()), dtype=float), tuple(inflows))

    @property
    def inflows(self) -> Inflows:
        return dict(zip(self.groups, self.limit.tolist()))

    def values(self, state: State) -> Floats:
        return np.array([state.demand[list(tanks)].sum() for tanks in self.groups])

    def element(self, place: int) -> int:
        return self.groups[place][0]

    def renumbered(self, numbers: Renumbering) -> TankInflow:
        return replace(self, groups=tuple(map(numbers.of_nodes, self.groups)))

    def tolerance(self, state: State) -> float:
        return _FLOW_TOLERANCE

    def gradients(self, state: State) -> list[Gradient]:
        network = state.network
        return [
            Gradient(flow=np.isin(network.end, tanks) * 1.0 - np.isin(network.start, tanks)) for tanks in self.groups
        ]

    def eased(self, state: State, slack: float) -> TankInflow:
        """Ease one that is only just met too: an inflow answers to every size, and with no slack none could change."""
        return replace(self, limit=np.minimum(self.limit, self.values(state) - slack / self.metres_per_unit))


@dataclass(frozen=True, eq=False)
class ValveFlow(GeneralLimit):
    """Each place is a flow-control valve that must pass its setting, whatever the controls have made that."""

    valves: tuple[int, ...]

    breach = Breach.VALVE_FLOW
    quantity = "flow"
    is_at_nodes = False
    is_minimum = True

    @staticmethod
    def title() -> str:
        return tr("Flow-control valves pass their setting")

    @staticmethod
    def describe(**figures: str) -> str:
        return tr("valve {id} passes {value}, but passes its setting of {limit} in the existing network", **figures)

    @classmethod
    def of(cls, valves: Sequence[int]) -> ValveFlow:
        """The limits are left at 0 for `in_force` to set, since only a state knows the settings."""
        return cls(np.zeros(len(valves)), tuple(valves))

    def in_force(self, state: State, idle: Bools | None) -> ValveFlow:
        # A valve that regulates passes its setting, and one that a control has closed or fixed open has none.
        limit = [state.setting[valve] if state.is_short_of_flow(valve) else -np.inf for valve in self.valves]
        return replace(self, limit=np.array(limit))

    def values(self, state: State) -> Floats:
        return state.flow[list(self.valves)]

    def element(self, place: int) -> int:
        return self.valves[place]

    def renumbered(self, numbers: Renumbering) -> ValveFlow:
        return replace(self, valves=numbers.of_links(self.valves))

    def tolerance(self, state: State) -> float:
        return 0.0  # `is_short_of_flow` has allowed for round-off

    def gradients(self, state: State) -> list[Gradient]:
        return [Gradient(flow=1.0 * (np.arange(len(state.flow)) == valve)) for valve in self.valves]

    # While a valve regulates, its flow shows nothing of how near it is to failing. The head that it burns does.

    def slacks(self, state: State) -> Floats:
        network = state.network
        slacks = []
        for valve, limit, scale in zip(self.valves, self.limit, self.metres_per_unit):
            if np.isfinite(limit):
                slacks.append((state.flow[valve] - limit) * scale)
            elif state.is_active[valve]:
                drop = state.head[network.start[valve]] - state.head[network.end[valve]]
                slacks.append(max(drop - open_loss(network, valve, state.setting[valve]), 0.0))
            else:
                slacks.append(WHOLE_MISS)  # no size bears on it, so it is given ample slack
        return np.array(slacks)

    def slack_gradients(self, state: State) -> list[Gradient]:
        gradients = super().slack_gradients(state)
        for place in np.flatnonzero(np.isinf(self.limit)).tolist():
            valve = self.valves[place]
            head = np.zeros(len(state.head))
            if state.is_active[valve]:
                head[state.network.start[valve]] = 1.0
                head[state.network.end[valve]] = -1.0
            gradients[place] = Gradient(head=head)
        return gradients

    def eased(self, state: State, slack: float) -> ValveFlow:
        """A setting cannot be eased, so the valves that are short of theirs are let off."""
        return self.of([valve for valve in self.valves if not state.is_short_of_flow(valve)])
