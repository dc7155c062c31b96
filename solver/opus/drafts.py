"""Steps 1 to 5 under several rules. None wins on every network, and they need no simulation, so all are tried."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats
from ..model.choices import Sizes
from ..search.budget import Budget
from .diameters import continuous_diameters, target_losses
from .exchange import better_tree
from .flows import design_flows
from .layout import Layout
from .rounding import continuous_cost, nearest_sizes
from .surface import target_heads
from .tree import FLOW_EXPONENT, Tree, benefit_cost_tree, shortest_path_tree

_SAGS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25)
_FLOW_WEIGHT = 0.25
_LOSS_EXPONENT = 4.87  # head loss falls as the diameter to this power

# Work is counted in nodes, over all load cases, so that it stays in bounds on a large network.
_EXCHANGE_WORK = 8_000
_MOST_FOR_BENEFIT_COST = 3_000
_MOST_FOR_ALL_RULES = 20_000


@dataclass(frozen=True, eq=False)
class Draft:
    """The outcome of steps 1 to 5 for one load case. Losses and diameters are of the pipes open to choice."""

    tree: Tree
    sag: float
    head: Floats
    flow: Floats
    loss: Floats
    diameter: Floats
    sizes: Sizes
    cost: float
    """Of the continuous diameters."""


def best_drafts(layout: Layout, budget: Budget) -> list[Draft]:
    """Drafts that differ in their sizes, the cheapest first."""
    work = len(layout.demand) * len(layout.problem.load_cases)
    if work > _MOST_FOR_ALL_RULES:
        return [_plain_draft(layout, shortest_path_tree(layout), budget)]
    exponent = layout.problem.price_exponent
    trees = [shortest_path_tree(layout)]
    if work <= _MOST_FOR_BENEFIT_COST:
        trees.append(benefit_cost_tree(layout, exponent / FLOW_EXPONENT, exponent / _LOSS_EXPONENT))
    drafts: list[Draft] = []
    for grown in trees:
        tree = better_tree(layout, grown, lambda t: _plain_draft(layout, t, budget).cost, _EXCHANGE_WORK // work)
        for flow_weight in (0.0, _FLOW_WEIGHT):
            drafts += _drafts(layout, tree, _SAGS, flow_weight, (True, False), budget)
    distinct: dict[bytes, Draft] = {}
    for draft in sorted(drafts, key=lambda draft: draft.cost):
        distinct.setdefault(draft.sizes.tobytes(), draft)
    return list(distinct.values())


def _plain_draft(layout: Layout, tree: Tree, budget: Budget) -> Draft:
    return next(_drafts(layout, tree, [0.0], _FLOW_WEIGHT, [True], budget))


def _drafts(
    layout: Layout,
    tree: Tree,
    sags: Sequence[float],
    flow_weight: float,
    rules: Sequence[bool],
    budget: Budget,
) -> Iterator[Draft]:
    choices = layout.problem.choices
    for sag, head in zip(sags, target_heads(layout, tree, np.array(sags), flow_weight)):
        loss = target_losses(layout, head)
        for along_tree in rules:
            budget.check()
            flow = design_flows(layout, tree, head, along_tree)
            diameter = continuous_diameters(layout, loss, flow)
            sizes = nearest_sizes(choices, diameter)
            yield Draft(tree, sag, head, flow, loss, diameter, sizes, continuous_cost(choices, diameter))
