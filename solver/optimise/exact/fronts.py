"""Fronts: the designs of some pipes that no other beats in cost and in the head that it needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from .endings import Ending

_SAME_COST = 1e-7  # the same pipes in another order differ by round-off, and one of those designs is enough
_MOST_PAIRS = 1_500_000  # about a second's work
_NARROWING = 0.8
_SIFTED_AT_ONCE = 256  # designs, which are compared with each other too


class Step(NamedTuple):
    """How the designs of a front were made, to follow the chosen one back."""

    parts: tuple[tuple[Step, Ints], ...] = ()
    """The fronts that went into it, each with the place there of each design."""
    pipe: int | None = None
    option: Ints | None = None

    @classmethod
    def of(cls, *parts: tuple[Step, Ints]) -> Step:
        # The steps take most of a sweep's memory.
        return cls(tuple((step, places.astype(np.int32)) for step, places in parts))

    def choices(self, place: int) -> Iterator[tuple[int, int]]:
        """Yield each pipe of one design, with its option."""
        waiting = [(self, place)]
        while waiting:
            step, place = waiting.pop()
            if step.pipe is not None and step.option is not None:
                yield step.pipe, int(step.option[place])
            waiting += [(part, places[place]) for part, places in step.parts]


class Designs(NamedTuple):
    """Some designs of the same pipes."""

    cost: Floats
    need: Floats
    """A row for each reach: the head that a design needs there, less that which it would have with no loss above."""
    ending: Ints
    """The place in a list of endings."""


class Front(NamedTuple):
    """Designs of which none beats another, in the order of their endings. It begins as `Designs` does."""

    cost: Floats
    need: Floats
    ending: Ints
    endings: list[Ending]
    excess: Floats
    """What each design adds to the bound at least."""
    worth: float
    """The front's part of the bound: the least sum of cost and priced need."""
    step: Step

    def without_spare_endings(self) -> Front:
        if len(self.endings) == 1:
            return self
        used, ending = np.unique(self.ending, return_inverse=True)
        return self._replace(ending=ending, endings=[self.endings[place] for place in used.tolist()])


def varying(*needs: Floats) -> Ints:
    """Find the reaches in which the designs of any of these fronts differ."""
    return np.flatnonzero(np.any([(need != need[:, :1]).any(axis=1) for need in needs], axis=0))


