"""The one place where designs are tried: it counts the solves, remembers them and keeps the best."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..hydraulics.pool import SimulatorPool
from ..hydraulics.sensitivity import Jacobian
from ..hydraulics.simulator import Simulator
from ..hydraulics.supply import unsupplied
from ..model.arrays import Floats, Ints
from ..model.constraints.scenario_constraints import Constraints
from ..model.decision import Sizes
from ..model.pipes.action import Action
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..model.state import State
from .budget import Budget, BudgetSpent, evaluations_to_finish
from .conforming.rulebook import Rulebook
from .watching import constraints_to_watch

UNSOLVABLE = 1e9
"""The violation of a design that EPANET cannot solve, or that cuts a node off."""

_CUT_OFF = 1e3  # metres, for each node: a very small demand may hardly lower the head that EPANET gives it
_BREACH = 1e3  # metres, for each breach of the builder's rules, so that the closest design is one that keeps them

_REMEMBERED_VALUES = 200_000  # links times states: a local search often comes back to a design, but memory is finite
_CHECK_EVERY = 256  # scenarios. A design with more may take minutes, and is given up if the run ends meanwhile.


@dataclass(frozen=True)
class Score:
    cost: float
    """With the price of any changes of size."""
    violation: float
    """The metres by which limits are missed, summed over nodes, pipes and scenarios."""
    misses: int
    """How many limits are missed."""

    @property
    def feasible(self) -> bool:
        return self.misses == 0


@dataclass(frozen=True, eq=False)
class Found:
    """A design that was solved, with the count of evaluations at that time."""

    sizes: Sizes
    score: Score
    evaluations: int


class Miss(NamedTuple):
    """The limits that a design misses in one scenario."""

    places: Ints
    """Counted through the places of all the scenario's constraints."""
    metres: Floats


_UNSOLVED = Miss(np.array([-1]), np.array([UNSOLVABLE]))


class _Evaluation(NamedTuple):
    score: Score
    misses: list[Miss]
    states: list[State]
    """Empty unless they were asked for."""


