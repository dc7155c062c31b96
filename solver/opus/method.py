"""OPUS from start to end."""

from __future__ import annotations

import numpy as np

from ..search.evaluator import Evaluator
from .drafts import best_drafts
from .layout import layout_of
from .repair import reduce, repair

_REPAIRED = 6
_REDUCED = 2


def opus(evaluator: Evaluator) -> None:
    """Design by OPUS. The evaluator keeps the best design, or the closest if none meets the limits."""
    problem, choices = evaluator.problem, evaluator.choices
    score, states = evaluator.states(choices.largest)
    if not all(state.converged for state in states):
        return
    layouts = [layout_of(problem, bounds, state) for bounds, state in zip(problem.bounds, states)]
    drafts_by_case = [best_drafts(layout, evaluator.budget) for layout in layouts]

    repaired = []
    for drafts in list(zip(*drafts_by_case))[:_REPAIRED]:
        sizes = np.max([draft.sizes for draft in drafts], axis=0)
        outcome = repair(evaluator, sizes, [draft.loss for draft in drafts])
        if outcome is not None:
            repaired.append(outcome)
    if not repaired and score.feasible:
        repaired.append((choices.largest, states[0]))
    for sizes, state in sorted(repaired, key=lambda outcome: choices.cost(outcome[0]))[:_REDUCED]:
        reduce(evaluator, sizes, state)
