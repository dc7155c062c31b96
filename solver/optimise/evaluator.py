"""The one place where designs are tried: it counts the solves, remembers them and keeps the best."""

from __future__ import annotations

import hashlib
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..hydraulics.sensitivity import Jacobian
from ..hydraulics.simulator import Simulator
from ..hydraulics.supply import bounds_in_force, unsupplied
from ..model.action import Action
from ..model.arrays import Floats
from ..model.decision import Sizes
from ..model.limits import Bounds
from ..model.network import area
from ..model.problem import Problem
from ..model.scenario import Load
from ..model.state import State
from .budget import Budget
from .slacks import METRES_PER_VELOCITY, ROUND_OFF, bounds_to_watch, delivery_slacks

UNSOLVABLE = 1e9
"""The violation of a design that EPANET cannot solve, or that cuts a node off."""

_CUT_OFF = 1e3  # metres, for each node: a very small demand may hardly lower the head that EPANET gives it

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
        self.problem, self.decisions, self.budget, self._is_whole = problem, problem.decisions, budget, is_whole
        self.improvements: list[Found] = []
        """Each design that met the limits at a lower cost than any before it."""
        self._closer: list[Found] = []
        self._scores: dict[bytes, Score] = {}
        self._states: dict[bytes, list[State]] = {}
        self._optional = np.flatnonzero(problem.pipes_with(Action.OPTIONAL))
        self._has_several_states = bool(problem.network.is_regulator.any() or problem.network.is_controlled.any())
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
        diameter, roughness = self.decisions.diameters(sizes), self.decisions.roughnesses(sizes)
        excess = [self._excess(case, self._solve(case, diameter, roughness), diameter) for case in self._cases]
        if self._is_in_doubt(sizes, excess):
            excess = [
                self._excess(case, self._solve(case, diameter, roughness, cold=True), diameter) for case in self._cases
            ]
        return self._record(sizes, diameter, excess)

    def states(self, sizes: Sizes) -> tuple[Score, list[State]]:
        """Solve every load case, and give the heads and flows. Only the latest are remembered."""
        key = design_key(sizes)
        if key in self._states:
            return self._scores[key], self._states[key]
        self._afford()
        diameter, roughness = self.decisions.diameters(sizes), self.decisions.roughnesses(sizes)
        excess, states = self._solve_all(diameter, roughness, cold=False)
        if self._is_in_doubt(sizes, excess):
            excess, states = self._solve_all(diameter, roughness, cold=True)
        if len(self._states) * len(diameter) * len(states) > _REMEMBERED_VALUES:
            del self._states[next(iter(self._states))]
        self._states[key] = states
        return self._record(sizes, diameter, excess), states

    def _solve_all(self, diameter: Floats, roughness: Floats, cold: bool) -> tuple[list[Floats], list[State]]:
        excess = []
        states = []
        for case in self._cases:
            head = self._solve(case, diameter, roughness, cold)
            states.append(self._simulator(case).state(head))
            excess.append(self._excess(case, head, diameter, states[-1]))
        return excess, states

    def _is_in_doubt(self, sizes: Sizes, excess: list[Floats]) -> bool:
        """Whether a new best design is to be solved again cold, since a warm solve can keep a wrong status."""
        is_best = not any(map(len, excess)) and self.decisions.cost(sizes) < self.best_cost
        if not (is_best and self._has_several_states and self.budget.used > len(self._cases)):
            return False
        self._afford()
        return True

    def states_between_sizes(self, diameter: Floats, roughness: Floats) -> list[State]:
        """Solve pipes, given for every link, that need not be in the catalogue. This is no design, and is not kept."""
        self._afford()
        states = []
        for case in self._cases:
            head = self._solve(case, diameter, roughness)
            states.append(self._simulator(case).state(head))
        return states

    def watched_bounds(self, states: list[State]) -> list[Bounds]:
        """For each load case, the limits that a change of size could bear on."""
        network = self.problem.network
        return [bounds_to_watch(bounds, network, state) for bounds, state in zip(self.problem.bounds, states)]

    def adopt(self, sizes: Sizes) -> None:
        """Take a design that was found elsewhere to meet the limits."""
        self._record(sizes, self.decisions.diameters(sizes), [np.empty(0)])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.problem.network)

    @property
    def _cases(self) -> range:
        return range(len(self.problem.scenarios))

    def _afford(self) -> None:
        # The first design is always solved, so that even a run that is stopped at once has something to show.
        if self.budget.used:
            self.budget.check(needed=2 * len(self._cases))

    def _simulator(self, case: int) -> Simulator:
        load = self.problem.scenarios[case].load
        if load not in self._simulators:
            simulator = self._simulators[load] = self._open.enter_context(
                closing(Simulator(self.problem.network, load))
            )
            if len(self._optional):
                simulator.set_built(self._optional.tolist(), [True] * len(self._optional))
        return self._simulators[load]

    def _solve(self, case: int, diameter: Floats, roughness: Floats, cold: bool = False) -> Floats | None:
        simulator = self._simulator(case)
        simulator.set_fire(self.problem.scenarios[case].fire)
        simulator.lay(diameter, roughness)
        self.budget.used += 1
        return simulator.solve(cold)

    def _excess(self, case: int, head: Floats | None, diameter: Floats, state: State | None = None) -> Floats:
        """By how much each limit that is missed is missed, in the case that was solved last."""
        if head is None:
            return np.array([UNSOLVABLE])
        bounds, network, simulator = self.problem.bounds[case], self.problem.network, self._simulator(case)
        excesses = []
        # Reading the whole state costs more than a solve, and the heads are mostly enough.
        if (
            self._needs_state[case]
            or not network.supplied(simulator.open_links() if state is None else state.is_open).all()
        ):
            state = state or simulator.state(head)
            cut_off, idle = unsupplied(network, state, bounds.excused)
            bounds = bounds_in_force(bounds, network, state.demand, idle)
            excesses += [np.full(cut_off.sum(), _CUT_OFF), -delivery_slacks(bounds, network, state)]
        pressure = head - network.elevation
        excesses.append(np.maximum(bounds.min_pressure - pressure, pressure - bounds.max_pressure) - ROUND_OFF)
        if bounds.limits_flow:
            flow = simulator.flows() if state is None else state.flow
            over = np.abs(flow) / np.where(diameter > 0, area(diameter), np.inf) - bounds.max_velocity
            if bounds.limits_loss:
                loss = np.abs(network.across(head)) * (flow != 0)
                over = np.maximum(over, loss / bounds.max_loss - 1)
            excesses.append(over * METRES_PER_VELOCITY)
        excess = np.concatenate(excesses)
        return excess[excess > 0]

    @cached_property
    def _needs_state(self) -> list[bool]:
        """By load case: whether it has deliveries, or junctions with no minimum, which have one if they draw water."""
        junctions = self.problem.network.is_junction
        return [
            bounds.has_deliveries or (not case.load.is_static and bool(np.isinf(bounds.min_pressure[junctions]).any()))
            for case, bounds in zip(self.problem.scenarios, self.problem.bounds)
        ]

    def _record(self, sizes: Sizes, diameter: Floats, excess: list[Floats]) -> Score:
        missed = np.concatenate(excess)
        if not len(missed) and self._cuts_off(diameter):
            missed = np.array([UNSOLVABLE])
        score = Score(self.decisions.cost(sizes), min(float(missed.sum()), UNSOLVABLE), len(missed))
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
