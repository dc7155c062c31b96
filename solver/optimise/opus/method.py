"""OPUS from start to end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from ...model.decision import Sizes
from ...model.graph import NONE
from ...model.result import Trace
from ..evaluator import Evaluator
from ..local.descent import Descent
from .drafts import Draft, published_drafts, refined_drafts
from .layout import layout_of
from .repair import reduce, repair

_REFINED = 4
_WORTH_REDUCING = 1.04  # times the cost of the best design so far
_MOST_FOR_SINGLE_STEPS = 2_000  # decisions times load cases
_ROUNDS = 12


def opus(evaluator: Evaluator, sag: float | None = None, brief: bool = False) -> tuple[Trace, ...]:
    """Design by OPUS, and give its working for each load case. The evaluator keeps the best design, or the closest.

    A `brief` run, and any on a large problem, takes one draft alone and changes many pipes for each solve.
    """
    problem, decisions, budget = evaluator.problem, evaluator.decisions, evaluator.budget
    score, states = evaluator.states(decisions.largest)
    if not all(state.converged for state in states) or not len(decisions.count):
        return ()
    layouts = [
        layout_of(problem, constraints, state)
        for constraints, state in zip(evaluator.watched_constraints(states), states)
    ]
    refined = [refined_drafts(layout, budget, sag)[:_REFINED] for layout in layouts]
    candidates = [[own or drafts[0] for own, drafts in zip(row, refined)] for row in zip_longest(*refined)]
    chosen, cost = candidates[0], np.inf
    if not brief and len(decisions.count) * len(layouts) <= _MOST_FOR_SINGLE_STEPS:
        for drafts in [*candidates, *map(list, zip(*(published_drafts(layout, budget, sag) for layout in layouts)))]:
            design = repair(evaluator, _largest_of(drafts), [draft.loss for draft in drafts])
            if design is not None and design.cost < cost * _WORTH_REDUCING:
                design = reduce(evaluator, design)
                chosen, cost = (drafts, design.cost) if design.cost < cost else (chosen, cost)
    if cost == np.inf and Descent(evaluator)(_largest_of(chosen), _ROUNDS) is None:
        Descent(evaluator)(decisions.largest if score.feasible else evaluator.leader.sizes, 2 * _ROUNDS)
    if evaluator.best is not None and decisions.has_free_option.any():
        # The surface cannot tell which pipes are better left alone.
        for sizes in (evaluator.best.sizes, _largest_of(candidates[0])):
            Descent(evaluator)(sizes, _ROUNDS)
    return tuple(_working(evaluator, draft) for draft in chosen)


def _largest_of(drafts: Sequence[Draft]) -> Sizes:
    return np.max([draft.sizes for draft in drafts], axis=0)


def _working(evaluator: Evaluator, draft: Draft) -> Trace:
    links, tree = evaluator.decisions.links, draft.tree
    loss, diameter = np.full((2, len(draft.flow)), np.nan)
    loss[links], diameter[links] = draft.loss, draft.diameter
    in_tree = np.isin(np.arange(len(loss)), tree.link[tree.link != NONE])
    return Trace(draft.sag, tree.is_sump, draft.head, in_tree, draft.flow, loss, diameter)
