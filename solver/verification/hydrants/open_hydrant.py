"""One hydrant, opened alone: its trials in EPANET, and the flow that they show it can give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...hydraulics.simulator import Simulator
from ...hydraulics.supply import unsupplied
from ...model.arrays import Bools
from ...model.constraints.base import Constraint
from ...model.network import area
from ...model.results.fire_flow import FlowLimit, HydrantFlow
from ...model.results.verdict import Alert
from ...model.scenario import Scenario
from ...model.scenario_names import FIRE, case_title, fire_name
from ...model.state import State
from ..alerts import alerts_in
from .flow_search import LEAST_FLOW, MOST_FLOW, Trial, crossings, first_limit

_LOSS_EXPONENT = 1.85  # pressure falls about as the flow to this power, and velocity rises as the flow
_FIRST_VELOCITY = 2.0  # m/s in the links at a hydrant: the flow that is tried first, where none is required


@dataclass(frozen=True, eq=False)
class FireTrial(Trial):
    """Its margins are those of the nodes' pressures, and then those of the links' velocities if they are limited."""

    pressure: float | None = None
    """At the hydrant."""
    is_cut_off: bool = False
    alerts: tuple[Alert, ...] | None = None
    """None unless it was solved cold, as all are from which figures are given."""
    tested_flows: dict[int, float] = field(default_factory=dict)
    """What the valve of each flow test passes."""


class Rig(NamedTuple):
    """A network in a simulator, ready for its hydrants to be opened."""

    simulator: Simulator
    scenario: Scenario
    """Each trial puts its own fire in place of this one's."""
    usual_state: State
    """With no fire."""
    is_dry: Bools
    """The nodes that no water reaches even then."""


class OpenHydrant:
    """A hydrant on a rig, with the limits of its fire: the minimum pressure, and then any maximum velocity."""

    def __init__(self, rig: Rig, name: str, constraints: Sequence[Constraint]) -> None:
        self._rig = rig
        self._network = rig.simulator.network
        self._name = name
        self._node = self._network.node_index[name]
        self._title = case_title(fire_name(FIRE, [name]), [name])
        self._constraints = constraints
        self._exponents = np.concatenate(
            [np.full(len(limit.limit), _LOSS_EXPONENT if limit.is_at_nodes else 1.0) for limit in self._constraints]
        )
        self.alerts: list[Alert] = []
        """What is amiss with pumps and valves at the flows that it was found to give."""
        self.tested_flows: dict[int, float] = {}
        """What the valve of each flow test passes at the available flow."""

    def analyse(self, required: float | None) -> HydrantFlow:
        """Find the available flow, and judge the required one."""
        closed = replace(self._judged(0.0, self._rig.usual_state), alerts=())
        # A hydrant behind a check valve or a PRV may have no pressure of its own until it is opened.
        start = self._solve(LEAST_FLOW, cold=True) if closed.pressure is None else closed
        at_required = None if required is None else self._solve(required, cold=True)
        low, high = self._search(start, at_required) if start.passes else (closed, start)
        if at_required is not None and at_required.passes:
            self.alerts += at_required.alerts or ()
        self.alerts += low.alerts or ()
        self.tested_flows = low.tested_flows
        return HydrantFlow(
            self._name,
            low.flow,
            *self._limit(low, high),
            static_pressure=closed.pressure,
            residual_pressure=low.pressure,
            required=required,
            required_pressure=None if at_required is None else at_required.pressure,
            passes=None if at_required is None else at_required.passes,
        )

    def _search(self, start: FireTrial, at_required: FireTrial | None) -> tuple[FireTrial, FireTrial | None]:
        """Search with warm solves, which are quick, up to the answer. If a cold one disagrees, go on with cold ones."""
        is_of_use = at_required is not None and at_required.flow > start.flow
        tried = at_required if at_required is not None and is_of_use else self._solve(self._first_flow())
        low, high = first_limit(self._solve, start, tried, self._exponents)
        if low.alerts is None:
            low = self._solve(low.flow, cold=True)
        if low.passes:
            return low, high
        return first_limit(lambda flow, _: self._solve(flow, cold=True), start, low, self._exponents)

    def _first_flow(self) -> float:
        network = self._network
        links = (network.start == self._node) | (network.end == self._node)
        flow = _FIRST_VELOCITY * area(network.diameter[links]).sum()
        return float(np.clip(flow, 2 * LEAST_FLOW, MOST_FLOW))  # a pump has no diameter

    def _solve(self, flow: float, cold: bool = False) -> FireTrial:
        simulator = self._rig.simulator
        simulator.apply(replace(self._rig.scenario, fire={self._name: flow}))
        head = simulator.solve(cold)
        if head is None:
            return FireTrial(flow, None)
        state = simulator.glance(head)
        trial = self._judged(flow, state)
        return replace(trial, alerts=tuple(alerts_in(state, self._title, is_fire=True))) if cold else trial

    def _judged(self, flow: float, state: State) -> FireTrial:
        """Judge a state as the verdict does. Junctions that are cut off with no fire are warned of, and not judged."""
        network = state.network
        cut_off, idle = unsupplied(state)
        dry = self._rig.is_dry & cut_off
        if dry[self._node] or not network.supplied(state.is_open)[self._node]:
            return FireTrial(flow, None, is_cut_off=True)
        margins = []
        for constraint in self._constraints:
            unknown = dry | idle if constraint.is_at_nodes else dry[network.start] | dry[network.end]
            margins.append(np.where(unknown, np.inf, constraint.margins(state) + constraint.tolerance(state)))
        # Behind a valve that passes less than is drawn, EPANET's pressure says no more than that.
        pressure = None if cut_off[self._node] else float(state.pressure[self._node])
        tested_flows = {link: float(state.flow[link]) for link in network.flow_tests}
        return FireTrial(flow, np.concatenate(margins), _controls(state), pressure, tested_flows=tested_flows)

    def _limit(self, low: FireTrial, high: FireTrial | None) -> tuple[FlowLimit, str | None]:
        """Name what fails first between the last flow that passes and the next."""
        network = self._network
        if high is None:
            return FlowLimit.NONE, None
        if high.margins is None:
            return (FlowLimit.CUT_OFF, self._name) if high.is_cut_off else (FlowLimit.UNSOLVED, None)
        # Of those that fail with no fire, the worst is named.
        order = crossings(low, high, self._exponents) if low.passes else high.margins
        place = int(np.where(high.margins < 0, order, np.inf).argmin())
        if place < len(network.node_ids):
            return FlowLimit.PRESSURE, network.node_ids[place]
        return FlowLimit.VELOCITY, network.link_ids[place - len(network.node_ids)]


def _controls(state: State) -> tuple[tuple[bool, float | None], ...]:
    """Read the status and the setting of each link that a control can switch as the pressure falls."""
    links = [link for link, commands in state.network.commands.items() if commands.by_state]
    return tuple((bool(state.is_open[link]), state.setting.get(link)) for link in links)
