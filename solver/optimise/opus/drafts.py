"""Steps 1 to 5 under several rules. None wins on every network, and they need no simulation, so all are tried."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ...model.arrays import Floats
from ...model.decision import Sizes
from ..budget import Budget
from .diameters import continuous_diameters, target_losses
from .exchange import better_tree
from .flows import design_flows
from .layout import Layout
from .rounding import continuous_cost, nearest_sizes
from .surface import target_heads
from .tree import FLOW_EXPONENT, Tree, benefit_cost_tree, shortest_path_tree

_SAGS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25)
_WUS_SAGS = (0.1, 0.15, 0.2)
_FLOW_WEIGHT = 0.25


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


def refined_drafts(layout: Layout, budget: Budget, sag: float | None = None) -> list[Draft]:
    """On trees that have been bettered by exchange; the cheapest first. With no `sag`, several are tried."""
    work, sags = _work(layout), _SAGS if sag is None else (sag,)
    # With no minimum pressure, as at rest, every rule gives the smallest sizes.
    if work > _MOST_FOR_ALL_RULES or not np.isfinite(layout.constraints.pressure_floor).any():
        return list(_drafts(layout, shortest_path_tree(layout), sags[:1], _FLOW_WEIGHT, [True], budget))
    drafts: list[Draft] = []
    for grown in [shortest_path_tree(layout), *_grown(layout)]:
        tree = better_tree(layout, grown, lambda t: _plain_cost(layout, t, budget), _EXCHANGE_WORK // work)
        for flow_weight in (0.0, _FLOW_WEIGHT):
            drafts += _drafts(layout, tree, sags, flow_weight, (True, False), budget)
    distinct: dict[bytes, Draft] = {}
    for draft in sorted(drafts, key=lambda draft: draft.cost):
        distinct.setdefault(draft.sizes.tobytes(), draft)
    return list(distinct.values())


def published_drafts(layout: Layout, budget: Budget, sag: float | None = None) -> list[Draft]:
    """On the tree as it was grown, with the paper's rule for the flows, and sags about Wu's 0.15.

    They are seldom the cheapest before rounding, but a coarse catalogue can turn that order round.
    """
    sags = _WUS_SAGS if sag is None else (sag,)
    return [d for tree in _grown(layout) for d in _drafts(layout, tree, sags, _FLOW_WEIGHT, [False], budget, False)]


def _work(layout: Layout) -> int:
    return len(layout.demand) * len(layout.problem.scenarios)


def _grown(layout: Layout) -> list[Tree]:
    """The benefit-cost tree, unless the network is too large for it."""
    exponent = layout.problem.price_exponent
    if _work(layout) > _MOST_FOR_BENEFIT_COST:
        return []
    return [benefit_cost_tree(layout, exponent / FLOW_EXPONENT, exponent / LOSS_EXPONENT)]


def _plain_cost(layout: Layout, tree: Tree, budget: Budget) -> float:
    return next(_drafts(layout, tree, [0.0], _FLOW_WEIGHT, [True], budget)).cost


def _drafts(
    layout: Layout,
    tree: Tree,
    sags: Sequence[float],
    flow_weight: float,
    rules: Sequence[bool],
    budget: Budget,
    refined: bool = True,
) -> Iterator[Draft]:
    decisions = layout.problem.decisions
    for sag, head in zip(sags, target_heads(layout, tree, np.array(sags), flow_weight, refined)):
        loss = target_losses(layout, head)
        for along_tree in rules:
            budget.check()
            flow = design_flows(layout, tree, head, along_tree)
            diameter = continuous_diameters(layout, loss, flow)
            sizes = nearest_sizes(decisions, diameter)
            yield Draft(tree, sag, head, flow, loss, diameter, sizes, continuous_cost(decisions, diameter))
