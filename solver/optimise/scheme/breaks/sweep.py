"""The dynamic programme: fronts are carried from the leaves of the tree up to its sources.

A valve passes on the head that is needed below it, and a tank needs only that the water arrive. Either frees the pipes
above from the level that those below can bear. A valve is best set as high as they bear, so its setting is no choice.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.graph import NONE
from .fronts import Front, Sieve, Trail, together
from .reaches import Reaches
from .tree import Point, Tree

ROUND_OFF = 1e-7
"""Metres: the same losses are added up in two orders."""

_LEAST_PRICE = 1e-4  # so that a break which costs nothing is still not put where it is of no use
_TIE_BREAK = 1e-4  # of places that cost the same, that with the higher setting is taken

# Metres, from the finest: the step of a setting, and its clearance from the limits, since EPANET's heads are not exact.
_SETTING_STEPS = ((0.001, 0.0002), (0.01, 0.002))

Spot = tuple[int, int]
"""An edge, and one of its points."""


class Swept(NamedTuple):
    """A design of the tree."""

    options: Ints
    """By edge."""
    outlets: dict[Spot, float]
    """The level to which each break lowers the water."""


class _Branch(NamedTuple):
    """The designs of an edge and all below it, as the node above sees them."""

    alone: Front
    from_tank: Front | None = None
    """With those too that a tank at that node feeds, if one may. Its price is left out, since branches share it."""


class _Blocked(Exception):  # noqa: N818 - no error: it is how a sweep shows that there is no design
    """Raised where a front has no design left."""


class Sweep:
    """One sweep of a tree, under the limits that are in hand."""

    def __init__(self, tree: Tree, reaches: Reaches, sieve: Sieve) -> None:
        self._tree = tree
        self._reaches = reaches
        self._sieve = sieve

    def run(self, check: Callable[[], None]) -> Swept | None:
        """Find the cheapest design, if there is one. `check` may raise to stop the work."""
        parents = self._tree.layout.parent.tolist()
        swept = Swept(np.zeros(len(parents), dtype=np.int64), {})
        below: dict[int, list[_Branch]] = {}
        for edge in reversed(range(len(parents))):
            check()
            try:
                branch = self._at_top_of(edge, self._at_end_of(edge, below.pop(edge, [])))
            except _Blocked:
                return None
            if parents[edge] != NONE:
                below.setdefault(parents[edge], []).append(branch)
                continue
            front = branch.alone
            for chosen_edge, point, value in front.trail.choices(int(front.cost.argmin())):
                if point is None:
                    swept.options[chosen_edge] = value
                else:
                    swept.outlets[chosen_edge, point] = value
        return swept

    def _at_end_of(self, edge: int, branches: list[_Branch]) -> Front:
        """Put together the fronts of the edges that leave this one's node. They have that node's limits already."""
        if not branches:
            floor = self._reaches.floor[self._reaches.of_edge(edge), None]
            return Front(np.zeros(1), floor, np.full(1, self._highest_at_end(edge)), Trail())
        front = self._joined([branch.alone for branch in branches])
        if any(branch.from_tank is not None for branch in branches):
            fed = self._joined([branch.from_tank or branch.alone for branch in branches])
            fed = fed._replace(cost=fed.cost + self._tree.rules.price)
            front = self._sieve.sifted(together([front, fed]))
        return _unless_empty(front)

    def _joined(self, fronts: list[Front]) -> Front:
        front, *others = sorted(fronts, key=lambda front: len(front.cost))
        for other in others:
            if len(front.cost):
                front = self._sieve.joined(front, other)
        return front

    def _highest_at_end(self, edge: int) -> float:
        # To bear more than the level with no break at all is of no use.
        return min(self._tree.points[edge][-1].ceiling, self._tree.level[edge])

    def _at_top_of(self, edge: int, front: Front) -> _Branch:
        """Put each option of an edge, and any breaks in it, above each design of a front."""
        points = self._tree.points[edge]
        has_foot = len(points) > 1 and points[-1].share == 0  # a place at the very end, which no option bears on
        if has_foot:
            front = self._with_break(front, edge, len(points) - 2)
        places = list(reversed(range(len(points) - has_foot)))
        options = self._options_of(edge)
        # A pipe has one item from end to end, so designs with different items cannot be compared on the way.
        is_cut = any(points[place].may_break and points[place].share for place in places[1:])
        if is_cut:
            front = together([self._laid(front, edge, places, option) for option in options[:, None]])
        else:
            front = self._laid(front, edge, places, options)
        if self._tree.is_tank_at_junction((edge, 0)):
            alone = front.at(np.arange(0)) if points[0].must_break else front
            from_tank = self._with_break(front, edge, 0)
            return _Branch(self._for_parent(alone, edge), _unless_empty(self._for_parent(from_tank, edge)))
        if points[0].may_break and points[0].along == 0:
            front = self._with_break(front, edge, 0)
        return _Branch(_unless_empty(self._for_parent(front, edge)))

    def _options_of(self, edge: int) -> Ints:
        """List the options that no other beats in cost, in loss and in the class that is of use here."""
        tree = self._tree
        options = np.flatnonzero(tree.options.is_option[edge])
        loss = self._reaches.loss[self._reaches.of_edge(edge), options]
        lowest = min(point.lowest for point in tree.points[edge])
        rating = np.minimum(tree.options.rating[edge, options], max(tree.level[edge], tree.level_above[edge]) - lowest)
        worse = np.vstack([tree.options.cost[edge, options], loss, -rating])
        is_no_better = (worse[:, :, None] >= worse[:, None, :]).all(axis=0)
        is_beaten = is_no_better & (~is_no_better.T | np.tri(len(options), k=-1, dtype=bool))
        return options[~is_beaten.any(axis=1)]

    def _laid(self, front: Front, edge: int, places: list[int], options: Ints) -> Front:
        """Follow each of these options up through these points of its edge. With a break on the way, it is only one."""
        tree = self._tree
        count = len(front.cost)
        option = np.repeat(options, count)
        front = front.choosing(np.tile(np.arange(count), len(options)), (edge, None), option.astype(np.int16))
        front = front._replace(cost=front.cost + tree.options.cost[edge, option])
        if len(options) == 1:
            option = options
        loss = self._reaches.loss[self._reaches.of_edge(edge)][:, option]
        rating = tree.options.rating[edge, option]
        for place in places:
            point = tree.points[edge][place]
            if place != places[0] and point.share and point.may_break:
                front = self._with_break(front, edge, place)
            need = np.maximum(front.need, point.floor) + point.share * loss
            bears = np.minimum(np.minimum(front.bears, point.ceiling), point.lowest + rating)
            front = front._replace(need=need, bears=bears)
        return front

    def _with_break(self, front: Front, edge: int, place: int) -> Front:
        """Add the designs that have a break at this point. If it is fixed, keep only those."""
        tree = self._tree
        point = tree.points[edge][place]
        front = front._replace(bears=np.minimum(front.bears, tree.level_above[edge]))
        inlet_bears = min(point.inlet_ceiling, tree.level_above[edge])
        if tree.rules.are_tanks:
            broken = _below_tank(front, (edge, place), point)
        else:
            broken = _below_valve(front, (edge, place), point, inlet_bears)
        price = 0.0 if tree.is_tank_at_junction((edge, place)) else tree.rules.price
        cost = broken.cost + max(price, _LEAST_PRICE)
        broken = broken._replace(cost=cost, bears=np.full(len(cost), inlet_bears))
        if point.must_break:
            return broken
        # The water cannot stand lower than it runs, so a design that bears less than it needs leads nowhere.
        unbroken = front.at(np.flatnonzero(front.need.max(axis=0) <= front.bears + ROUND_OFF))
        both = together([unbroken, broken])
        return both if point.along == 0 else self._sieve.sifted(both)  # at the head, that is about to be done

    def _for_parent(self, front: Front, edge: int) -> Front:
        """Pass any pump or valve, and state the designs as the node above sees them, if it can serve them."""
        tree = self._tree
        reaches = self._reaches
        own = reaches.of_edge(edge)
        held = tree.loads.held[edge]
        need = front.need + reaches.drop[own, None]
        can_be_fed = (front.need <= held + ROUND_OFF) & (need <= reaches.best_above[own, None] + ROUND_OFF)
        is_kept = can_be_fed.all(axis=0)
        bears = np.where(front.bears >= held - ROUND_OFF, np.inf, front.bears - tree.loads.rise[edge])
        if not tree.may_be_lowered[edge]:
            is_kept &= bears >= tree.level_above[edge] - ROUND_OFF
        elif tree.layout.is_branch[edge]:
            is_kept &= need.max(axis=0) <= bears + ROUND_OFF
        parent = tree.layout.parent[edge]
        if parent == NONE:
            # At a source, only the cost is left to choose by.
            alike = front._replace(need=np.zeros((1, len(bears))), bears=np.zeros(len(bears)))
            return self._sieve.sifted(alike.at(np.flatnonzero(is_kept)))

        above = reaches.of_edge(parent)
        lifted = np.repeat(reaches.floor[above, None], len(bears), axis=1)
        for row, head in zip((reaches.parent[own] - above.start).tolist(), need):
            np.maximum(lifted[row], head, out=lifted[row])
        bears = np.minimum(bears, self._highest_at_end(parent))
        return self._sieve.sifted(front._replace(need=lifted, bears=bears).at(np.flatnonzero(is_kept)))


def _below_tank(front: Front, spot: Spot, point: Point) -> Front:
    """Put a tank above the cheapest design that it can serve. To the pipes above, all those are alike."""
    is_served = (front.need.max(axis=0) <= point.ground + ROUND_OFF) & (point.ground <= front.bears + ROUND_OFF)
    served = np.flatnonzero(is_served)
    cheapest = served[front.cost[served].argsort()[:1]]
    broken = front.choosing(cheapest, spot, np.full(len(cheapest), point.ground))
    return broken._replace(need=np.full(broken.need.shape, point.inlet_floor))


def _below_valve(front: Front, spot: Spot, point: Point, inlet_bears: float) -> Front:
    """Put a valve above each design that some setting serves, and that gains by it."""
    need = front.need.max(axis=0, initial=point.outlet_floor)
    gains = point.must_break | (front.bears < inlet_bears)
    highest = np.minimum(front.bears, point.outlet_ceiling)
    served = np.flatnonzero(gains & (need <= highest + ROUND_OFF))
    broken = front.choosing(served, spot, _set_at(point, need[served], highest[served]))
    cost = broken.cost + _TIE_BREAK / (1 + highest[served] - point.ground)
    return broken._replace(cost=cost, need=np.maximum(broken.need, point.inlet_floor))


def _set_at(point: Point, need: Floats, bears: Floats) -> Floats:
    """Give the outlet's level: a round setting just below what is borne, unless more than that is needed."""
    level = (need + bears) / 2
    for step, clearance in _SETTING_STEPS:
        rounded = point.ground + np.floor((bears - clearance - point.ground) / step) * step
        level = np.where(rounded >= need + clearance, rounded, level)
    return level


def _unless_empty(front: Front) -> Front:
    if not len(front.cost):
        raise _Blocked
    return front
