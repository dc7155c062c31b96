"""A design with EPANET's verdict on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from .action import Work
from .arrays import Bools, Floats
from .catalogue import NO_ITEM
from .errors import Caveat, OpusError
from .inputs.settings import Settings
from .pipework import Pipework
from .problem import Problem
from .scenario import Scenario
from .scenario_names import hour_name
from .violation import Violation


@dataclass(frozen=True)
class Obstacle:
    """A link that keeps water from nodes that draw it."""

    link: str
    cause: str
    remedy: str


class Condition(Enum):
    """What can be amiss with a pump or a valve, though no limit is missed."""

    BEYOND_CURVE = auto()
    CANNOT_LIFT = auto()
    STALLED = auto()
    SHORT_OF_FLOW = auto()
    SHORT_OF_PRESSURE = auto()
    DISPUTED = auto()


@dataclass(frozen=True)
class Alert:
    condition: Condition
    link: int
    load_case: str
    flow: float
    rated_flow: float

    @property
    def gap(self) -> float:
        return abs(self.flow - self.rated_flow)


@dataclass(frozen=True, eq=False)
class ScenarioResult:
    """The steady state of one load case, for every node and link. What has no meaning is NaN."""

    name: str
    head: Floats
    pressure: Floats
    margin: Floats
    """The distance to the nearer pressure limit: negative outside the limits, infinite with none."""
    pressure_floor: Floats
    """The least pressure that was in force; -inf where there was none."""
    pressure_ceiling: Floats
    demand: Floats
    flow: Floats
    velocity: Floats
    head_loss: Floats
    node_ok: Bools
    link_ok: Bools
    resilience: float
    violations: tuple[Violation, ...]
    tightest: tuple[Violation, ...]
    """For each constraint, the place that is nearest to its limit or furthest past it, whether it fails or not."""
    is_idle: Bools
    """The nodes that draw nothing, and that closed links shut off. Any pressure that they have is EPANET's guess."""
    obstacles: tuple[Obstacle, ...] = ()
    alerts: tuple[Alert, ...] = ()
    is_fire: bool = False
    is_static: bool = False
    node_seconds: Floats | None = None
    """Of a run over time, which gives each node and link at its own worst moment: when that is."""

    def name_at(self, node: int) -> str:
        return self.name if self.node_seconds is None else hour_name(self.node_seconds[node])


@dataclass(frozen=True, eq=False)
class Trace:
    """Steps 1 to 4 of OPUS for one load case, by node and by link. What does not apply is NaN."""

    scenario: Scenario
    sag: float
    is_sump: Bools
    target_head: Floats
    in_tree: Bools
    design_flow: Floats
    target_loss: Floats
    continuous_diameter: Floats


@dataclass(frozen=True)
class Run:
    """How a design was found."""

    method: str
    seed: int
    evaluations: int
    seconds: float
    opus_cost: float | None
    """None if OPUS was stopped, or reached no design that meets the limits."""
    opus_finished: bool
    """False only if the run was stopped during OPUS."""
    cancelled: bool
    history: tuple[tuple[int, float], ...] = field(repr=False)
    """The evaluation count and the cost, each time that a cheaper design met the limits."""
    traces: tuple[Trace, ...] = field(default=(), repr=False)
    """For each of the problem's scenarios that OPUS designed for; empty if it did not run to its end."""
    settings: Settings | None = field(default=None, repr=False)
    """What was asked of the method."""
    is_cut_short: bool = False
    """Whether it found no design, and a larger budget might."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """What EPANET and the pipes' rules say of a design."""

    scenarios: tuple[ScenarioResult, ...] = field(repr=False)
    """One for each of the problem's scenarios, then those of the extended period."""
    misfits: tuple[Violation, ...]
    """The pipes whose item breaks a rule, whatever the load."""
    warnings: tuple[str, ...]
    class_pressure: Floats | None = field(repr=False)
    """By link, the highest pressure at rest or in service. None where the catalogue has no classes."""
    inp: bytes = field(repr=False)
    """The EPANET file that was judged: the problem's network, with the design's pipes."""
    seconds: float
    """How long the verdict took."""

    @property
    def violations(self) -> tuple[Violation, ...]:
        in_scenarios = (violation for scenario in self.scenarios for violation in scenario.violations)
        return (*self.misfits, *in_scenarios)

    @property
    def passes(self) -> bool:
        return not self.violations

    @cached_property
    def misfit_ids(self) -> set[str]:
        return {misfit.element for misfit in self.misfits}


