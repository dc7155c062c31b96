"""Fronts: the designs of a subtree that no other beats in cost, in the head needed, and in the static level borne."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.graph import NONE
from ...exact.fronts import Designs, unbeaten, varying

_SAME_COST = 1e-7  # the same pipes in another order differ by round-off, and one of those designs is enough
_COARSER = 1.5  # times, from one grid to the next
_LEVEL_CELL = 2.0  # times a cell of the heads needed: a level matters only where a break is set just at it
_FINEST_CELL = 1e-3  # metres

# Designs that vary in several reaches are compared each with each, so their fronts must be shorter.
_LONGEST_IN_SEVERAL = 6  # times the root of the length that another may have
_SIFTED_IN_SEVERAL = 8  # times that


class Trail(NamedTuple):
    """How the designs of a front were made, to follow the chosen one back."""

    parts: tuple[tuple[Trail, Ints], ...] = ()
    """The fronts that went into it, each with the place there of each design; `NONE` if it is of another."""
    choice: tuple[int, int | None] | None = None
    """The edge whose option was chosen here; or the edge and the point of a break."""
    value: np.ndarray | None = None
    """By design, that option, or the level of that break's outlet."""

    def choices(self, place: int) -> Iterator[tuple[int, int | None, float]]:
        """Yield the edge, any point, and the value of each choice in one design."""
        waiting = [(self, place)]
        while waiting:
            trail, place = waiting.pop()
            if trail.choice is not None and trail.value is not None:
                yield *trail.choice, float(trail.value[place])
            waiting += [(part, places[place]) for part, places in trail.parts if places[place] != NONE]

    def at(self, places: Ints) -> Trail:
        """Keep the trails of these designs alone. They take most of a sweep's memory."""
        parts = tuple((part, within[places]) for part, within in self.parts)
        return Trail(parts, self.choice, None if self.value is None else self.value[places])


class Front(NamedTuple):
    """Some designs of the same pipes."""

    cost: Floats
    need: Floats
    """A row for each reach: the least head with which every minimum pressure below is kept."""
    bears: Floats
    """The highest static level with which every maximum pressure and class is kept, down to the next breaks."""
    trail: Trail

    def at(self, places: Ints) -> Front:
        return Front(self.cost[places], self.need[:, places], self.bears[places], self.trail.at(places))

    def choosing(self, places: Ints, choice: tuple[int, int | None], value: np.ndarray) -> Front:
        """Take these designs, each with a further choice."""
        trail = Trail(((self.trail, places.astype(np.int32)),), choice, value)
        return Front(self.cost[places], self.need[:, places], self.bears[places], trail)


def together(fronts: Sequence[Front]) -> Front:
    """Put the designs of several fronts into one."""
    which = np.repeat(np.arange(len(fronts)), [len(front.cost) for front in fronts])
    places = np.concatenate([np.arange(len(front.cost), dtype=np.int32) for front in fronts])
    parts = tuple((front.trail, np.where(which == number, places, NONE)) for number, front in enumerate(fronts))
    cost = np.concatenate([front.cost for front in fronts])
    bears = np.concatenate([front.bears for front in fronts])
    return Front(cost, np.hstack([front.need for front in fronts]), bears, Trail(parts))


