"""The mass curve of each tank: its zone's demand and the tanks that it feeds, against an even inflow in its hours."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce

import numpy as np

from ...epanet.codes import ProjectOption, Time
from ...epanet.project import Epanet
from ...model.arrays import Floats
from ...model.scheme.tanks import MassCurve, TankNeed, TankRule, TankSizing
from ...model.units import DAY
from .supply import Filling

_WEEK = 7 * DAY


def tank_needs(filling: Filling, sizing: TankSizing) -> list[TankNeed]:
    """Work out what each tank needs, in the order of the nodes."""
    network = filling.state.network
    tanks = np.flatnonzero(network.is_tank).tolist()
    rules = {tank: sizing.rules[network.node_ids[tank]] for tank in tanks}
    demands = _ZoneDemands(filling, sizing.day_factor)
    seconds = demands.turning_points(rules.values())
    spans = np.diff(seconds)
    middles = seconds[:-1] + spans / 2
    feeders = {tank: filling.feeder(tank) for tank in tanks}
    inflows: dict[int, Floats] = {}
    needs = {}
    # From the far end of each chain, since a tank gives what those beyond it take in.
    for tank in sorted(tanks, key=lambda tank: -filling.zones.supply.distance[tank]):
        demand = demands.of_zone(tank, middles)
        fed = [other for other in inflows if feeders[other] == tank]
        outflow = demand + sum(inflows[other] for other in fed)
        is_filling = rules[tank].is_filling(middles + demands.start_clock)
        inflows[tank] = is_filling * (outflow @ spans) / (is_filling @ spans)
        curve = MassCurve(seconds, _running_total(inflows[tank] * spans), _running_total(outflow * spans))
        mean = float(demand @ spans / seconds[-1])
        names = tuple(network.node_ids[other] for other in sorted(fed))
        needs[tank] = TankNeed(network.node_ids[tank], rules[tank], curve, mean, not np.ptp(demand), names)
    return [needs[tank] for tank in tanks]


def _running_total(volumes: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(volumes)])


class _ZoneDemands:
    """What the junctions of each tank's zone draw over time. Wells do not count, as they do not in the refill."""

    def __init__(self, filling: Filling, factor: float) -> None:
        network = filling.state.network
        server = filling.zones.server
        is_served = network.is_junction & np.isin(server, np.flatnonzero(network.is_tank))
        with Epanet(network.inp) as project:
            self.start_clock = project.time(Time.START_CLOCK)
            self._step = project.time(Time.PATTERN_STEP)
            self._offset = project.time(Time.PATTERN_START)
            unit = network.units.flow.si * project.option(ProjectOption.DEMAND_MULTIPLIER) * factor
            categories = list(project.demands(np.flatnonzero(is_served).tolist()))
            self._patterns = {number: project.pattern(number) for number in {one.pattern for one in categories}}
        # Summed by pattern, which is quicker; and by sign, so that no well cancels a consumer.
        self._bases: dict[int, dict[tuple[int, bool], float]] = defaultdict(lambda: defaultdict(float))
        for category in categories:
            self._bases[int(server[category.node])][category.pattern, category.base > 0] += category.base * unit
        # An emitter is taken to give all day what it gives at the mean demand.
        emitted = network.emitter * np.fmax(filling.state.pressure, 0.0) ** network.emitter_exponent
        self._emitted = np.bincount(server[is_served], emitted[is_served], len(server))

    def of_zone(self, tank: int, seconds: Floats) -> Floats:
        """Give the flow that a tank's zone draws at these times of the run."""
        periods = ((seconds + self._offset) // self._step).astype(int)
        flow = np.full(len(seconds), float(self._emitted[tank]))
        for (pattern, _), base in self._bases[tank].items():
            flow += np.maximum(base * self._patterns[pattern].take(periods, mode="wrap"), 0.0)
        return flow

    def turning_points(self, rules: Iterable[TankRule]) -> Floats:
        """List the times in one cycle at which some flow changes, with its beginning and its end."""
        cycle = self._cycle()
        periods = np.arange(-self._offset % self._step, cycle, self._step)
        clocks = np.array([clock for rule in rules for shift in rule.shifts for clock in shift])
        switches = np.add.outer(np.arange(0, cycle, DAY), (clocks - self.start_clock) % DAY)
        return np.unique(np.concatenate([[0, cycle], periods, switches.ravel()])).astype(float)

    def _cycle(self) -> int:
        """Find the seconds after which the days and all the patterns repeat; or if that is long, a week or so."""
        lengths = [len(pattern) * self._step for pattern in self._patterns.values() if np.ptp(pattern)]
        longest = DAY * math.ceil(max(lengths, default=DAY) / DAY)
        return min(reduce(math.lcm, lengths, DAY), max(longest, _WEEK))
