"""Step 3: the flow that each pipe should carry, in the looped network again."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.graph import NONE
from .layout import Layout
from .tree import Tree


def design_flows(layout: Layout, tree: Tree, head: Floats, along_tree: bool) -> Floats:
    """Compute each link's flow, from its higher end to its lower.

    From the lowest node up, one of the pipes that feed a node is its main: that with the greatest h²/L, or
    with `along_tree` the tree's. The others carry what their smallest size would, and the main the rest.
    """
    loss = np.nan_to_num(np.abs(layout.problem.network.across(head)))
    least_flow = _least_flows(layout, loss).tolist()
    feeds = _feeds(layout, tree, head, loss, along_tree)
    flow = [0.0] * len(loss)
    needed = layout.demand.tolist()  # by node: its demand, and then also what it passes on

    # Of nodes with the same head, one that is fed comes before its feeder.
    place_in_tree = np.argsort(tree.order)
    lowest_first = np.lexsort((-place_in_tree, head))
    for node in lowest_first[tree.parent[lowest_first] != NONE].tolist():
        (main, main_feeder), *others = feeds[node]
        rest = needed[node]
        for link, feeder in others:
            flow[link] = min(least_flow[link], max(rest, 0.0))
            needed[feeder] += flow[link]
            rest -= flow[link]
        flow[main] = rest
        needed[main_feeder] += rest
    return np.array(flow)


def _least_flows(layout: Layout, loss: Floats) -> Floats:
    """Compute what each link carries at its smallest size. It is 0 for one that need not be built, or is not sized."""
    pipes = layout.problem.decisions.pipes
    smallest = pipes.equivalent[:, 0]
    is_built = smallest > 0
    diameter = np.where(is_built, smallest, 1.0)  # any width will do that can be divided by
    carried = layout.sized_pipes.flow_for(loss[pipes.links], diameter)
    least_flow = np.zeros(len(loss))
    least_flow[pipes.links] = np.where(is_built, carried, 0.0)
    return least_flow


def _feeds(layout: Layout, tree: Tree, head: Floats, loss: Floats, along_tree: bool) -> list[list[tuple[int, int]]]:
    """List, for each node, the links that feed it and their upper nodes, with its main first."""
    links, upstream, downstream = layout.arcs
    in_tree = tree.link[downstream] == links
    # The tree's link always counts, so that a node has a feed even where the surface is level.
    is_feed = (head[upstream] > head[downstream]) | in_tree
    merit = (in_tree if along_tree else loss[links] ** 2 / layout.length[links]).tolist()
    feeds: list[list[tuple[int, int]]] = [[] for _ in head]
    for arc in sorted(np.flatnonzero(is_feed).tolist(), key=merit.__getitem__, reverse=True):
        feeds[downstream[arc]].append((int(links[arc]), int(upstream[arc])))
    return feeds
