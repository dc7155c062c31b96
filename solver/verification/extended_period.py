"""Judging an extended period: every time step against the limits, and the tanks against the existing network's."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.extended_period import EMPTY_WITHIN, PeriodSimulator
from ..model.arrays import Floats
from ..model.constraints.violation import Breach, Violation
from ..model.extended_period import PeriodLimits, TimeStep
from ..model.network import Network
from ..model.results.verdict import RunPeaks, ScenarioResult
from ..model.scenario import Load, Scenario
from ..model.scenario_names import OVER_TIME, first_year_name, hour_name
from ..model.state import State
from .folding import folded, is_less, pressure_in_service, worse_links
from .steady_state import judge_state

_GRACE = 1  # seconds, for EPANET rounds its steps to them


@dataclass(frozen=True, eq=False)
class PeriodResult:
    """The result of one extended-period run."""

    lowest: ScenarioResult
    """Each node at its lowest pressure, and each link at its worst. It has the worst violation of each."""
    tightest: ScenarioResult
    """Each node where it is nearest to a limit."""
    time_steps: tuple[TimeStep, ...]
    failing: tuple[tuple[TimeStep, ScenarioResult], ...]
    """The steps at which some node or pipe is at its worst, up to the first tank that stands empty too long."""
    empty_seconds: Floats
    """By node, for how long each tank stood empty."""
    empty_from: Floats
    """When each tank first stood empty for longer than it may; infinite if it never did."""
    highest: Floats
    """Each node's highest pressure."""


def judge_period(
    network: Network,
    seconds: int,
    limits: PeriodLimits,
    check: Callable[[], None] = lambda: None,
    demands: Mapping[str, float] | None = None,
) -> PeriodResult:
    """Run the model for so many seconds, and judge every step. `check` is called at each, and may raise to stop."""
    record = _PeriodRecord(network, limits)
    start = Load(demands or {}, is_first_year=limits.is_first_year)
    with closing(PeriodSimulator(network, seconds, limits.is_tight, start)) as simulator:
        for step, state in simulator.time_steps():
            check()
            record.add(step, state)
    return record.result()


class _PeriodRecord:
    """The worst of a run so far. A long run has too many steps to keep the result of each."""

    def __init__(self, network: Network, limits: PeriodLimits) -> None:
        node_count = len(network.node_ids)
        self._network = network
        self._limits = limits
        self._steps: list[TimeStep] = []
        self._failing: list[tuple[TimeStep, ScenarioResult]] = []
        self._worst: dict[tuple[Breach, str], Violation] = {}
        self._lowest: ScenarioResult | None = None
        self._tightest: ScenarioResult | None = None
        self._highest = np.full(node_count, np.nan)
        self._greatest_use = 0.0
        self._empty_seconds = np.zeros(node_count)
        self._empty_from = np.full(node_count, np.inf)

    def add(self, step: TimeStep, state: State) -> None:
        """Judge one more step."""
        now = step.load.seconds
        name = hour_name(now, step.load.is_first_year)
        scenario = judge_state(Scenario(name, step.load), self._limits.constraints, state)
        scenario = replace(scenario, node_seconds=np.full(len(state.head), now))
        self._steps.append(step)
        self._lowest = _merged(self._lowest, scenario, pressure_in_service)
        self._tightest = _merged(self._tightest, scenario, lambda judged: judged.margin)
        self._highest = np.fmax(self._highest, np.where(scenario.is_idle, np.nan, scenario.pressure))
        self._greatest_use = max(self._greatest_use, scenario.greatest_use(self._network.is_junction))
        self._add_violations(step, scenario)
        self._add_empty_tanks(step, state)

    def _add_violations(self, step: TimeStep, scenario: ScenarioResult) -> None:
        # Once a tank has run dry, what fails may be only a result of that, and is no step for a search to repair.
        if scenario.violations and np.isinf(self._empty_from).all():
            self._failing = _worst_few([*self._failing, (step, scenario)])
        for violation in scenario.violations:
            key = (violation.breach, violation.element)
            if key not in self._worst or violation.amount > self._worst[key].amount:
                self._worst[key] = violation

    def _add_empty_tanks(self, step: TimeStep, state: State) -> None:
        network = self._network
        lowest_head = network.elevation + network.min_level
        is_empty = network.is_tank & (state.head <= lowest_head + EMPTY_WITHIN)
        self._empty_seconds[is_empty] += step.duration
        is_too_long = self._empty_seconds > self._limits.empty_seconds + _GRACE
        self._empty_from = np.minimum(self._empty_from, np.where(is_too_long, step.load.seconds, np.inf))

    def result(self) -> PeriodResult:
        if self._lowest is None or self._tightest is None:
            raise ValueError("a run has at least one time step")
        drained = np.isfinite(self._empty_from)
        empty_tanks = [self._empty_tank(tank) for tank in np.flatnonzero(drained).tolist()]
        violations = (*empty_tanks, *self._worst.values())
        name = first_year_name(OVER_TIME) if self._limits.is_first_year else OVER_TIME
        peaks = RunPeaks(self._highest, self._greatest_use)
        node_ok = self._lowest.node_ok & ~drained
        # The run at the file's own accuracy repeats the tight one, and must not count twice.
        lowest = self._lowest if self._limits.is_tight else replace(self._lowest, shortfall=0.0)
        return PeriodResult(
            lowest=replace(lowest, name=name, violations=violations, node_ok=node_ok, peaks=peaks),
            # Both go into the verdict, which is to list each finding once.
            tightest=replace(
                self._tightest, name=name, violations=(), tightest=(), obstacles=(), alerts=(), peaks=peaks, shortfall=0
            ),
            time_steps=tuple(self._steps),
            failing=tuple(self._failing),
            empty_seconds=self._empty_seconds,
            empty_from=self._empty_from,
            highest=self._highest,
        )

    def _empty_tank(self, tank: int) -> Violation:
        when = hour_name(self._empty_from[tank], self._limits.is_first_year)
        name = self._network.node_ids[tank]
        return Violation(Breach.EMPTY_TANK, when, name, self._empty_seconds[tank], self._limits.empty_seconds[tank])


def _merged(
    so_far: ScenarioResult | None, new: ScenarioResult, measure: Callable[[ScenarioResult], Floats]
) -> ScenarioResult:
    """Take each node from where `measure` is least or unknown, and each link from where it fails or runs fastest."""
    if so_far is None:
        return new
    is_worse = is_less(measure(new), measure(so_far))
    seconds = np.where(is_worse, np.asarray(new.node_seconds), np.asarray(so_far.node_seconds))
    worst = folded(so_far, new, is_worse, worse_links(so_far, new))
    return replace(worst, node_seconds=seconds, obstacles=so_far.obstacles or new.obstacles)


def _worst_few(failing: list[tuple[TimeStep, ScenarioResult]]) -> list[tuple[TimeStep, ScenarioResult]]:
    """Keep only the steps at which some node or pipe is at its worst. Of two that are as bad, the earlier stays."""
    worst_amount: dict[tuple[Breach, str], float] = {}
    worst_place: dict[tuple[Breach, str], int] = {}
    for place, (_, scenario) in enumerate(failing):
        for violation in scenario.violations:
            key = (violation.breach, violation.element)
            if key not in worst_amount or violation.amount > worst_amount[key]:
                worst_amount[key] = violation.amount
                worst_place[key] = place
    return [failing[place] for place in sorted(set(worst_place.values()))]
