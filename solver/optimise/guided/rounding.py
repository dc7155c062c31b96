"""From flows and rough sizes to the sizes that the tree programme chooses for them."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats, Ints
from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Decisions, Sizes
from ...model.graph import NONE, downstream_sum
from ...model.state import State
from ..evaluator import Evaluator
from .forest import Forest
from .programme import Offer, Trees, cheapest

_REACH = 2  # options to either side of the rough size; more take longer, and stray further from the flows that are held
_ROUGH = _REACH  # the column of the rough size
_FAR_COSTLIER = 2  # times the cost of a metre of head upstream; not 1, since sizes come in steps
_NO_HEAD = 1e-9  # metres


class TreePrices(NamedTuple):
    """The prices of the looped network, which stand in for its loops."""

    loss: Floats
    """By link, of a metre of loss along it."""
    head: Floats
    """By node, of a metre of head."""


def programmed_sizes(
    evaluator: Evaluator,
    sizes: Sizes,
    state: State,
    flow: Floats,
    prices: TreePrices | None = None,
    near: Collection[int] | None = None,
) -> Sizes:
    """Choose the cheapest sizes about the rough `sizes`, for a problem of one scenario, with these flows held.

    Pipes of a group stay as they are. With nodes to be `near`, only the trees that have them are sized.
    """
    network = state.network
    (constraints,) = evaluator.watched_constraints([state])
    forest = Forest(network, state, flow)
    order = forest.order if near is None else _trees_of(forest, near)
    candidates = _Candidates(evaluator.decisions, sizes, forest, order, flow)
    if prices is not None:
        candidates.price_loops(prices)
    is_open = candidates.worth_trying(constraints)

    # A pipe whose only candidate is its rough size is no choice, but a fixed loss like any other link's.
    loss = forest.sign * network.across(state.head)[forest.link]
    loss[candidates.nodes] = candidates.loss[:, _ROUGH]
    varied = np.flatnonzero((is_open.sum(axis=1) > 1) | ~is_open[:, _ROUGH]).tolist()
    offers = {
        int(candidates.nodes[row]): Offer(candidates.loss[row, is_open[row]], candidates.cost[row, is_open[row]])
        for row in varied
    }
    need = _needed_heads(state, constraints)
    trees = Trees(order.tolist(), forest.parent.tolist(), loss.tolist(), offers, need.tolist(), state.head.tolist())
    chosen = cheapest(trees, check=evaluator.budget.check)

    sizes = sizes.copy()
    for row in varied:
        offered = candidates.option[row, is_open[row]]
        sizes[candidates.decision[row]] = offered[chosen[candidates.nodes[row]]]
    return sizes


class _Candidates:
    """Tables with a row for each pipe of the trees that is open to choice, and a column for each option in reach."""

    def __init__(self, decisions: Decisions, sizes: Sizes, forest: Forest, order: Ints, flow: Floats) -> None:
        pipes = decisions.pipes
        self._forest = forest
        self._order = order
        row_of_link = np.full(len(flow), NONE)
        row_of_link[pipes.links] = np.arange(len(pipes.links))
        self.nodes = order[row_of_link[forest.link[order]] != NONE]
        """The node that each pipe feeds."""
        self._links = forest.link[self.nodes]
        rows = row_of_link[self._links]
        self.decision = pipes.decision[rows]

        wanted = sizes[self.decision, None] + np.arange(-_REACH, _REACH + 1)
        self.option = np.clip(wanted, 0, decisions.largest[self.decision, None])
        cells = (rows[:, None], self.option)
        self.cost = pipes.cost[cells]
        self._diameter = pipes.diameter[cells]
        self._pipes = Pipes.of(pipes.network, self._links).with_options(pipes.roughness[cells])
        self._flow = (forest.sign[self.nodes] * flow[self._links])[:, None]
        """Away from the root."""
        is_built = self._diameter > 0
        diameter = np.where(is_built, self._diameter, 1.0)  # any width will do that can be divided by
        self.loss = np.sign(self._flow) * self._pipes.loss(self._flow, diameter)

        # The programme chooses pipe by pipe, so it could not keep a group to one size.
        is_alone = np.bincount(pipes.decision)[self.decision] == 1
        self._is_possible = (wanted == self.option) & is_built & is_alone[:, None]

    def price_loops(self, prices: TreePrices) -> None:
        """Add to the costs what a loss does by way of the loops, which the trees do not show."""
        forest = self._forest
        in_network = forest.sign[self.nodes] * prices.loss[self._links]
        # In a tree, a loss lowers just the nodes beyond it. The programme keeps their needs itself.
        in_tree = downstream_sum(forest.order, forest.parent, prices.head)[self.nodes]
        self.cost = self.cost + (in_network - in_tree)[:, None] * self.loss

    def worth_trying(self, constraints: Constraints) -> Bools:
        """Mark the candidates to offer to the programme. Each row has one at least."""
        is_open = self._is_possible.copy()
        if constraints.pipe_limits:
            fits = np.abs(self._flow) <= constraints.capacity(self._pipes, self._links[:, None], self._diameter)
            # Where no size in reach carries the flow, the pipe must at least not shrink.
            none_fits = ~(fits & is_open).any(axis=1, keepdims=True)
            is_no_smaller = np.arange(is_open.shape[1]) >= _ROUGH
            is_open &= fits | (none_fits & is_no_smaller)
        must_change = ~is_open[:, _ROUGH, None]
        is_open &= self._may_pay() | must_change
        is_open[~is_open.any(axis=1), _ROUGH] = True
        return is_open

    def _may_pay(self) -> Bools:
        """Rule out a wider option that gains head at far more cost than some pipe above it would, for more nodes."""
        gained = self.loss[:, _ROUGH, None] - self.loss
        spent = self.cost - self.cost[:, _ROUGH, None]
        gains_head = gained > _NO_HEAD
        cost_per_metre = np.where(gains_head, spent / np.maximum(gained, _NO_HEAD), np.inf)

        one_size_up = cost_per_metre[:, _ROUGH + 1]
        by_node = np.full(len(self._forest.parent), np.inf)
        by_node[self.nodes] = np.where(one_size_up > 0, one_size_up, np.inf)
        least_upstream = _least_on_way_up(self._forest, self._order, by_node)[self.nodes, None]

        may_pay = (gains_head & (cost_per_metre <= _FAR_COSTLIER * least_upstream)) | (spent < 0)
        may_pay[:, : _ROUGH + 1] = True
        return may_pay


def _needed_heads(state: State, constraints: Constraints) -> Floats:
    network = state.network
    need = network.elevation + constraints.pressure_floor
    # A valve that holds a head or a flow can do so only while its inlet is no lower than its outlet.
    valves = state.is_reducing
    valves[list(constraints.held_valves)] = True
    np.maximum.at(need, network.start[valves], state.head[network.end[valves]])
    return need


def _trees_of(forest: Forest, near: Collection[int]) -> Ints:
    """Give the forest's order for just those branches from a root that have any of these nodes."""
    is_inside = [False] * len(forest.parent)
    for node in near:
        way = forest.way_up(node)
        if way:
            is_inside[way[-1]] = True
    parent = forest.parent.tolist()
    for node in forest.order.tolist():
        is_inside[node] = is_inside[node] or is_inside[parent[node]]
    return forest.order[np.array(is_inside)[forest.order]]


def _least_on_way_up(forest: Forest, order: Ints, values: Floats) -> Floats:
    """Compute, for each node in `order`, the least value of itself and the nodes above it."""
    least = values.tolist()
    parent = forest.parent.tolist()
    for node in order.tolist():
        least[node] = min(least[node], least[parent[node]])
    return np.array(least)
