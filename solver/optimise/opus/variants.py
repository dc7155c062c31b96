"""The trees that step 1 gives, and the rules by which steps 2 and 3 are tried on each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...hydraulics.head_loss import LOSS_EXPONENT
from ..budget import Budget
from .diameters import continuous_diameters, target_losses
from .exchange import better_tree
from .flows import design_flows
from .layout import Layout
from .rounding import continuous_cost
from .surface import target_heads
from .tree import FLOW_EXPONENT, Tree, benefit_cost_tree, shortest_path_tree

_SAGS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25)  # beyond 0.25 the grade line would dip below its sump
_WUS_SAGS = (0.1, 0.15, 0.2)  # about the 0.15 that Wu found best
_FLOW_WEIGHT = 0.25  # the power of the flow by which a pipe's share of the head grows; see `target_heads`

# Work is counted in nodes, over all scenarios, so that it stays in bounds on a large network.
_EXCHANGE_WORK = 8_000
_MOST_FOR_BENEFIT_COST = 3_000  # that tree takes memory as the square of the nodes
_MOST_FOR_ALL_RULES = 20_000


@dataclass(frozen=True)
class Rules:
    """The settings of steps 2 and 3 that are tried on one tree."""

    sags: Sequence[float]
    flow_weight: float
    along_tree: Sequence[bool]
    """The ways to choose each node's main feed; see `design_flows`."""
    is_refined: bool = True
    """False for the rules as they are published."""


def open_loops(layout: Layout, sag: float | None, with_published: bool, budget: Budget) -> Iterator[tuple[Tree, Rules]]:
    """Grow the trees that the network's size allows, each with its rules. With no `sag`, several are tried."""
    work = len(layout.demand) * len(layout.problem.scenarios)
    sags = _SAGS if sag is None else (sag,)
    # With no minimum pressure, as at rest, every rule gives the smallest sizes.
    tries_all = work <= _MOST_FOR_ALL_RULES and np.isfinite(layout.constraints.pressure_floor).any()
    grows_published = work <= _MOST_FOR_BENEFIT_COST and (tries_all or with_published)
    published = [_published_tree(layout)] if grows_published else []
    if tries_all:
        for grown in (shortest_path_tree(layout), *published):
            tree = better_tree(layout, grown, partial(_plain_cost, layout, budget), _EXCHANGE_WORK // work)
            yield tree, Rules(sags, 0.0, (True, False))
            yield tree, Rules(sags, _FLOW_WEIGHT, (True, False))
    else:
        yield shortest_path_tree(layout), Rules(sags[:1], _FLOW_WEIGHT, (True,))
    if with_published:
        # These are seldom the cheapest before rounding, but a coarse catalogue can turn that order round.
        for tree in published:
            yield tree, Rules(_WUS_SAGS if sag is None else sags, _FLOW_WEIGHT, (False,), is_refined=False)


def _published_tree(layout: Layout) -> Tree:
    exponent = layout.problem.price_exponent
    return benefit_cost_tree(layout, exponent / FLOW_EXPONENT, exponent / LOSS_EXPONENT)


def _plain_cost(layout: Layout, budget: Budget, tree: Tree) -> float:
    """Price a tree by steps 2 to 4, with straight grade lines."""
    (head,) = target_heads(layout, tree, [0.0], _FLOW_WEIGHT)
    budget.check()
    flow = design_flows(layout, tree, head, along_tree=True)
    diameter = continuous_diameters(layout, target_losses(layout, head), flow)
    return continuous_cost(layout.problem.decisions, diameter)