class Evaluator:
    """Each method raises `BudgetSpent` rather than solve past the budget, less what the verdict will need."""

    def __init__(self, problem: Problem, budget: Budget, is_whole: bool = True) -> None:
        """Unless the problem `is_whole`, to meet its limits is not yet to meet the user's, and is not announced."""
        self.problem = problem
        self.decisions = problem.decisions
        self.rulebook = Rulebook(problem)
        self.budget = budget
        self._is_whole = is_whole
        self.improvements: list[Found] = []
        """Each design that met the limits at a lower cost than any before it."""
        self._closest: Found | None = None
        self._last_misses: tuple[bytes, list[Miss]] = (b"", [])
        self.seconds_for_all = 0.0
        """How long it last took to solve every scenario."""
        self._scores: dict[bytes, Score] = {}
        self._states: dict[bytes, list[State]] = {}
        self._optional = np.flatnonzero(problem.pipes_with(Action.OPTIONAL))
        self._has_several_states = bool(problem.network.is_regulator.any() or problem.network.is_controlled.any())
        self._simulators = SimulatorPool(problem.network, self._optional.tolist())

    def close(self) -> None:
        self._simulators.close()

    @property
    def best(self) -> Found | None:
        return self.improvements[-1] if self.improvements else None

    @property
    def leader(self) -> Found:
        """The best design, or while none meets the limits, the closest. Needs one design solved."""
        leader = self.best or self._closest
        if leader is None:
            raise ValueError("no design has been solved yet")
        return leader

    @property
    def has_solved(self) -> bool:
        return self._closest is not None

    @property
    def best_cost(self) -> float:
        return self.improvements[-1].score.cost if self.improvements else np.inf

    def score(self, sizes: Sizes) -> Score:
        """Solve every scenario, unless this design was solved before."""
        known = self._scores.get(design_key(sizes))
        return self._evaluate(sizes, keep_states=False).score if known is None else known

    def misses(self, sizes: Sizes) -> list[Miss]:
        """Solve every scenario, and give what each misses. Only the latest are remembered."""
        key = design_key(sizes)
        if self._last_misses[0] != key:
            self._last_misses = (key, self._evaluate(sizes, keep_states=False).misses)
        return self._last_misses[1]

    def failing(self, sizes: Sizes) -> list[int]:
        """Solve every scenario, and list the places of those in which a limit is missed."""
        return [place for place, miss in enumerate(self.misses(sizes)) if len(miss.places)]

    def holds_in(self, places: Iterable[int], sizes: Sizes) -> bool:
        """Solve these scenarios, up to the first in which a limit is missed."""
        pipes = (self.decisions.pipes.diameters(sizes), self.decisions.pipes.roughnesses(sizes))
        for place in places:
            state = self.solved(self.problem.scenarios[place], *pipes)
            if state is None or len(miss_of(self.problem.constraints[place], state).places):
                return False
        return True

    def solved(self, scenario: Scenario, diameter: Floats, roughness: Floats, whole: bool = False) -> State | None:
        """Solve one scenario, if EPANET can. Unless it is read `whole`, the state is good only until the next solve."""
        self._afford(needed=1)
        simulator = self._prepared(scenario, diameter, roughness)
        head = simulator.solve()
        if head is None:
            return None
        return simulator.state(head) if whole else simulator.glance(head)

    def each_state(self, sizes: Sizes) -> Iterator[State]:
        """Solve every scenario, for a caller that keeps none of the states."""
        return self._states_with(self.decisions.pipes.diameters(sizes), self.decisions.pipes.roughnesses(sizes))

    def _states_with(self, diameter: Floats, roughness: Floats) -> Iterator[State]:
        self._afford()
        for scenario in self.problem.scenarios:
            simulator = self._prepared(scenario, diameter, roughness)
            yield simulator.state(simulator.solve())

    def states(self, sizes: Sizes) -> tuple[Score, list[State]]:
        """Solve every scenario, and give the heads and flows. Only the latest are remembered."""
        key = design_key(sizes)
        if key in self._states:
            return self._scores[key], self._states[key]
        score, _, states = self._evaluate(sizes, keep_states=True)
        if len(self._states) * len(self.problem.network.link_ids) * len(states) > _REMEMBERED_VALUES:
            del self._states[next(iter(self._states))]
        self._states[key] = states
        return score, states

    def _evaluate(self, sizes: Sizes, keep_states: bool) -> _Evaluation:
        self._afford()
        diameter = self.decisions.pipes.diameters(sizes)
        roughness = self.decisions.pipes.roughnesses(sizes)
        misses, states = self._solve_all(diameter, roughness, keep_states, cold=False)
        if self._is_in_doubt(sizes, misses):
            self._afford()
            misses, states = self._solve_all(diameter, roughness, keep_states, cold=True)
        missed = np.concatenate([miss.metres for miss in misses])
        return _Evaluation(self._record(sizes, diameter, missed), misses, states)

    def _solve_all(
        self, diameter: Floats, roughness: Floats, keep_states: bool, cold: bool
    ) -> tuple[list[Miss], list[State]]:
        started = time.monotonic()
        may_stop = self.budget.used > 0
        misses: list[Miss] = []
        states = []
        for scenario, constraints in zip(self.problem.scenarios, self.problem.constraints):
            if (len(misses) + 1) % _CHECK_EVERY == 0 and self.budget.is_over and may_stop:
                raise BudgetSpent
            simulator = self._prepared(scenario, diameter, roughness)
            head = simulator.solve(cold)
            if keep_states:
                states.append(simulator.state(head))
            if head is None:
                misses.append(_UNSOLVED)
            else:
                misses.append(miss_of(constraints, states[-1] if keep_states else simulator.glance(head)))
        self.seconds_for_all = time.monotonic() - started
        return misses, states

    def _is_in_doubt(self, sizes: Sizes, misses: list[Miss]) -> bool:
        """Tell whether this is a new best design that must be solved again: a warm solve can keep a wrong status."""
        was_warm = self.budget.used > len(misses)
        if not (self._has_several_states and was_warm) or any(len(miss.places) for miss in misses):
            return False
        return self.rulebook.cost(sizes) < self.best_cost

    def states_between_sizes(self, diameter: Floats, roughness: Floats) -> list[State]:
        """Solve pipes, given for every link, that need not be in the catalogue. This is no design, and is not kept."""
        return list(self._states_with(diameter, roughness))

    def watched_constraints(self, states: list[State]) -> list[Constraints]:
        """Give, for each scenario, the constraints that a change of size could bear on."""
        return list(map(constraints_to_watch, self.problem.constraints, states))

    def adopt(self, sizes: Sizes) -> None:
        """Take a design that was found elsewhere to meet the limits."""
        self._record(sizes, self.decisions.pipes.diameters(sizes), np.empty(0))

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.problem.network)

    def _afford(self, needed: int = 0) -> None:
        # The first design is always solved, so that even a run that is stopped at once has something to show.
        if self.budget.used:
            self.budget.check(needed + evaluations_to_finish(self.problem))

    def _prepared(self, scenario: Scenario, diameter: Floats, roughness: Floats) -> Simulator:
        """Count an evaluation, and give the simulator that is ready for it."""
        self.budget.used += 1
        simulator = self._simulators.prepared(scenario)
        simulator.set_pipes(diameter, roughness)
        return simulator

    def _record(self, sizes: Sizes, diameter: Floats, missed: Floats) -> Score:
        if not len(missed) and self._cuts_off(diameter):
            missed = np.array([UNSOLVABLE])
        if breaches := self.rulebook.breaches(sizes):
            missed = np.append(missed, breaches * _BREACH)
        score = Score(self.rulebook.cost(sizes), min(float(missed.sum()), UNSOLVABLE), len(missed))
        self._scores[design_key(sizes)] = score
        if score.feasible and score.cost < self.best_cost:
            self.improvements.append(Found(sizes.copy(), score, self.budget.used))
            if self._is_whole:
                self.budget.improved(self.decisions.cost(sizes))
        if self._closest is None or score.violation < self._closest.score.violation:
            self._closest = Found(sizes.copy(), score, self.budget.used)
        return score

    def _cuts_off(self, diameter: Floats) -> bool:
        """Tell whether unbuilt pipes cut off a node. If it has no demand, its pressure would not show that."""
        if not len(self._optional) or diameter[self._optional].all():
            return False
        is_built = np.ones(len(diameter), dtype=bool)
        is_built[self._optional] = diameter[self._optional] > 0
        network = self.problem.network
        return not (network.supplied(is_built) | network.is_split_point).all()


def miss_of(constraints: Constraints, state: State) -> Miss:
    cut_off, idle = unsupplied(state, constraints.excused)
    slacks = [constraint.slacks(state) for constraint in constraints.in_force(state, idle)]
    if np.count_nonzero(cut_off):
        slacks.append(np.where(cut_off, -_CUT_OFF, 0.0))
    slack = slacks[0] if len(slacks) == 1 else np.concatenate(slacks)  # on a small network, each call counts
    (places,) = (slack < 0).nonzero()
    return Miss(places, -slack[places])


def design_key(sizes: Sizes) -> bytes:
    """Digest a design, so that remembering one takes 16 bytes whatever the size of the network."""
    return hashlib.blake2b(sizes.astype(np.int16).tobytes(), digest_size=16).digest()
