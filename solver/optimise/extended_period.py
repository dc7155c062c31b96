"""A run's attempts at a problem that must hold over time, or at a time of the design's own run.

Each is made on steady states. Its design is then run through the period; the time steps at which it fails become
scenarios, and it is repaired, until it holds.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from ..epanet.inp.write import designed_network
from ..hydraulics.operation.settling import UnreachedError, settled_scenarios
from ..hydraulics.simulator import solve_afresh
from ..model.constraints.listed import REQUIREMENTS
from ..model.constraints.violation import Breach, Violation
from ..model.decision import Sizes
from ..model.network import Network
from ..model.problem import Problem
from ..model.units import METRIC
from ..verification.extended_period import judge_period
from ..verification.steady_state import judge_state
from .budget import Budget, evaluations_to_finish
from .evaluator import UNSOLVABLE, Evaluator, Found, Score, design_key
from .guided.method import Guided
from .local.descent import Descent
from .scale import needs_screening
from .screening import InHand, ScreenedTrials
from .start import at_least_existing_sizes
from .time_steps import CriticalSteps, Failure
from .trials import Attempt, Trials, TrialsInRounds

_MOST_REPAIRS = 14  # of one attempt; each takes a run through the whole period
_ROUNDS = 8  # of the local search
_MOST_FAILURES = 128  # that are learnt from at once. Each holds its arrays, and a series may have thousands.
_COSTLY = 1.01  # times the cost before a repair: beyond it, a fresh design may well be cheaper
_MISSES_BEFORE_GIVING_UP = 3  # on a design that fails even the user's scenarios, which no time step can help


class _Miss(NamedTuple):
    """A design that did not hold."""

    metres: float
    sizes: Sizes


class PeriodTrials(TrialsInRounds):
    """Its standing evaluator has the user's scenarios alone. Each attempt gets another, with the time steps added."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        super().__init__(problem, budget, is_whole=False)
        self._steps = CriticalSteps(problem, budget)
        self._passed: list[Found] = []
        """The designs that held, each cheaper than the one before."""
        self._misses: dict[bytes, _Miss] = {}
        self._latest = problem.decisions.largest
        """The design that the last attempt or repair ended with."""
        self._in_hand = InHand()
        self._rng = np.random.default_rng(0)

    @property
    def improvements(self) -> list[Found]:
        return self._passed

    @property
    def leader(self) -> Sizes:
        return self._passed[-1].sizes if self._passed else self.closest()

    @property
    def has_tried(self) -> bool:
        return bool(self._passed or self._misses)

    def learn_from(self, other: Trials) -> None:
        if isinstance(other, PeriodTrials):
            self._steps = other._steps.for_variant(self._problem)
            self._in_hand.learn_from(other._in_hand)

    def closest(self) -> Sizes:
        largest = self.rulebook.kept(self._problem.decisions.largest)
        if needs_screening(self._problem) and design_key(largest) not in self._misses:
            return largest  # the run ended early, and these may well pass, unlike any design that it has tried
        if not self._misses:
            return self._latest
        return min(self._misses.values(), key=lambda miss: miss.metres).sizes

    def adopt(self, sizes: Sizes) -> None:
        cost = self.rulebook.cost(sizes)
        if cost < self.best_cost:
            self._passed.append(Found(sizes, Score(cost, violation=0.0, misses=0), self._budget.used))
            self._budget.improved(self._problem.decisions.cost(sizes))

    def note_draft(self, sizes: Sizes) -> None:
        self._in_hand.draft = sizes

    def attempt(self, work: Attempt) -> None:
        """Do the work on steady states, and then repair its design until it holds, or is no cheaper than the best."""
        self._latest = self._on_steady_states(partial(_leader_after, work))
        for _ in range(_MOST_REPAIRS):
            sizes = self._latest
            if not self._is_cheaper(sizes) or self._holds(sizes, learn=True):
                return
            if self._fails_stated_scenarios(sizes) and len(self._misses) >= _MISSES_BEFORE_GIVING_UP:
                break
            self._latest = self._on_steady_states(partial(self._redesigned, sizes))
        if not self._passed:
            self._try_ample_sizes()

    def repair(self, sizes: Sizes) -> None:
        # What was learnt from designs far from this one would only lead it astray.
        self._steps = CriticalSteps(self._problem, self._budget)
        sizes = self.rulebook.kept(sizes)
        for _ in range(_MOST_REPAIRS):
            if self._holds(sizes, learn=True):
                return
            sizes = self._on_steady_states(partial(_repaired, sizes))

    def _on_steady_states(self, work: Callable[[Evaluator], Sizes]) -> Sizes:
        """Do some work on the user's scenarios and the time steps that have been learnt so far, and give its design."""
        problem = self._steps.problem
        if needs_screening(self._problem):
            with closing(ScreenedTrials(problem, self._budget, is_whole=False, in_hand=self._in_hand)) as trials:
                trials.attempt(work)
                return trials.leader
        with closing(Evaluator(problem, self._budget, is_whole=False)) as evaluator:
            return work(evaluator)

    def _redesigned(self, sizes: Sizes, evaluator: Evaluator) -> Sizes:
        """Repair and save. Where that gives nothing new, design afresh: its pumps will switch at other times."""
        repaired = Descent(evaluator)(sizes, _ROUNDS)
        if repaired is None:
            if Guided(evaluator, self._rng).afresh(sizes) is None:
                one_size_up = np.minimum(sizes + 1, evaluator.decisions.largest)
                Descent(evaluator)(one_size_up, 2 * _ROUNDS)
        elif design_key(repaired.sizes) in self._misses:
            # The evaluator's leader may be the design that has failed already, so the fresh one is taken as it is.
            fresh = Guided(evaluator, self._rng).afresh(sizes)
            return (fresh or repaired).sizes
        elif self._passed and repaired.cost > _COSTLY * self.rulebook.cost(sizes):
            # Not until some design holds is there time to spend on the cost.
            Guided(evaluator, self._rng).afresh(sizes)
        return evaluator.leader.sizes

    def _try_ample_sizes(self) -> None:
        """Try the existing sizes, and then the largest, so as to have some design that holds."""
        if not self._holds(self.rulebook.kept(at_least_existing_sizes(self._problem)), learn=False):
            self._holds(self.rulebook.kept(self._problem.decisions.largest), learn=False)

    def _fails_stated_scenarios(self, sizes: Sizes) -> bool:
        # Scenarios that follow the design's run have no state that the standing evaluator could solve.
        return not self._problem.follows_run and not self._evaluator.score(sizes).feasible

    def _holds(self, sizes: Sizes, *, learn: bool) -> bool:
        """Test a design in full, and adopt it if it passes. To `learn` is to add the time steps at which it fails."""
        network = designed_network(self._problem, self._problem.decisions.pipework(sizes))
        if self._problem.follows_run:
            missed = self._missed_at_its_time(network, sizes, learn)
        else:
            missed = self._evaluator.score(sizes).violation
        missed += self._missed_over_time(network, sizes, learn)
        if self.rulebook.breaches(sizes):
            missed += UNSOLVABLE
        if missed:
            self._misses[design_key(sizes)] = _Miss(missed, sizes)
            return False
        self.adopt(sizes)
        self._steps.allow(sizes)
        return True

    def _missed_at_its_time(self, network: Network, sizes: Sizes, learn: bool) -> float:
        """Sum the metres missed in the scenarios, with the tanks and controls as this design's run has them."""
        problem = self._problem
        # As in the evaluator: the first design is always solved, and later ones leave enough for the verdict.
        if self._budget.used:
            self._budget.check(needed=evaluations_to_finish(problem))
        try:
            scenarios = settled_scenarios(network, problem.scenarios, self._budget.check)
        except UnreachedError:
            return UNSOLVABLE
        self._budget.used += len(scenarios)
        failures: list[Failure] = []
        missed = 0.0
        for scenario, constraints, state in zip(scenarios, problem.constraints, solve_afresh(network, scenarios)):
            self._budget.report_if_due()
            has_room = len(failures) < _MOST_FAILURES
            result = judge_state(scenario, constraints, state, only_worst=not has_room)
            missed += sum(map(_in_metres, result.violations))
            if result.violations and has_room:
                failures.append(Failure(scenario, constraints, result))
        if learn:
            self._steps.learn_from_scenarios(scenarios, failures, sizes)
        return missed

    def _missed_over_time(self, network: Network, sizes: Sizes, learn: bool) -> float:
        """Sum the metres missed in a run through the period, by the first of its sets of limits that fails."""
        period = self._problem.period
        if period is None:
            return 0.0
        for limits in period.limits:
            result = judge_period(network, period.seconds, limits, self._budget.check)
            if result.lowest.violations:
                if learn:
                    self._steps.learn_from_run(result, limits, sizes)
                return sum(map(_in_metres, result.lowest.violations))
        return 0.0


def _leader_after(work: Attempt, evaluator: Evaluator) -> Sizes:
    work(evaluator)
    return evaluator.leader.sizes


def _repaired(sizes: Sizes, evaluator: Evaluator) -> Sizes:
    return Descent(evaluator).repaired(sizes, _ROUNDS)


def _in_metres(violation: Violation) -> float:
    """Weigh a violation, to rank the designs that fail. Each metric unit, such as 1 L/s, counts as a metre."""
    if violation.breach in (Breach.UNSOLVED, Breach.CUT_OFF):
        return UNSOLVABLE
    unit = REQUIREMENTS[violation.breach].unit(METRIC)
    return violation.amount / unit.si
