"""From any design to a cheap one nearby that meets the limits: solve, plan moves on the table, and again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.simulator import State
from ...model.arrays import Bools
from ...model.choices import Sizes
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .plan import Plan
from .table import Table, Tabulator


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
        self._tabulator.forget()
        best: Solved | None = None
        seen: set[bytes] = set()
        most_moves, violation_before, planned = len(sizes), np.inf, 0
        for round_ in range(3 * rounds):
            seen.add(design_key(sizes))
            score, states = evaluator.states(sizes)
            if score.violation >= UNSOLVABLE:
                break
            if score.feasible and (best is None or score.cost < best.cost):
                best = Solved(sizes, score.cost, states)
            if score.violation > violation_before:
                most_moves = max(planned // 2, 2)  # the moves worked against each other
            elif score.feasible:
                most_moves *= 2
            table = self._tabulator.table(sizes, states)
            held = none if frozen is None or (best is not None and round_ > 0) else frozen
            plan = _planned(table, sizes, held, most_moves, improve=round_ < rounds)
            if design_key(plan.sizes) in seen and not score.feasible:
                plan = _planned(table, sizes, held, most_moves, improve=False)
            if not plan.count and not score.feasible and len(table.allowed):
                plan.repair()  # a pipe may be too fast, or a pressure too high, for want of a narrower one
            cost = evaluator.choices.cost(plan.sizes)
            is_vain = best is not None and round_ >= rounds // 2 and cost >= best.cost
            if design_key(plan.sizes) in seen or is_vain or (round_ > 0 and plan.is_met and cost > give_up_at):
                break
            sizes, violation_before, planned = plan.sizes, score.violation, plan.count
        return best


def _planned(table: Table, sizes: Sizes, frozen: Bools, most_moves: int, improve: bool) -> Plan:
    plan = Plan(table, sizes, frozen, most_moves)
    if len(table.allowed):
        plan.repair(enlarge_only=not improve)
        if improve and plan.is_met:
            plan.reduce()
            if plan.swap():
                plan.reduce()
    return plan
