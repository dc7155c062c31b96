"""The one place where designs are tried: it counts the solves, remembers them and keeps the best."""

from __future__ import annotations

import hashlib
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..hydraulics.head_loss import area
from ..hydraulics.sensitivity import Jacobian
from ..hydraulics.simulator import Simulator, State
from ..model.arrays import Floats
from ..model.choices import Action, Sizes
from ..model.graph import reached
from ..model.problem import Problem
from .budget import Budget

UNSOLVABLE = 1e9
"""The violation of a design that EPANET cannot solve, or that cuts a node off."""

METRES_PER_VELOCITY = 10.0
"""The pressure deficit that 1 m/s too much counts as."""

_REMEMBERED_VALUES = 200_000


@dataclass(frozen=True)
class Score:
    cost: float
    violation: float
    """The metres by which limits are missed, summed over nodes, pipes and load cases."""
    misses: int
    """How many limits are missed."""

    @property
    def feasible(self) -> bool:
        return self.misses == 0


@dataclass(frozen=True, eq=False)
class Found:
    sizes: Sizes
    score: Score
    evaluations: int


class Evaluator:
    """Each method raises `BudgetSpent` rather than solve past the budget, less what the verdict will need."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.choices, self.budget = problem, problem.choices, budget
        self.improvements: list[Found] = []
        """Each design that met the limits at a lower cost than any before it."""
        self._closer: list[Found] = []
        self._scores: dict[bytes, Score] = {}
        self._states: dict[bytes, list[State]] = {}
        self._failing: set[bytes] = set()
        self._case_order = list(range(len(problem.load_cases)))
        self._optional = np.flatnonzero(problem.pipes_with(Action.OPTIONAL))
        self._checks_velocity = any(np.isfinite(bounds.max_velocity).any() for bounds in problem.bounds)
        self._simulators: dict[int, Simulator] = {}
        self._open = ExitStack()

    def close(self) -> None:
        self._open.close()

    @property
    def best(self) -> Found | None:
        return self.improvements[-1] if self.improvements else None

    @property
    def leader(self) -> Found:
        """The best design, or while none meets the limits, the closest. Needs one design solved."""
        return self.best or self._closer[-1]

    @property
    def best_cost(self) -> float:
        return self.improvements[-1].score.cost if self.improvements else np.inf

    def score(self, sizes: Sizes) -> Score:
        """Solve every load case, unless this design was solved before."""
        known = self._scores.get(design_key(sizes))
        if known is not None:
            return known
        self._afford()
        diameter, roughness = self.choices.diameters(sizes), self.choices.roughnesses(sizes)
        excess = [self._excess(case, self._solve(case, diameter, roughness), diameter) for case in self._cases]
        return self._record(sizes, diameter, excess)

    def passes(self, sizes: Sizes) -> bool:
        """Whether a design meets the limits. Stops at the first load case that fails, and tries it first next time."""
        key = design_key(sizes)
        if key in self._scores or key in self._failing:
            return key in self._scores and self._scores[key].feasible
        self._afford()
        diameter, roughness = self.choices.diameters(sizes), self.choices.roughnesses(sizes)
        excess = []
        for place, case in enumerate(self._case_order):
            excess.append(self._excess(case, self._solve(case, diameter, roughness), diameter))
            if len(excess[-1]) and len(excess) < len(self._case_order):
                self._case_order.insert(0, self._case_order.pop(place))
                self._failing.add(key)
                return False
        return self._record(sizes, diameter, excess).feasible

    def states(self, sizes: Sizes) -> tuple[Score, list[State]]:
        """Solve every load case, and give the heads and flows. Only the latest are remembered."""
        key = design_key(sizes)
        if key in self._states:
            return self._scores[key], self._states[key]
        self._afford()
        diameter, roughness = self.choices.diameters(sizes), self.choices.roughnesses(sizes)
        excess, states = [], []
        for case in self._cases:
            head = self._solve(case, diameter, roughness)
            states.append(self._simulators[case].state(head))
            excess.append(self._excess(case, head, diameter, states[-1].flow))
        if len(self._states) * len(diameter) * len(states) > _REMEMBERED_VALUES:
            del self._states[next(iter(self._states))]
        self._states[key] = states
        return self._record(sizes, diameter, excess), states

    def states_between_sizes(self, diameter: Floats, roughness: Floats) -> list[State]:
        """Solve pipes, given for every link, that need not be in the catalogue. This is no design, and is not kept."""
        self._afford()
        states = []
        for case in self._cases:
            head = self._solve(case, diameter, roughness)
            states.append(self._simulators[case].state(head))
        return states

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.problem.network)

    @property
    def _cases(self) -> range:
        return range(len(self.problem.load_cases))

    def _afford(self) -> None:
        # The first design is always solved, so that even a run that is stopped at once has something to show.
        if self._scores:
            self.budget.check(needed=2 * len(self._cases))

    def _solve(self, case: int, diameter: Floats, roughness: Floats) -> Floats | None:
        if case not in self._simulators:
            simulator = Simulator(self.problem.network, self.problem.load_cases[case])
            self._simulators[case] = self._open.enter_context(closing(simulator))
            if len(self._optional):
                simulator.set_built(self._optional.tolist(), [True] * len(self._optional))
        self._simulators[case].lay(diameter, roughness)
        self.budget.used += 1
        return self._simulators[case].solve()

    def _excess(self, case: int, head: Floats | None, diameter: Floats, flow: Floats | None = None) -> Floats:
        """By how much each limit that is missed is missed."""
        if head is None:
            return np.array([UNSOLVABLE])
        bounds = self.problem.bounds[case]
        pressure = head - self.problem.network.elevation
        excess = np.maximum(bounds.min_pressure - pressure, pressure - bounds.max_pressure)
        if self._checks_velocity:
            flow = self._simulators[case].flows() if flow is None else flow
            velocity = np.abs(flow) / np.where(diameter > 0, area(diameter), np.inf)
            excess = np.concatenate([excess, (velocity - bounds.max_velocity) * METRES_PER_VELOCITY])
        return excess[excess > 0]

    def _record(self, sizes: Sizes, diameter: Floats, excess: list[Floats]) -> Score:
        missed = np.concatenate(excess)
        if not len(missed) and self._cuts_off(diameter):
            missed = np.array([UNSOLVABLE])
        score = Score(self.choices.cost(sizes), min(float(missed.sum()), UNSOLVABLE), len(missed))
        self._scores[design_key(sizes)] = score
        if score.feasible and score.cost < self.best_cost:
            self.improvements.append(Found(sizes.copy(), score, self.budget.used))
            self.budget.improved(score.cost)
        if not self._closer or score.violation < self._closer[-1].score.violation:
            self._closer = [Found(sizes.copy(), score, self.budget.used)]
        return score

    def _cuts_off(self, diameter: Floats) -> bool:
        """Unbuilt pipes can cut off a node that has no demand, and its pressure would not show it."""
        if diameter[self._optional].all():
            return False
        network = self.problem.network
        there = np.ones(len(diameter), dtype=bool)
        there[self._optional] = diameter[self._optional] > 0
        return not reached(~network.is_junction, network.start[there], network.end[there]).all()


def design_key(sizes: Sizes) -> bytes:
    return hashlib.blake2b(sizes.astype(np.int16).tobytes(), digest_size=16).digest()
