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
_TOO_LOW = 1e6  # the factor on the cost of feeding a node from a source that lies below it: a last resort
_LEAST_SPARE = 1e-3  # metres of head, so that a node with none to spare can be divided by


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
        order = []
        waiting = np.flatnonzero(self.parent == NONE).tolist()
        while waiting:
            node = waiting.pop()
            order.append(node)
            waiting += children[node]
        return np.array(order, dtype=np.int64)

    @cached_property
    def is_sump(self) -> Bools:
        feeds_another = np.isin(np.arange(len(self.parent)), self.parent)
        return (self.parent != NONE) & ~feeds_another

    def downstream_sum(self, values: Floats) -> Floats:
        """Add up, for each node, its value and those of all that it feeds."""
        return downstream_sum(self.order, self.parent, values)

    def upstream_sum(self, values: Floats) -> Floats:
        """Add up, for each node, the values on the path from its source to itself."""
        total = values.tolist()
        parents = self.parent.tolist()
        for node in self.order.tolist():
            if parents[node] != NONE:
                total[node] += total[parents[node]]
        return np.array(total)


def benefit_cost_tree(layout: Layout, exponent: float, head_weight: float) -> Tree:
    """Grow from all sources at once, each time adding the node that serves most demand for what it adds in cost.

    A pipe costs L·Q^`exponent`, so a node adds its own pipe and a little to each pipe upstream. That cost is
    multiplied by (distance / head to spare)^`head_weight`, since a flat gradient needs wider pipes.
    """
    growth = _GrowingTree(layout, exponent)
    while len(arcs := growth.frontier()):
        growth.join(growth.best_of(arcs, head_weight), arcs)
    return Tree(growth.parent, growth.link)


class _GrowingTree:
    """The benefit-cost tree as far as it has grown. Arrays are by node, or by arc where they say so."""

    def __init__(self, layout: Layout, exponent: float) -> None:
        node_count = len(layout.demand)
        self.parent = np.full(node_count, NONE)
        self.link = np.full(node_count, NONE)
        self._layout = layout
        self._arcs = layout.arcs
        self._exponent = exponent
        self._demand = layout.demand_of_at_least(_LEAST_DEMAND)
        self._is_joined = layout.is_source.copy()
        self._source_head = layout.source_head.copy()
        self._distance = np.zeros(node_count)
        # Of the pipe that feeds the node:
        self._length = np.zeros(node_count)
        self._flow = np.zeros(node_count)
        self._path = np.zeros((node_count, node_count), dtype=bool)
        """A row for each node, which marks the nodes on its way from the source."""
        self._upstream_cost = np.zeros(len(self._arcs.link))
        """By arc: what its node would add to the cost of the pipes upstream."""

    def frontier(self) -> Ints:
        """Find the arcs that lead from the tree to a node outside it."""
        return np.flatnonzero(self._is_joined[self._arcs.upstream] & ~self._is_joined[self._arcs.downstream])

    def best_of(self, arcs: Ints, head_weight: float) -> int:
        """Choose the arc that serves most demand for its cost."""
        feeders = self._arcs.upstream[arcs]
        nodes = self._arcs.downstream[arcs]
        length = self._layout.length[self._arcs.link[arcs]]
        served = self._demand[nodes]
        spare_head = self._source_head[feeders] - self._layout.least_head[nodes]
        flatness = (self._distance[feeders] + length) / np.maximum(spare_head, _LEAST_SPARE)
        cost = (length * served**self._exponent + self._upstream_cost[arcs]) * flatness**head_weight
        cost = np.where(spare_head > 0, cost, cost * _TOO_LOW)
        return int(arcs[np.argmax(served / cost)])

    def join(self, arc: int, frontier: Ints) -> None:
        """Add this arc of the frontier, and its node."""
        feeder = self._arcs.upstream[arc]
        node = self._arcs.downstream[arc]
        self.parent[node] = feeder
        self.link[node] = self._arcs.link[arc]
        self._is_joined[node] = True
        self._source_head[node] = self._source_head[feeder]
        self._length[node] = self._layout.length[self.link[node]]
        self._distance[node] = self._distance[feeder] + self._length[node]
        self._path[node] = self._path[feeder]
        self._path[node, node] = True

        # Only the flows on the new node's path change, so only their part of each arc's cost is worked out again.
        on_path = np.flatnonzero(self._path[node])
        self._upstream_cost[frontier] -= self._added_cost(on_path, frontier)
        self._flow[on_path] += self._demand[node]
        arcs = np.concatenate([frontier, np.flatnonzero(self._arcs.upstream == node)])
        self._upstream_cost[arcs] += self._added_cost(on_path, arcs)

    def _added_cost(self, nodes: Ints, arcs: Ints) -> Floats:
        """Compute what each arc's demand would add to the cost of those pipes to `nodes` that are on its way."""
        flow = self._flow[nodes]
        more = self._demand[self._arcs.downstream[arcs], None]
        rise = self._length[nodes] * ((flow + more) ** self._exponent - flow**self._exponent)
        is_on_way = self._path[np.ix_(self._arcs.upstream[arcs], nodes)]
        return (rise * is_on_way).sum(axis=1)


def shortest_path_tree(layout: Layout) -> Tree:
    """Feed each node by the shortest way from a source that lies above it, by Dijkstra's method. Quick at any size."""
    node_count = len(layout.demand)
    parent = [NONE] * node_count
    link = [NONE] * node_count
    is_joined = [False] * node_count
    length = layout.length.tolist()
    least_head = layout.least_head.tolist()
    sources = np.flatnonzero(layout.is_source).tolist()
    # An entry starts with whether its source is too low, so such a way is taken only where there is no other.
    waiting = [(False, 0.0, node, NONE, NONE, float(layout.source_head[node])) for node in sources]
    while waiting:
        is_too_low, distance, node, feeder, feeding_link, source_head = heapq.heappop(waiting)
        if is_joined[node]:
            continue
        is_joined[node] = True
        parent[node] = feeder
        link[node] = feeding_link
        for next_link, next_node in layout.neighbours[node]:
            if is_joined[next_node]:
                continue
            next_is_too_low = is_too_low or source_head <= least_head[next_node]
            next_distance = distance + length[next_link]
            heapq.heappush(waiting, (next_is_too_low, next_distance, next_node, node, next_link, source_head))
    return Tree(np.array(parent), np.array(link))
