"""A design with EPANET's verdict on it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..catalogue import NO_ITEM
from ..constraints.violation import Breach, Violation
from ..curve import Place
from ..errors import Caveat, OpusError
from ..pipes.action import Work
from ..pipes.patchwork import Patchwork
from ..pipes.pipework import Pipework
from ..pipes.splits import Piece
from ..problem import Problem
from ..scheme.breaks import BuiltBreak
from ..scheme.plant import Plant
from .run import Run
from .verdict import Obstacle, ScenarioResult, Verdict

_SAME_COST = 1e-8  # of a cost; a smaller gap is round-off


@dataclass(frozen=True, eq=False)
class Result:
    """What is built, the verdict on it, and the record of the run. A design that fails is a result too."""

    problem: Problem = field(repr=False)
    pipework: Pipework = field(repr=False)
    verdict: Verdict
    run: Run | None = None
    """None where the sizes were only checked."""
    sized_by: Mapping[int, str] = field(default_factory=dict, repr=False)
    """By link, the scenario or the time step that sets the size of a pipe that is bought, where one is known to."""
    plant: Plant = field(default_factory=Plant, repr=False)
    place: Place | None = field(default=None, repr=False)
    """Of a design that was adopted from a front."""
    shortfall_before_m: float | None = None
    """Of a design with a budget, the shortfall if nothing is built. None where some pipe must be bought."""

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
    def shortfall_m(self) -> float | None:
        """The metres by which junctions miss their minimum: the mean by demand, summed over the scenarios.

        None if EPANET did not solve them all.
        """
        is_solved = all(violation.breach is not Breach.UNSOLVED for violation in self.violations)
        return float(sum(scenario.shortfall for scenario in self.verdict.scenarios)) if is_solved else None

    @property
    def is_over_budget(self) -> bool:
        return any(misfit.breach is Breach.OVER_BUDGET for misfit in self.verdict.misfits)

    @property
    def is_best_within_budget(self) -> bool:
        """Whether it is a design that fails, yet is what was asked for: the least shortfall that the budget buys."""
        if self.feasible or self.run is None or self.problem.funds is None:
            return False
        return not self.is_over_budget and self.shortfall_m is not None

    @property
    def pipe_cost(self) -> float | None:
        """None if there is no catalogue, or if it lacks the size of a pipe that is to be bought."""
        return None if self.problem.catalogue is None else _finite_or_none(self.pipework.cost.sum())

    @property
    def capital_cost(self) -> float | None:
        """What is bought: the pipes, and any heads, pumps and pressure breaks."""
        return None if self.pipe_cost is None else self.pipe_cost + self.plant.capital_cost

    @property
    def energy_cost(self) -> float | None:
        """The present worth of the pumps' energy; None without the economics."""
        return None if self.problem.scheme.economics is None else self.plant.energy_cost

    @property
    def cost(self) -> float | None:
        """All that a design minimises: the capital cost, and that of any energy."""
        return None if self.capital_cost is None else self.capital_cost + self.plant.energy_cost

    @property
    def source_heads_m(self) -> dict[str, float]:
        """By id, each head that was to be chosen: a reservoir's or a tower's water level, or a pump's lift."""
        return {chosen.range.id: round(float(chosen.head), 6) for chosen in self.plant.heads}  # rid of round-off

    @property
    def pressure_breaks(self) -> list[dict[str, str | float | None]]:
        """Each pressure break, with the keys of the JSON."""
        return [_as_object(one) for one in self.plant.breaks]

    @property
    def lower_bound(self) -> float | None:
        """What any design that meets the limits is proved to cost at least. None where nothing is proved."""
        bound = None if self.run is None else self.run.lower_bound
        cost = self.cost
        if bound is None or cost is None or not self.feasible:
            return None
        # The verdict's tolerance may pass a design that is a trifle below the bound, which holds the limits exactly.
        return cost if bound >= cost * (1 - _SAME_COST) else float(bound)

    @property
    def is_proved_cheapest(self) -> bool:
        return self.feasible and self.lower_bound is not None and self.lower_bound == self.cost

    @cached_property
    def patchwork(self) -> Patchwork:
        return self.problem.patchwork(self.pipework)

    @property
    def size_changes(self) -> int:
        return len(self.patchwork.changes)

    @property
    def widenings(self) -> int:
        return len(self.patchwork.widenings)

    @property
    def sizes_used(self) -> int:
        return self.patchwork.sizes_used

    @property
    def resilience(self) -> float | None:
        """Todini's index in the scenario where it is lowest."""
        return _finite_or_none(np.fmin.reduce([scenario.resilience for scenario in self.verdict.scenarios]))

    @property
    def lowest_pressures(self) -> Floats:
        """Each node's lowest pressure while it is in service; NaN where it is cut off."""
        scenarios = self.verdict.scenarios
        pressures = [np.where(self.in_service(scenario), scenario.lowest_pressure, np.inf) for scenario in scenarios]
        lowest = np.min(pressures, axis=0)
        return np.where(
            lowest == np.inf, scenarios[0].pressure, lowest
        )  # one that is never in service has only a guess

    def in_service(self, scenario: ScenarioResult) -> Bools:
        """Mark the nodes whose pressure in this scenario counts towards their lowest.

        A static scenario stops wells and pumps to find the highest pressures, so its lowest mean nothing. It counts
        only where a node fails in it, or where there is no other.
        """
        counts = not scenario.is_static or all(other.is_static for other in self.verdict.scenarios)
        return ~scenario.is_idle & (counts | ~scenario.node_ok)

    @property
    def pressures_m(self) -> dict[str, float | None]:
        """Each junction's lowest pressure over the load cases, but no split point's; None where it is cut off."""
        network = self.problem.network
        lowest = self.lowest_pressures
        return {network.node_ids[node]: _finite_or_none(lowest[node]) for node in np.flatnonzero(network.has_limits)}

    def service_pressures(self, scenario: ScenarioResult) -> Floats:
        """Give the pressures that matter to consumers: NaN at sources, split points, idle nodes and suction sides."""
        matters = self.problem.network.has_limits & self.in_service(scenario) & ~self.problem.is_suction
        return np.where(matters, scenario.lowest_pressure, np.nan)

    @property
    def lowest_service_pressure(self) -> tuple[str, float] | None:
        """The junction that has the lowest pressure in any scenario, and that pressure; of the study area, if any."""
        return self._lowest_among(self.problem.in_study_area)

    def _lowest_among(self, nodes: Bools) -> tuple[str, float] | None:
        lowest = np.fmin.reduce([self.service_pressures(scenario) for scenario in self.verdict.scenarios])
        lowest[np.isnan(self.lowest_pressures)] = np.nan  # a node that is ever cut off has no lowest pressure
        lowest[~nodes] = np.nan
        if np.isnan(lowest).all():
            return None
        node = int(np.nanargmin(lowest))
        return self.problem.network.node_ids[node], float(lowest[node])

    @property
    def lowest_pressure_m(self) -> float | None:
        """The lowest pressure in the whole network, whatever the study area."""
        lowest = self._lowest_among(self.problem.network.has_limits)
        return None if lowest is None else lowest[1]

    @property
    def obstacles(self) -> list[Obstacle]:
        """For each link that is an obstacle, that of the first scenario in which it is one."""
        first: dict[str, Obstacle] = {}
        for scenario in self.verdict.scenarios:
            for obstacle in scenario.obstacles:
                first.setdefault(obstacle.link, obstacle)
        return list(first.values())

    @property
    def diameters_mm(self) -> dict[str, float]:
        """Each pipe's inner diameter; 0 where it is not built. Each of a split pipe's `pieces` is here by its id.

        A pipe that pressure breaks have cut is one pipe.
        """
        network = self.problem.network
        return {
            network.link_ids[link]: round(float(self.pipework.built_diameter[link]) * 1000, 6)  # rid of round-off
            for link in np.flatnonzero(network.is_pipe & ~self.absent_twins & ~self.is_beyond_break)
        }

    @cached_property
    def is_beyond_break(self) -> Bools:
        """The pieces that only continue a pipe beyond a pressure break, at the same size. They count with the first."""
        diameter = self.pipework.diameter
        is_beyond = np.zeros(len(diameter), dtype=bool)
        for first, *further in self.problem.network.breaks.pieces.values():
            is_beyond[further] = (diameter[further] == diameter[first]).all()
        return is_beyond

    @cached_property
    def pipe_lengths(self) -> Floats:
        """By link, with the pieces that are `is_beyond_break` added to their first, and at 0 themselves."""
        network = self.problem.network
        length = np.where(self.is_beyond_break, 0.0, network.length)
        for piece in np.flatnonzero(self.is_beyond_break).tolist():
            length[network.breaks.first_piece[piece]] += network.length[piece]
        return length

    @property
    def pieces(self) -> dict[str, tuple[Piece, ...]]:
        """By the id of each split pipe, its pieces in order from its first node."""
        network = self.problem.network
        ids = network.link_ids
        diameters = self.diameters_mm

        def piece(link: int) -> Piece:
            return Piece(ids[link], diameters[ids[link]], float(network.length[link]), self.item_name(link))

        return {ids[first]: (piece(first), piece(second)) for first, second in sorted(network.pieces.items())}

    @property
    def absent_twins(self) -> Bools:
        """The parallel pipes that are not built. Nothing that a user gets has them."""
        return self.problem.is_twin & ~self.pipework.is_new

    @property
    def work(self) -> dict[str, str]:
        """What is to be done with each pipe."""
        return {name: self.work_on(self.problem.network.link_index[name]).value for name in self.diameters_mm}

    def work_on(self, link: int) -> Work:
        """Tell what is to be done with one pipe."""
        is_new = self.pipework.is_new
        if link in self.problem.twins and is_new[self.problem.twins[link]]:
            return Work.PARALLEL
        if is_new[link]:
            return Work.of_new_pipe(self.problem.rule(link).action)
        return Work.KEEP if self.pipework.built_diameter[link] else Work.OMIT

    def work_for_new(self, link: int) -> Work:
        """Tell what work a new pipe is, for a list that leaves out the old pipe beside which it may be laid."""
        return Work.PARALLEL if self.problem.is_twin[link] else self.work_on(link)

    def item_name(self, link: int) -> str:
        """Name the item that is bought for a link; blank if none is."""
        item = self.pipework.item[link]
        catalogue = self.problem.catalogue
        return "" if item == NO_ITEM or catalogue is None else catalogue.items[item].name

    @property
    def slow_pipes(self) -> list[str]:
        """The pipes in use that are too slow in all but fires and outages; with growth, in the first year."""
        scenarios = self.verdict.scenarios
        scenarios = tuple(scenario for scenario in scenarios if scenario.is_first_year) or scenarios
        daily = [scenario for scenario in scenarios if not (scenario.is_fire or scenario.is_outage)] or scenarios
        fastest = np.max([scenario.velocity for scenario in daily], axis=0)
        return self.problem.network.links_named(self.pipes_in_use & (fastest < self.problem.limits.min_velocity))

    @property
    def pipes_in_use(self) -> Bools:
        """The pipes that are built and open; of the study area, if any."""
        network = self.problem.network
        in_use = network.is_pipe & (self.pipework.built_diameter > 0) & (network.initially_open | self.pipework.is_new)
        return in_use & self.problem.links_in_study_area

    @property
    def warnings(self) -> tuple[str, ...]:
        """The problem's warnings and then the verdict's, each once."""
        return tuple(dict.fromkeys([*self.problem.warnings, *self.verdict.warnings]))

    @property
    def caveats(self) -> tuple[str, ...]:
        """The warnings of what is left unchecked, and could overturn a pass."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Caveat))


def _as_object(one: BuiltBreak) -> dict[str, str | float | None]:
    return {
        "id": one.id,
        "kind": one.kind,
        "pipe": one.place.pipe,
        "distance_m": _finite_or_none(one.place.distance),
        "node": one.node or None,
        "elevation_m": _finite_or_none(one.elevation),
        "setting_m": _finite_or_none(one.setting),
        "static_pressure_m": _finite_or_none(one.static_pressure),
        "working_pressure_m": _finite_or_none(one.working_pressure),
        "flow_lps": _finite_or_none(one.flow * 1000),
        "cost": one.cost,
    }


def _finite_or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


class NoDesignError(OpusError):
    """No design was found that meets the limits. `closest` is the one that came nearest."""

    def __init__(self, message: str, closest: Result) -> None:
        super().__init__(message)
        self.closest = closest