def thinned(bound: Floats, cost: Floats, ending: Ints, count: int) -> Bools:
    """Mark about so many designs of a front to keep: first those with the least bound."""
    order = bound.argsort(kind="stable")
    is_kept = np.zeros(len(bound), dtype=bool)
    is_kept[order[: count // 2]] = True
    # Those may all need much the same head, which the next branch may not suit; or end as the rules will forbid.
    # The stretches are of equal cost. Were they of equal counts, a sparse one would grow sparser at each pipe.
    stretch = ((cost - cost.min()) * (count // 2) / (np.ptp(cost) + _SAME_COST)).astype(np.int64)
    for kind in (stretch, ending):
        is_kept[order[np.unique(kind[order], return_index=True)[1]]] = True
    return is_kept


def unbeaten(designs: Designs) -> Ints:
    """Find the designs that none with the same ending beats, in the order of their endings."""
    cost, need, ending = designs
    if len(need) > 1:
        need = need[varying(need)]
    if len(need) > 1:
        order = np.lexsort((cost, ending))
        groups = np.split(order, np.flatnonzero(np.diff(ending[order])) + 1)
        return np.concatenate([_unbeaten_in_several(group, need) for group in groups])
    head = need[0] if len(need) else np.zeros(len(cost))
    # The stable sort is quickest here, since most of the designs come in order.
    order = head.argsort(kind="stable")
    ranked = cost[order]
    if ending.any():
        order = order[ending[order].astype(np.int16).argsort(kind="stable")]  # short integers sort quickest
        # Each ending is put wholly below the one before it, so that one running minimum serves them all.
        ranked = cost[order] - ending[order] * (np.ptp(cost) + 1)
    is_cheaper = np.ones(len(order), dtype=bool)
    is_cheaper[1:] = ranked[1:] < np.minimum.accumulate(ranked)[:-1] - _SAME_COST
    order = order[is_cheaper]
    # Of those that need the same head, the last is the cheapest.
    is_last = np.ones(len(order), dtype=bool)
    is_last[:-1] = (head[order[1:]] != head[order[:-1]]) | (ending[order[1:]] != ending[order[:-1]])
    return order[is_last]


def _unbeaten_in_several(cheapest_first: Ints, need: Floats) -> Ints:
    kept = []
    rivals = need[:, :0]  # of the cheaper designs, those that need least
    for first in range(0, len(cheapest_first), _SIFTED_AT_ONCE):
        new = cheapest_first[first : first + _SIFTED_AT_ONCE]
        new = new[~_needs_no_less(need[:, new], rivals).any(axis=1)]
        no_less = _needs_no_less(need[:, new], need[:, new])
        kept.append(new[~np.tril(no_less, -1).any(axis=1)])
        heads = need[:, kept[-1]]
        is_rival = _needs_no_less(heads, heads).sum(axis=1) == 1  # each needs no less than itself
        rivals = np.hstack([rivals[:, ~_needs_no_less(rivals, heads).any(axis=1)], heads[:, is_rival]])
    return np.concatenate(kept)


def _needs_no_less(need: Floats, other_need: Floats) -> Bools:
    """Compare each design, in a row, with each of some others, in every reach."""
    no_less = np.ones((need.shape[1], other_need.shape[1]), dtype=bool)
    for head, other_head in zip(need, other_need):
        no_less &= head[:, None] >= other_head
    return no_less


def pairs_of(one: Front, other: Front, room: float) -> tuple[Ints, Ints, float]:
    """List the pairs of designs that may be worth putting together. Those that add `room` to the bound are not.

    If they are too many, the room is made less, so it comes back with them.
    """
    reaches = varying(one.need, other.need) if min(len(one.cost), len(other.cost)) > 1 else np.empty(0)
    if len(reaches) == 1:
        return *_pairs_in_one(one, other, int(reaches[0])), room
    is_worth = one.excess[:, None] < room - other.excess
    if len(reaches):
        is_worth &= _has_no_better_partner(one, other)
        is_worth &= _has_no_better_partner(other, one).T
    while np.count_nonzero(is_worth) > _MOST_PAIRS:
        # It must be able to reach 0, or pairs that add nothing would stay for ever.
        room = max(_NARROWING * min(room, one.excess.max() + other.excess.max()) - _SAME_COST, 0.0)
        is_worth &= one.excess[:, None] < room - other.excess
    ones, others = np.nonzero(is_worth)
    return ones, others, room


def _pairs_in_one(one: Front, other: Front, reach: int) -> tuple[Ints, Ints]:
    """List the pairs worth putting together, of two fronts whose designs differ in one reach alone.

    In each, one design sets the need, and the other is the cheapest of its ending that needs no more.
    """
    ones, partners = _best_partners(one.need[reach], other, reach)
    others, their_partners = _best_partners(other.need[reach], one, reach)
    return np.concatenate([ones, their_partners]), np.concatenate([partners, others])


def _best_partners(head: Floats, other: Front, reach: int) -> tuple[Ints, Ints]:
    # A front that was sifted in several reaches may have come to differ in one, and is then not in order.
    in_order = unbeaten(Designs(other.cost, other.need[reach, None], other.ending))
    other_head = other.need[reach, in_order]
    stretches = _by_ending(other.ending[in_order])
    # A row for each ending: how many of its designs need no more than each head.
    counts = np.array([other_head[alike].searchsorted(head, "right") for alike in stretches])
    endings, designs = np.nonzero(counts)
    first = np.array([alike.start for alike in stretches])
    return designs, in_order[first[endings] + counts[endings, designs] - 1]


def _has_no_better_partner(one: Front, other: Front) -> Bools:
    """Mark the partners of each design, in a row, that cost no more than any which would add nothing to its needs."""
    adds_nothing = _needs_no_less(one.need, other.need)
    is_worth = np.empty(adds_nothing.shape, dtype=bool)
    for alike in _by_ending(other.ending):
        cost = other.cost[alike]
        order = cost.argsort()
        cheapest_first = adds_nothing[:, alike][:, order]
        least = np.where(cheapest_first.any(axis=1), cost[order[cheapest_first.argmax(axis=1)]], np.inf)
        is_worth[:, alike] = cost <= least[:, None]
    return is_worth


def _by_ending(ending: Ints) -> list[slice]:
    edges = [0, *(np.flatnonzero(np.diff(ending)) + 1).tolist(), len(ending)]
    return list(map(slice, edges, edges[1:]))