@dataclass(frozen=True, eq=False)
class Result:
    """What is built, the verdict on it, and the record of the run. A design that fails is a result too."""

    problem: Problem = field(repr=False)
    pipework: Pipework = field(repr=False)
    verdict: Verdict
    run: Run | None = None
    """None where the sizes were only checked."""

    def with_scenarios(self, scenarios: Iterable[ScenarioResult]) -> Result:
        return replace(self, verdict=replace(self.verdict, scenarios=tuple(scenarios)))

    def with_warnings(self, warnings: Iterable[str]) -> Result:
        """Add these warnings to the verdict's."""
        return replace(self, verdict=replace(self.verdict, warnings=(*self.verdict.warnings, *warnings)))

    @property
    def inp(self) -> bytes:
        return self.verdict.inp

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self.verdict.violations

    @property
    def feasible(self) -> bool:
        return self.verdict.passes

    @property
    def cost(self) -> float | None:
        """None if there is no catalogue, or if it lacks the size of a pipe that is to be bought."""
        return None if self.problem.catalogue is None else _number(self.pipework.cost.sum())

    @property
    def resilience(self) -> float | None:
        """Todini's index in the load case where it is lowest."""
        return _number(np.fmin.reduce([case.resilience for case in self.verdict.scenarios]))

    @property
    def lowest_pressures(self) -> Floats:
        """Each node's lowest while it is in service; NaN where it is cut off."""
        lowest = np.min(
            [np.where(self.in_service(case), case.pressure, np.inf) for case in self.verdict.scenarios], axis=0
        )
        return np.where(lowest == np.inf, self.verdict.scenarios[0].pressure, lowest)

    def in_service(self, case: ScenarioResult) -> Bools:
        """By node. A static case stops wells and pumps to find the highest pressures, so its lowest mean nothing."""
        counts = not case.is_static or all(other.is_static for other in self.verdict.scenarios)
        return ~case.is_idle & (counts | ~case.node_ok)

    @property
    def pressures_m(self) -> dict[str, float | None]:
        """Each junction's lowest pressure over the load cases; None where it is cut off."""
        network = self.problem.network
        lowest = self.lowest_pressures
        return {network.node_ids[node]: _number(lowest[node]) for node in np.flatnonzero(network.is_junction)}

    def service_pressures(self, case: ScenarioResult) -> Floats:
        """The pressures that matter to consumers: NaN at sources, idle junctions and pumps' suction sides."""
        matters = self.problem.network.is_junction & self.in_service(case) & ~self.problem.is_suction
        return np.where(matters, case.pressure, np.nan)

    @property
    def lowest_service_pressure(self) -> tuple[str, float] | None:
        """The junction that has the lowest in any case, and that pressure."""
        lowest = np.fmin.reduce([self.service_pressures(case) for case in self.verdict.scenarios])
        lowest[np.isnan(self.lowest_pressures)] = np.nan
        if np.isnan(lowest).all():
            return None
        node = int(np.nanargmin(lowest))
        return self.problem.network.node_ids[node], float(lowest[node])

    @property
    def lowest_pressure_m(self) -> float | None:
        lowest = self.lowest_service_pressure
        return None if lowest is None else lowest[1]

    @property
    def obstacles(self) -> list[Obstacle]:
        """For each link, that of the first case in which it is one."""
        first: dict[str, Obstacle] = {}
        for case in self.verdict.scenarios:
            for obstacle in case.obstacles:
                first.setdefault(obstacle.link, obstacle)
        return list(first.values())

    @property
    def diameters_mm(self) -> dict[str, float]:
        """Each pipe's inner diameter; 0 where it is not built."""
        network = self.problem.network
        return {
            network.link_ids[link]: round(float(self.pipework.built_diameter[link]) * 1000, 6)
            for link in np.flatnonzero(network.is_pipe & ~self.absent_twins)
        }

    @property
    def absent_twins(self) -> Bools:
        """The parallel pipes that are not laid. Nothing that a user gets has them."""
        return self.problem.is_twin & ~self.pipework.is_new

    @property
    def work(self) -> dict[str, str]:
        """What is to be done with each pipe."""
        return {name: self.work_on(self.problem.network.link_index[name]).value for name in self.diameters_mm}

    def work_on(self, link: int) -> Work:
        action, is_new = self.problem.rule(link).action, self.pipework.is_new
        if link in self.problem.twins and is_new[self.problem.twins[link]]:
            return Work.PARALLEL
        if is_new[link]:
            return Work.of_new_pipe(action)
        return Work.KEEP if self.pipework.built_diameter[link] else Work.OMIT

    def item_name(self, link: int) -> str:
        item, catalogue = self.pipework.item[link], self.problem.catalogue
        return "" if item == NO_ITEM or catalogue is None else catalogue.items[item].name

    @property
    def slow_pipes(self) -> list[str]:
        """The open pipes that reach the least velocity in no load case but a fire."""
        network, daily = self.problem.network, [case.velocity for case in self.verdict.scenarios if not case.is_fire]
        is_slow = (
            np.max(daily or [case.velocity for case in self.verdict.scenarios], axis=0)
            < self.problem.limits.min_velocity
        )
        in_use = network.is_pipe & (self.pipework.built_diameter > 0) & (network.initially_open | self.pipework.is_new)
        return [network.link_ids[link] for link in np.flatnonzero(is_slow & in_use)]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.problem.warnings, *self.verdict.warnings]))

    @property
    def caveats(self) -> tuple[str, ...]:
        """The warnings of what is left unchecked, and could overturn a pass."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Caveat))


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


class NoDesignError(OpusError):
    """No design was found that meets the limits. `closest` is the one that came nearest."""

    def __init__(self, message: str, closest: Result) -> None:
        super().__init__(message)
        self.closest = closest