class Sieve:
    """Keeps fronts to the designs that none beats, and to a length."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._longest_in_several = min(longest, int(_LONGEST_IN_SEVERAL * longest**0.5))
        self.has_thinned = False
        """Whether a design that none beats has had to go. If not, the sweep is exact."""

    def sifted(self, front: Front) -> Front:
        if len(front.cost) < 2:
            return front
        reaches = varying(front.need)
        if len(reaches) < 2:
            kept = _unbeaten_in_one(front.cost, front.need[reaches[0] if len(reaches) else 0], front.bears)
            return self._thinned(front.at(kept), self._longest)
        front = self._thinned(front, _SIFTED_IN_SEVERAL * self._longest_in_several)
        need = np.vstack([front.need[reaches], -front.bears])
        kept = unbeaten(Designs(front.cost, need, np.zeros(len(front.cost), dtype=np.int64)))
        return self._thinned(front.at(kept), self._longest_in_several)

    def joined(self, one: Front, other: Front) -> Front:
        """Put together the designs of two branches that leave one junction."""
        reaches = varying(one.need, other.need)
        if len(reaches) < 2:
            ones, others = _pairs_in_one(one, other, reaches[0] if len(reaches) else 0)
        else:
            most = _SIFTED_IN_SEVERAL * self._longest_in_several**2 // 10
            one = self._thinned(one, max(most // len(other.cost), self._longest_in_several))
            other = self._thinned(other, max(most // len(one.cost), self._longest_in_several))
            ones, others = np.indices((len(one.cost), len(other.cost))).reshape(2, -1)
        pairs = Front(
            cost=one.cost[ones] + other.cost[others],
            need=np.maximum(one.need[:, ones], other.need[:, others]),
            bears=np.minimum(one.bears[ones], other.bears[others]),
            trail=Trail(((one.trail, ones.astype(np.int32)), (other.trail, others.astype(np.int32)))),
        )
        return self._thinned(pairs, self._longest) if len(reaches) < 2 else self.sifted(pairs)

    def _thinned(self, front: Front, count: int) -> Front:
        """Keep the cheapest design in each cell of the finest grid that leaves about so many."""
        if len(front.cost) <= count:
            return front
        self.has_thinned = True
        heads = np.vstack([front.need[varying(front.need)], front.bears / _LEVEL_CELL])
        heads = heads - heads.min(axis=1, keepdims=True)
        kept = front.cost.argsort()
        cell = max(heads[0].max() / count, _FINEST_CELL)
        while len(kept) > count:
            cells = (heads[:, kept] / cell).astype(np.int64)
            # Two cells that have one number by chance only lose a design, as any two neighbours may.
            number = (1_000_003 ** np.arange(len(cells), dtype=np.int64)) @ cells
            kept = kept[np.sort(np.unique(number, return_index=True)[1])]
            cell *= _COARSER
        return front.at(np.union1d(kept, _safest(front)))


def _safest(front: Front) -> Ints:
    """Find the designs that need least for the level that they bear. With those, thinning leaves a design if any is."""
    need = front.need.sum(axis=0)
    order = np.lexsort((front.cost, need, -front.bears))
    least = np.minimum.accumulate(need[order])
    return order[np.append(True, least[1:] < least[:-1])]


def _unbeaten_in_one(cost: Floats, need: Floats, bears: Floats) -> Ints:
    """Find the designs that none beats, where they differ in one reach alone."""
    levels, rank = np.unique(-bears, return_inverse=True)
    kept = unbeaten(Designs(cost, need[None], rank))
    if len(levels) == 1:
        return kept
    kept = kept[np.lexsort((rank[kept], cost[kept], need[kept]))]
    cheapest = _cheapest_so_far(cost[kept], rank[kept], len(levels), np.inf)
    return kept[cost[kept] < cheapest[rank[kept], np.arange(len(kept))] - _SAME_COST]


def _cheapest_so_far(cost: np.ndarray, rank: Ints, levels: int, none: float) -> np.ndarray:
    """Tabulate the least cost of the designs that bear a level, by level and by how many of the first are counted."""
    table = np.full((levels, len(cost) + 1), none)
    table[rank, np.arange(1, len(cost) + 1)] = cost
    np.minimum.accumulate(table, axis=0, out=table)
    return np.minimum.accumulate(table, axis=1, out=table)


def _pairs_in_one(one: Front, other: Front, reach: int) -> tuple[Ints, Ints]:
    """List the pairs that none beats: for some level and head, each is the cheapest of its front that they do for."""
    levels = np.unique(-np.concatenate([one.bears, other.bears]))
    heads = np.unique(np.concatenate([one.need[reach], other.need[reach]]))
    ones, cost = _cheapest_for(one, reach, levels, heads)
    others, other_cost = _cheapest_for(other, reach, levels, heads)
    cost += other_cost
    is_best = np.isfinite(cost)
    is_best[:, 1:] &= cost[:, 1:] < cost[:, :-1] - _SAME_COST
    is_best[1:] &= cost[1:] < cost[:-1] - _SAME_COST
    return ones[is_best], others[is_best]


def _cheapest_for(front: Front, reach: int, levels: Floats, heads: Floats) -> tuple[Ints, Floats]:
    """Find the cheapest design for each level and head, and its cost, which is infinite where there is none."""
    by_cost = front.cost.argsort()
    need = front.need[reach, by_cost]
    by_need = need.argsort()  # so these are ranks in cost, which lead back to the designs as costs would not
    rank = np.searchsorted(levels, -front.bears[by_cost[by_need]])
    table = _cheapest_so_far(by_need, rank, len(levels), len(by_cost))
    cheapest = table[:, np.searchsorted(need[by_need], heads, "right")]
    return np.append(by_cost, NONE)[cheapest], np.append(front.cost[by_cost], np.inf)[cheapest]
