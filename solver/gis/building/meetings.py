"""Where paths cross, and where they run along each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ..features.paths import GROUND, TOUCH, Segments

_PARALLEL = 0.05  # the sine of the widest angle between two pipes in one trench
_SHORTEST_OVERLAP = 1.0  # m: a shorter one is taken for an untidy joint, and not for a second pipe


@dataclass(frozen=True, eq=False)
class Meeting:
    """A crossing of two paths, or an overlap, which has a length."""

    one: int
    other: int
    """The two paths, which are the same where one crosses itself."""
    place: Floats
    length: float = 0.0


def meetings(segments: Segments, reach: float) -> tuple[list[Meeting], list[Meeting]]:
    """Find the crossings, which include any touching, and the overlaps, on which two paths stay within `reach`."""
    one, other = segments.pairs(reach)
    have_length = (segments.length[one] > 0) & (segments.length[other] > 0)
    one = one[have_length]
    other = other[have_length]
    ahead, aside = _ends_seen_from(segments, one, other)
    low, high = np.clip(np.sort(ahead, axis=0), 0, segments.length[one])  # the stretch that the other is abreast of
    # Segments at right angles have no slope, and parallel ones no crossing. The tests below leave those pairs out.
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (aside[1] - aside[0]) / (ahead[1] - ahead[0])
        widest_gap = np.abs(aside[0] + slope * (np.stack([low, high]) - ahead[0])).max(axis=0)
        crossed_at = ahead[0] + (ahead[1] - ahead[0]) * np.clip(aside[0] / (aside[0] - aside[1]), 0, 1)

    together = (np.abs(slope) < _PARALLEL) & (widest_gap <= reach) & (high - low > TOUCH)
    middles = (low + high) / 2
    lengths = high - low
    overlaps = _summed(_meetings(segments, one[together], other[together], middles[together], lengths[together]))

    is_on_both_sides = (aside.min(axis=0) <= TOUCH) & (aside.max(axis=0) >= -TOUCH)
    is_slanted = np.abs(aside[0] - aside[1]) > TOUCH
    is_within_segment = (crossed_at >= -TOUCH) & (crossed_at <= segments.length[one] + TOUCH)
    crosses = is_on_both_sides & is_slanted & is_within_segment
    crossings = _meetings(segments, one[crosses], other[crosses], crossed_at[crosses], np.zeros(crosses.sum()))

    # Two lines in one trench weave and touch without being joined, on those segments and on the next ones.
    trenches = zip(one[together].tolist(), other[together].tolist())
    weaving = {(a + i, b + j) for a, b in trenches for i in (-1, 0, 1) for j in (-1, 0, 1)}
    overlapping = {(overlap.one, overlap.other) for overlap in overlaps}
    crossing_segments = zip(one[crosses].tolist(), other[crosses].tolist())
    true_crossings = [
        crossing
        for crossing, pair in zip(crossings, crossing_segments)
        if pair not in weaving or (crossing.one, crossing.other) not in overlapping
    ]
    return true_crossings, overlaps


def _ends_seen_from(segments: Segments, one: Ints, other: Ints) -> tuple[Floats, Floats]:
    """Measure the other segment's two ends as distances along the one, and to the side of it. Each end is a row."""
    direction = segments.step[one] / segments.length[one, None]
    ends = np.stack([segments.first[other, GROUND], segments.last[other, GROUND]]) - segments.first[one, GROUND]
    ahead = ends[..., 0] * direction[:, 0] + ends[..., 1] * direction[:, 1]
    aside = ends[..., 1] * direction[:, 0] - ends[..., 0] * direction[:, 1]
    return ahead, aside


def _meetings(segments: Segments, one: Ints, other: Ints, ahead: Floats, lengths: Floats) -> list[Meeting]:
    """Make a meeting of each pair of segments, at the distance `ahead` along the first."""
    share = np.clip(ahead / segments.length[one], 0, 1)[:, None]
    places = segments.first[one] + share * (segments.last[one] - segments.first[one])
    return list(map(Meeting, segments.path[one].tolist(), segments.path[other].tolist(), places, lengths.tolist()))


def _summed(stretches: list[Meeting]) -> list[Meeting]:
    """Add up the stretches of each pair of paths to one overlap, placed at the middle of the longest."""
    by_pair: dict[tuple[int, int], list[Meeting]] = {}
    for stretch in stretches:
        by_pair.setdefault((stretch.one, stretch.other), []).append(stretch)
    overlaps = []
    for (one, other), shared in by_pair.items():
        longest = max(shared, key=lambda stretch: stretch.length)
        overlaps.append(Meeting(one, other, longest.place, sum(stretch.length for stretch in shared)))
    return [overlap for overlap in overlaps if overlap.length > _SHORTEST_OVERLAP]
