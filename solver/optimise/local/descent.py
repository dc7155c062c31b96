"""From any design to a cheap one nearby that meets the limits: solve, plan moves on the table, and again."""

from __future__ import annotations

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...model.arrays import Bools
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .plan import Plan
from .stretches import StretchPlan, stretches_from
from .sweep import repair_by_sweep
from .table import MoveTable, Tabulator

_OVERSHOOT = 1.03  # times a cost: what a repair may spend beyond it, and hope to save again
_TOO_MANY_MISSES = 100  # for a table, which watches only a few hundred limits
_MOST_MOVES = 1_000  # in one round, so that a run can be stopped between rounds
_FEWEST_MOVES = 2  # that a round is allowed, since a swap takes two
_SAVING_WORK = 40_000  # decisions times rounds that save; on a larger network the table sees too little of it
_MOST_ROUNDS = 3  # times the rounds that may save, which leaves the rest to finish a repair

_Choose = Callable[[MoveTable, Callable[[], Plan]], Plan]
"""Takes a table, and a maker of empty plans on it."""


@dataclass(frozen=True, eq=False)
class Solved:
    """A design that meets the limits, with its state in each scenario."""

    sizes: Sizes
    cost: float
    """With the price of any changes of size."""
    states: list[State]


class Descent:
    """The local search. Call it with a design."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._rulebook = evaluator.rulebook
        self._tabulator = Tabulator(evaluator)

    def __call__(
        self, sizes: Sizes, rounds: int, frozen: Bools | None = None, give_up_at: float = np.inf
    ) -> Solved | None:
        """Repair a design and make it cheaper. Returns the best that met the limits, or None if none did.

        After `rounds` it only repairs. The `frozen` decisions stay for one round, and until the limits are met. It ends
        early where it seems unable to get below the cost `give_up_at`.
        """
        evaluator = self._evaluator
        none_frozen = np.zeros(len(sizes), dtype=bool)
        frozen = none_frozen if frozen is None else frozen
        saving_rounds = min(rounds, _SAVING_WORK // max(len(sizes), 1))
        move_limit = _MoveLimit(len(sizes))
        best: Solved | None = None
        seen: set[bytes] = set()
        sizes = self._rulebook.kept(sizes)
        for round_ in range(_MOST_ROUNDS * rounds):
            seen.add(design_key(sizes))
            score, states = evaluator.states(sizes)
            if score.violation >= UNSOLVABLE:
                break
            if score.feasible and (best is None or score.cost < best.cost):
                best = Solved(sizes, score.cost, states)
            if best is not None and round_ > 0:
                frozen = none_frozen

            if score.misses > _TOO_MANY_MISSES:
                swept = self._rulebook.kept(repair_by_sweep(evaluator, sizes, states, frozen))
                if design_key(swept) not in seen:
                    sizes = swept
                    move_limit.forget_plan()
                    continue

            most_moves = move_limit.adapt(score.violation)
            choose = partial(_plan, seen=seen, saves=round_ < saving_rounds)
            plan = self._planned(choose, sizes, states, frozen, most_moves, is_urgent=best is None)
            # A plan that costs more than the best is followed only early on, while there are rounds left to save in.
            cost_to_beat = best.cost if best is not None and round_ >= rounds // 2 else np.inf
            # The start may cost far more than where it leads, so its first plan is always followed.
            cost_ceiling = give_up_at if round_ > 0 else np.inf
            if design_key(plan.sizes) in seen or self._is_too_costly(plan, cost_to_beat, cost_ceiling):
                break
            sizes = plan.sizes
            move_limit.note_plan(score.violation, plan.count)
            del plan  # its table is the largest array of a run, and would be held while the next is made
        return best

    def _planned(
        self, choose: _Choose, sizes: Sizes, states: list[State], frozen: Bools, most_moves: int, *, is_urgent: bool
    ) -> Plan:
        """Tabulate the moves from a design and `choose` among them. The plan keeps the builder's rules."""
        rulebook = self._rulebook
        plan = None
        if rulebook.are_asked:
            stretches = stretches_from(self._evaluator.decisions, rulebook, sizes)
            table = self._tabulator.table(sizes, states, stretches.moves)
            plan = choose(table, partial(StretchPlan, rulebook, stretches, table, sizes, frozen, most_moves))
        # A repair may need a pipe that can grow only with others, whose own moves would gain nothing.
        if plan is None or (is_urgent and not plan.count and not plan.is_met):
            table = self._tabulator.table(sizes, states)
            plan = choose(table, partial(Plan, table, sizes, frozen, most_moves))
        plan.sizes = rulebook.kept(plan.sizes)
        return plan

    def _is_too_costly(self, plan: Plan, cost_to_beat: float, cost_ceiling: float) -> bool:
        cost = self._rulebook.cost(plan.sizes)
        if not plan.is_met:
            cost_ceiling *= _OVERSHOOT
        return cost >= cost_to_beat or cost > cost_ceiling

    def repaired(self, sizes: Sizes, rounds: int) -> Sizes:
        """Find the nearest design that meets the limits, or else the closest to them. Nothing is changed to save."""
        sizes = self._rulebook.kept(sizes)
        closest = sizes
        least_violation = np.inf
        none_frozen = np.zeros(len(sizes), dtype=bool)
        for _ in range(rounds):
            score, states = self._evaluator.states(sizes)
            if score.violation < least_violation:
                closest = sizes
                least_violation = score.violation
            if score.feasible or score.violation >= UNSOLVABLE:
                break
            plan = self._planned(_repair, sizes, states, none_frozen, _MOST_MOVES, is_urgent=True)
            if not plan.count:
                break
            sizes = plan.sizes
        return closest


class _MoveLimit:
    """How many moves a round may take. The table gives each move's effect alone, and many together can stray."""

    def __init__(self, decision_count: int) -> None:
        self._most = min(decision_count, _MOST_MOVES)
        self._violation_before = np.inf
        self._planned = 0

    def note_plan(self, violation_before: float, moves: int) -> None:
        self._violation_before = violation_before
        self._planned = moves

    def forget_plan(self) -> None:
        self._violation_before = np.inf

    def adapt(self, violation: float) -> int:
        """Give the limit for the next plan, from the violation that the last one led to."""
        if violation > self._violation_before:  # the moves worked against each other
            self._most = max(self._planned // 2, _FEWEST_MOVES)
        else:
            self._most = min(2 * self._most, _MOST_MOVES)
        return self._most


def _repair(table: MoveTable, new_plan: Callable[[], Plan]) -> Plan:
    plan = new_plan()
    if len(table.allowed):  # or else there is no move at all
        plan.repair()
    return plan


def _plan(table: MoveTable, new_plan: Callable[[], Plan], seen: Set[bytes], *, saves: bool) -> Plan:
    """Choose one round's moves: repair first, and then, if the round `saves`, spend the slack that is left."""
    plan = new_plan()
    if not len(table.allowed):  # there is no move at all
        return plan
    plan.repair(enlarge_only=not saves)
    if saves and plan.is_met:
        plan.reduce()
        if plan.swap():
            plan.reduce()
    misses_a_limit = table.slack.min(initial=0) < 0
    if saves and misses_a_limit and design_key(plan.sizes) in seen:
        # The savings lead back to a design that was tried, so this time only repair.
        return _plan(table, new_plan, seen, saves=False)
    if not plan.count:
        plan.repair()  # a pipe may be too fast, or a pressure too high, for want of a narrower one
    return plan
