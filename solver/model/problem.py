"""A design problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..text import tr
from .arrays import Bools, Floats
from .catalogue import Catalogue
from .constraints.pressure import MaxPressure
from .constraints.scenario_constraints import Constraints, shared, stated_constraints
from .constraints.study_area import StudyArea
from .decision import Decisions
from .errors import InputError
from .extended_period import ExtendedPeriod
from .inputs.origin import Origin
from .limits import Limits
from .network import Network
from .pipes.action import Action
from .pipes.lines import Lines
from .pipes.options import pipe_options
from .pipes.patchwork import Patchwork
from .pipes.pipework import Pipework
from .pipes.rules import AsBuilt, PipeRule
from .pipes.surcharges import Surcharges, surcharged
from .scenario import Load, Scenario
from .scenario_names import case_title, outage_title
from .scheme.scheme import Scheme

_SIZED = PipeRule()


@dataclass(frozen=True, eq=False)
class ClassGuard:
    """What keeps a search from sizes at which pumps or wells raise a pressure above the classes on offer."""

    max_pressure: Floats
    """By node."""
    loads: tuple[Load, ...]
    """Those with pumps running, in which it must hold besides the scenarios."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose pipes from the catalogue so that the network keeps the limits in every scenario."""

    network: Network
    """With the existing pipes, and the twins."""
    catalogue: Catalogue | None
    """Only a check can do without one."""
    limits: Limits
    scenarios: tuple[Scenario, ...] = (Scenario(),)
    rules: Mapping[str, PipeRule] = field(default_factory=dict)
    """By pipe id. A pipe without a rule is sized."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    twins: Mapping[int, int] = field(default_factory=dict)
    """For each link that may get a parallel pipe, the link that was added to stand for it."""
    as_built: Mapping[str, AsBuilt] = field(default_factory=dict)
    """By pipe id, the design that a check is to judge, where it is not the network's own sizes."""
    class_pressure: Floats | None = None
    """By link, the highest pressure with the existing sizes, which decides the classes on offer."""
    class_guard: ClassGuard | None = None
    suction_nodes: tuple[int, ...] = ()
    """The junctions that lead to a pump from a source too low to give them the pressure of a consumer."""
    hydrants: Mapping[str, float | None] = field(default_factory=dict)
    """The junctions that are marked as hydrants, each with any fire flow of its own, whether or not a fire is asked."""
    unmarked_hydrants: frozenset[str] = frozenset()
    """The junctions that have a fire only because every junction is to have one."""
    at: str | None = None
    """The time of day, as HH:MM, at which the scenarios or only the fires fall; None for the start of the run."""
    settled_constraints: Sequence[Constraints] | None = None
    """For each scenario, where they do not follow from the limits alone."""
    period: ExtendedPeriod | None = None
    origin: Origin = field(default_factory=Origin)
    uncut: Problem | None = None
    """The problem as it was before pipes were cut into pieces, if any were."""
    study_area: StudyArea | None = None
    """Where the limits apply in full; None if they do everywhere."""
    scheme: Scheme = field(default_factory=Scheme)
    surcharges: Surcharges = field(default_factory=dict)
    """On the options' prices, in a problem that only a search sees."""
    funds: float | None = None
    """The budget: the most that may be spent on what is bought."""

    @property
    def as_given(self) -> Problem:
        """The problem on the network that the user gave."""
        return self.uncut or self

    @property
    def pieces(self) -> Mapping[int, int]:
        """For each split pipe's link, which is its first piece, the link of its second."""
        return self.network.pieces

    @property
    def is_split_point(self) -> Bools:
        return self.network.is_split_point

    @property
    def _catalogue(self) -> Catalogue:
        if self.catalogue is None:
            raise InputError(tr("A design needs a catalogue of sizes and prices."))
        return self.catalogue

    @cached_property
    def decisions(self) -> Decisions:
        pressure = np.zeros(len(self.network.link_ids)) if self.class_pressure is None else self.class_pressure
        limits = self.limits
        # Under the builder's rules, an item that another beats may be worth its price, because it is the neighbour's.
        offers_all = limits.builder.are_asked
        pipes, count = pipe_options(
            self.network, self._catalogue, self.rules, limits.min_diameter, pressure, offers_all
        )
        if self.surcharges:
            pipes, count = surcharged(pipes, count, self.surcharges)
        return Decisions.of_pipes(pipes, count)

    @property
    def currency(self) -> str:
        """What labels its costs: the currency that was stated, or else the catalogue's own. It may be empty."""
        return self.catalogue.currency if self.catalogue else ""

    @property
    def price_exponent(self) -> float:
        return self._catalogue.price_exponent

    @cached_property
    def constraints(self) -> Sequence[Constraints]:
        """For each scenario."""
        return self.settled_constraints or stated_constraints(self.network, self.limits, self.scenarios)

    def constrained(self, constraints: Iterable[Constraints], scenarios: Iterable[Scenario] | None = None) -> Problem:
        """Make the same problem with other constraints, and if they are given, other scenarios to go with them."""
        scenarios = self.scenarios if scenarios is None else tuple(scenarios)
        return replace(self, scenarios=scenarios, settled_constraints=shared(constraints))

    def without_max_pressure(self) -> Problem:
        """Make the same problem with no maximum pressure in any scenario."""
        no_maximum = MaxPressure(np.full(len(self.network.node_ids), np.inf))
        return self.constrained(stated.including(no_maximum) for stated in self.constraints)

    def only(self, places: Sequence[int]) -> Problem:
        """Make the same problem with only the scenarios at these places."""
        scenarios = [self.scenarios[place] for place in places]
        return self.constrained((self.constraints[place] for place in places), scenarios)

    @cached_property
    def is_twin(self) -> Bools:
        return np.isin(np.arange(len(self.network.link_ids)), list(self.twins.values()))

    @cached_property
    def is_suction(self) -> Bools:
        return np.isin(np.arange(len(self.network.node_ids)), self.suction_nodes)

    @cached_property
    def in_study_area(self) -> Bools:
        """Mark the nodes at which the limits apply in full: all, with no study area."""
        return np.ones(len(self.network.node_ids), dtype=bool) if self.study_area is None else self.study_area.nodes

    @cached_property
    def links_in_study_area(self) -> Bools:
        return np.ones(len(self.network.link_ids), dtype=bool) if self.study_area is None else self.study_area.links

    @property
    def follows_run(self) -> bool:
        return any(scenario.follows_run for scenario in self.scenarios)

    @property
    def needs_settling(self) -> bool:
        """Whether it takes a simulation to settle the scenarios. Plain pipes with no controls leave nothing open."""
        network = self.network
        return bool(self.follows_run or network.is_controlled.any() or not network.is_pipe.all())

    def case_title(self, name: str) -> str:
        """Translate the name of one of its scenarios or series, or of a time step of its run."""
        scenario = self.scenario_named.get(name)
        if scenario is not None:
            return case_title(name, scenario.fire) if scenario.outage is None else outage_title(scenario.outage)
        first = next((case for case in self.cases if name and case.series == name), None)
        if first is None:
            return case_title(name)
        if first.outage is None:
            return tr("{case} at each hydrant", case=case_title(name))
        return tr("each segment out") if first.outage.is_segment else tr("each pipe out")

    @property
    def marked_hydrants(self) -> set[str]:
        """The junctions at which the user has put a fire."""
        return {name for scenario in self.scenarios for name in scenario.fire} - self.unmarked_hydrants

    @cached_property
    def scenario_named(self) -> dict[str, Scenario]:
        return {scenario.name: scenario for scenario in self.scenarios}

    @cached_property
    def cases(self) -> tuple[Scenario, ...]:
        """The scenarios as a verdict lists them. The first of a series stands for it, and has its name in `series`."""
        first: dict[object, Scenario] = {}
        for scenario in self.scenarios:
            first.setdefault(scenario.series or scenario, scenario)
        return tuple(first.values())

    def patchwork(self, pipework: Pipework) -> Patchwork:
        """See where a design changes size. A pipe that is always closed, or not built, joins nothing."""
        network = self.network
        present = ~network.is_pipe | (self.may_be_open & (pipework.diameter > 0))
        # A search asks for each design, and mostly with the same pipes built.
        key = np.packbits(present).tobytes()
        if key not in self._last_lines:
            self._last_lines.clear()
            self._last_lines[key] = Lines(network, present)
        return Patchwork(network, self._last_lines[key], pipework)

    @cached_property
    def _last_lines(self) -> dict[bytes, Lines]:
        return {}

    @cached_property
    def may_be_open(self) -> Bools:
        """Mark the links that start open, and those that a control may open or a design may build."""
        return self.network.initially_open | self.network.is_controlled | self.pipes_with(Action.OPTIONAL)

    def rule(self, link: int) -> PipeRule:
        return self.rules.get(self.network.link_ids[link], _SIZED)

    def pipes_with(self, action: Action) -> Bools:
        return self.network.is_pipe & (self._actions == action.value)

    @cached_property
    def _actions(self) -> np.ndarray:
        return np.array([self.rules.get(name, _SIZED).action.value for name in self.network.link_ids])
