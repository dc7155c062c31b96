"""The time steps of a run that are added to a problem as scenarios, with their limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..hydraulics.extended_period import EMPTY_WITHIN
from ..hydraulics.supply import unsupplied
from ..model.arrays import Bools, Floats
from ..model.constraints.scenario_constraints import Constraints
from ..model.constraints.violation import Breach
from ..model.decision import Sizes
from ..model.extended_period import PeriodLimits
from ..model.problem import Problem
from ..model.results.verdict import ScenarioResult
from ..model.scenario import Scenario
from ..verification.extended_period import PeriodResult
from .budget import Budget
from .evaluator import Evaluator
from .local.descent import Descent
from .refills import FAILURES_TO_ASK_MORE, Refills, scenario_of

# Each time step that is kept costs the search one more solve for every design.
_MOST_IN_A_ROUND = 4
_MOST_KEPT = 24  # the oldest are dropped

_ROUNDS = 4  # of the local search, to see whether a time step can be met at all
_FIRST_MARGIN = 0.01  # metres; it about doubles each time that a node or a pipe fails again
_MOST_MARGIN = 1.0  # metres, since every margin is paid for in pipe
_SLACK = 0.002  # metres that an eased limit leaves to spare, so that the same design meets it when it is solved again

_ByScenario = dict[Scenario, Constraints]


class Failure(NamedTuple):
    """A scenario in which a design missed its constraints."""

    scenario: Scenario
    constraints: Constraints
    result: ScenarioResult


class CriticalSteps:
    """The time steps at which designs have failed.

    A step has the tank levels of the design that failed in it. The next design's differ, hence the margins.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._stated = problem.scenarios
        """The user's, with the tanks and controls of some design's run."""
        self._series_failures = np.zeros(len(problem.network.node_ids))
        self._failed: _ByScenario = {}
        self._refills = Refills(problem)
        # How often each has failed. For a tank, that is to run empty.
        self._node_failures = np.zeros(len(problem.network.node_ids))
        self._link_failures = np.zeros(len(problem.network.link_ids))

    @property
    def problem(self) -> Problem:
        """The problem of steady states that stands for the whole."""
        learnt = {**self._failed, **self._refills.constraints}
        # A series takes the tank levels of the latest design, which mostly is enough. So the first failure is free.
        by_node = _margins(np.maximum(self._series_failures - 1, 0))
        by_link = np.zeros(len(self._link_failures))
        stated = (
            constraints.tightened(by_node, by_link) if scenario.series and by_node.any() else constraints
            for scenario, constraints in zip(self._stated, self._problem.constraints)
        )
        return replace(self._problem, period=None).constrained(chain(stated, learnt.values()), [*self._stated, *learnt])

    def for_variant(self, problem: Problem) -> CriticalSteps:
        """Copy what has been learnt, for a problem that differs only in its options or its builder's rules."""
        steps = copy(self)
        steps._problem = problem
        steps._failed = dict(self._failed)
        steps._refills = copy(self._refills)
        steps._refills.constraints = dict(self._refills.constraints)
        steps._series_failures = self._series_failures.copy()
        steps._node_failures = self._node_failures.copy()
        steps._link_failures = self._link_failures.copy()
        return steps

    def learn_from_run(self, run: PeriodResult, limits: PeriodLimits, sizes: Sizes) -> None:
        """Learn from a design that failed in its run through the period."""
        failures = [Failure(scenario_of(step), limits.constraints, result) for step, result in run.failing]
        self._learn(failures, np.isfinite(run.empty_from), sizes)

    def learn_from_scenarios(self, scenarios: Sequence[Scenario], failures: list[Failure], sizes: Sizes) -> None:
        """Learn from the user's scenarios, as this design's run has them. If none fails, later designs start there."""
        if not failures:
            self._stated = tuple(scenarios)
            return
        network = self._problem.network
        # The other scenarios are the same for every design, and the search has them already.
        failures = [failure for failure in failures if failure.scenario.follows_run]
        in_series = [~failure.result.node_ok for failure in failures if failure.scenario.series]
        if in_series:
            # Too many of a series may fail to add each as a time step.
            self._stated = tuple(new if new.series else old for old, new in zip(self._stated, scenarios))
            self._series_failures += np.any(in_series, axis=0)
        is_drained = np.zeros(len(network.node_ids), dtype=bool)
        for failure in failures:
            for name, level in failure.scenario.load.tank_levels.items():
                tank = network.node_index[name]
                is_drained[tank] |= level < network.min_level[tank] + EMPTY_WITHIN
        self._learn(failures, is_drained, sizes)

    def allow(self, sizes: Sizes) -> None:
        """Ask no more than this design gives, for it holds."""
        self._failed = self._eased(self._failed, sizes)
        self._refills.constraints = self._eased(self._refills.constraints, sizes)

    def _learn(self, failures: list[Failure], is_drained: Bools, sizes: Sizes) -> None:
        """Add what would have kept this design from failing, as far as any sizes reach it."""
        worst = _worst(failures)
        self._count(worst)
        asked = {failure.scenario: self._with_margins(failure.constraints) for failure in worst}
        for_largest = self._eased(asked, self._problem.decisions.largest)
        for failure in worst:
            scenario = failure.scenario
            if scenario not in for_largest:
                continue
            constraints = self._reachable(scenario, asked[scenario], for_largest[scenario], sizes)
            # Where no size would have helped at that time, and not for the first time, the tanks were too low by then.
            is_beyond_reach = constraints.pressure_floor < failure.constraints.pressure_floor
            if (is_beyond_reach & ~failure.result.node_ok & (self._node_failures > 1)).any():
                is_drained = is_drained | self._refills.lower_than_ever(scenario.load)
            constraints = _with_lower_floors(constraints, is_beyond_reach)
            if _still_fails(failure.result, constraints):
                self._failed[scenario] = constraints
        self._failed = dict(list(self._failed.items())[-_MOST_KEPT:])
        self._ask_refills(is_drained)

    def _count(self, failures: list[Failure]) -> None:
        """Count one more failure for each junction and link that fails in any of these."""
        node_fails = np.any([~failure.result.node_ok for failure in failures], axis=0)
        link_fails = np.any([~failure.result.link_ok for failure in failures], axis=0)
        self._node_failures += node_fails & self._problem.network.is_junction
        self._link_failures += link_fails

    def _with_margins(self, constraints: Constraints) -> Constraints:
        return constraints.tightened(_margins(self._node_failures), _margins(self._link_failures))

    def _reachable(self, scenario: Scenario, asked: Constraints, for_largest: Constraints, sizes: Sizes) -> Constraints:
        """Give what the largest sizes reach, or all that is asked if a repair of this design gives more pressure.

        The largest sizes may fail where others do not: wider pipes beyond a node draw more water past it.
        """
        if not (for_largest.pressure_floor < asked.pressure_floor).any():
            return for_largest
        with self._evaluator_for({scenario: asked}) as evaluator:
            repaired = Descent(evaluator)(sizes, _ROUNDS)
        return for_largest if repaired is None else asked

    def _ask_refills(self, is_drained: Bools) -> None:
        period = self._problem.period
        self._node_failures += is_drained
        for tank in np.flatnonzero(is_drained & self._problem.network.is_tank).tolist():
            if period is not None and period.limits[0].empty_seconds[tank]:
                # One that runs empty in the existing network has nothing to spare, so lesser shares are passed over.
                self._node_failures[tank] = max(self._node_failures[tank], FAILURES_TO_ASK_MORE)
            self._refills.ask(tank, int(self._node_failures[tank]))

    def _eased(self, asked: _ByScenario, sizes: Sizes) -> _ByScenario:
        """Ease the limits to what these sizes reach. A scenario with no solution, or with nodes cut off, is dropped."""
        if not asked:
            return {}
        with self._evaluator_for(asked) as evaluator:
            _, states = evaluator.states(sizes)
        return {
            scenario: constraints.eased(state, _SLACK)
            for (scenario, constraints), state in zip(asked.items(), states)
            if state.converged and not unsupplied(state, constraints.excused).cut_off.any()
        }

    def _steady_problem(self, constraints: _ByScenario) -> Problem:
        return replace(self._problem, period=None).constrained(constraints.values(), constraints.keys())

    @contextmanager
    def _evaluator_for(self, constraints: _ByScenario) -> Iterator[Evaluator]:
        # It knows only of these scenarios, and would not leave enough for the verdict on the user's.
        kept_back = self._budget.keeping_back(max(len(self._problem.scenarios) - len(constraints), 0))
        problem = self._steady_problem(constraints)
        with kept_back, closing(Evaluator(problem, self._budget, is_whole=False)) as evaluator:
            yield evaluator


