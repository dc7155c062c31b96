"""Step 3: the flow that each pipe should carry, in the looped network again."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.graph import NONE
from .layout import Layout
from .tree import Tree


def design_flows(layout: Layout, tree: Tree, head: Floats, along_tree: bool) -> Floats:
    """Each link's flow, from its higher end to its lower.

    From the lowest node up, one of the pipes that feed a node is its main: that with the greatest h²/L, or
    with `along_tree` the tree's own. The others carry what their smallest size would, and the main the rest.
    """
    network, decisions = layout.problem.network, layout.problem.decisions
    loss = np.nan_to_num(np.abs(network.across(head)))
    least = np.zeros(len(loss))
    smallest = decisions.pipes.equivalent[:, 0]
    carried = layout.sized_pipes.flow_for(loss[decisions.pipes.links], np.where(smallest > 0, smallest, 1.0))
    least[decisions.pipes.links] = np.where(smallest > 0, carried, 0.0)

    links, upstream, downstream = layout.arcs
    in_tree = tree.link[downstream] == links
    downhill = (head[upstream] > head[downstream]) | in_tree
    rank = in_tree * 1.0 if along_tree else loss[links] ** 2 / layout.length[links]
    feeders: list[list[tuple[int, int]]] = [[] for _ in head]
    for arc in sorted(np.flatnonzero(downhill).tolist(), key=rank.tolist().__getitem__, reverse=True):
        feeders[downstream[arc]].append((int(links[arc]), int(upstream[arc])))

    flow, needed, least_flow = [0.0] * len(loss), layout.demand.tolist(), least.tolist()
    lowest_first = np.lexsort((-np.argsort(tree.order), head))
    for node in lowest_first[tree.parent[lowest_first] != NONE].tolist():
        (main, main_feeder), *others = feeders[node]
        rest = needed[node]
        for link, feeder in others:
            flow[link] = min(least_flow[link], max(rest, 0.0))
            needed[feeder] += flow[link]
            rest -= flow[link]
        flow[main] = rest
        needed[main_feeder] += rest
    return np.array(flow)
