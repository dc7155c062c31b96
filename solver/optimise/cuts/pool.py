"""The latest cuts of each scenario, with their prices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...model.arrays import Bools, Floats, Ints
from .linearise import ScenarioCuts, resistance

# Prices, as multiples of the first. That is any price in the right range: a few steps find the level.
LEAST_PRICE = 1e-3  # a price that is only ever multiplied could not come back from 0
MOST_PRICE = 1e6  # that of a cut which no sizes meet would grow for ever
_NEW_PRICE = 1e-2  # of a further cut in a scenario. One that falls below it again is dropped at the next solve.

_MOST_KEPT = 200  # of a scenario's cuts, from one solve to the next
_FAIR_SHARE = 0.15  # of a cut's loss. With less, the flows in an area matter little to it.
_AT_FLOOR = 0.15  # of a width: so near to its floor, a pipe is held there


@dataclass(frozen=True, eq=False)
class Cuts:
    """All scenarios' cuts together: `weights @ resistance(width) <= room`, and `width >= floor`."""

    weights: csr_matrix
    room: Floats
    scenario: Ints
    """For each cut, its scenario's place in the problem."""
    price: Floats
    """Of a metre of each cut's room. To change it is to change the pool's."""
    floor: Floats
    floor_scenario: Ints

    def slack(self, width: Floats) -> Floats:
        return self.room - self.weights @ resistance(width)

    def bearing_on(self, area: Bools, width: Floats) -> Bools:
        """Mark the cuts that have a fair share of their loss in these decisions."""
        if area.all():
            return np.ones(len(self.room), dtype=bool)
        sizes = abs(self.weights)
        return sizes @ (resistance(width) * area) > _FAIR_SHARE * (sizes @ resistance(width))

    def binding(self, width: Floats, within: float, area: Bools) -> list[int]:
        """List the scenarios that bear on an area, and have under so many metres to spare or a pipe at its floor."""
        by_pressure = self.scenario[(self.slack(width) < within) & self.bearing_on(area, width)]
        by_flow = self.floor_scenario[(width < self.floor + _AT_FLOOR) & area]
        return np.union1d(by_pressure, by_flow).tolist()

    def by_worth(self, scenarios: list[int]) -> list[int]:
        """Sort scenarios by the sum of their prices, the costliest first."""
        worth = np.bincount(self.scenario, self.price, max(scenarios, default=0) + 1)
        return sorted(scenarios, key=lambda scenario: -worth[scenario])


class CutPool:
    """A scenario's cuts stay until it is solved again. Old ones err on the safe side, so they still keep watch."""

    def __init__(self, decision_count: int) -> None:
        self._decision_count = decision_count
        self._cuts: dict[int, ScenarioCuts] = {}
        self._prices: dict[int, Floats] = {}
        self._gathered: Cuts | None = None

    def __contains__(self, scenario: int) -> bool:
        return scenario in self._cuts

    def copy(self) -> CutPool:
        pool = CutPool(self._decision_count)
        pool._cuts = dict(self._cuts)
        pool._prices = {scenario: price.copy() for scenario, price in self._prices.items()}
        return pool

    def priced_places(self, scenario: int) -> Ints:
        """Give the places at which this scenario has held the sizes up. To forget them would lead round in circles."""
        if scenario not in self._cuts:
            return np.empty(0, dtype=np.int64)
        price = self._prices[scenario]
        costliest = np.argsort(-price, kind="stable")[:_MOST_KEPT]
        return self._cuts[scenario].places[costliest[price[costliest] >= _NEW_PRICE]]

    def put(self, scenario: int, cuts: ScenarioCuts) -> None:
        """Take a scenario's new cuts. Each has the price of the old one at its place."""
        if scenario in self._cuts:
            known = dict(zip(self._cuts[scenario].places.tolist(), self._prices[scenario].tolist()))
            self._prices[scenario] = np.array([known.get(place, _NEW_PRICE) for place in cuts.places.tolist()])
        else:
            self._prices[scenario] = np.ones(len(cuts.places))
        self._cuts[scenario] = cuts
        self._gathered = None

    @property
    def cuts(self) -> Cuts:
        if self._gathered is None:
            self._gathered = self._gather()
        return self._gathered

    def _gather(self) -> Cuts:
        parts = list(self._cuts.values())
        counts = [len(part.places) for part in parts]
        price = np.concatenate([np.empty(0), *self._prices.values()])
        self._prices = dict(zip(self._cuts, np.split(price, np.cumsum(counts)[:-1])))  # views of the one array
        floor = np.full(self._decision_count, -np.inf)
        floor_scenario = np.zeros(self._decision_count, dtype=np.int64)
        for scenario, part in self._cuts.items():
            is_higher = part.floor > floor[part.floored]
            floor[part.floored[is_higher]] = part.floor[is_higher]
            floor_scenario[part.floored[is_higher]] = scenario
        return Cuts(
            weights=vstack([csr_matrix((0, self._decision_count)), *(part.weights for part in parts)], format="csr"),
            room=np.concatenate([np.empty(0), *(part.room for part in parts)]),
            scenario=np.repeat(np.array(list(self._cuts), dtype=np.int64), counts),
            price=price,
            floor=floor,
            floor_scenario=floor_scenario,
        )
