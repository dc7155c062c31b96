"""Step 2: the head that each node should have, after Wu's sagging grade line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Floats
from ...model.graph import NONE
from .layout import Layout
from .tree import Tree

_LEAST_GRADIENT = 1e-6
_ROUNDS = 4


def target_heads(
    layout: Layout, tree: Tree, sags: Sequence[float], flow_weight: float = 0.0, refined: bool = True
) -> Floats:
    """The target head of every node, in a row for each sag. NaN where no source reaches.

    The way along the tree is measured as the sum of L·Q^`flow_weight`, which gives more head to pipes that
    carry more. If `refined`, a pipe that would lose more than its share even at the largest size is given
    what it needs, and the others share the rest.
    """
    decisions, fed = layout.problem.decisions, tree.parent != NONE
    flow = tree.downstream_sum(np.maximum(layout.demand, 1e-3 * np.abs(layout.demand).mean() + 1e-12))
    step = np.where(fed, layout.length[tree.link], 0.0) * (flow / flow.max()) ** flow_weight

    by_link = np.zeros(len(layout.length))
    by_link[tree.link[fed]] = flow[fed]
    least_loss = np.zeros(len(layout.length))
    least_loss[decisions.pipes.links] = layout.sized_pipes.loss(
        by_link[decisions.pipes.links], decisions.pipes.equivalent[:, -1]
    )
    least_loss = np.where(fed, least_loss[tree.link], 0.0)

    at_largest = np.zeros(len(step), dtype=bool)
    for _ in range(_ROUNDS if refined else 1):
        lost = tree.upstream_sum(np.where(at_largest, least_loss, 0.0))
        head = (
            _grade_lines(layout, tree, np.where(at_largest, 0.0, step), layout.least_head + lost, np.array(sags)) - lost
        )
        short = fed & ~at_largest & (np.median(head[:, tree.parent] - head, axis=0) < least_loss)
        if not short.any():
            break
        at_largest |= short
    return head


def _grade_lines(layout: Layout, tree: Tree, step: Floats, least_head: Floats, sags: Floats) -> Floats:
    """From a head H₀ to a sump ΔH lower, a line stands at H₀ - ΔH·(x + 4F·x·(1 - x)).

    F is the sag, and x the fraction of the way. Every node draws its line, so high ground acts as a sump.
    Where paths share a node it takes the highest line, and the other lines start afresh from there.
    """
    fed = tree.parent != NONE
    source_head = tree.upstream_sum(np.where(fed, 0.0, layout.source_head))

    # From here on arrays are in the tree's order, in which a node and all that it feeds are one slice.
    order = tree.order
    place = np.argsort(order)
    way = tree.upstream_sum(step)[order]
    reach = tree.downstream_sum(np.ones(len(order))).astype(np.int64)[order]
    last_head = np.minimum(least_head, source_head)[order] - _LEAST_GRADIENT * way
    head = np.tile(source_head[order], (len(sags), 1))
    first_head, first_way = head.copy(), np.zeros_like(head)

    for here in np.flatnonzero(fed[order] & ~np.isnan(head[0])).tolist():
        lines = slice(here, here + reach[here])
        start, start_way = first_head[:, lines], first_way[:, lines]
        x = (way[here] - start_way) / np.maximum(way[lines] - start_way, 1e-12)
        heights = start - (start - last_head[lines]) * (x + 4 * sags[:, None] * x * (1 - x))
        highest = heights.max(axis=1, keepdims=True)
        head[:, here] = highest[:, 0]
        lower = heights < highest
        np.copyto(start, highest, where=lower)
        start_way[lower] = way[here]
    return head[:, place]
