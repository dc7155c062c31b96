"""The search for the most resilient design, whatever it costs.

With one source, that mostly has the largest sizes. With several, wide pipes let water run from one to another, which
wastes power. A few narrow pipes must stop that, and no one of them gains by itself. So sources are shut out in turn.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ...model.constraints.scenario_constraints import Constraints
from ...model.decision import Sizes
from .climbing import Climber
from .layout import Layout
from .rating import Rated

_RADII = (0, 1, 2)  # links from a source. Its own pipe may be too short to throttle it.
_MOST_SOURCES = 6
_MOST_THROTTLES = 10
_LEAST_GAIN = 1e-4  # of the index, for a throttle to be worth a solve
_STEPS = 4


class Summit:
    """Keeps the best that it has found, for a search that the budget ends."""

    def __init__(self, climber: Climber, constraints: Constraints, price: float) -> None:
        """The `constraints` are the first scenario's. The `price` is so high that only waste is saved."""
        self.best: Rated | None = None
        self._climber = climber
        self._constraints = constraints
        self._price = price

    def search(self) -> None:
        climber = self._climber
        price = self._price
        largest = climber.rater.rate(climber.rater.permitted(climber.layout.decisions.largest))
        if largest is None:
            return
        self.best = largest
        shut_out = map(climber.rater.rate_new, _with_sources_shut_out(climber.layout, largest))
        best_start = -np.inf  # the merit from which the best was climbed: a climb from less is not worth its time
        for start in chain([largest], filter(None, shut_out)):
            throttled = self._throttled(start)
            if throttled.design.merit(price) <= best_start:
                continue
            found = climber.climb(self._fenced(throttled), price, _STEPS)
            if found.merit(price) >= self.best.merit(price):
                self.best = found
                best_start = min(throttled.design.merit(price), found.merit(price))

    def _throttled(self, rated: Rated) -> Rated:
        """Make the one change that gains most, again and again, whatever it does to the limits."""
        climber = self._climber
        for _ in range(_MOST_THROTTLES):
            gain = np.where(climber.layout.is_offered, climber.forecast(rated).gain_alone, 0)
            decision, option = np.unravel_index(gain.argmax(), gain.shape)
            sizes = rated.design.sizes.copy()
            sizes[decision] = option
            changed = climber.rater.rate_new(sizes) if gain.max() > _LEAST_GAIN else None
            if changed is None or changed.design.resilience <= rated.design.resilience:
                break
            rated = changed
        return rated

    def _fenced(self, rated: Rated) -> Rated:
        """Narrow all pipes at the node whose pressure is most too high. A repair would lower the whole network's."""
        excess = rated.states[0].pressure - self._constraints.pressure_ceiling
        if excess.max() <= 0:
            return rated
        fence = self._climber.layout.ring(int(excess.argmax()))
        return self._climber.rater.rate_new(np.where(fence, 0, rated.design.sizes)) or rated


def _with_sources_shut_out(layout: Layout, largest: Rated) -> Iterator[Sizes]:
    """Yield the largest sizes with the smallest in a ring around all sources but one, and around each by itself."""
    sources = np.flatnonzero(~layout.network.is_junction)
    if len(sources) < 2:
        return
    busiest_first = sources[np.argsort(-np.abs(largest.states[largest.weakest].demand[sources]))]
    for radius in _RADII:
        rings = np.array([layout.ring(source, radius) for source in busiest_first[:_MOST_SOURCES]])
        for place, ring in enumerate(rings):
            others = np.delete(rings, place, axis=0).any(axis=0)
            yield np.where(others, 0, largest.design.sizes)
            yield np.where(ring, 0, largest.design.sizes)
