"""The designs that differ from one in one or two decisions, with what the forecast says of each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats
from ...model.decision import Sizes
from ..local.ranking import greatest, least
from .forecast import Forecast

_SHORTLIST = 50  # moves, of which every pair is a neighbour
_MOST_TESTED = 600  # neighbours whose limits are forecast
_FORECAST_ERROR = 0.02  # metres: a neighbour that seems to miss a limit by less is worth a solve


class Neighbours:
    """Made of the moves that lose least merit at some price."""

    def __init__(self, forecast: Forecast, price: float) -> None:
        self._forecast = forecast
        self._price = price
        loss = np.where(forecast.is_move, forecast.extra_cost / price - forecast.gain_alone, np.inf)
        decision, option = np.unravel_index(np.sort(least(loss.ravel(), _SHORTLIST)), loss.shape)
        self._decision = decision
        self._option = option
        # A move that is paired with itself stands alone.
        self._first, self._second = np.nonzero((decision[:, None] < decision) | np.eye(len(decision), dtype=bool))
        self._is_pair = self._first != self._second
        self.extra_cost = self._summed(forecast.extra_cost[decision, option])
        self.gain = self._summed(forecast.gain_alone[decision, option])

    def _summed(self, by_move: Floats) -> Floats:
        return by_move[self._first] + by_move[self._second] * self._is_pair

    def best_by(self, promise: Floats) -> Iterator[int]:
        """Yield the neighbours with any promise that seem to meet the limits, the most promising first."""
        places = greatest(promise, _MOST_TESTED)
        if not len(places):
            return
        table = self._forecast.table(self._decision, self._option, self._price)
        slack = table.slack + table.effect[self._first[places]]
        slack += table.effect[self._second[places]] * self._is_pair[places, None]
        yield from places[slack.min(axis=1, initial=0) > -_FORECAST_ERROR].tolist()

    def sizes(self, place: int) -> Sizes:
        sizes = self._forecast.design.sizes.copy()
        moves = [self._first[place], self._second[place]]
        sizes[self._decision[moves]] = self._option[moves]
        return sizes
