"""The instants of a run over time that are added to a problem as load cases, with their limits."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.extended_period import EMPTY_WITHIN, PeriodSimulator
from ..hydraulics.supply import unsupplied
from ..model.arrays import Bools
from ..model.constraints.deliveries import TankInflow
from ..model.constraints.scenario_constraints import Constraints, no_constraints
from ..model.decision import Sizes
from ..model.extended_period import PeriodLimits, TimeStep
from ..model.problem import Problem
from ..model.results.verdict import ScenarioResult
from ..model.scenario import Load, Scenario
from ..model.scenario_names import hour_name
from ..model.violation import Breach
from ..verification.extended_period import PeriodResult
from .budget import Budget
from .evaluator import Evaluator
from .local.descent import Descent
from .start import at_least_present_sizes

_MOST_IN_A_ROUND = 4
_ROUNDS = 4
_MOST_KEPT = 24
_FIRST_MARGIN = 0.01  # metres; it doubles each time that a node fails again
_MOST_MARGIN = 1.0
_REFILL_SHARES = (0.6, 0.8, 0.9, 0.96, 1.0, 1.05, 1.15, 1.3)
"""Of today's flow into a tank, each time that it fails again."""
_SLACK = 0.002  # metres


Cases = dict[Scenario, Constraints]


class Failure(NamedTuple):
    case: Scenario
    constraints: Constraints
    result: ScenarioResult


