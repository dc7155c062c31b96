"""EPANET's verdict on a design: what it found in each scenario, and in all."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from ..arrays import Bools, Floats
from ..constraints.violation import Violation
from ..scenario_names import hour_name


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
    """A condition of one link in one scenario. `rated_flow` is a valve's setting, or the end of a pump's curve."""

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
    """The steady state of one scenario, for every node and link. What has no meaning is NaN."""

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
    """For an extended period, which gives each node and link at its worst time step: by node, the time of that step."""

    def name_at(self, node: int) -> str:
        """Name the scenario, or the time step, from which this node's figures come."""
        return self.name if self.node_seconds is None else hour_name(self.node_seconds[node])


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
