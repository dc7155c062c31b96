"""From any design to one nearby that meets the limits and has more merit, at some price of resilience."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from ...model.arrays import Bools
from ..local.plan import Plan
from .effects import Lineariser
from .forecast import Forecast
from .neighbours import Neighbours
from .rating import Rated, Rater
from .resizing import resized

_LEAST_BOLDNESS = 0.3  # of a step's first try. It is drawn by chance, so that a second visit may go another way.
_REACH_AFTER_KICK = 3  # sizes, since the water may have taken a route that is far too narrow
_REPAIR_ROUNDS = 3
_REPAIR_MOVES = 30  # in a round
_NEIGHBOURS_TRIED = 5  # for one that is new
_HOPE = 5  # times its last gain: a climb that is further than this behind the archive is given up


class Climber:
    """Each step forecasts once, and then solves one proposal after another until one gains."""

    def __init__(self, rater: Rater, lineariser: Lineariser, rng: Generator) -> None:
        self.rater = rater
        self.layout = lineariser.layout
        self._lineariser = lineariser
        self._rng = rng
        self._last: Forecast | None = None
        self._none_held = np.zeros(len(self.layout.smallest), dtype=bool)

    def forecast(self, rated: Rated) -> Forecast:
        if self._last is None or self._last.design is not rated.design:
            self._last = Forecast(self._lineariser, rated, self.rater.index)
        return self._last

    def climb(self, rated: Rated, price: float, steps: int) -> Rated:
        """Take so many steps at most. What it ends with may still miss a limit, if the start did."""
        rated = self._repaired(rated, price, self._none_held)
        for _ in range(steps):
            better = self._step(rated, price, self._none_held)
            if better is None:
                break
            rated = better
        return rated

    def recover(self, rated: Rated, price: float, steps: int, held: Bools) -> Rated:
        """Climb from a design that was kicked, while it may catch up. The `held` decisions stay until others adapt."""
        if not rated.is_feasible:
            forecast = self.forecast(rated)
            is_move = forecast.is_move & ~held[:, None]
            rerouted = self.rater.rate_new(resized(forecast, price, self._rng.random(), is_move, _REACH_AFTER_KICK))
            rated = self._repaired(rerouted or rated, price, held)
        if held.any():
            rated = self._step(rated, price, held) or rated
        for _ in range(steps):
            better = self._step(rated, price, self._none_held)
            if better is None:
                break
            gain = better.design.merit(price) - rated.merit(price)
            rated = better
            if rated.design.merit(price) + _HOPE * gain < self.rater.archive.best_merit(price):
                break
        return rated

    def _step(self, rated: Rated, price: float, held: Bools) -> Rated | None:
        """Find a design with more merit. From one that misses a limit, any other is a step."""
        merit = rated.merit(price)
        for proposed in self._proposals(self.forecast(rated), price, held):
            repaired = self._repaired(proposed, price, held, give_up_at=merit)
            if repaired.merit(price) > merit or not rated.is_feasible:
                return repaired
        return None

    def _proposals(self, forecast: Forecast, price: float, held: Bools) -> Iterator[Rated]:
        """Resize all pipes boldly; then, if that went too far, with caution; and at last change only one or two.

        Where a proposal is beyond repair, its wider pipes alone may still gain.
        """
        is_move = forecast.is_safe_move & ~held[:, None]
        for boldness in (self._rng.uniform(_LEAST_BOLDNESS, 1), 0.0):
            proposed = self.rater.rate_new(resized(forecast, price, boldness, is_move))
            if proposed is None:
                break
            yield proposed
            if not proposed.is_feasible:
                widened = self.rater.rate_new(np.maximum(proposed.design.sizes, forecast.design.sizes))
                if widened is not None:
                    yield widened
        if held.any():  # the best neighbour would mostly undo the kick
            return
        neighbours = Neighbours(forecast, price)
        best = neighbours.best_by(neighbours.gain - neighbours.extra_cost / price)
        for place in islice(best, _NEIGHBOURS_TRIED):
            if proposed := self.rater.rate_new(neighbours.sizes(place)):
                yield proposed
                return

    def _repaired(self, rated: Rated, price: float, held: Bools, give_up_at: float = -np.inf) -> Rated:
        """Take the moves that remove most deficit for the merit that they lose, unless too little merit is left."""
        for _ in range(_REPAIR_ROUNDS):
            if rated.is_feasible or rated.design.merit(price) < give_up_at:
                break
            forecast = self.forecast(rated)
            sizes = rated.design.sizes
            buys_nothing = self.layout.decisions.has_free_option & (sizes == 0)
            is_near = (np.abs(self.layout.changes_from(sizes)) == 1) | buys_nothing[:, None]
            decision, option = np.nonzero(forecast.is_move & is_near)
            if not len(decision):
                break
            plan = Plan(forecast.table(decision, option, price), sizes, held, _REPAIR_MOVES)
            plan.repair()
            repaired = self.rater.rate_new(plan.sizes)
            if repaired is None:
                break
            rated = repaired
        return rated