class CriticalSteps:
    """An instant has the tank levels of the design that failed in it. The next design's differ, hence the margins."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._stated: Cases = dict(zip(problem.scenarios, problem.constraints))
        self._failed: Cases = {}
        self._refills: Cases = {}
        self._node_failures = np.zeros(len(problem.network.node_ids))
        self._link_failures = np.zeros(len(problem.network.link_ids))

    @property
    def problem(self) -> Problem:
        return self._with({**self._stated, **self._failed, **self._refills})

    def _with(self, cases: Cases) -> Problem:
        return replace(self._problem, period=None).constrained(cases.values(), cases)

    def learn_from_run(self, course: PeriodResult, standard: PeriodLimits, sizes: Sizes) -> None:
        failures = [Failure(_case_of(moment), standard.constraints, result) for moment, result in course.failing]
        self._learn(failures, np.isfinite(course.empty_from), sizes)

    def learn_from_cases(self, cases: Sequence[Scenario], failures: list[Failure], sizes: Sizes) -> None:
        """`cases` are the user's, as this design's run has them. If none fails, the next designs start from those."""
        if not failures:
            self._stated = dict(zip(cases, self._problem.constraints))
            return
        network = self._problem.network
        drained = np.zeros(len(network.node_ids), dtype=bool)
        for failure in failures:
            for name, level in failure.case.load.tank_levels.items():
                tank = network.node_index[name]
                drained[tank] |= failure.case.follows_run and level < network.min_level[tank] + EMPTY_WITHIN
        self._learn([failure for failure in failures if failure.case.follows_run], drained, sizes)

    def _learn(self, failures: list[Failure], drained: Bools, sizes: Sizes) -> None:
        """Add what would have kept this design from failing, as far as any sizes reach it."""
        network = self._problem.network
        worst = _worst(failures)
        self._node_failures += np.any([~failure.result.node_ok for failure in worst], axis=0) & network.is_junction
        self._link_failures += np.any([~failure.result.link_ok for failure in worst], axis=0)
        asked = {failure.case: self._stricter(failure.constraints) for failure in worst}
        reached = self._eased(asked, self._problem.decisions.largest)
        for case, stated, result in worst:
            if (constraints := reached.get(case)) is None:
                continue
            if (constraints.pressure_floor < asked[case].pressure_floor).any() and self._can_meet(
                case, asked[case], sizes
            ):
                constraints = asked[case]
            # Where no size would have helped at that instant, the tanks were too low by then.
            beyond = constraints.pressure_floor < stated.pressure_floor
            if (beyond & ~result.node_ok & (self._node_failures > 1)).any():
                drained = drained | self._lower_than_today(case.load)
            for floor in constraints.floors:
                constraints = constraints.including(replace(floor, limit=floor.limit - _MOST_MARGIN * beyond))
            of_floors = {floor.breach for floor in constraints.floors}
            fails_otherwise = any(violation.breach not in of_floors for violation in result.violations)
            if fails_otherwise or (result.pressure < constraints.pressure_floor).any():
                self._failed[case] = constraints
        self._failed = dict(list(self._failed.items())[-_MOST_KEPT:])
        self._node_failures += drained
        for tank in np.flatnonzero(drained & network.is_tank).tolist():
            self._ask_refill(tank)

    def allow(self, sizes: Sizes) -> None:
        """Ask no more than this design gives, for it holds."""
        self._failed = self._eased(self._failed, sizes)
        self._refills = self._eased(self._refills, sizes)

    @cached_property
    def _today(self) -> Sequence[TimeStep]:
        problem = self._problem
        if problem.period is not None:
            return problem.period.existing_steps
        network = designed_network(problem, problem.decisions.pipework(at_least_present_sizes(problem)))
        with closing(PeriodSimulator(network, max(case.load.seconds for case in problem.scenarios), True)) as run:
            return [moment for moment, _ in run.time_steps()]

    @cached_property
    def _todays_cases(self) -> list[Scenario]:
        return list(map(_case_of, self._today))

    def _can_meet(self, case: Scenario, constraints: Constraints, sizes: Sizes) -> bool:
        """The largest sizes may fail where others do not: wider pipes beyond a node draw more water past it."""
        with closing(Evaluator(self._with({case: constraints}), self._budget, False)) as evaluator:
            return Descent(evaluator)(sizes, _ROUNDS) is not None

    def _eased(self, asked: Cases, sizes: Sizes) -> Cases:
        """A case in which these sizes have no solution, or leave nodes cut off, is dropped."""
        if not asked:
            return {}
        with closing(Evaluator(self._with(asked), self._budget, False)) as evaluator:
            states = evaluator.states(sizes)[1]
        return {
            case: constraints.eased(state, _SLACK)
            for (case, constraints), state in zip(asked.items(), states)
            if state.converged and not unsupplied(state, constraints.excused).cut_off.any()
        }

    def _stricter(self, constraints: Constraints) -> Constraints:
        node, link = (
            np.minimum(_FIRST_MARGIN * (2**count - 1), _MOST_MARGIN)
            for count in (self._node_failures, self._link_failures)
        )
        return constraints.tightened(node, link)

    def _lower_than_today(self, load: Load) -> Bools:
        """The tanks that are lower than they ever are today."""
        network = self._problem.network
        lower = np.zeros(len(network.node_ids), dtype=bool)
        for name, level in load.tank_levels.items():
            tank = network.node_index[name]
            today = min(moment.load.tank_levels[name] for moment in self._today)
            lower[tank] = level < today - 0.01 * (network.max_level[tank] - network.min_level[tank])
        return lower

    def _ask_refill(self, tank: int) -> None:
        """At typical instants of today's run, it must get nearly as much as it does, and give little more."""
        period = self._problem.period
        if period is not None and period.limits[0].empty_seconds[tank]:
            # One that runs empty today has nothing to spare, so the lesser shares are passed over.
            self._node_failures[tank] = max(self._node_failures[tank], _REFILL_SHARES.index(1.0) + 2)
        share = _REFILL_SHARES[min(int(self._node_failures[tank]), len(_REFILL_SHARES)) - 1]
        inflow = np.array([moment.inflow[tank] for moment in self._today])
        duration = np.array([moment.duration for moment in self._today])
        for sign in (1, -1):
            places = np.flatnonzero(sign * inflow > 0)
            if not len(places):
                continue
            places = places[np.argsort(inflow[places], kind="stable")]
            volume = np.cumsum(np.abs(inflow[places]) * duration[places])
            first, middle, last = np.searchsorted(volume, volume[-1] * np.array([0.2, 0.5, 0.8]))
            # Each instant slows the search, so one that is asked for already is taken where it will do.
            asked = (place for place in places[first : last + 1] if self._todays_cases[place] in self._refills)
            typical = next(asked, places[middle])
            case = self._todays_cases[typical]
            constraints = self._refills.get(case, no_constraints(self._problem.network))
            least = inflow[typical] * share**sign
            earlier = constraints.find(TankInflow)
            inflows = {**(earlier.inflows if earlier else {}), (tank,): least}
            self._refills[case] = constraints.including(TankInflow.of(inflows))


def _case_of(moment: TimeStep) -> Scenario:
    return Scenario(hour_name(moment.load.seconds), moment.load)


def _worst(failures: list[Failure]) -> list[Failure]:
    """A few that between them show the most of what fails."""
    chosen: list[Failure] = []
    shown: set[tuple[Breach, str]] = set()

    def unshown(failure: Failure) -> float:
        return sum(each.amount for each in failure.result.violations if (each.breach, each.element) not in shown)

    while failures and len(chosen) < _MOST_IN_A_ROUND and unshown(worst := max(failures, key=unshown)):
        chosen.append(worst)
        shown.update((each.breach, each.element) for each in worst.result.violations)
    return chosen
