"""What each pump does in a design, and what that costs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...hydraulics.loads import open_in
from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...hydraulics.operation.zones import refilling
from ...hydraulics.simulator import solve_load
from ...model.arrays import Bools, Floats
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Load, Scenario
from ...model.scenario_names import REFILL
from ...model.scheme.economics import HOUR, WATER_WEIGHT, Economics, PumpDuty
from ...model.scheme.heads import HeadKind, HeadRange
from ...model.state import State
from .lifted_water import daily_volumes, fed_from, stores_among

_STILL = 1e-7  # m³/s: less is what EPANET lets through a closed link


@dataclass(frozen=True)
class Lifter:
    """A pump of the network, or a source all of whose water is lifted."""

    id: str
    outlet: int
    link: int | None = None
    """None for a source."""
    suction_level: float = 0.0
    """Of a source, the level from which its water is lifted."""

    def flow(self, state: State) -> float:
        flow = -state.demand[self.outlet] if self.link is None else state.flow[self.link]
        return float(flow) if state.converged and flow > _STILL else 0.0

    def lift(self, state: State) -> float:
        suction = self.suction_level if self.link is None else state.head[state.network.start[self.link]]
        return float(np.fmax(state.head[self.outlet] - suction, 0.0))


def lifters_of(network: Network, heads: Sequence[HeadRange]) -> list[Lifter]:
    """List the pumped sources, and then the pumps."""
    pumped = [head for head in heads if head.is_pumped and head.kind is not HeadKind.PUMP]
    sources = [Lifter(head.id, network.node_index[head.id], suction_level=head.lowest) for head in pumped]
    links = np.flatnonzero(network.is_pump).tolist()
    return sources + [Lifter(network.link_ids[link], int(network.end[link]), link) for link in links]


def pump_duties(problem: Problem, network: Network) -> tuple[PumpDuty, ...]:
    """Find and price the duties in a network that has a design's pipes. There are none unless the scheme asks."""
    if problem.scheme.economics is None and not problem.scheme.heads:
        return ()
    pumping = Pumping(problem, network)
    return tuple(pumping.duty(lifter) for lifter in pumping.lifters)


class Pumping:
    """The pumps of one design, and the states that give their duties. Each state is solved when first needed."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem = problem
        self._network = network
        self._economics = problem.scheme.economics
        self.lifters = lifters_of(network, problem.scheme.heads)

    def duty(self, lifter: Lifter) -> PumpDuty:
        """Find a pump's duty, and price it if there are economics."""
        economics = self._economics
        load_case, state = self.duty_state(lifter)
        flow = lifter.flow(state)
        volume = self._daily_volume(lifter, state)
        lift = lifter.lift(state) if flow or volume else 0.0
        duty = PumpDuty(
            lifter.id,
            flow,
            lift,
            power=WATER_WEIGHT * flow * lift,
            daily_volume=volume,
            fills_tanks=self.fills_tanks(lifter),
            is_source=lifter.link is None,
            load_case=load_case,
        )
        return duty if economics is None else _priced(duty, economics, self._curve(lifter, state))

    def fills_tanks(self, lifter: Lifter) -> bool:
        return bool(self._stores[lifter].any())

    def duty_state(self, lifter: Lifter) -> tuple[str, State]:
        """Give the refill for a pump that fills tanks, and for any other the load case in which it passes most."""
        if self.fills_tanks(lifter):
            return REFILL, self._refill
        return max(self._daily_states.items(), key=lambda named: lifter.flow(named[1]))

    def _daily_volume(self, lifter: Lifter, state: State) -> float:
        seconds = 0.0 if self._economics is None else self._economics.pump_hours * HOUR
        if not self.fills_tanks(lifter):
            return lifter.flow(state) * seconds
        if not state.converged or (lifter.link is not None and not self._is_open[lifter.link]):
            return 0.0
        if self._has_consumers(lifter):
            return self._traced_volume(lifter)
        # The model does not say what is needed, so the pump's own rating stands for it, which no pipe changes.
        curve = self._curve(lifter, state)
        return seconds * (lifter.flow(state) if curve is None else float(curve[len(curve) // 2, 0]))

    def _traced_volume(self, lifter: Lifter) -> float:
        network = self._network
        touches = (network.start == lifter.outlet) | (network.end == lifter.outlet)
        volume = float(self._volumes[touches].sum() if lifter.link is None else self._volumes[lifter.link])
        return volume if volume > _STILL * 24 * HOUR else 0.0

    def _has_consumers(self, lifter: Lifter) -> bool:
        """Tell whether any demand lies beyond a pump, through however many tanks."""
        network = self._network
        fed = fed_from(network, lifter.outlet, self._is_open, through_stores=True)
        return bool((fed & network.is_junction & (self._refill.demand > 0)).any())

    def _curve(self, lifter: Lifter, state: State) -> Floats | None:
        """Give a pump's curve at the speed that it has. Flow goes as the speed, and head as its square."""
        if lifter.link is None or lifter.link not in self._network.curves:
            return None
        speed = state.setting[lifter.link] or 1.0
        return self._network.curves[lifter.link] * [speed, speed**2]

    @cached_property
    def _refill_load(self) -> Load:
        return refilling(self._network)

    @cached_property
    def _is_open(self) -> Bools:
        return open_in(self._network, self._refill_load)

    @cached_property
    def _stores(self) -> dict[Lifter, Bools]:
        """By pump, the tanks and reservoirs that it fills."""
        network = self._network
        if np.count_nonzero(~network.is_junction) == 1:  # the only source is filled by nothing
            return dict.fromkeys(self.lifters, np.zeros(len(network.node_ids), dtype=bool))
        return {lifter: self._stores_of(lifter) for lifter in self.lifters}

    def _stores_of(self, lifter: Lifter) -> Bools:
        network = self._network
        if lifter.link is not None and not network.is_junction[lifter.outlet]:
            return np.arange(len(network.node_ids)) == lifter.outlet
        fed = fed_from(network, lifter.outlet, self._is_open)
        fed[[other.outlet for other in self.lifters if other.link is None]] = False  # a pumped source is not filled
        return stores_among(network, fed)

    @cached_property
    def _refill(self) -> State:
        return solve_load(self._network, self._refill_load)

    @cached_property
    def _volumes(self) -> Floats:
        return daily_volumes(self._refill, self._is_open, np.any(list(self._stores.values()), axis=0))

    @cached_property
    def _daily_states(self) -> dict[str, State]:
        """The states of the load cases of an ordinary day, or for want of any that of the model itself."""
        cases = tuple(filter(_is_daily, self._problem.cases)) or (Scenario(),)
        with suppress(UnreachedError):  # the verdict fails for that
            cases = settled_scenarios(self._network, cases)
        return {case.name: solve_load(self._network, case.load) for case in cases}


def _is_daily(case: Scenario) -> bool:
    load = case.load
    return not (load.has_fire or load.has_outage or load.is_static or load.is_daily_mean)


def _priced(duty: PumpDuty, economics: Economics, curve: Floats | None) -> PumpDuty:
    power = economics.power(duty.flow, duty.lift)
    installed = power
    if curve is not None and duty.fills_tanks and duty.daily_volume:
        # A main that chokes a pump does not make it a smaller pump.
        installed = max(power, *(economics.power(flow, lift) for flow, lift in curve.tolist()))
    return replace(
        duty,
        power=power,
        installed_power=installed,
        capital_cost=installed * economics.price_per_kw,
        energy_cost=economics.energy_cost(duty.daily_volume, duty.lift),
    )
