"""What a design scores in the search within funds, and what each single change would do to that.

The score is the shortfall, raised a little by any excess: the metres by which other limits are missed, beyond what the
network misses with nothing built. So they are kept where that costs little, and the shortfall comes first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ...hydraulics.shortfall import deficits, demand_shares
from ...hydraulics.supply import unsupplied
from ...model.arrays import Floats
from ...model.constraints.base import PipeLimit, PressureLimit
from ...model.decision import Sizes
from ...model.problem import Problem
from ...model.state import State
from ..budget import Budget
from ..evaluator import UNSOLVABLE, Evaluator, design_key
from .prediction import Misses, Predictor, Reading
from .steady import steady_scenarios

# A pipe that runs a tenth too fast is an excess of 1 m, and is worth 7 % of the shortfall. The logarithm keeps a great
# excess, which may be beyond any help, from outweighing the shortfall.
_FOR_EXCESS = 0.1
_LEAST_AT_STAKE = 0.1  # metres, so that an excess counts where no shortfall is left

_BREACH = 1e6  # metres, for each breach of the builder's rules, which are never traded
_NOISE = 1e-3  # metres, by which two solves of one design may differ. No pipe is to be bought for that.
_MOST_KEPT = 1_000_000  # links times scenarios, up to which the last design's states are kept for its prediction

_NO_MISSES = Misses(np.empty(0, dtype=np.int64), np.empty(0))


class Shortfalls:
    """Scores the designs of one problem. Each method raises `BudgetSpent` rather than solve past the budget."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.decisions = problem.decisions
        self.budget = budget
        self.cheapest: Sizes = self.decisions.option_cost.argmin(axis=1)
        """It builds nothing that may be left unbuilt."""
        self._problem, self._counts = steady_scenarios(problem)
        self.is_sampled = max(self._counts) > 1
        self._evaluator = Evaluator(self._problem, budget, is_whole=False)
        self.rulebook = self._evaluator.rulebook
        self._predictor = Predictor(self._evaluator)
        self._measures: dict[bytes, Floats] = {}
        """Each design's shortfall and excess."""
        self._missed_today: dict[int, Misses] = {}
        self._troubled: set[int] = set()
        """The scenarios in which some design has scored. No prediction is made for the others."""
        self._keeps_states = len(self._counts) * len(problem.network.link_ids) <= _MOST_KEPT
        self._latest: tuple[bytes, dict[int, Reading]] = (b"", {})

    def close(self) -> None:
        self._evaluator.close()

    def score(self, sizes: Sizes) -> float:
        """Give the shortfall in metres, with what any excess adds. A design is solved only once."""
        return float(_score(self._measured(sizes))) + _BREACH * self.rulebook.breaches(sizes)

    def predict(self, sizes: Sizes) -> Floats:
        """Estimate the change of the score, for each option of each decision. It is infinite where there is none."""
        measures = self._measured(sizes)
        key, kept = self._latest
        places = sorted(self._troubled)
        readings: Iterable[tuple[int, Reading | None]]
        if key == design_key(sizes) and kept:
            readings = [(place, kept.get(place)) for place in places]
        else:
            readings = self._readings(sizes, places)
        tables = np.zeros((*self.decisions.option_cost.shape, 2))
        for place, reading in readings:
            self.budget.check()
            if reading is not None:
                tables += self._predictor.tables(sizes, reading, self._missed_today.get(place, _NO_MISSES))
        tables -= tables[np.arange(len(sizes)), sizes, None]
        change = _score(np.maximum(measures + tables, 0.0)) - _score(measures)
        return np.where(self.decisions.is_option & np.isfinite(change), change, np.inf)

    def _measured(self, sizes: Sizes) -> Floats:
        """Sum a design's shortfall and its excess over the scenarios."""
        key = design_key(sizes)
        if key in self._measures:
            return self._measures[key]
        measures = np.zeros(2)
        readings = {}
        for place, reading in self._readings(sizes, range(len(self._counts))):
            part = (UNSOLVABLE, 0.0) if reading is None else (_shortfall(reading), self._excess(place, reading, sizes))
            measures += part
            if any(part):
                self._troubled.add(place)
            if reading is not None and self._keeps_states:
                readings[place] = reading
        self._measures[key] = measures
        self._latest = (key, readings)
        return measures

    def _readings(self, sizes: Sizes, places: Iterable[int]) -> Iterator[tuple[int, Reading | None]]:
        """Solve the scenarios at these places. The reading is None where EPANET finds no solution."""
        problem = self._problem
        diameter = self.decisions.pipes.diameters(sizes)
        roughness = self.decisions.pipes.roughnesses(sizes)
        for place in places:
            scenario = problem.scenarios[place]
            if scenario.outage and not scenario.outage.can_befall(problem.network.link_index, diameter):
                continue
            state = self._evaluator.solved(scenario, diameter, roughness, whole=True)
            yield place, None if state is None else self._read(place, state, roughness)

    def _read(self, place: int, state: State, roughness: Floats) -> Reading:
        stated = self._problem.constraints[place]
        cut_off, idle = unsupplied(state, stated.excused)
        shares = demand_shares(self._problem.scenarios[place], state) * self._counts[place]
        return Reading(state, roughness, stated.in_force(state, idle), shares, cut_off)

    def _excess(self, place: int, reading: Reading, sizes: Sizes) -> float:
        """Sum the metres by which other limits are missed, less those missed today. A new pipe has no such excuse."""
        missed = _other_misses(reading)
        if not missed.any():
            return 0.0
        is_old = ~self.decisions.pipework(sizes).is_new
        is_excused = [is_old if isinstance(one, PipeLimit) else np.ones(len(one.limit)) for one in reading.constraints]
        allowance = self._today(place).at_each(len(missed)) * np.concatenate(is_excused)
        return float(np.maximum(missed - allowance, 0.0).sum())

    def _today(self, place: int) -> Misses:
        """Find what the cheapest design misses in a scenario. Most searches never need to know."""
        if place not in self._missed_today:
            reading = dict(self._readings(self.cheapest, [place])).get(place)
            missed = np.empty(0) if reading is None else _other_misses(reading)
            self._missed_today[place] = Misses(np.flatnonzero(missed), missed[missed > 0] + _NOISE)
        return self._missed_today[place]


def _score(measures: Floats) -> Floats:
    """Join a shortfall and an excess, which are on the last axis."""
    shortfall = measures[..., 0]
    return shortfall + _FOR_EXCESS * (shortfall + _LEAST_AT_STAKE) * np.log1p(measures[..., 1])


def _shortfall(reading: Reading) -> float:
    short = deficits(reading.constraints.pressure_floor, reading.state.pressure, reading.cut_off)
    return float(reading.shares @ short)


def _other_misses(reading: Reading) -> Floats:
    """Give the metres missed at each place of each constraint; 0 where the shortfall counts them, or no water runs."""
    state = reading.state
    slacks = []
    for constraint in reading.constraints:
        slack = constraint.slacks(state)
        if isinstance(constraint, PressureLimit):
            is_in_shortfall = (reading.shares > 0) & constraint.is_minimum
            slack = np.where(is_in_shortfall | reading.cut_off, 0.0, slack)
        elif isinstance(constraint, PipeLimit):
            slack = np.where(reading.cut_off[state.network.start] | reading.cut_off[state.network.end], 0.0, slack)
        slacks.append(slack)
    return np.fmax(-np.concatenate(slacks), 0.0)
