"""From flows and rough sizes to the sizes that the tree programme chooses for them."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ...hydraulics.head_loss import Pipes
from ...model.arrays import Bools, Floats, Ints
from ...model.decision import Sizes
from ...model.graph import downstream_sum
from ...model.state import State
from ..evaluator import Evaluator
from .forest import Forest
from .programme import Offer, cheapest

_REACH = 2  # options to either side
_DEARER = 2


def programmed(
    evaluator: Evaluator,
    sizes: Sizes,
    state: State,
    flow: Floats,
    correction: tuple[Floats, Floats] | None = None,
    near: Collection[int] | None = None,
) -> Sizes:
    """For a problem of one load case, with these flows held. Pipes of a group stay as they are.

    A `correction` for the loops is the price of a metre of loss in each link, and that of a metre of head at each node.
    With nodes to be `near`, only the trees that have them are sized.
    """
    problem, decisions = evaluator.problem, evaluator.decisions
    network = problem.network
    (constraints,) = evaluator.watched_constraints([state])
    forest = Forest(network, state, flow)
    order = forest.order if near is None else _trees_of(forest, near)
    row_of = np.full(len(flow), -1)
    row_of[decisions.pipes.links] = np.arange(len(decisions.pipes.links))
    loss = forest.sign * network.across(state.head)[forest.link]

    nodes = order[row_of[forest.link[order]] >= 0]
    links = forest.link[nodes]
    rows = row_of[links]
    decision = decisions.pipes.decision[rows]
    wanted = sizes[decision, None] + np.arange(-_REACH, _REACH + 1)
    options = np.clip(wanted, 0, decisions.largest[decision, None])
    diameter = decisions.pipes.diameter[rows[:, None], options]
    pipes = Pipes.of(network, links).with_options(decisions.pipes.roughness[rows[:, None], options])
    along = (forest.sign[nodes] * flow[links])[:, None]
    losses = np.sign(along) * pipes.loss(along, np.where(diameter > 0, diameter, 1.0))
    costs = decisions.pipes.cost[rows[:, None], options]
    if correction is not None:
        costs = (
            costs
            + (
                forest.sign[nodes] * correction[0][links]
                - downstream_sum(forest.order, forest.parent, correction[1])[nodes]
            )[:, None]
            * losses
        )

    is_open = (wanted == options) & (diameter > 0) & (np.bincount(decisions.pipes.decision)[decision] == 1)[:, None]
    if constraints.pipe_limits:
        fits = np.abs(along) <= constraints.capacity(pipes, links[:, None], diameter)
        is_open &= fits | ~(fits & is_open).any(axis=1, keepdims=True) & (np.arange(wanted.shape[1]) >= _REACH)
    is_open &= _may_pay(forest, order, nodes, losses, costs) | ~is_open[:, _REACH, None]
    loss[nodes] = losses[:, _REACH]
    is_open[~is_open.any(axis=1), _REACH] = True
    varied = np.flatnonzero((is_open.sum(axis=1) > 1) | ~is_open[:, _REACH]).tolist()
    offers = {int(nodes[each]): Offer(losses[each, is_open[each]], costs[each, is_open[each]]) for each in varied}

    need = network.elevation + constraints.pressure_floor
    valves = state.is_reducing
    valves[list(constraints.held_valves)] = True
    np.maximum.at(need, network.start[valves], state.head[network.end[valves]])
    arrays = forest.parent.tolist(), loss.tolist(), offers, need.tolist(), state.head.tolist()
    chosen = cheapest(order.tolist(), *arrays, check=evaluator.budget.check)
    sizes = sizes.copy()
    for each in varied:
        sizes[decision[each]] = options[each, is_open[each]][chosen[nodes[each]]]
    return sizes


def _trees_of(forest: Forest, near: Collection[int]) -> Ints:
    inside, parent = [False] * len(forest.parent), forest.parent.tolist()
    for node in near:
        for top in forest.way_up(node)[-1:]:
            inside[top] = True
    for node in forest.order.tolist():
        inside[node] = inside[node] or inside[parent[node]]
    return forest.order[np.array(inside)[forest.order]]


def _may_pay(forest: Forest, order: Ints, nodes: Ints, losses: Floats, costs: Floats) -> Bools:
    """False for a wider option that gains head far more dearly than some pipe above it would, for more nodes."""
    gained, spent = losses[:, _REACH, None] - losses, costs - costs[:, _REACH, None]
    rate = np.where(gained > 1e-9, spent / np.maximum(gained, 1e-9), np.inf)
    own = np.full(len(forest.parent), np.inf)
    own[nodes] = np.where(rate[:, _REACH + 1] > 0, rate[:, _REACH + 1], np.inf)
    ceiling, parent = own.tolist(), forest.parent.tolist()
    for node in order.tolist():
        ceiling[node] = min(ceiling[node], ceiling[parent[node]])
    worthwhile = (rate <= _DEARER * np.array(ceiling)[nodes, None]) & (gained > 1e-9) | (spent < 0)
    worthwhile[:, : _REACH + 1] = True
    return worthwhile
