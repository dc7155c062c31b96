"""What each pump does in a design, and what that costs. See docs/pumping.md."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

from ...hydraulics.simulator import solve_load
from ...model.arrays import Floats
from ...model.network import Network
from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.scheme.economics import HOUR, WATER_WEIGHT, Economics, PumpDuty
from ...model.state import State
from ...model.units import DAY
from .lifted_water import DailyWater
from .pump_layout import STILL, Lifter, PumpLayout


def pump_duties(problem: Problem, network: Network) -> tuple[PumpDuty, ...]:
    """Find and price the duties in a network that has a design's pipes. There are none unless the scheme asks."""
    if problem.scheme.economics is None and not problem.scheme.heads:
        return ()
    return Pumping(PumpLayout(problem, network)).duties


class Pumping:
    """The pumps at work in one design."""

    def __init__(self, layout: PumpLayout, solve: Callable[[Scenario], State] | None = None) -> None:
        """`solve` gives the states of other pipes than those of the layout's network."""
        self.layout = layout
        self._economics = layout.problem.scheme.economics
        self._solve = cache(solve or (lambda scenario: solve_load(layout.network, scenario.load)))

    @property
    def duties(self) -> tuple[PumpDuty, ...]:
        return tuple(map(self.duty, self.layout.lifters))

    @property
    def cost(self) -> float:
        return sum(duty.capital_cost + duty.energy_cost for duty in self.duties)

    def duty(self, lifter: Lifter) -> PumpDuty:
        """Find a pump's duty, and price it if there are economics."""
        state = self.duty_state(lifter)
        flow = lifter.flow(state)
        volume = self._daily_volume(lifter, state)
        lift = lifter.lift(state) if flow or volume else 0.0
        duty = PumpDuty(
            lifter.id,
            flow,
            lift,
            power=WATER_WEIGHT * flow * lift,
            daily_volume=volume,
            fills_tanks=self.layout.fills_tanks(lifter),
            is_volume_assumed=volume > 0 and self.layout.fills_tanks(lifter) and not self._has_consumers(lifter),
            is_source=lifter.link is None,
            load_case=self._duty_case(lifter).name,
        )
        return duty if self._economics is None else _priced(duty, self._economics, self._rating(lifter, state))

    def _rating(self, lifter: Lifter, state: State) -> Floats | None:
        """Give the curve for which a pump is bought, unless that is just its duty on an ordinary day.

        A main that chokes a pump does not make it a smaller pump. Nor does a demand below the flow stated for it.
        """
        is_stated = any(head.is_flow_stated for head in self.layout.problem.scheme.heads if head.id == lifter.id)
        return _curve(lifter, state) if is_stated or self.layout.fills_tanks(lifter) else None

    def duty_state(self, lifter: Lifter) -> State:
        return self._solve(self._duty_case(lifter))

    def _duty_case(self, lifter: Lifter) -> Scenario:
        """Give the refill for a pump that fills tanks, and for any other the load case in which it passes most."""
        if self.layout.fills_tanks(lifter):
            return self.layout.refill
        return max(self.layout.daily_cases, key=lambda case: lifter.flow(self._solve(case)))

    def _daily_volume(self, lifter: Lifter, state: State) -> float:
        layout = self.layout
        seconds = 0.0 if self._economics is None else self._economics.pump_hours * HOUR
        if not layout.fills_tanks(lifter):
            return lifter.flow(state) * seconds
        if not state.converged or (lifter.link is not None and not layout.is_open[lifter.link]):
            return 0.0
        if self._has_consumers(lifter):
            return self._traced_volume(lifter)
        # The model does not say what is needed, so the pump's own rating stands for it, which no pipe changes.
        curve = _curve(lifter, state)
        return seconds * (lifter.flow(state) if curve is None else float(curve[len(curve) // 2, 0]))

    def _has_consumers(self, lifter: Lifter) -> bool:
        layout = self.layout
        draws = layout.network.is_junction & (self._solve(layout.refill).demand > 0)
        return bool((layout.beyond[lifter] & draws).any())

    def _traced_volume(self, lifter: Lifter) -> float:
        volume = float((lifter.outflows(self.layout.network) * self.daily_water.volumes).clip(min=0).sum())
        return volume if volume > STILL * DAY else 0.0

    @cached_property
    def daily_water(self) -> DailyWater:
        layout = self.layout
        return DailyWater(self._solve(layout.refill), layout.is_open, layout.stores)


def _curve(lifter: Lifter, state: State) -> Floats | None:
    """Give a pump's curve at the speed that it has. Flow goes as the speed, and head as its square."""
    if lifter.link is None or lifter.link not in state.network.curves:
        return None
    speed = state.setting[lifter.link] or 1.0
    return state.network.curves[lifter.link] * [speed, speed**2]


def _priced(duty: PumpDuty, economics: Economics, rating: Floats | None) -> PumpDuty:
    power = economics.power(duty.flow, duty.lift)
    installed = power
    if rating is not None and duty.daily_volume:
        installed = max(power, *(economics.power(flow, lift) for flow, lift in rating.tolist()))
    return replace(
        duty,
        power=power,
        installed_power=installed,
        capital_cost=installed * economics.price_per_kw,
        energy_cost=economics.energy_cost(duty.daily_volume, duty.lift),
    )
