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
from ..model.action import Action
from ..model.arrays import Floats
from ..model.choices import Sizes
from ..model.limits import Load
from ..model.problem import Problem
from .budget import Budget

UNSOLVABLE = 1e9
"""The violation of a design that EPANET cannot solve, or that cuts a node off."""

METRES_PER_VELOCITY = 10.0
"""The pressure deficit that 1 m/s too much counts as; and twice the head loss allowed, or no refill at all."""

_LEAST_REFILL = 1e-3  # m³/s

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

    def __init__(self, problem: Problem, budget: Budget, is_whole: bool = True) -> None:
        """Unless the problem `is_whole`, to meet its limits is not yet to meet the user's, and is not announced."""
        self.problem, self.choices, self.budget, self._is_whole = problem, problem.choices, budget, is_whole
        self.improvements: list[Found] = []
        """Each design that met the limits at a lower cost than any before it."""
        self._closer: list[Found] = []
        self._scores: dict[bytes, Score] = {}
        self._states: dict[bytes, list[State]] = {}
        self._optional = np.flatnonzero(problem.pipes_with(Action.OPTIONAL))
        self._simulators: dict[Load, Simulator] = {}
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
            states.append(self._simulator(case).state(head))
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
            states.append(self._simulator(case).state(head))
        return states

    def adopt(self, sizes: Sizes) -> None:
        """Take a design that another evaluator of this problem found to meet the limits."""
        self._record(sizes, self.choices.diameters(sizes), [np.empty(0)])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.problem.network)

    @property
    def _cases(self) -> range:
        return range(len(self.problem.load_cases))

    def _afford(self) -> None:
        # The first design is always solved, so that even a run that is stopped at once has something to show.
        if self.budget.used:
            self.budget.check(needed=2 * len(self._cases))

    def _simulator(self, case: int) -> Simulator:
        load = self.problem.load_cases[case].load
        if load not in self._simulators:
            simulator = self._simulators[load] = self._open.enter_context(
                closing(Simulator(self.problem.network, load))
            )
            if len(self._optional):
                simulator.set_built(self._optional.tolist(), [True] * len(self._optional))
        return self._simulators[load]

    def _solve(self, case: int, diameter: Floats, roughness: Floats) -> Floats | None:
        simulator = self._simulator(case)
        simulator.set_fire(self.problem.load_cases[case].fire)
        simulator.lay(diameter, roughness)
        self.budget.used += 1
        return simulator.solve()

    def _excess(self, case: int, head: Floats | None, diameter: Floats, flow: Floats | None = None) -> Floats:
        """By how much each limit that is missed is missed, in the case that was solved last."""
        if head is None:
            return np.array([UNSOLVABLE])
        bounds, network, simulator = self.problem.bounds[case], self.problem.network, self._simulator(case)
        pressure = head - network.elevation
        excess = np.maximum(bounds.min_pressure - pressure, pressure - bounds.max_pressure)
        if bounds.limits_flow:
            flow = simulator.flows() if flow is None else flow
            over = np.abs(flow) / np.where(diameter > 0, area(diameter), np.inf) - bounds.max_velocity
            if bounds.limits_loss:
                loss = np.abs(network.across(head)) * (flow != 0)
                over = np.maximum(over, loss / bounds.max_loss - 1)
            excess = np.concatenate([excess, over * METRES_PER_VELOCITY])
        if bounds.min_inflow:
            short = [(least - simulator.inflow(tank)) * per_refill(least) for tank, least in bounds.min_inflow.items()]
            excess = np.concatenate([excess, short])
        return excess[excess > 0]

    def _record(self, sizes: Sizes, diameter: Floats, excess: list[Floats]) -> Score:
        missed = np.concatenate(excess)
        if not len(missed) and self._cuts_off(diameter):
            missed = np.array([UNSOLVABLE])
        score = Score(self.choices.cost(sizes), min(float(missed.sum()), UNSOLVABLE), len(missed))
        self._scores[design_key(sizes)] = score
        if score.feasible and score.cost < self.best_cost:
            self.improvements.append(Found(sizes.copy(), score, self.budget.used))
            if self._is_whole:
                self.budget.improved(score.cost)
        if not self._closer or score.violation < self._closer[-1].score.violation:
            self._closer = [Found(sizes.copy(), score, self.budget.used)]
        return score

    def _cuts_off(self, diameter: Floats) -> bool:
        """Unbuilt pipes can cut off a node that has no demand, and its pressure would not show it."""
        if diameter[self._optional].all():
            return False
        there = np.ones(len(diameter), dtype=bool)
        there[self._optional] = diameter[self._optional] > 0
        return not self.problem.network.supplied(there).all()


def design_key(sizes: Sizes) -> bytes:
    return hashlib.blake2b(sizes.astype(np.int16).tobytes(), digest_size=16).digest()


def per_refill(least: float) -> float:
    """The metres of deficit that each m³/s counts as, by which a tank gets less than this."""
    return METRES_PER_VELOCITY / max(abs(least), _LEAST_REFILL)
