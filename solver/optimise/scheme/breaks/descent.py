"""The heads and the static levels of one design, followed from the sources down to the leaves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.graph import NONE
from .sweep import Spot
from .tree import Point, Tree

Setter = Callable[[Spot, Floats, float], "float | None"]
"""Gives the level of the outlet of a break at a spot, if there is one; it is told the heads and the level above."""


class Arrival(NamedTuple):
    """The water as it comes to a point, above any break there."""

    spot: Spot
    point: Point
    head: Floats
    """By scenario."""
    level: float
    outlet: float | None
    """The level beyond a break that stands here."""


def losses(tree: Tree, options: Ints) -> Floats:
    """Compute what each edge's pipe loses, by scenario."""
    return tree.options.loss(np.arange(len(options)), options, tree.loads.flow)


def descend(tree: Tree, options: Ints, setter: Setter) -> Iterator[Arrival]:
    """Yield the arrival at every point, each after those above it."""
    loads = tree.loads
    loss = losses(tree, options)
    at_end: list[tuple[Floats, float]] = []
    for edge, parent in enumerate(tree.layout.parent.tolist()):
        head, level = (loads.supply[:, edge], loads.source_level[edge]) if parent == NONE else at_end[parent]
        head = np.minimum(head - loads.drop[:, edge], loads.held[edge])
        level = min(level + loads.rise[edge], loads.held[edge])
        for place, point in enumerate(tree.points[edge]):
            head = head - point.share * loss[:, edge]
            outlet = setter((edge, place), head, level) if point.may_break else None
            yield Arrival((edge, place), point, head, level, outlet)
            if outlet is not None:
                head = np.minimum(head, outlet)
                level = min(level, outlet)
        at_end.append((head, level))


def shortfalls(tree: Tree, arrivals: Iterator[Arrival]) -> Floats:
    """Find the most by which the head is short anywhere in each edge, by scenario and edge."""
    short = np.full(tree.loads.floor.shape, -np.inf)
    for (edge, place), point, head, _, outlet in arrivals:
        floor = point.floor if outlet is None else max(point.floor, point.inlet_floor)
        is_node = place == len(tree.points[edge]) - 1
        short[:, edge] = np.maximum(short[:, edge], (tree.loads.floor[:, edge] if is_node else floor) - head)
    return short
