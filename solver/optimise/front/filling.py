"""Filling in the front. A climb ends only where the front bulges, and most of its designs lie between such places."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from .archive import Design
from .climbing import Climber
from .neighbours import Neighbours
from .rating import Rated

_MOST_NEIGHBOURS = 8  # that are solved for one design
_MIXED_SHARE = (0.05, 0.6)  # of the decisions
_MANY_DIFFERENCES = 6  # decisions. With fewer, the neighbours of two designs reach what lies between them.


class Filler:
    """Visits each design of the archive once, those beside the widest gaps first."""

    def __init__(self, climber: Climber, rng: Generator, usual_price: float) -> None:
        self._climber = climber
        self._rater = climber.rater
        self._archive = climber.rater.archive
        self._rng = rng
        self._usual_price = usual_price
        self._visited: set[float] = set()
        """Designs are known by their resilience."""

    def fill(self) -> None:
        archive = self._archive
        while True:
            is_waiting = [resilience not in self._visited for resilience in archive.resilience.tolist()]
            if not any(is_waiting):
                return
            gaps = np.concatenate([[0], archive.gaps, [0]])
            place = int(np.where(is_waiting, gaps[:-1] + gaps[1:], -1).argmax())
            design = archive.designs[place]
            self._visited.add(design.resilience)
            for other in archive.designs[max(place - 1, 0) : place + 2]:
                self._mix(design, other)
            if rated := self._rater.rate(design.sizes):  # to keep every design's states would fill the memory
                self.try_neighbours(rated)

    def _mix(self, one: Design, other: Design) -> None:
        """Exchange a region between two designs that are far apart."""
        layout = self._climber.layout
        differs = one.sizes != other.sizes
        if np.count_nonzero(differs) < _MANY_DIFFERENCES:
            return
        centre = self._rng.choice(layout.ends[0, differs[layout.pipes.decision]])
        region = layout.around(centre, len(differs) * self._rng.uniform(*_MIXED_SHARE))
        self._rater.rate_new(np.where(region, one.sizes, other.sizes))
        self._rater.rate_new(np.where(region, other.sizes, one.sizes))

    def try_neighbours(self, rated: Rated) -> None:
        """Solve the neighbours that seem to add most to the front."""
        archive = self._archive
        design = rated.design
        neighbours = Neighbours(self._climber.forecast(rated), archive.price_at(design.cost) or self._usual_price)
        cost = design.cost + neighbours.extra_cost
        resilience = design.resilience + neighbours.gain
        enough = self._rater.designs_tried + _MOST_NEIGHBOURS
        for place in neighbours.best_by(archive.areas_added(cost, resilience)):
            if archive.improves(cost[place], resilience[place]):  # one of those before it may have beaten it
                self._rater.rate_new(neighbours.sizes(place))
            if self._rater.designs_tried == enough:
                return
