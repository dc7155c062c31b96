"""Step 2: the head that each node should have, after Wu's sagging grade line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Floats
from ...model.graph import NONE
from .layout import Layout
from .tree import Tree

_LEAST_GRADIENT = 1e-6  # so that the head falls along every pipe, even toward a node that needs all of its source's
_LEAST_DEMAND = 1e-3  # of the mean: a branch without demand must still have a length along the way
_ROUNDS = 4  # of finding the pipes that need more than their share; each takes head from the others


def target_heads(
    layout: Layout, tree: Tree, sags: Sequence[float], flow_weight: float = 0.0, refined: bool = True
) -> Floats:
    """Compute the target head of every node, in a row for each sag. It is NaN where no source reaches.

    The way along the tree is measured as the sum of L·Q^`flow_weight`, which gives more head to pipes that
    carry more. If `refined`, a pipe that would lose more than its share even at the largest size is given
    what it needs, and the others share the rest.
    """
    # Arrays are by node, and stand for the pipe that feeds it.
    is_fed = tree.parent != NONE
    flow = tree.downstream_sum(layout.demand_of_at_least(_LEAST_DEMAND))
    length = np.where(is_fed, layout.length[tree.link], 0.0)
    step = length * (flow / flow.max()) ** flow_weight
    least_loss = _losses_at_largest(layout, tree, flow)

    at_largest = np.zeros(len(step), dtype=bool)
    for _ in range(_ROUNDS if refined else 1):
        # The lines are drawn as if those pipes had no length, and all beyond them stood higher by what they lose.
        lost = tree.upstream_sum(np.where(at_largest, least_loss, 0.0))
        free_step = np.where(at_largest, 0.0, step)
        head = _grade_lines(layout, tree, free_step, layout.least_head + lost, np.array(sags)) - lost
        share = np.median(head[:, tree.parent] - head, axis=0)  # over the sags, which are all drawn at once
        needs_more = is_fed & ~at_largest & (share < least_loss)
        if not needs_more.any():
            break
        at_largest |= needs_more
    return head


def _losses_at_largest(layout: Layout, tree: Tree, flow: Floats) -> Floats:
    """Compute, by node, what the pipe that feeds it loses at its largest size. It is 0 for a link that is kept."""
    pipes = layout.problem.decisions.pipes
    is_fed = tree.parent != NONE
    link_flow = np.zeros(len(layout.length))
    link_flow[tree.link[is_fed]] = flow[is_fed]
    link_loss = np.zeros(len(layout.length))
    link_loss[pipes.links] = layout.sized_pipes.loss(link_flow[pipes.links], pipes.equivalent[:, -1])
    return np.where(is_fed, link_loss[tree.link], 0.0)


def _grade_lines(layout: Layout, tree: Tree, step: Floats, least_head: Floats, sags: Floats) -> Floats:
    """Draw a line from the source to each node's least head, and give each node the highest line that passes it.

    From a head H₀ to a sump ΔH lower, a line stands at H₀ - ΔH·(x + 4F·x·(1 - x)), where F is the sag, and x the
    fraction of the way. Every node draws its line, so high ground acts as a sump. Where a node takes the highest line,
    the other lines start afresh from there.
    """
    is_fed = tree.parent != NONE
    source_head = tree.upstream_sum(np.where(is_fed, 0.0, layout.source_head))  # that of each node's root

    # From here on arrays are in the tree's order, in which a node and all that it feeds are one slice.
    order = tree.order
    way = tree.upstream_sum(step)[order]
    subtree_size = tree.downstream_sum(np.ones(len(order))).astype(np.int64)[order]
    head = np.tile(source_head[order], (len(sags), 1))
    # Where the line to each node starts and ends.
    first_head = head.copy()
    first_way = np.zeros_like(head)
    last_head = np.minimum(least_head, source_head)[order] - _LEAST_GRADIENT * way

    for here in np.flatnonzero(is_fed[order] & ~np.isnan(head[0])).tolist():
        lines = slice(here, here + subtree_size[here])
        start_head = first_head[:, lines]
        start_way = first_way[:, lines]
        x = (way[here] - start_way) / np.maximum(way[lines] - start_way, 1e-12)
        share_lost = x + 4 * sags[:, None] * x * (1 - x)
        heights = start_head - (start_head - last_head[lines]) * share_lost
        highest = heights.max(axis=1, keepdims=True)
        head[:, here] = highest[:, 0]
        # The starts are views, so this moves them in `first_head` and `first_way`.
        is_lower = heights < highest
        np.copyto(start_head, highest, where=is_lower)
        start_way[is_lower] = way[here]
    return head[:, np.argsort(order)]
