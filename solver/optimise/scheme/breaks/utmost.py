"""The design with the sturdiest pipes and every break that can be had, each set as low as will serve.

No design keeps the water lower. So where this one is above a limit, it shows why, and by how much that must give way.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....model.arrays import Bools, Floats, Ints
from ....model.graph import NONE
from .descent import Arrival, descend, losses
from .loads import NO_NEED
from .sweep import ROUND_OFF, Spot
from .tree import Point, Tree

_SPARE = 1e-4  # metres by which a limit is eased beyond what is needed, against round-off
_FRICTION = 5.0  # metres that a limit which cannot be kept gives way besides, so that the pipes need not be the widest
_CLEARLY = 1e-3  # metres: the verdict passes a smaller excess


class Need(NamedTuple):
    """The head that is needed at a point for what lies beyond it, and the point for whose sake. Both by scenario."""

    head: Floats
    spot: np.ndarray
    """A row of edges and a row of points."""

    def at_least(self, other: Need) -> Need:
        is_more = other.head > self.head
        return Need(np.where(is_more, other.head, self.head), np.where(is_more, other.spot, self.spot))

    @property
    def greatest(self) -> tuple[float, Spot]:
        row = self.head.argmax()
        return float(self.head[row]), (int(self.spot[0, row]), int(self.spot[1, row]))


class Excess(NamedTuple):
    """A point at which the water stands higher than a limit allows."""

    spot: Spot
    ground: float
    level: float
    allowed: float
    """The level."""
    is_class: bool


class Utmost:
    """That design of one tree."""

    def __init__(self, tree: Tree) -> None:
        self._options = tree.options.sturdiest
        self.tree = _within_reach(tree, self._options)
        """With no minimum pressure above what those pipes give: too little head is not the breaks' fault."""
        if (self.tree.loads.floor < tree.loads.floor - _CLEARLY).any():  # a weaker class may have a wider bore
            self._options = tree.options.widest
            self.tree = _within_reach(tree, self._options)
        self.needs = _needs(self.tree, self._options)
        self.arrivals = list(descend(self.tree, self._options, self._outlet))

    def _outlet(self, spot: Spot, head: Floats, level: float) -> float | None:
        points = self.tree.points[spot[0]]
        point = points[spot[1]]
        need = max(self.needs[spot].head.max(), point.outlet_floor)
        # A node with a higher maximum of its own may bear what a break's inlet beside it would not.
        only_inlet_fails = point.inlet_ceiling + _CLEARLY < level <= points[-1].ceiling
        cannot_work = (
            head.min() < point.inlet_floor or need > min(point.outlet_ceiling, level + ROUND_OFF) or only_inlet_fails
        )
        if cannot_work and not point.must_break:
            return None
        if not self.tree.rules.are_tanks:
            return min(need, level)
        return point.ground if point.must_break or need <= point.ground + ROUND_OFF else None

    @cached_property
    def excesses(self) -> list[Excess]:
        """Each point's greatest."""
        found = []
        for arrival in self.arrivals:
            point = arrival.point
            by_class = point.lowest + self._rating(arrival.spot[0], self.tree.options.sturdiest)
            ceiling = _ceiling(arrival)
            if arrival.level > min(ceiling, by_class) + _CLEARLY:
                is_class = by_class < ceiling
                ground = point.lowest if is_class else point.ground
                found.append(Excess(arrival.spot, ground, arrival.level, min(ceiling, by_class), is_class))
        return found

    @property
    def total_excess(self) -> float:
        """The sum over the edges of the metres by which each is too high."""
        worst = np.zeros(len(self.tree.points))
        for excess in self.excesses:
            worst[excess.spot[0]] = max(worst[excess.spot[0]], excess.level - excess.allowed)
        return float(worst.sum())

    @property
    def above_excesses(self) -> Bools:
        """The edges that have an excess, and those that lead to them."""
        has_excess = np.zeros(len(self.tree.points))
        has_excess[[excess.spot[0] for excess in self.excesses]] = 1
        return self.tree.layout.order.from_here(has_excess) > 0

    @property
    def lowest_allowed(self) -> Floats:
        """By edge, the level that would end every excess in it and beyond it; infinite if there is none."""
        allowed = np.full(len(self.tree.points), np.inf)
        for excess in self.excesses:
            edge = excess.spot[0]
            while edge != NONE and excess.allowed < allowed[edge]:
                allowed[edge] = excess.allowed
                edge = self.tree.layout.parent[edge]
        return allowed

    def eased(self) -> Tree:
        """Give the tree with each limit that this design misses moved out of its way."""
        points: list[list[Point]] = [[] for _ in self.tree.points]
        for arrival in self.arrivals:
            point = arrival.point
            rating = self._rating(arrival.spot[0], self._options)
            eased = point._replace(
                ceiling=_given_way(point.ceiling, arrival.level),
                lowest=_given_way(point.lowest + rating, arrival.level) - rating
                if np.isfinite(rating)
                else point.lowest,
            )
            if arrival.outlet is not None:
                eased = eased._replace(
                    inlet_ceiling=_given_way(point.inlet_ceiling, arrival.level),
                    outlet_ceiling=_given_way(point.outlet_ceiling, arrival.outlet),
                )
            points[arrival.spot[0]].append(eased)
        return replace(self.tree, points=points)

    def _rating(self, edge: int, options: Ints) -> float:
        return float(self.tree.options.rating[edge, options[edge]])


