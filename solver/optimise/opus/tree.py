"""Step 1: open the loops, so that each node has one way to a source. The ends of the branches are the sumps."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.graph import NONE, downstream_sum
from .layout import Layout

FLOW_EXPONENT = 2.6
"""At a given gradient a pipe's flow goes as its diameter to this power."""

_LEAST_DEMAND = 0.1  # of the mean: a node without demand must still be worth reaching
_TOO_LOW = 1e6  # the factor on the cost of feeding a node from a source that lies below it


@dataclass(frozen=True, eq=False)
class Tree:
    """A forest, rooted at the sources. Sources, and nodes that none reaches, have `NONE` for parent and link."""

    parent: Ints
    link: Ints

    @cached_property
    def order(self) -> Ints:
        """The nodes depth first, so that each is followed at once by all that it feeds."""
        children: list[list[int]] = [[] for _ in self.parent]
        for node, parent in enumerate(self.parent.tolist()):
            if parent != NONE:
                children[parent].append(node)
        order, waiting = [], np.flatnonzero(self.parent == NONE).tolist()
        while waiting:
            order.append(waiting.pop())
            waiting += children[order[-1]]
        return np.array(order, dtype=np.int64)

    @cached_property
    def is_sump(self) -> Bools:
        return (self.parent != NONE) & ~np.isin(np.arange(len(self.parent)), self.parent)

    def downstream_sum(self, values: Floats) -> Floats:
        return downstream_sum(self.order, self.parent, values)

    def upstream_sum(self, values: Floats) -> Floats:
        """For each node, the sum over the path from its source to itself."""
        total, parents = values.tolist(), self.parent.tolist()
        for node in self.order.tolist():
            if parents[node] != NONE:
                total[node] += total[parents[node]]
        return np.array(total)


def benefit_cost_tree(layout: Layout, exponent: float, head_weight: float) -> Tree:
    """Grow from all sources at once, each time adding the node that serves most demand for what it adds in cost.

    A pipe costs L·Q^`exponent`, so a node adds its own pipe and a little to each pipe upstream. That cost is
    multiplied by (distance / head to spare)^`head_weight`, since a flat gradient needs wider pipes.
    """
    count = len(layout.demand)
    parent, link = np.full(count, NONE), np.full(count, NONE)
    demand = np.maximum(layout.demand, _LEAST_DEMAND * np.abs(layout.demand).mean() + 1e-12)
    links, upstream, downstream = layout.arcs
    joined = layout.is_source.copy()
    # All by node; length and flow are those of the pipe that feeds it.
    source_head, distance = layout.source_head.copy(), np.zeros(count)
    length, flow = np.zeros(count), np.zeros(count)
    path = np.zeros((count, count), dtype=bool)
    added_upstream = np.zeros(len(links))  # what each arc's node would add to the pipes upstream

    def added_cost(nodes: Ints, arcs: Ints) -> Floats:
        more = demand[downstream[arcs], None]
        rise = length[nodes] * ((flow[nodes] + more) ** exponent - flow[nodes] ** exponent)
        return (rise * path[np.ix_(upstream[arcs], nodes)]).sum(axis=1)

    while len(arcs := np.flatnonzero(joined[upstream] & ~joined[downstream])):
        served, own_length = demand[downstream[arcs]], layout.length[links[arcs]]
        spare = source_head[upstream[arcs]] - layout.least_head[downstream[arcs]]
        flatness = (distance[upstream[arcs]] + own_length) / np.maximum(spare, 1e-3)
        cost = (own_length * served**exponent + added_upstream[arcs]) * flatness**head_weight
        best = arcs[np.argmax(served / np.where(spare > 0, cost, cost * _TOO_LOW))]

        feeder, node = upstream[best], downstream[best]
        parent[node], link[node], joined[node] = feeder, links[best], True
        length[node], source_head[node] = layout.length[links[best]], source_head[feeder]
        distance[node] = distance[feeder] + length[node]
        path[node] = path[feeder]
        path[node, node] = True
        on_path = np.flatnonzero(path[node])
        added_upstream[arcs] -= added_cost(on_path, arcs)
        flow[on_path] += demand[node]
        arcs = np.concatenate([arcs, np.flatnonzero(upstream == node)])
        added_upstream[arcs] += added_cost(on_path, arcs)
    return Tree(parent, link)


def shortest_path_tree(layout: Layout) -> Tree:
    """Feed each node by the shortest way from a source that lies above it. Quick at any size."""
    count = len(layout.demand)
    parent, link = [NONE] * count, [NONE] * count
    joined = [False] * count
    length, least_head = layout.length.tolist(), layout.least_head.tolist()
    sources = np.flatnonzero(layout.is_source).tolist()
    waiting = [(False, 0.0, node, NONE, NONE, float(layout.source_head[node])) for node in sources]
    while waiting:
        too_low, distance, node, feeder, by, head = heapq.heappop(waiting)
        if joined[node]:
            continue
        joined[node], parent[node], link[node] = True, feeder, by
        for onward, other in layout.neighbours[node]:
            if not joined[other]:
                entry = (
                    too_low or head <= least_head[other],
                    distance + length[onward],
                    other,
                    node,
                    onward,
                    head,
                )
                heapq.heappush(waiting, entry)
    return Tree(np.array(parent), np.array(link))