def _margins(failures: Floats) -> Floats:
    """Give the metres to spare that are asked after so many failures: none before the first."""
    return np.minimum(_FIRST_MARGIN * (2**failures - 1), _MOST_MARGIN)


def _with_lower_floors(constraints: Constraints, nodes: Bools) -> Constraints:
    """Lower these nodes' floors further, or only sizes near the largest would meet them."""
    relief = np.where(nodes, _MOST_MARGIN, 0.0)
    for floor in constraints.floors:
        constraints = constraints.including(replace(floor, limit=floor.limit - relief))
    return constraints


def _still_fails(result: ScenarioResult, constraints: Constraints) -> bool:
    """Tell whether a failure stands once its floors are lowered. If not, its time step has nothing to teach."""
    floor_breaches = {floor.breach for floor in constraints.floors}
    fails_otherwise = any(violation.breach not in floor_breaches for violation in result.violations)
    return fails_otherwise or bool((result.pressure < constraints.pressure_floor).any())


def _worst(failures: list[Failure]) -> list[Failure]:
    """Choose a few failures that between them show the most of what fails."""
    chosen: list[Failure] = []
    shown: set[tuple[Breach, str]] = set()

    def not_yet_shown(failure: Failure) -> float:
        violations = failure.result.violations
        return sum(violation.amount for violation in violations if (violation.breach, violation.element) not in shown)

    while failures and len(chosen) < _MOST_IN_A_ROUND:
        worst = max(failures, key=not_yet_shown)
        if not not_yet_shown(worst):
            break
        chosen.append(worst)
        shown.update((violation.breach, violation.element) for violation in worst.result.violations)
    return chosen