def _ceiling(arrival: Arrival) -> float:
    point = arrival.point
    return point.ceiling if arrival.outlet is None else min(point.ceiling, point.inlet_ceiling)


def _given_way(ceiling: float, level: float) -> float:
    if level > ceiling + _CLEARLY:
        return level + _FRICTION
    return max(ceiling, level + _SPARE)


def _within_reach(tree: Tree, options: Ints) -> Tree:
    """Lower each least head to what these pipes give, with no break but the fixed ones."""

    def fixed_outlet(spot: Spot, head: Floats, level: float) -> float | None:
        point = tree.points[spot[0]][spot[1]]
        if not point.must_break:
            return None
        return point.ground if tree.rules.are_tanks else level

    floor = tree.loads.floor.copy()
    points: list[list[Point]] = [[] for _ in tree.points]
    for (edge, place), point, head, level, _ in descend(tree, options, fixed_outlet):
        if place == len(tree.points[edge]) - 1:
            floor[:, edge] = np.minimum(floor[:, edge], np.minimum(head, level) - _SPARE)
        least = min(head.min(), level) - _SPARE
        inlet_floor = min(point.inlet_floor, least) if point.must_break else point.inlet_floor
        points[edge].append(point._replace(floor=min(point.floor, least), inlet_floor=inlet_floor))
    return replace(tree, loads=replace(tree.loads, floor=floor), points=points)


def _needs(tree: Tree, options: Ints) -> dict[Spot, Need]:
    """Find what is needed just below each point, with these pipes."""
    loss = losses(tree, options)
    rows = len(loss)

    def own(spot: Spot, head: Floats | float) -> Need:
        return Need(np.zeros(rows) + head, np.repeat(np.array(spot)[:, None], rows, axis=1))

    needs = {}
    from_below: dict[int, Need] = {}
    for edge in reversed(range(len(tree.points))):
        points = tree.points[edge]
        need = own((edge, len(points) - 1), tree.loads.floor[:, edge])
        if edge in from_below:
            need = need.at_least(from_below.pop(edge))
        for place, point in reversed(list(enumerate(points))):
            needs[edge, place] = need
            if point.must_break:
                inlet = own((edge, place), point.inlet_floor)
                need = inlet if tree.rules.are_tanks else need.at_least(inlet)
            if point.floor > NO_NEED:
                need = need.at_least(own((edge, place), point.floor))
            need = need._replace(head=need.head + point.share * loss[:, edge])
        need = need._replace(head=need.head + tree.loads.drop[:, edge])
        parent = int(tree.layout.parent[edge])
        if parent != NONE:
            from_below[parent] = from_below[parent].at_least(need) if parent in from_below else need
    return needs
