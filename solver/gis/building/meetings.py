"""Where paths cross, and where they run along each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ..features.paths import GROUND, TOUCH, Segments

_PARALLEL = 0.05  # the sine of the widest angle between two pipes in one trench
_SHORTEST_OVERLAP = 1.0  # m


@dataclass(frozen=True, eq=False)
class Meeting:
    one: int
    other: int
    """The two paths, which are the same where one crosses itself."""
    place: Floats
    length: float = 0.0


def meetings(segments: Segments, reach: float) -> tuple[list[Meeting], list[Meeting]]:
    """The crossings, with any touching, and the overlaps: stretches on which two paths stay within `reach`."""
    one, other = segments.pairs(reach)
    drawn = (segments.length[one] > 0) & (segments.length[other] > 0)
    one, other = one[drawn], other[drawn]
    # The other segment's two ends, as distances along the one and to the side of it.
    way = segments.step[one] / segments.length[one, None]
    ends = np.stack([segments.first[other, GROUND], segments.last[other, GROUND]]) - segments.first[one, GROUND]
    ahead = ends[..., 0] * way[:, 0] + ends[..., 1] * way[:, 1]
    aside = ends[..., 1] * way[:, 0] - ends[..., 0] * way[:, 1]
    low, high = np.clip(np.sort(ahead, axis=0), 0, segments.length[one])
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (aside[1] - aside[0]) / (ahead[1] - ahead[0])
        apart = np.abs(aside[0] + slope * (np.stack([low, high]) - ahead[0])).max(axis=0)
        crossed = ahead[0] + (ahead[1] - ahead[0]) * np.clip(aside[0] / (aside[0] - aside[1]), 0, 1)
    together = (np.abs(slope) < _PARALLEL) & (apart <= reach) & (high - low > TOUCH)
    crosses = (aside.min(axis=0) <= TOUCH) & (aside.max(axis=0) >= -TOUCH) & (np.abs(aside[0] - aside[1]) > TOUCH)
    crosses &= (crossed >= -TOUCH) & (crossed <= segments.length[one] + TOUCH)

    stretches = _meetings(
        segments, one[together], other[together], ((low + high) / 2)[together], (high - low)[together]
    )
    crossings = _meetings(segments, one[crosses], other[crosses], crossed[crosses], np.zeros(crosses.sum()))
    # Two lines in one trench weave and touch without being joined.
    trenches = zip(one[together].tolist(), other[together].tolist())
    weaving = {(a + i, b + j) for a, b in trenches for i in (-1, 0, 1) for j in (-1, 0, 1)}
    pairs = zip(one[crosses].tolist(), other[crosses].tolist())
    overlaps = _summed(stretches)
    long = {(overlap.one, overlap.other) for overlap in overlaps}
    return [c for c, pair in zip(crossings, pairs) if pair not in weaving or (c.one, c.other) not in long], overlaps


def _meetings(segments: Segments, one: Ints, other: Ints, ahead: Floats, lengths: Floats) -> list[Meeting]:
    share = np.clip(ahead / segments.length[one], 0, 1)[:, None]
    places = segments.first[one] + share * (segments.last[one] - segments.first[one])
    return list(map(Meeting, segments.path[one].tolist(), segments.path[other].tolist(), places, lengths.tolist()))


def _summed(stretches: list[Meeting]) -> list[Meeting]:
    """One for each pair of paths, at the middle of its longest stretch."""
    by_pair: dict[tuple[int, int], list[Meeting]] = {}
    for stretch in stretches:
        by_pair.setdefault((stretch.one, stretch.other), []).append(stretch)
    overlaps = [
        Meeting(*pair, max(own, key=lambda stretch: stretch.length).place, sum(stretch.length for stretch in own))
        for pair, own in by_pair.items()
    ]
    return [overlap for overlap in overlaps if overlap.length > _SHORTEST_OVERLAP]
