"""Fronts: the designs of some pipes that no other beats in cost and in the head that it needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from .endings import Ending

_SAME_COST = 1e-7  # the same pipes in another order differ by round-off, and one of those designs is enough
_COMPARED_AT_ONCE = 256  # designs, against all that are kept so far


class Step(NamedTuple):
    """How the designs of a front were made, to follow the chosen one back."""

    parts: tuple[tuple[Step, Ints], ...] = ()
    """The fronts that went into it, each with the place there of each design."""
    pipe: int | None = None
    option: Ints | None = None

    def choices(self, place: int) -> Iterator[tuple[int, int]]:
        """Yield each pipe of one design, with its option."""
        waiting = [(self, place)]
        while waiting:
            step, place = waiting.pop()
            if step.pipe is not None and step.option is not None:
                yield step.pipe, int(step.option[place])
            waiting += [(part, places[place]) for part, places in step.parts]


class Front(NamedTuple):
    """Arrays are by design, in the order of their endings."""

    cost: Floats
    need: Floats
    """A row for each reach: the loss above that the design can stand, as a negative number."""
    ending: Ints
    """Its place in `endings`."""
    endings: list[Ending]
    excess: Floats
    """By how much each design's bound is above the least of the front."""
    step: Step


def varying(*needs: Floats) -> Ints:
    """Find the reaches in which the designs of any of these fronts differ."""
    return np.flatnonzero(np.any([(need != need[:, :1]).any(axis=1) for need in needs], axis=0))


def unbeaten(cost: Floats, need: Floats, ending: Ints) -> Ints:
    """Find the designs that none with the same ending beats, in the order of their endings."""
    if len(need) > 1:
        need = need[varying(need)]
    if len(need) > 1:
        order = np.lexsort((need.sum(axis=0), cost, ending))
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
    kept = cheapest_first[:0]
    for first in range(0, len(cheapest_first), _COMPARED_AT_ONCE):
        new = cheapest_first[first : first + _COMPARED_AT_ONCE]
        new = new[~_needs_no_less(need, new, kept).any(axis=1)]
        kept = np.concatenate([kept, new[~np.tril(_needs_no_less(need, new, new), -1).any(axis=1)]])
    return kept


def _needs_no_less(need: Floats, designs: Ints, others: Ints) -> Bools:
    """Compare each of these designs, a row, with each of the others, in every reach."""
    no_less = np.ones((len(designs), len(others)), dtype=bool)
    for head in need:
        no_less &= head[designs, None] >= head[others]
    return no_less


def best_partners(head: Floats, other_head: Floats, other_ending: Ints) -> tuple[Ints, Ints]:
    """Pair each design with the cheapest of each ending in another front that needs no more head than it does.

    That is for fronts which differ in one reach alone. No other pair can be better.
    """
    designs = []
    partners = []
    edges = [0, *(np.flatnonzero(np.diff(other_ending)) + 1).tolist(), len(other_ending)]
    for first, end in zip(edges, edges[1:]):
        partner = other_head[first:end].searchsorted(head, "right") - 1
        designs.append(np.flatnonzero(partner >= 0))
        partners.append(first + partner[designs[-1]])
    return np.concatenate(designs), np.concatenate(partners)
