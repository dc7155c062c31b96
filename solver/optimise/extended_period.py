"""A run's attempts at a problem that must hold over time, or at a time of the design's own run.

Each is made on steady states. Its design is then run through the period; the instants at which it fails become load
cases, and it is repaired, until it holds.
"""

from __future__ import annotations

from contextlib import closing
from functools import partial

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.operation.settling import UnreachedError, settled_scenarios
from ..hydraulics.simulator import solve_afresh
from ..model.constraints.listed import REQUIREMENTS
from ..model.decision import Sizes
from ..model.network import Network
from ..model.problem import Problem
from ..model.units import METRIC
from ..model.violation import Breach, Violation
from ..verification.extended_period import judge_period
from ..verification.steady_state import judge_state
from .budget import Budget
from .evaluator import UNSOLVABLE, Evaluator, Found, Score, design_key
from .guided.method import Guided
from .local.descent import Descent
from .searches import Search
from .start import at_least_present_sizes
from .time_steps import CriticalSteps, Failure
from .trials import Attempt, Trials

_MOST_REPAIRS = 14
_ROUNDS = 8
_COSTLY = 1.01  # times the cost before a repair
_SEARCH_SHARES = (0.3, 0.5)
"""Of what is left of the budget, for each search. The rest is for the repairs."""


class PeriodTrials(Trials):
    """Its own evaluator has the user's load cases alone."""

    works_in_rounds = True

    def __init__(self, problem: Problem, budget: Budget) -> None:
        super().__init__(problem, budget, is_whole=False)
        self._moments = CriticalSteps(problem, budget)
        self._holding: list[Found] = []
        self._misses: dict[bytes, tuple[float, Sizes]] = {}
        self._latest = problem.decisions.largest
        self._rng = np.random.default_rng(0)

    @property
    def improvements(self) -> list[Found]:
        return self._holding

    @property
    def leader(self) -> Sizes:
        return self._holding[-1].sizes if self._holding else self.closest()

    def closest(self) -> Sizes:
        return min(self._misses.values(), key=lambda miss: miss[0])[1] if self._misses else self._latest

    def adopt(self, sizes: Sizes) -> None:
        cost = self._problem.decisions.cost(sizes)
        self._holding.append(Found(sizes, Score(cost, 0.0, 0), self._budget.used))
        self._budget.improved(cost)

    def attempt(self, work: Attempt) -> None:
        self._work(work)
        for _ in range(_MOST_REPAIRS):
            sizes = self._latest
            if not self._is_cheaper(sizes) or self._holds(sizes, learn=True):
                return
            if not self._problem.follows_run and not self._evaluator.score(sizes).feasible and len(self._misses) > 2:
                break
            self._redesign(sizes)
        for sizes in () if self._holding else (at_least_present_sizes(self._problem), self._problem.decisions.largest):
            if self._holds(sizes, learn=False):
                return

    def repair(self, sizes: Sizes) -> None:
        # What was learnt from designs far from this one would only lead it astray.
        self._moments = CriticalSteps(self._problem, self._budget)
        for _ in range(_MOST_REPAIRS):
            if self._holds(sizes, learn=True):
                return
            with closing(Evaluator(self._moments.problem, self._budget, False)) as evaluator:
                sizes = Descent(evaluator).repaired(sizes, _ROUNDS)

    def search(self, search: Search, start: Sizes | None) -> None:
        for share in _SEARCH_SHARES:
            self.attempt(partial(self._search, search, start, share))
            start = self.leader

    def _search(self, search: Search, start: Sizes | None, share: float, evaluator: Evaluator) -> None:
        evaluator.score(self.leader if start is None else start)
        with self._budget.portion(share):
            search(evaluator, start)

    def _work(self, work: Attempt) -> None:
        with closing(Evaluator(self._moments.problem, self._budget, False)) as evaluator:
            work(evaluator)
            self._latest = evaluator.leader.sizes

    def _redesign(self, sizes: Sizes) -> None:
        """Repair and save. Where that gives nothing new, design afresh: its pumps will switch at other times."""
        with closing(Evaluator(self._moments.problem, self._budget, False)) as evaluator:
            repaired = Descent(evaluator)(sizes, _ROUNDS)
            is_costly = repaired is None or repaired.cost > _COSTLY * evaluator.decisions.cost(sizes)
            if repaired is not None and design_key(repaired.sizes) in self._misses:
                repaired = Guided(evaluator, self._rng).afresh(sizes) or repaired
                self._latest = repaired.sizes
                return
            # Until some design holds, there is no time to spend on its cost.
            is_costly = is_costly and (repaired is None or bool(self._holding))
            if is_costly and Guided(evaluator, self._rng).afresh(sizes) is None and repaired is None:
                Descent(evaluator)(np.minimum(sizes + 1, evaluator.decisions.largest), 2 * _ROUNDS)
            self._latest = evaluator.leader.sizes

    def _is_cheaper(self, sizes: Sizes) -> bool:
        return not self._holding or self._problem.decisions.cost(sizes) < self._holding[-1].score.cost

    def _holds(self, sizes: Sizes, learn: bool) -> bool:
        network = designed_network(self._problem, self._problem.decisions.pipework(sizes))
        if self._problem.follows_run:
            missed = self._missed_at_its_time(network, sizes, learn)
        else:
            missed = self._evaluator.score(sizes).violation
        missed += self._missed_over_time(network, sizes, learn)
        if missed:
            self._misses[design_key(sizes)] = missed, sizes
            return False
        self.adopt(sizes)
        self._moments.allow(sizes)
        return True

    def _missed_at_its_time(self, network: Network, sizes: Sizes, learn: bool) -> float:
        """In the load cases, with the tanks and controls as this design's run has them."""
        problem = self._problem
        if self._budget.used:
            self._budget.check(needed=2 * len(problem.scenarios))
        try:
            cases = settled_scenarios(network, problem.scenarios, self._budget.check)
        except UnreachedError:
            return UNSOLVABLE
        self._budget.used += len(cases)
        failures = []
        for case, constraints, state in zip(cases, problem.constraints, solve_afresh(network, cases)):
            result = judge_state(case, constraints, state)
            if result.violations:
                failures.append(Failure(case, constraints, result))
        if learn:
            self._moments.learn_from_cases(cases, failures, sizes)
        return sum(_in_metres(each) for failure in failures for each in failure.result.violations)

    def _missed_over_time(self, network: Network, sizes: Sizes, learn: bool) -> float:
        period = self._problem.period
        if period is None:
            return 0.0
        for standard in period.limits:
            course = judge_period(network, period.seconds, standard, self._budget.check)
            if course.lowest.violations:
                if learn:
                    self._moments.learn_from_run(course, standard, sizes)
                return sum(map(_in_metres, course.lowest.violations))
        return 0.0


def _in_metres(violation: Violation) -> float:
    """Weigh a violation, to rank the designs that fail. Each metric unit, such as 1 L/s, counts as a metre."""
    if violation.breach in (Breach.UNSOLVED, Breach.CUT_OFF):
        return UNSOLVABLE
    unit = REQUIREMENTS[violation.breach].unit(METRIC)
    return violation.amount / unit.si
