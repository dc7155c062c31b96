"""EPANET's verdict on a design: what it found in each scenario, and in all."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from ..arrays import Bools, Floats, Ints
from ..constraints.violation import TANK_BREACHES, Breach, Violation
from ..scenario import Scenario
from ..scenario_names import hour_name
from .hydrant_results import FireFigures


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
    SHUTS_IN = auto()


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
class Turn:
    """One scenario of a series, in a few figures."""

    scenario: Scenario
    passes: bool
    node: int
    """The junction that has least to spare above its minimum pressure. A suction side counts only if it fails."""
    pressure: float
    spare: float
    """Both at that junction; NaN if it is cut off, or EPANET did not converge."""
    failing_nodes: int
    parted: Ints
    """The junctions that its outage parts from every source."""
    parted_demand: float
    """What they would have drawn."""
    fire: FireFigures | None = None


@dataclass(frozen=True, eq=False)
class SeriesResult:
    """What the result of a series of scenarios has besides that of a single one."""

    turns: tuple[Turn, ...]
    node_turn: Ints
    """By node, the place in `turns` from which its figures come: that in which it fails, or is nearest to a limit."""
    link_turn: Ints
    """By link, that in which it fails, or else runs fastest."""
    lowest_pressure: Floats
    """By node, while it is in service. Where limits differ, that need not be when it is nearest to one."""
    lowest_turn: Ints
    """By node, the place in `turns` at which it has that pressure."""
    highest_pressure: Floats
    greatest_outflow: Floats
    """By node, the most that it gives to the network, as a source does."""


@dataclass(frozen=True, eq=False)
class RunPeaks:
    """The most that a run over time reaches at any step."""

    pressure: Floats
    """By node."""
    use: float
    """What all consumers draw."""


BY_NODE = ("head", "pressure", "margin", "pressure_floor", "pressure_ceiling", "demand", "node_ok", "is_idle")
BY_LINK = ("flow", "velocity", "head_loss", "link_ok")
"""The arrays of a `ScenarioResult`."""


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
    shortfall: float = 0.0
    """In metres: of a series the sum, and of a run over time the worst step's. NaN if EPANET did not converge."""
    obstacles: tuple[Obstacle, ...] = ()
    alerts: tuple[Alert, ...] = ()
    is_fire: bool = False
    is_static: bool = False
    is_outage: bool = False
    is_first_year: bool = False
    series: SeriesResult | None = None
    """For a series, which gives each node and link in its worst scenario, and the violations of them all."""
    node_seconds: Floats | None = None
    """For an extended period, which gives each node and link at its worst time step: by node, the time of that step."""
    peaks: RunPeaks | None = None
    """For an extended period."""

    @property
    def lowest_pressure(self) -> Floats:
        return self.pressure if self.series is None else self.series.lowest_pressure

    @property
    def highest_pressure(self) -> Floats:
        return self.pressure if self.series is None else self.series.highest_pressure

    def greatest_use(self, is_junction: Bools) -> float:
        """Add up what the consumers draw; in a run over time, at the step when that is most. Wells do not count."""
        return float(self.demand[is_junction].clip(min=0).sum()) if self.peaks is None else self.peaks.use

    def name_at(self, node: int) -> str:
        """Name the scenario, or the time step, from which this node's figures come."""
        if self.series is not None:
            return self.series.turns[self.series.node_turn[node]].scenario.name
        return self.name if self.node_seconds is None else hour_name(self.node_seconds[node], self.is_first_year)


@dataclass(frozen=True, eq=False)
class Verdict:
    """What EPANET and the pipes' rules say of a design."""

    scenarios: tuple[ScenarioResult, ...] = field(repr=False)
    """One for each of the problem's `cases`, then those of the extended period."""
    misfits: tuple[Violation, ...]
    """What fails whatever the load: a pipe's item, a head that is out of its range, a tank's volume, or the cost."""
    warnings: tuple[str, ...]
    class_pressure: Floats | None = field(repr=False)
    """By link, the highest pressure at rest or in service. None where the catalogue has no classes."""
    inp: bytes = field(repr=False)
    """The EPANET file that was judged: the problem's network, with the design's pipes."""
    seconds: float
    """How long the verdict took."""
    judged: int
    """How many scenarios it solved, each from cold. The steps of an extended period do not count."""

    @property
    def violations(self) -> tuple[Violation, ...]:
        in_scenarios = (violation for scenario in self.scenarios for violation in scenario.violations)
        return (*self.misfits, *in_scenarios)

    @property
    def passes(self) -> bool:
        return not self.misfits and not any(scenario.violations for scenario in self.scenarios)

    @cached_property
    def misfit_ids(self) -> set[str]:
        """The pipes among them."""
        of_plant = (Breach.HEAD_RANGE, Breach.LIFT_RANGE, Breach.UNSOLVED, Breach.OVER_BUDGET, *TANK_BREACHES)
        return {misfit.element for misfit in self.misfits if misfit.breach not in of_plant}
