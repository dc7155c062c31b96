"""Small seeded trees on a slope, and their cheapest pressure breaks by trying every set of places with every design.

It shares no code with the product: the losses are Hazen-Williams's, worked out here.
"""

import itertools
import random

import numpy as np

from opus_water.tests.helpers.small_models import model

SOURCE = 200.0
MINIMUM = 10
STATIC = 70
ARRIVAL = 2
LEAST_SETTING = 5
FIRE = 2.5
FIRE_PRESSURE = 5
_PLAIN = [(32, 5, np.inf), (45, 8.3, np.inf), (63, 14.1, np.inf), (90, 26.9, np.inf)]
_IN_CLASSES = [(34, 5, 52), (48, 8.3, 52), (70, 15.2, 52), (32, 7.1, 100), (45, 12.4, 100), (66, 24.7, 100)]


class Hillside:
    """Pipe n feeds junction n. None falls so far that a break may stand along it."""

    def __init__(self, seed, pipes=5, tanks=False, classes=False, fires=False):
        rng = random.Random(seed)
        self.tanks = tanks
        self.fires = fires
        self.items = _IN_CLASSES if classes else _PLAIN
        self.price = rng.choice([150, 600, 2500])
        self.above = [None] + [n - 1 if rng.random() < 0.65 else rng.randrange(n) for n in range(1, pipes)]
        self.ground = []
        for above in self.above:
            fall = rng.uniform(25, 41) if above is None or rng.random() < 0.6 else rng.uniform(-6, 25)
            self.ground.append(round((SOURCE if above is None else self.ground[above]) - fall, 2))
        self.demand = [round(rng.uniform(0.1, 1.1), 2) for _ in self.above]
        self.length = [rng.randrange(150, 900) for _ in self.above]
        self.is_reversed = [rng.random() < 0.3 for _ in self.above]

    def write(self, path):
        pipes = []
        for n, above in enumerate(self.above):
            ends = ["R" if above is None else f"J{above}", f"J{n}"][:: -1 if self.is_reversed[n] else 1]
            pipes.append(f"P{n} {ends[0]} {ends[1]} {self.length[n]} 100 140")
        junctions = (f"J{n} {ground} {self.demand[n]}" for n, ground in enumerate(self.ground))
        path.write_text(model(junctions="; ".join(junctions), reservoirs=f"R {SOURCE}", pipes="; ".join(pipes)))
        return path

    @property
    def criteria(self):
        catalogue = [{"diameter_mm": size, "cost_per_m": price} for size, price, _ in self.items]
        if self.items is _IN_CLASSES:
            catalogue = [{**row, "pressure_class_m": item[2]} for row, item in zip(catalogue, self.items)]
        criteria = {"catalogue": catalogue, "min_pressure": MINIMUM, "max_static_pressure": STATIC}
        if self.fires:
            criteria.update(hydrants="all", fire_flow=FIRE, fire_pressure=FIRE_PRESSURE)
        return {**criteria, "break_cost": self.price, "break_tanks": self.tanks}

    def place_of(self, built):
        """Name a break of the product's as the enumeration does."""
        pipe = int(built.place.pipe[1:])
        is_at_start = built.place.distance < self.length[pipe] / 2
        return pipe, "head" if is_at_start != self.is_reversed[pipe] else "foot"

    def cheapest(self):
        """Give the least cost, and every set of places that has it; or infinity and none."""
        pipes = range(len(self.above))
        choices = np.array(list(itertools.product(range(len(self.items)), repeat=len(pipes))))
        size, price, rating = np.moveaxis(np.array(self.items)[choices], 2, 0)
        pipe_cost = price @ self.length
        loads = [(self._losses(size), MINIMUM)]
        if self.fires:
            loads += [(self._losses(size, fire), FIRE_PRESSURE) for fire in pipes]
        places = list(itertools.product(pipes, ("head", "foot")))[1:]  # there is none at the source
        costs = {}
        for count in range(len(places) + 1):
            for chosen in map(frozenset, itertools.combinations(places, count)):
                price = self._count(chosen) * self.price
                if price + pipe_cost.min() > min(costs.values(), default=np.inf):
                    continue
                passes = self._passes(chosen, rating, loads)
                if passes.any():
                    costs[chosen] = pipe_cost[passes].min() + price
        least = min(costs.values(), default=np.inf)
        return least, [chosen for chosen, cost in costs.items() if cost < least + 1e-6]

    def _count(self, chosen):
        """The pipes that leave one junction share a tank there."""
        return len({self.above[pipe] if self.tanks and end == "head" else (pipe, end) for pipe, end in chosen})

    def _losses(self, size, fire=None):
        flow = np.array(self.demand) + FIRE * (np.arange(len(self.demand)) == fire)
        for n in reversed(range(1, len(flow))):
            flow[self.above[n]] += flow[n]
        return 10.6668 * np.array(self.length) * (flow / 1000 / 140) ** 1.852 / (size / 1000) ** 4.871

    def _ground_at(self, place):
        pipe, end = place
        return self.ground[pipe if end == "foot" else self.above[pipe]]

    def _highest_levels(self, chosen, rating):
        """Find for the source and each break the highest level that its zone bears."""
        highest = dict.fromkeys([None, *chosen], np.full(len(rating), SOURCE))
        zones = []
        for n, above in enumerate(self.above):
            zone = (n, "head") if (n, "head") in chosen else None if above is None else zones[above]
            lowest = self.ground[n] if above is None else min(self.ground[n], self.ground[above])
            highest[zone] = np.minimum(highest[zone], np.minimum(lowest + rating[:, n], self.ground[n] + STATIC))
            zones.append((n, "foot") if (n, "foot") in chosen else zone)
            highest[zones[n]] = np.minimum(highest[zones[n]], self.ground[n] + STATIC)
        return highest

    def _passes(self, chosen, rating, loads):
        highest = self._highest_levels(chosen, rating)
        passes = highest[None] >= SOURCE
        for loss, minimum in loads:
            heads = []
            for n, above in enumerate(self.above):
                head = SOURCE if above is None else heads[above]
                for place, lost_before in (((n, "head"), 0), ((n, "foot"), loss[:, n])):
                    head = head - lost_before
                    if place in chosen:
                        ground = self._ground_at(place)
                        passes = passes & (head >= ground + ARRIVAL * self.tanks)
                        passes = passes & (highest[place] >= ground + LEAST_SETTING * (not self.tanks))
                        head = ground if self.tanks else np.minimum(head, highest[place])
                passes = passes & (head >= self.ground[n] + minimum)
                heads.append(head)
        return passes
