"""The instants of a run over time that are added to a problem as load cases, with their limits."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..hydraulics.over_time import Course
from ..model.arrays import Bools, Floats
from ..model.choices import Sizes
from ..model.design import Breach, CaseResult, clock
from ..model.limits import Bounds, Load, LoadCase
from ..model.period import Moment, Period, Standard
from ..model.problem import Problem
from .budget import Budget
from .easing import eased_to
from .evaluator import Evaluator
from .local.descent import Descent

_MOST_IN_A_ROUND = 4
_ROUNDS = 4
_MOST_KEPT = 24
_FIRST_MARGIN = 0.01  # metres; it doubles each time that a node fails again
_MOST_MARGIN = 1.0
_REFILL_SHARES = (0.6, 0.8, 0.9, 0.96, 1.0, 1.05, 1.15)
"""Of today's flow into a tank, each time that it fails again."""
_SLACK = 0.002  # metres


class Moments:
    """An instant has the tank levels of the design that failed in it. The next design's differ, hence the margins."""

    def __init__(self, problem: Problem, period: Period, budget: Budget) -> None:
        self._problem, self._period, self._budget = problem, period, budget
        self._failed: dict[Load, Bounds] = {}
        self._refills: dict[Load, Bounds] = {}
        network = problem.network
        self._node_failures, self._link_failures = np.zeros(len(network.node_ids)), np.zeros(len(network.link_ids))

    @property
    def problem(self) -> Problem:
        return self._with({**self._failed, **self._refills}, self._problem.load_cases)

    def _with(self, added: dict[Load, Bounds], own: tuple[LoadCase, ...] = ()) -> Problem:
        cases = (LoadCase(clock(load.seconds), load) for load in added)
        bounds = (*self._problem.bounds[: len(own)], *added.values())
        return replace(self._problem, load_cases=(*own, *cases), settled_bounds=bounds, period=None)

    def learn(self, course: Course, standard: Standard, sizes: Sizes) -> None:
        """Add what would have kept this design's run from failing, as far as any sizes reach it."""
        network, worst = self._problem.network, _worst(course)
        stricter = self._stricter(standard.bounds, [result for _, result in worst])
        asked = {moment.load: stricter for moment, _ in worst}
        reached = self._eased(asked, self._problem.choices.largest)

        tanks = np.isfinite(course.empty_from)
        for moment, result in worst:
            if (bounds := reached.get(moment.load)) is None:
                continue
            if (bounds.min_pressure < stricter.min_pressure).any() and self._can_meet(moment.load, stricter, sizes):
                bounds = stricter
            # Where no size would have helped at that instant, the tanks were too low by then.
            beyond = bounds.min_pressure < standard.bounds.min_pressure
            if (beyond & ~result.node_ok & (self._node_failures > 1)).any():
                tanks |= self._lower_than_today(moment, course.depth)
            least = bounds.min_pressure - _MOST_MARGIN * beyond
            if (result.pressure < least).any() or any(v.breach is not Breach.LOW_PRESSURE for v in result.violations):
                self._failed[moment.load] = replace(bounds, min_pressure=least)
        self._failed = dict(list(self._failed.items())[-_MOST_KEPT:])
        self._node_failures += tanks
        for tank in np.flatnonzero(tanks & network.is_tank).tolist():
            self._ask_refill(tank)

    def allow(self, sizes: Sizes) -> None:
        """Ask no more than this design gives, for it holds."""
        self._failed, self._refills = self._eased(self._failed, sizes), self._eased(self._refills, sizes)

    def _can_meet(self, load: Load, bounds: Bounds, sizes: Sizes) -> bool:
        """The largest sizes may fail where others do not: wider pipes beyond a node draw more water past it."""
        with closing(Evaluator(self._with({load: bounds}), self._budget, False)) as evaluator:
            return Descent(evaluator)(sizes, _ROUNDS) is not None

    def _eased(self, asked: dict[Load, Bounds], sizes: Sizes) -> dict[Load, Bounds]:
        if not asked:
            return {}
        network, diameter = self._problem.network, self._problem.choices.diameters(sizes)
        with closing(Evaluator(self._with(asked), self._budget, False)) as evaluator:
            states = evaluator.states(sizes)[1]
        return {
            load: eased_to(bounds, network, state, diameter, _SLACK)
            for (load, bounds), state in zip(asked.items(), states)
            if state.converged
        }

    def _stricter(self, bounds: Bounds, results: list[CaseResult]) -> Bounds:
        self._node_failures += (
            np.any([~result.node_ok for result in results], axis=0) & self._problem.network.is_junction
        )
        self._link_failures += np.any([~result.link_ok for result in results], axis=0)
        node, link = (
            np.minimum(_FIRST_MARGIN * (2**count - 1), _MOST_MARGIN)
            for count in (self._node_failures, self._link_failures)
        )
        share = 1 - link / 10
        return Bounds(
            bounds.min_pressure + node, bounds.max_pressure - node, bounds.max_velocity * share, bounds.max_loss * share
        )

    def _lower_than_today(self, moment: Moment, depth: Floats) -> Bools:
        """The tanks that are lower than they ever are today."""
        network, lower = self._problem.network, np.zeros(len(depth), dtype=bool)
        for name, level in moment.load.tank_levels.items():
            tank, today = network.node_index[name], min(other.load.tank_levels[name] for other in self._period.today)
            lower[tank] = level < today - 0.01 * depth[tank]
        return lower

    def _ask_refill(self, tank: int) -> None:
        """At typical instants of today's run, it must get nearly as much as it does, and give little more."""
        share = _REFILL_SHARES[min(int(self._node_failures[tank]), len(_REFILL_SHARES)) - 1]
        network = self._problem.network
        nodes, links = np.full(len(network.node_ids), np.inf), np.full(len(network.link_ids), np.inf)
        for sign in (1, -1):
            moments = sorted((m for m in self._period.today if sign * m.inflow[tank] > 0), key=lambda m: m.inflow[tank])
            if not moments:
                continue
            volume = np.cumsum([abs(moment.inflow[tank]) * moment.duration for moment in moments])
            typical = moments[int(np.searchsorted(volume, volume[-1] / 2))]
            bounds = self._refills.get(typical.load, Bounds(-nodes, nodes, links, links))
            least = typical.inflow[tank] * share**sign
            self._refills[typical.load] = replace(bounds, min_inflow={**bounds.min_inflow, tank: least})


def _worst(course: Course) -> list[tuple[Moment, CaseResult]]:
    """A few instants that between them show the most of what fails."""
    chosen: list[tuple[Moment, CaseResult]] = []
    shown: set[tuple[Breach, str]] = set()

    def unshown(failing: tuple[Moment, CaseResult]) -> float:
        return sum(each.amount for each in failing[1].violations if (each.breach, each.element) not in shown)

    while course.failing and len(chosen) < _MOST_IN_A_ROUND and unshown(worst := max(course.failing, key=unshown)):
        chosen.append(worst)
        shown.update((each.breach, each.element) for each in worst[1].violations)
    return chosen
