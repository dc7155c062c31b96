"""A design of a like problem, carried over as the start of a search."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ...model.catalogue import NO_ITEM
from ...model.decision import Sizes
from ...model.graph import NONE
from ...model.pipes.rules import equivalent_diameter
from ...model.problem import Problem
from ...model.results.result import Result

_ALL_BUT_ROUND_OFF = 1 - 1e-9


def sizes_near(near: Result, problem: Problem) -> Sizes:
    """Give each pipe the item that it has in `near`. Where that is not on offer, it gets one that carries as much."""
    pipes = problem.decisions.pipes
    source = _counterparts(near, problem)[pipes.links]
    pipework = near.pipework
    diameter = np.where(source == NONE, np.inf, pipework.diameter[source])[:, None]
    roughness = pipework.roughness[source, None]
    with np.errstate(invalid="ignore", divide="ignore"):  # a pipe that is not built has no diameter
        needed = equivalent_diameter(problem.network.formula, diameter, roughness, pipes.roughness[:, -1:])
    first_ample = (pipes.equivalent < needed * _ALL_BUT_ROUND_OFF).sum(axis=1)
    first_ample[source == NONE] = pipes.item.shape[1]
    item = np.where(source == NONE, NO_ITEM, pipework.item[source])[:, None]
    is_same = (pipes.item == item) & (pipes.diameter == diameter)
    options = np.where(is_same.any(axis=1), is_same.argmax(axis=1), first_ample)
    return problem.decisions.largest_of_each_group(options)


def _counterparts(near: Result, problem: Problem) -> Ints:
    """Find for each link the one in `near` that it stands for, or `NONE`."""
    network = problem.network
    earlier = near.problem.network
    diameter = near.pipework.diameter
    source = np.array([earlier.link_index.get(name, NONE) for name in network.link_ids], dtype=np.int64)

    # A pipe that was split, and is whole again, must carry what its wider piece did.
    for first, second in earlier.pieces.items():
        is_whole = earlier.link_ids[second] not in network.link_index
        if is_whole and diameter[second] > diameter[first]:
            source[source == first] = second

    # A new piece takes after the widest pipe that it meets, on whichever side of a valve that lies.
    at_node = np.full(len(network.node_ids), NONE)
    known = np.flatnonzero(network.is_pipe & (source != NONE))
    narrowest_first = known[np.argsort(diameter[source[known]], kind="stable")]
    for link in narrowest_first.tolist():
        at_node[[network.start[link], network.end[link]]] = source[link]
    for valve in np.flatnonzero(~network.is_pipe).tolist():
        ends = [network.start[valve], network.end[valve]]
        at_node[ends] = np.where(at_node[ends] == NONE, at_node[ends].max(), at_node[ends])
    beside = np.where(at_node[network.start] == NONE, at_node[network.end], at_node[network.start])
    return np.where(source == NONE, beside, source)
