"""Folding a series of scenarios into one result. Thousands of them, each with its arrays, would fill the memory."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arrays import Bools
from ..model.constraints.violation import Violation
from ..model.problem import Problem
from ..model.results.verdict import ScenarioResult, SeriesResult, Turn
from ..model.scenario import Scenario
from ..model.state import State
from .folding import folded, is_less, pressure_in_service, worse_links
from .hydrants.figures import fire_figures

_MOST_VIOLATIONS = 20_000  # that a series lists in full. Where every node fails in every fire, there are millions.


class SeriesRecord:
    """The worst of a series so far: each node where it is nearest to a limit, and each link where it is fastest."""

    def __init__(self, whole: State, problem: Problem) -> None:
        """`whole` is the state of the series' load with no fire and nothing out."""
        node_count = len(whole.head)
        self._network = whole.network
        self._problem = problem
        self._use = np.where(whole.network.is_junction, np.maximum(whole.demand, 0), 0.0)
        self._worst: ScenarioResult | None = None
        self._turns: list[Turn] = []
        self._violations: list[Violation] = []
        self._node_turn = np.zeros(node_count, dtype=np.int64)
        self._link_turn = np.zeros(len(whole.flow), dtype=np.int64)
        self._lowest = np.full(node_count, np.inf)
        self._highest = np.full(node_count, np.nan)
        self._lowest_turn = np.zeros(node_count, dtype=np.int64)
        self._least_demand = np.full(node_count, np.nan)

    @property
    def lists_all(self) -> bool:
        """Whether there is room for every violation of the next scenario, and not only for the worst of each limit."""
        return len(self._violations) < _MOST_VIOLATIONS

    def add(self, scenario: Scenario, state: State, judged: ScenarioResult) -> None:
        self._worst = judged if self._worst is None else self._merged(self._worst, judged)
        pressure = pressure_in_service(judged)
        self._lowest_turn[pressure < self._lowest] = len(self._turns)
        if state.converged:
            self._least_demand = np.fmin(self._least_demand, state.demand)
        self._turns.append(self._turn(scenario, state, judged))
        self._violations += judged.violations
        self._lowest = np.minimum(self._lowest, pressure)  # which keeps the NaN of a node that is cut off
        self._highest = np.fmax(self._highest, np.where(judged.is_idle, np.nan, judged.pressure))

    def result(self) -> ScenarioResult:
        if self._worst is None:
            raise ValueError("a series has at least one scenario")
        name = self._turns[0].scenario.series
        lowest = np.where(self._lowest == np.inf, self._worst.pressure, self._lowest)
        series = SeriesResult(
            turns=tuple(self._turns),
            node_turn=self._node_turn,
            link_turn=self._link_turn,
            lowest_pressure=lowest,
            lowest_turn=self._lowest_turn,
            highest_pressure=self._highest,
            greatest_outflow=-self._least_demand,
        )
        return replace(self._worst, name=name, violations=tuple(self._violations), series=series)

    def _turn(self, scenario: Scenario, state: State, judged: ScenarioResult) -> Turn:
        spare = np.nan_to_num(pressure_in_service(judged) - judged.pressure_floor, nan=-np.inf, posinf=np.inf)
        # A pump's suction side has the same little to spare in every scenario, which would hide those that govern.
        counts = self._network.has_limits & ~(self._problem.is_suction & judged.node_ok)
        node = int(np.where(counts, spare, np.inf).argmin())
        return Turn(
            scenario=scenario,
            passes=not judged.violations,
            node=node,
            pressure=float(judged.pressure[node]),
            spare=float(judged.pressure[node] - judged.pressure_floor[node]),
            failing_nodes=int(np.count_nonzero(~judged.node_ok)),
            parted=state.parted.astype(np.int32),  # half the room, as a long branch is listed for each of its pipes
            parted_demand=float(self._use[state.parted].sum()),
            fire=fire_figures(self._problem, scenario, judged) if scenario.fire else None,
        )

    def _merged(self, so_far: ScenarioResult, new: ScenarioResult) -> ScenarioResult:
        is_worse_node = _is_nearer_to_limit(so_far, new)
        is_worse_link = worse_links(so_far, new)
        self._node_turn[is_worse_node] = len(self._turns)
        self._link_turn[is_worse_link] = len(self._turns)
        obstacles = {obstacle.link: obstacle for obstacle in (*new.obstacles, *so_far.obstacles)}
        worst = folded(so_far, new, is_worse_node, is_worse_link)
        return replace(worst, obstacles=tuple(obstacles.values()), shortfall=so_far.shortfall + new.shortfall)


def _is_nearer_to_limit(so_far: ScenarioResult, new: ScenarioResult) -> Bools:
    """Mark the nodes that are worse off in the new result: failing, or else nearer to a limit, or else lower."""
    is_lower = (new.margin == so_far.margin) & (pressure_in_service(new) < pressure_in_service(so_far))
    is_nearer = is_less(new.margin, so_far.margin) | is_lower
    return np.where(new.node_ok == so_far.node_ok, is_nearer, so_far.node_ok)
