"""From any design to a cheap one nearby that meets the limits: solve, plan moves on the table, and again."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Bools
from ...model.decision import Sizes
from ...model.state import State
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .plan import Plan
from .sweep import swept
from .table import MoveTable, Tabulator

_OVERSHOOT = 1.03  # of a cost: what a repair may spend beyond it, and hope to save again
_TOO_MANY_MISSES = 100  # for a table
_MOST_MOVES = 1_000  # in one round, so that a run can be stopped between rounds
_SAVING_WORK = 40_000  # decisions times rounds that save; on a larger network the table sees too little of it


@dataclass(frozen=True, eq=False)
class Solved:
    """A design that meets the limits."""

    sizes: Sizes
    cost: float
    states: list[State]


class Descent:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._tabulator = evaluator, Tabulator(evaluator)

    def __call__(
        self, sizes: Sizes, rounds: int, frozen: Bools | None = None, give_up_at: float = np.inf
    ) -> Solved | None:
        """After `rounds` it only repairs. The `frozen` decisions stay for one round, and until the limits are met.

        It ends early where it seems unable to get below the cost `give_up_at`.
        """
        evaluator, none = self._evaluator, np.zeros(len(sizes), dtype=bool)
        best: Solved | None = None
        seen: set[bytes] = set()
        most_moves, violation_before, planned = min(len(sizes), _MOST_MOVES), np.inf, 0
        saving_rounds = min(rounds, _SAVING_WORK // max(len(sizes), 1))
        for round_ in range(3 * rounds):
            seen.add(design_key(sizes))
            score, states = evaluator.states(sizes)
            if score.violation >= UNSOLVABLE:
                break
            if score.feasible and (best is None or score.cost < best.cost):
                best = Solved(sizes, score.cost, states)
            held = none if frozen is None or (best is not None and round_ > 0) else frozen
            if score.misses > _TOO_MANY_MISSES and design_key(new := swept(evaluator, sizes, states, held)) not in seen:
                sizes, violation_before = new, np.inf
                continue
            if score.violation > violation_before:
                most_moves = max(planned // 2, 2)  # the moves worked against each other
            else:
                most_moves = min(2 * most_moves, _MOST_MOVES)
            plan = _plan(self._tabulator.table(sizes, states), sizes, held, most_moves, round_ < saving_rounds, seen)
            cost = evaluator.decisions.cost(plan.sizes)
            is_vain = best is not None and round_ >= rounds // 2 and cost >= best.cost
            is_dear = round_ > 0 and cost > give_up_at * (1 if plan.is_met else _OVERSHOOT)
            if design_key(plan.sizes) in seen or is_vain or is_dear:
                break
            sizes, violation_before, planned = plan.sizes, score.violation, plan.count
        return best

    def repaired(self, sizes: Sizes, rounds: int) -> Sizes:
        """The nearest design that meets the limits, or else the closest to them. Nothing is changed to save."""
        closest = sizes
        least = np.inf
        for _ in range(rounds):
            score, states = self._evaluator.states(sizes)
            if score.violation < least:
                closest = sizes
                least = score.violation
            if score.feasible or score.violation >= UNSOLVABLE:
                break
            table = self._tabulator.table(sizes, states)
            if not len(table.allowed):
                break
            plan = Plan(table, sizes, np.zeros(len(sizes), dtype=bool), _MOST_MOVES)
            plan.repair()
            if not plan.count:
                break
            sizes = plan.sizes
        return closest


def _plan(table: MoveTable, sizes: Sizes, frozen: Bools, most_moves: int, saves: bool, seen: Set[bytes]) -> Plan:
    plan = Plan(table, sizes, frozen, most_moves)
    if not len(table.allowed):
        return plan
    plan.repair(enlarge_only=not saves)
    if saves and plan.is_met:
        plan.reduce()
        if plan.swap():
            plan.reduce()
    if saves and table.slack.min(initial=0) < 0 and design_key(plan.sizes) in seen:
        return _plan(table, sizes, frozen, most_moves, False, seen)
    if not plan.count:
        plan.repair()  # a pipe may be too fast, or a pressure too high, for want of a narrower one
    return plan
