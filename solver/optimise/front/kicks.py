"""Changes to a design of the front that a climb would not make, since each loses merit until other pipes adapt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools
from ...model.decision import Sizes
from .archive import Archive
from .layout import Layout

_PAST_THE_END = 1.05  # the costliest design stands for all costs above it, and so is chosen more often
_SPLICE_SPREAD = 0.15  # of the archive: how far along it the other design of a splice usually lies
_SPLICED_SHARE = (0.1, 0.6)  # of the decisions
_PATCH_EXPONENT = 0.8  # the largest patch has the count of decisions to this power


class Kicked(NamedTuple):
    sizes: Sizes
    held: Bools
    """The decisions that stay as they are until the others have adapted."""


class Kicker:
    """Call it for a kick of any kind."""

    def __init__(self, layout: Layout, archive: Archive, rng: Generator) -> None:
        self._layout = layout
        self._archive = archive
        self._rng = rng
        self._none_held = np.zeros(len(layout.smallest), dtype=bool)
        # To reroute the water is what no climb does, so that kind comes twice.
        self._kinds = (self._cut, self._cut, self._patch, self._splice, self._shift)

    def __call__(self) -> Kicked:
        return self._kinds[self._rng.integers(len(self._kinds))](self.any_place())

    def any_place(self) -> int:
        """Choose a design of the archive: evenly by cost, or by resilience, or by a measure between the two."""
        archive = self._archive
        by_cost = self._rng.random()
        steps = np.diff(archive.cost) ** by_cost * np.diff(archive.resilience) ** (1 - by_cost)
        along = np.append(0, steps.cumsum())
        place = along.searchsorted(self._rng.uniform(0, _PAST_THE_END) * along[-1])
        return min(int(place), len(along) - 1)

    def _cut(self, place: int) -> Kicked:
        """Narrow one pipe sharply, so that its water takes another way."""
        sizes = self._archive.designs[place].sizes.copy()
        weight = (sizes - self._layout.smallest) * self._layout.is_on_loop + 1e-9
        decision = self._rng.choice(len(sizes), p=weight / weight.sum())
        sizes[decision] = int(sizes[decision] * self._rng.random() ** 3)  # mostly the smallest
        return Kicked(sizes, np.arange(len(sizes)) == decision)

    def _patch(self, place: int) -> Kicked:
        """Move some adjoining pipes up or down together, or give them all the size of one."""
        rng = self._rng
        sizes = self._archive.designs[place].sizes
        patch = self._any_region(len(sizes) ** rng.uniform(0, _PATCH_EXPONENT))
        changed = sizes + rng.choice([-2, -1, 1, 2]) if rng.random() < 0.5 else rng.choice(sizes[patch])
        return Kicked(np.where(patch, changed, sizes), patch)

    def _splice(self, place: int) -> Kicked:
        """Take a region from another design of the front."""
        designs = self._archive.designs
        other = int(np.clip(self._rng.normal(place, _SPLICE_SPREAD * len(designs)), 0, len(designs) - 1))
        sizes = designs[place].sizes
        region = self._any_region(len(sizes) * self._rng.uniform(*_SPLICED_SHARE))
        return Kicked(np.where(region, designs[other].sizes, sizes), self._none_held)

    def _shift(self, place: int) -> Kicked:
        """Move all but the narrowest pipes one size up or down, which keeps the routes and the uniformity."""
        sizes = self._archive.designs[place].sizes
        is_moved = sizes >= self._rng.choice(sizes) * self._rng.random()
        return Kicked(sizes + self._rng.choice([-1, 1]) * is_moved, self._none_held)

    def _any_region(self, count: float) -> Bools:
        return self._layout.around(self._rng.choice(self._layout.ends[0]), count)
